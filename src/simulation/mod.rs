//! A lattice on its device, with the flow that it holds. Nothing here reads or writes a file.

mod array;
mod check;
mod check_bodies;
mod field;
pub mod flow;
mod forces;
mod needs;
mod observer;
mod parameters;
mod permeability;
mod prepare;
mod section;
mod setup;
mod statistics;
mod steering;
mod units;
pub mod validity;

pub use array::Array;
pub(crate) use check::checked_force;
pub use check::{CheckedSetup, Invalid, Member};
pub use field::{Field, ProbeReading};
pub use forces::BodyForce;
pub use needs::Needs;
pub use observer::{Control, Observer, ObserverError, Schedule};
pub use parameters::Parameters;
pub use prepare::{Prepared, check_ranks};
pub use section::{Section, Slice};
pub use setup::{Drive, Noise, Setup, Start, Viscosity};
pub use statistics::{Spread, Statistics, Strain};
pub use units::{Dimension, Scales, Units};

use crate::backend::{Backend, Later, Problem, Sums, Target};
use crate::communicator::Communicator;
use crate::domain::Load;
use crate::error::{Error, Result, refuse};
use crate::numerics::vector::Vector;
use std::ops::Deref;
use std::sync::Arc;
use validity::Monitor;

/// The GPU counts steps in 32 bits.
pub const MAX_STEPS: u64 = 4_000_000_000;

/// What a simulation can be made from: a [`Setup`] or a [`Case`](crate::Case).
pub trait Description {
    #[doc(hidden)]
    fn checked(&self) -> Result<CheckedSetup>;
}

impl Description for Setup {
    fn checked(&self) -> Result<CheckedSetup> {
        Ok(self.clone().check(Communicator::SINGLE)?)
    }
}

impl<Pointer: Deref<Target: Description>> Description for Pointer {
    fn checked(&self) -> Result<CheckedSetup> {
        (**self).checked()
    }
}

/// A running flow; see the [crate]'s example.
pub struct Simulation {
    pub(crate) parameters: Parameters,
    pub(crate) problem: Arc<Problem>,
    pub(crate) backend: Box<dyn Backend>,
    /// The device in use, and those that could take over.
    pub(crate) targets: Vec<Target>,
    pub(crate) probes: Vec<Vector>,
    pub(crate) step: u64,
    pub(crate) monitor: Monitor,
    /// Whether a program has replaced the force of its set-up.
    pub(crate) has_other_force: bool,
    /// Those of the current state, once they have been asked for.
    pub(crate) statistics: Option<Statistics>,
    /// On each obstacle, at the last statistics that were received.
    pub(crate) loads: Vec<Load>,
    /// The sums that the device has yet to deliver, and their step.
    pub(crate) requested: Option<(u64, Later<Sums>)>,
}

impl Simulation {
    /// Checks a [`Setup`] or a [`Case`](crate::Case), picks its device and sets up step 0. A case needs no
    /// length.
    pub fn new(description: &impl Description) -> Result<Self> {
        let simulation = description.checked()?.prepare(Communicator::SINGLE, 0)?.start()?;
        simulation.warnings().iter().for_each(|warning| log::warn!("{warning}"));
        Ok(simulation)
    }

    /// Takes `steps` more steps. Divergence shows when statistics or a field are read.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        self.queue_steps(steps)?;
        self.backend.wait()
    }

    /// The steps taken so far.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The steps taken so far, in time units.
    pub fn time(&self) -> f64 {
        self.parameters.time(self.step)
    }

    /// The nodes along x.
    pub fn nx(&self) -> usize {
        self.parameters.grid.nx
    }

    /// The nodes along y.
    pub fn ny(&self) -> usize {
        self.parameters.grid.ny
    }

    /// The nodes along z: 1 in 2D.
    pub fn nz(&self) -> usize {
        self.parameters.grid.nz
    }

    /// The values that `field` has at each of this simulation's nodes.
    pub fn components(&self, field: Field) -> usize {
        field.components_on(self.parameters.grid.stencil())
    }

    /// The kinematic viscosity, in lattice units.
    pub fn nu(&self) -> f64 {
        self.parameters.nu
    }

    /// The flow's unit of time, in steps.
    pub fn time_unit(&self) -> f64 {
        self.parameters.time_unit
    }

    /// The name of the GPU or CPU that runs it.
    pub fn device(&self) -> String {
        self.targets[0].device()
    }

    /// Why the results may be wrong: what was found at the start, and whenever statistics or a field
    /// were read since. Each names a figure, its limit, and a change that helps.
    pub fn warnings(&self) -> &[String] {
        &self.monitor.warnings
    }

    /// The statistics of the current step, or [`Error::Diverged`].
    pub fn statistics(&mut self) -> Result<Statistics> {
        self.request_statistics()?;
        self.receive_statistics()?;
        let statistics = self.statistics.expect("they have been received");
        if self.is_ripple_search_due() {
            self.search_for_ripples(&statistics)?;
        }
        Ok(statistics)
    }

    /// Collective. Asks for those of the current step, and waits for none but earlier ones.
    pub(crate) fn request_statistics(&mut self) -> Result<()> {
        if self.statistics.is_some() || self.requested.as_ref().is_some_and(|(step, _)| *step == self.step) {
            return Ok(());
        }
        self.receive_statistics()?;
        let sums = self.backend.request_sums()?;
        let is_ready = matches!(sums, Later::Ready(_));
        self.requested = Some((self.step, sums));
        if is_ready { self.receive_statistics() } else { Ok(()) }
    }

    /// Collective. Waits for any that were requested. If they have diverged, the simulation ends at their step.
    fn receive_statistics(&mut self) -> Result<()> {
        let Some((step, sums)) = self.requested.take() else { return Ok(()) };
        let (Sums { rows, loads, onset }, comm) = (sums.wait()?, self.problem.comm);
        let rows = comm.all_gather(rows);
        let loads =
            if self.parameters.has_obstacles() { Load::totals(comm.all_gather(loads)) } else { loads };
        let (parameters, domain) = (&self.parameters, &self.problem.domain);
        let Some(statistics) = Statistics::of(&rows, &loads, parameters) else {
            self.step = step;
            let onset = comm.all_gather(Vec::from_iter(onset)).into_iter().min();
            return Err(Error::Diverged {
                step,
                advice: validity::advice(parameters, domain, &self.monitor, step, onset),
            });
        };
        self.monitor.look_at_loads(parameters, step, &loads);
        self.monitor.look(parameters, domain, step, &statistics, self.targets[0].epsilon());
        (self.statistics, self.loads) = ((step == self.step).then_some(statistics), loads);
        Ok(())
    }

    /// The last step whose statistics were requested.
    pub(crate) fn last_requested_step(&self) -> Option<u64> {
        self.requested.as_ref().map(|&(step, _)| step).or(self.monitor.last_sound_step())
    }

    /// Those of `step`, if they are the last that were received.
    pub(crate) fn statistics_of(&self, step: u64) -> Option<Statistics> {
        self.monitor.last.filter(|&(own, _)| own == step).map(|(_, statistics)| statistics)
    }

    /// The drag and lift coefficients of all obstacles together: their force over u0²/2 and the length, or
    /// in 3D the area. They are NaN if the flow has no speed.
    pub fn force_coefficients(&mut self) -> Result<[f64; 2]> {
        Ok(self.statistics()?.coefficients(&self.parameters))
    }

    /// Of the device's numbers: 4 or 8.
    pub(crate) fn value_bytes(&self) -> usize {
        self.targets[0].precision() as usize
    }

    /// The step that `steps` more lead to.
    fn step_after(&self, steps: u64) -> Result<u64> {
        if steps > MAX_STEPS - self.step {
            refuse!("a simulation can take {MAX_STEPS} steps in all. Ask for fewer");
        }
        Ok(self.step + steps)
    }

    /// As [`Self::advance`], but the last steps may still be running on return.
    fn queue_steps(&mut self, steps: u64) -> Result<()> {
        let end = self.step_after(steps)?;
        self.statistics = None;
        self.backend.advance(steps)?;
        self.step = end;
        Ok(())
    }
}
