//! Writes checkpoints, and ends a run that is interrupted with one.

use super::{Control, Made, Observer, ObserverError, Schedule, Shared, Simulation};
use crate::error::Error;
use crate::run::output::checkpoint::{CHECKPOINT, Header, OtherForce};
use crate::run::output::names;
use std::time::{Duration, Instant};

const USUAL_INTERVAL: Duration = Duration::from_secs(600);

struct Checkpoints<'a, 'b> {
    recorder: Shared<'a, 'b>,
    /// `None` goes by the clock, and zero writes none unless the run is interrupted.
    every: Option<u64>,
    schedule: Schedule,
    last: Instant,
}

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    let every = recorder.borrow().record.plan.output.checkpoint_every;
    Ok(Some(Box::new(Checkpoints { recorder, every, schedule: Schedule::Often, last: Instant::now() })))
}

impl Checkpoints<'_, '_> {
    fn write(&mut self, simulation: &mut Simulation) -> crate::Result<()> {
        simulation.statistics()?;
        let mut recorder = self.recorder.borrow_mut();
        let _phase = recorder.listener.phase("Writing the checkpoint");
        recorder.sync()?;
        recorder.update(simulation);
        let header = Header {
            record: recorder.record.clone(),
            value_bytes: simulation.value_bytes(),
            origin: simulation.problem.origin,
            other_force: OtherForce::of(simulation),
            samples: recorder.samples.clone(),
        };
        let draft = recorder.folder.as_deref().map(|folder| folder.draft(names::CHECKPOINT)).transpose()?;
        CHECKPOINT.write(draft, &header, simulation, &[], header.other_force.is_some())?;
        self.last = Instant::now();
        recorder.write_record()
    }
}

impl Observer for Checkpoints<'_, '_> {
    fn schedule(&self) -> Schedule {
        self.schedule
    }

    fn observe(&mut self, simulation: &mut Simulation, is_last: bool) -> Result<Control, ObserverError> {
        let (comm, step) = (simulation.problem.comm, simulation.step());
        let is_interrupted = !is_last && comm.any(self.recorder.borrow().listener.is_interrupted());
        let is_due = match self.every {
            None => is_last || comm.any(self.last.elapsed() >= USUAL_INTERVAL),
            Some(every) => every > 0 && (is_last || self.schedule == Schedule::OftenAndAt(step)),
        };
        self.schedule = Schedule::often_and_after(step, self.every.unwrap_or(0));
        if is_due || is_interrupted {
            self.write(simulation)?;
        }
        if is_interrupted {
            return Err(Error::Interrupted(format!(
                "interrupted at step {step}, and a checkpoint is written"
            ))
            .into());
        }
        Ok(Control::Continue)
    }
}
