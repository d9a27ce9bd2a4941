//! A run from start to end: the one loop that steps a simulation and writes its folder.

mod begin;
mod consistency;
#[cfg(test)]
mod damage_tests;
mod history;
pub mod output;
mod resume;
mod saved_state;
mod snapshot;
mod steady;
#[cfg(test)]
mod tests;

pub use begin::begin;
pub use resume::resume;

use crate::backend::BackendKind;
use crate::case::Settings;
use crate::case::file::shell_word;
use crate::cli::console::{Console, Progress};
use crate::cli::signals;
use crate::error::{Error, IoContext, Result};
use crate::run::output::checkpoint::{self, Header};
use crate::run::output::folder::Folder;
use crate::run::output::record::{Record, Status};
use crate::run::output::results::Results;
use crate::run::output::{names, picture, report, vtk};
use crate::simulation::Simulation;
use crate::simulation::Statistics;
use crate::simulation::validity::{Backflow, NOT_STEADY};
use history::History;
use resume::Takeover;
use snapshot::Snapshots;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use steady::SteadyWatch;

/// The opening of the warning that another device has taken a run over.
const TAKEOVER: &str = "the device";

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(600);

/// The most steps between two looks for divergence, however rare statistics are.
const HEALTH_INTERVAL: u64 = 512;

/// About how long the loop steps before it looks at signals and the clock.
const STRIDE_TIME: Duration = Duration::from_millis(250);

/// Strides are multiples of the longest pass, so that they cut none short.
const LEAST_STRIDE: u64 = crate::numerics::lattice::MAX_HALO as u64;

pub struct Run {
    simulation: Simulation,
    record: Record,
    /// The root's.
    folder: Option<Arc<Folder>>,
    path: PathBuf,
    console: Console,
    steady: SteadyWatch,
    backflow: Backflow,
    value_bytes: usize,
}

/// What lasts for one sitting of a run.
struct Sitting {
    history: History,
    snapshots: Snapshots,
    started: Instant,
    earlier_seconds: f64,
    last_checkpoint: Instant,
    last_healthy_step: u64,
}

impl Run {
    /// Steps to the end. Under `auto`, the next device takes over from one that fails.
    pub fn execute(mut self) -> Result<()> {
        let deferral = signals::defer();
        let outcome = self.step_and_close();
        let (Record { requested, engine, steps_done, .. }, comm) =
            (&self.record, self.simulation.problem.comm);
        let targets = self.simulation.targets[1..].to_vec();
        let is_auto = requested.as_ref().is_some_and(|requested| requested.backend == BackendKind::Auto);
        let (Err(Error::Device(failure)), Some(next)) =
            (&outcome, targets.first().filter(|_| is_auto && comm.is_single()))
        else {
            return self.conclude(outcome);
        };
        let warning = format!(
            "{TAKEOVER} {} failed by step {steps_done}, so {} takes over from the last checkpoint. To go back, stop the \
             run and resume it with --backend gpu. The cause: {failure}",
            engine.device,
            next.device()
        );
        let (path, console) = (self.path.clone(), self.console);
        drop((self, deferral));
        resume::resume_on(&path, &Settings::default(), comm, console, Some(Takeover { targets, warning }))?
            .map_or(Ok(()), Self::execute)
    }

    fn resume_command(&self) -> String {
        format!("kbc-gpu resume {}", shell_word(&self.path.to_string_lossy()))
    }

    fn step_and_close(&mut self) -> Result<()> {
        let outcome = self.step_to_the_end();
        let resume = self.resume_command();
        if let Some(tolerance) =
            self.record.plan.until_steady.filter(|_| outcome.is_ok() && !self.record.steady)
        {
            self.simulation.monitor.warnings.push(format!(
                "{NOT_STEADY} to {tolerance:e} by step {}. To go on, give a larger --time to: {resume}",
                self.record.steps_done
            ));
        }
        self.tell_warnings(None);
        self.record.message = outcome.as_ref().err().map(Error::to_string);
        self.record.status = match &outcome {
            Ok(()) => Status::Complete,
            Err(Error::Diverged { .. }) => Status::Diverged,
            Err(Error::Interrupted(_)) => Status::Interrupted,
            Err(_) => Status::Failed,
        };
        let closed = self.close();
        if self.record.status != Status::Failed && closed.is_ok() {
            // No rank may end the job while the root still writes.
            self.simulation.problem.comm.barrier();
        }
        outcome.and(closed)
    }

    /// Says where the results are, or adds to an error how to go on.
    fn conclude(&self, outcome: Result<()>) -> Result<()> {
        let (shown, record, resume) = (self.path.display(), &self.record, self.resume_command());
        let advice = format!(
            "What was written so far is intact, the last checkpoint too. Mend the cause (for a full disk, free \
             some space), then go on with:\n  {resume}"
        );
        match outcome {
            Ok(()) => {
                let ending = if record.steady { "Steady after" } else { "Finished" };
                let (steps, time) = (record.steps_done, crate::text::duration(record.seconds));
                self.console
                    .say(format_args!("{ending} {steps} steps in {time}, at {:.0} MLUPS.", record.mlups));
                self.console.say(format_args!(
                    "The results are in {shown}; start with {}",
                    self.path.join(names::REPORT).display()
                ));
                Ok(())
            }
            Err(error @ Error::Diverged { .. }) => {
                self.console.say(format_args!("The statistics and the report so far are in {shown}"));
                Err(error)
            }
            Err(Error::Interrupted(message)) => {
                Err(Error::Interrupted(format!("{message}. To go on:\n  {resume}")))
            }
            Err(Error::Device(message)) => Err(Error::Device(format!("{message}\n{advice}"))),
            Err(Error::Io { action, path, source }) => {
                Err(io::Error::new(source.kind(), format!("{source}\n{advice}"))).cannot(action, &path)
            }
            // A file of the folder is in the way, or damaged.
            Err(error) => Err(io::Error::other(format!("{error}\n{advice}"))).cannot("go on in", &self.path),
        }
    }

    fn step_to_the_end(&mut self) -> Result<()> {
        let (plan, step) = (&self.record.plan, self.simulation.step);
        self.simulation.monitor.end = Some(plan.steps);
        let mut sitting = Sitting {
            history: History::open(self.folder.as_deref(), plan, step)?,
            snapshots: Snapshots::open(self.folder.clone(), &self.simulation, self.value_bytes)?,
            started: Instant::now(),
            earlier_seconds: self.record.seconds,
            last_checkpoint: Instant::now(),
            last_healthy_step: step,
        };
        let outcome = self.drive(&mut sitting);
        let _phase = self.console.phase("Writing the last snapshot");
        let written = sitting.snapshots.finish();
        self.update_record(&sitting);
        outcome.and(written)
    }

    fn drive(&mut self, sitting: &mut Sitting) -> Result<()> {
        let (comm, plan) = (self.simulation.problem.comm, self.record.plan.clone());
        let first_step = self.simulation.step;
        let mut progress = self.console.progress(first_step, plan.steps, plan.grid.nodes());
        let mut stride = LEAST_STRIDE;
        loop {
            let step = self.simulation.step;
            let is_due = |every: u64| every > 0 && step.is_multiple_of(every);
            // A run that was stopped after it had become steady still is.
            self.record.steady &= step == first_step && step >= plan.steps;
            self.record.steady |= self.steady.is_steady(&mut self.simulation)?;
            let is_last = step >= plan.steps || self.record.steady;
            let is_interrupted = !is_last && comm.any(signals::is_requested());
            let wants_row = is_last || is_due(plan.output.stats_every);
            let wants_snapshot = is_last || is_due(plan.output.snapshot_every);
            let wants_checkpoint = is_interrupted
                || match plan.output.checkpoint_every {
                    None => is_last || comm.any(sitting.last_checkpoint.elapsed() >= CHECKPOINT_INTERVAL),
                    Some(every) => every > 0 && (is_last || (is_due(every) && step > first_step)),
                };

            // Nothing is written of a state before it has proved sound.
            if wants_row
                || wants_snapshot
                || wants_checkpoint
                || step >= sitting.last_healthy_step + HEALTH_INTERVAL
            {
                let statistics = self.simulation.statistics()?;
                sitting.last_healthy_step = step;
                let warning = self.backflow.look(&mut self.simulation, is_last)?;
                self.simulation.monitor.warnings.extend(warning);
                if self.tell_warnings(Some(&progress)) {
                    self.write_record()?;
                }
                if step == first_step {
                    self.announce(&statistics)?;
                }
                if wants_row {
                    sitting.history.append(&mut self.simulation, &statistics)?;
                }
                if wants_snapshot {
                    let _phase = progress.phase("Taking a snapshot");
                    sitting.snapshots.take(&mut self.simulation, &self.record.plan, &statistics)?;
                }
            }
            if wants_checkpoint {
                let _phase = progress.phase("Writing the checkpoint");
                self.write_checkpoint(sitting)?;
            }
            if is_interrupted {
                return Err(Error::Interrupted(format!(
                    "interrupted at step {step}, and a checkpoint is written"
                )));
            }
            if is_last {
                return Ok(());
            }
            sitting.snapshots.check()?;

            let intervals = [
                plan.output.stats_every,
                plan.output.snapshot_every,
                plan.output.checkpoint_every.unwrap_or(0),
            ];
            let events = intervals
                .into_iter()
                .filter(|&every| every > 0)
                .map(|every| (step + 1).next_multiple_of(every));
            let next = events
                .chain([plan.steps, sitting.last_healthy_step + HEALTH_INTERVAL])
                .chain(self.steady.next())
                .fold(step + stride, u64::min);
            let before = Instant::now();
            self.simulation.queue_steps(next - step)?;
            let took = comm.max(before.elapsed().div_duration_f64(STRIDE_TIME));
            let fitting = ((next - step) as f64 / took) as u64;
            stride = fitting.clamp(1, 2 * stride).min(HEALTH_INTERVAL).next_multiple_of(LEAST_STRIDE);
            progress.show(next);
        }
    }

    /// Prints and records the warnings that are new, and returns whether there were any.
    fn tell_warnings(&mut self, progress: Option<&Progress>) -> bool {
        let new = &self.simulation.warnings()[self.record.warnings.len()..];
        for warning in new {
            progress
                .map_or_else(|| self.console.warn(warning), |bar| bar.suspend(|| self.console.warn(warning)));
        }
        self.record.warnings.extend_from_slice(new);
        !new.is_empty()
    }

    /// Fixes the colour scale by the first state, and records that the run is under way.
    fn announce(&mut self, statistics: &Statistics) -> Result<()> {
        let plan = &mut self.record.plan;
        let scale = snapshot::colour_scale(plan, statistics);
        plan.output.vorticity_scale.get_or_insert(scale);
        self.write_record()
    }

    fn write_record(&self) -> Result<()> {
        self.folder.as_deref().map_or(Ok(()), |folder| self.record.write(folder))
    }

    fn update_record(&mut self, sitting: &Sitting) {
        let record = &mut self.record;
        record.steps_done = self.simulation.step;
        record.seconds = sitting.earlier_seconds + sitting.started.elapsed().as_secs_f64();
        record.mlups =
            record.steps_done as f64 * record.plan.grid.nodes() as f64 / record.seconds.max(1e-9) / 1e6;
    }

    /// A checkpoint vouches for all output up to its step, so that reaches the disk first.
    fn write_checkpoint(&mut self, sitting: &mut Sitting) -> Result<()> {
        sitting.snapshots.finish()?;
        sitting.history.sync()?;
        self.update_record(sitting);
        let header = Header {
            record: self.record.clone(),
            value_bytes: self.value_bytes,
            origin: self.simulation.problem.origin,
            samples: checkpoint::Samples {
                backflow: self.backflow.samples.clone(),
                steady_sample: self.steady.sample.clone(),
                steady_changes: self.steady.changes.clone(),
            },
        };
        let draft = self.folder.as_deref().map(|folder| folder.draft(names::CHECKPOINT)).transpose()?;
        checkpoint::CHECKPOINT.write(draft, &header, &mut self.simulation, &[])?;
        sitting.last_checkpoint = Instant::now();
        self.write_record()
    }

    /// Writes what sums the run up. The record comes last: a complete run has all its files.
    fn close(&self) -> Result<()> {
        let Some(folder) = self.folder.as_deref() else {
            return Ok(());
        };
        let _phase = self.console.phase("Writing the report");
        let summary = || {
            let results = Results::with_record(folder.path(), self.record.clone())?;
            let (plan, steps) = (&self.record.plan, results.snapshot_steps());
            if plan.output.vtk {
                vtk::write_series(folder, plan, &steps)?;
            }
            if plan.output.animate {
                picture::write_animation(folder, &steps)?;
            }
            folder.write(names::REPORT, report::render(&[results])?)
        };
        if self.record.status != Status::Failed {
            summary()?;
        }
        self.write_record()
    }
}
