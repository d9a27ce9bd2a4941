//! Times the kernels on the user's own device and flow, and picks one.
//!
//! A trial only writes the spare buffer, so it needs no memory and leaves the state alone.

use super::shaders::{Shader, Workgroup};
use super::{Gpu, Kernel};
use crate::error::Result;
use std::time::{Duration, Instant};

/// Long enough that the latency of a submission does not count.
const MEASUREMENT: Duration = Duration::from_millis(20);

/// A later candidate must win by this much, so that noise seldom changes the choice.
const CLEAR_WIN: f64 = 1.05;

/// Below this many nodes a run is bound by the host, and a trial would cost more than it gains.
pub const SMALLEST_WORTH_A_TRIAL: u64 = 128 * 128;

/// The workgroups of `kernel` that a device can run.
pub fn candidates(kernel: Kernel, limits: &wgpu::Limits) -> Vec<Workgroup> {
    let fits = |workgroup: &Workgroup| {
        let [width, height] = workgroup.invocations();
        width * height <= limits.max_compute_invocations_per_workgroup
            && width <= limits.max_compute_workgroup_size_x
            && workgroup.workgroup_bytes() <= limits.max_compute_workgroup_storage_size
            && (kernel == Kernel::Auto || kernel == workgroup.kernel())
    };
    Workgroup::ALL.into_iter().filter(fits).collect()
}

impl Workgroup {
    pub fn kernel(self) -> Kernel {
        match self {
            Self::Single { .. } => Kernel::Single,
            Self::Multi { .. } => Kernel::Multi,
        }
    }
}

impl Gpu {
    pub(super) fn choose_workgroup(&mut self) -> Result<()> {
        let candidates = std::mem::take(&mut self.candidates);
        if candidates.len() < 2 {
            return Ok(());
        }
        let mut best = 0.0;
        let mut hopeless = None;
        for workgroup in candidates {
            if hopeless == Some(workgroup.kernel()) {
                continue;
            }
            let rate = self.rate_of(workgroup)?;
            log::info!("trial: {workgroup} at {:.0} MLUPS", rate / 1e6);
            if rate > CLEAR_WIN * best {
                (best, self.workgroup) = (rate, workgroup);
            } else if rate < 0.4 * best {
                hopeless = Some(workgroup.kernel());
            }
        }
        self.adapter.keep_winner(self.trial, self.workgroup);
        Ok(())
    }

    /// Node updates per second: the best of three measurements, each of enough work.
    fn rate_of(&mut self, workgroup: Workgroup) -> Result<f64> {
        let tallest = (0..self.slabs.len()).max_by_key(|&index| self.slabs[index].rows()).unwrap_or(0);
        let (slab, mut repeats) = (&self.slabs[tallest], 1);
        let pass =
            self.pipelines.dispatch(Shader::Step(workgroup), slab, self.clock, 0..workgroup.steps())?;
        let mut rates = Vec::new();
        while rates.len() < 3 {
            let start = Instant::now();
            for _ in 0..repeats {
                self.submitter.push(pass.clone())?;
            }
            self.submitter.finish()?;
            let took = start.elapsed();
            let updates = slab.rows() * repeats * self.problem.domain.grid.nx * workgroup.steps() as usize;
            // The first measurement also pays for a driver that compiles on first use.
            if took >= MEASUREMENT {
                rates.push(updates as f64 / took.as_secs_f64());
            } else {
                repeats *= 2;
            }
        }
        Ok(rates.into_iter().fold(0.0, f64::max))
    }
}
