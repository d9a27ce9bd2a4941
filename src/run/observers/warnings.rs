//! Tells and records each warning when it arises, and watches the outlets for backflow.

use super::{Control, Made, Observer, ObserverError, Schedule, Shared, Simulation};
use crate::simulation::validity::Backflow;

struct Warnings<'a, 'b> {
    recorder: Shared<'a, 'b>,
    backflow: Backflow,
}

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    Ok(Some(Box::new(Warnings { recorder, backflow: Backflow::new(&recorder.borrow().record.plan) })))
}

impl Observer for Warnings<'_, '_> {
    fn schedule(&self) -> Schedule {
        Schedule::Often
    }

    fn observe(&mut self, simulation: &mut Simulation, is_last: bool) -> Result<Control, ObserverError> {
        let mut recorder = self.recorder.borrow_mut();
        // Other pauses depend on the machine's speed, and results must not.
        if simulation.last_requested_step() == Some(simulation.step()) {
            let warning = self.backflow.look(&mut recorder.samples.backflow, simulation, is_last)?;
            simulation.monitor.warnings.extend(warning);
        }
        Ok(Control::Continue)
    }

    fn collect(&mut self, simulation: &mut Simulation, step: u64) -> Result<(), ObserverError> {
        let mut recorder = self.recorder.borrow_mut();
        if recorder.update(simulation, step) {
            recorder.write_record()?;
        }
        Ok(())
    }
}
