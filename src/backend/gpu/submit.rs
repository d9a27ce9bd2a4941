//! Batches dispatches so that the GPU never idles and no watchdog fires.

use super::context::Context;
use crate::error::Result;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Well under the 640 ms of the strictest known watchdog.
const BATCH_TIME: Duration = Duration::from_millis(50);
const IN_FLIGHT: usize = 2;
const MOST_DISPATCHES: usize = 1024;
/// Node updates in a batch, before anything is known of the device.
const FIRST_BUDGET: f64 = 1e6;

#[derive(Clone)]
pub struct Dispatch {
    pub pipeline: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroup,
    /// The dynamic offset, where the bindings take one.
    pub offset: Option<u32>,
    pub groups: [u32; 2],
    /// The cost, in node updates.
    pub work: f64,
}

struct Batch {
    index: Option<wgpu::SubmissionIndex>,
    submitted: Instant,
    work: f64,
}

pub struct Submitter {
    /// Of all dispatches so far, modulo 2³².
    pub workgroups: u32,
    device: Context,
    pending: Vec<Dispatch>,
    pending_work: f64,
    in_flight: VecDeque<Batch>,
    budget: f64,
    last_finish: Instant,
}

impl Submitter {
    pub fn new(device: Context) -> Self {
        Self {
            device,
            workgroups: 0,
            pending: Vec::new(),
            pending_work: 0.0,
            in_flight: VecDeque::new(),
            budget: FIRST_BUDGET,
            last_finish: Instant::now(),
        }
    }

    pub fn push(&mut self, dispatch: Dispatch) -> Result<()> {
        self.workgroups = self.workgroups.wrapping_add(dispatch.groups[0] * dispatch.groups[1]);
        self.pending_work += dispatch.work;
        self.pending.push(dispatch);
        if self.pending_work >= self.budget || self.pending.len() >= MOST_DISPATCHES {
            self.flush()?;
        }
        Ok(())
    }

    /// Submits what is pending as one compute pass.
    pub fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let commands = self.device.guard(|| {
            let mut encoder = self.device.inner.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for dispatch in self.pending.drain(..) {
                pass.set_pipeline(&dispatch.pipeline);
                pass.set_bind_group(0, &dispatch.bindings, dispatch.offset.as_slice());
                pass.dispatch_workgroups(dispatch.groups[0], dispatch.groups[1], 1);
            }
            drop(pass);
            encoder.finish()
        })?;
        self.retire(IN_FLIGHT - 1)?;
        self.in_flight.push_back(Batch {
            submitted: Instant::now(),
            index: self.device.guard(|| self.device.queue.submit([commands]))?,
            work: std::mem::take(&mut self.pending_work),
        });
        Ok(())
    }

    /// Returns when everything pushed so far has run.
    pub fn finish(&mut self) -> Result<()> {
        self.flush()?;
        self.retire(0)
    }

    /// Waits until only `kept` batches are in flight, and sizes later ones by how long these took.
    fn retire(&mut self, kept: usize) -> Result<()> {
        let done = self.in_flight.len().saturating_sub(kept);
        for batch in self.in_flight.drain(..done) {
            self.device.wait(batch.index)?;
            let took = self.last_finish.max(batch.submitted).elapsed();
            self.last_finish = Instant::now();
            // A short batch mostly measures latency.
            if batch.work >= 0.5 * self.budget {
                let fitting = batch.work * BATCH_TIME.div_duration_f64(took);
                self.budget = fitting.min(2.0 * batch.work);
            }
        }
        Ok(())
    }
}
