//! The loop that steps a simulation, and pauses for those who watch it.

use super::Simulation;
use crate::communicator::MAX_HALO;
use crate::error::{Error, Result};
use std::time::{Duration, Instant};

/// The most steps between two looks for divergence, however rare statistics are.
const HEALTH_INTERVAL: u64 = 512;

/// About how long the loop steps between two pauses.
const STRIDE_TIME: Duration = Duration::from_millis(250);

/// Strides are multiples of the longest pass, so that they cut none short.
const LEAST_STRIDE: u64 = MAX_HALO as u64;

/// Any error, so that `?` works in an observer. The loop returns it as [`Error::Observer`], unless it is an
/// [`Error`] itself.
pub type ObserverError = Box<dyn std::error::Error + Send + Sync>;

/// When an observer is called. All are called at the last step too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// At the steps that are multiples of this, once they have proved not to have diverged.
    Every(u64),
    /// At the first step and at each pause, which is some four times a second or more.
    Often,
    /// As [`Self::Often`], with a pause at this step.
    OftenAndAt(u64),
}

/// What the loop is to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Steps on.
    Continue,
    /// Makes this step the last.
    Stop,
}

/// Something that watches or steers a simulation while [`Simulation::run`] or [`run`](crate::run()) steps it.
pub trait Observer {
    /// It is asked again at each pause.
    fn schedule(&self) -> Schedule;

    /// It may read the simulation, and set its state or its force. `is_last` says that no step follows; if
    /// a later observer ends the loop at a step that this one has just seen, it is not called again.
    fn observe(&mut self, simulation: &mut Simulation, is_last: bool) -> Result<Control, ObserverError>;

    /// Follows each pause, once any statistics that were requested at its `step` have proved sound. Unless someone
    /// has waited for them, the device is stepping on by then, so what `observe` requested costs it no time.
    #[doc(hidden)]
    fn collect(&mut self, _simulation: &mut Simulation, _step: u64) -> Result<(), ObserverError> {
        Ok(())
    }

    /// Called once at the end, after an error too.
    fn finish(&mut self) -> Result<(), ObserverError> {
        Ok(())
    }
}

fn as_error(error: ObserverError) -> Error {
    error.downcast().map_or_else(Error::Observer, |own| *own)
}

impl Schedule {
    /// With a pause at the multiple of `interval` that follows `step`.
    pub(crate) fn often_and_after(step: u64, interval: u64) -> Self {
        (step + 1).checked_next_multiple_of(interval).map_or(Self::Often, Self::OftenAndAt)
    }

    fn is_due(self, step: u64) -> bool {
        !matches!(self, Self::Every(interval) if step.checked_rem(interval) != Some(0))
    }

    fn pause_after(self, step: u64) -> Option<u64> {
        match self {
            Self::Every(interval) => (step + 1).checked_next_multiple_of(interval),
            Self::Often => None,
            Self::OftenAndAt(pause) => Some(pause).filter(|&pause| pause > step),
        }
    }
}

impl Simulation {
    /// Takes `steps` more steps, unless an observer stops it or the flow diverges. The observers are called
    /// in their order, from the current step on: so a second call shows them the last step of the first again.
    pub fn run(&mut self, steps: u64, observers: &mut [&mut dyn Observer]) -> Result<()> {
        let outcome = self.step_after(steps).and_then(|end| self.step_to(end, observers));
        self.requested = None;
        observers
            .iter_mut()
            .fold(outcome, |outcome, observer| outcome.and(observer.finish().map_err(as_error)))
    }

    fn step_to(&mut self, end: u64, observers: &mut [&mut dyn Observer]) -> Result<()> {
        let (mut stride, start) = (LEAST_STRIDE, self.step);
        let next_look =
            |simulation: &Self| simulation.last_requested_step().unwrap_or(0).max(start) + HEALTH_INTERVAL;
        loop {
            if self.step >= end {
                self.statistics()?;
            } else if self.step >= next_look(self) {
                self.request_statistics()?;
            }
            let (step, is_last) = (self.step, self.call(observers, self.step >= end)?);
            // An observer may have taken that request, and dropped its error.
            if self.step >= next_look(self) {
                self.statistics()?;
            }
            let runs_ahead = !is_last && self.requested.is_some();
            if !runs_ahead {
                self.deliver(observers, step)?;
            }
            if is_last {
                return Ok(());
            }
            let pauses = observers.iter().filter_map(|observer| observer.schedule().pause_after(step));
            let next = pauses.chain([end, next_look(self)]).fold(step + stride, u64::min);
            let (steps, before) = (next - step, Instant::now());
            self.queue_steps(steps)?;
            if runs_ahead {
                self.deliver(observers, step)?;
            }
            let took = self.problem.comm.max(before.elapsed().div_duration_f64(STRIDE_TIME));
            let fitting = (steps as f64 / took) as u64;
            stride = fitting.clamp(1, 2 * stride).min(HEALTH_INTERVAL).next_multiple_of(LEAST_STRIDE);
        }
    }

    fn deliver(&mut self, observers: &mut [&mut dyn Observer], step: u64) -> Result<()> {
        self.receive_statistics()?;
        observers.iter_mut().try_for_each(|observer| observer.collect(self, step).map_err(as_error))
    }

    /// Calls those that are due, and returns whether this step is the last.
    fn call(&mut self, observers: &mut [&mut dyn Observer], mut is_last: bool) -> Result<bool> {
        let mut passed_over: Vec<&mut dyn Observer> = Vec::new();
        for observer in observers {
            if is_last || observer.schedule().is_due(self.step) {
                is_last |= self.show(*observer, is_last)? == Control::Stop;
            } else {
                passed_over.push(*observer);
            }
            if is_last {
                passed_over.drain(..).try_for_each(|earlier| self.show(earlier, true).map(drop))?;
            }
        }
        Ok(is_last)
    }

    fn show(&mut self, observer: &mut dyn Observer, is_last: bool) -> Result<Control> {
        if matches!(observer.schedule(), Schedule::Every(_)) {
            self.statistics()?;
        }
        let (step, grid) = (self.step, self.parameters.grid);
        let control = observer.observe(self, is_last).map_err(as_error)?;
        match (self.step, self.parameters.grid) == (step, grid) {
            true => Ok(control),
            false => Err(Error::Observer(
                "an observer has stepped or replaced the simulation. Leave that to the loop".into(),
            )),
        }
    }
}
