//! `probes.csv`.

use super::{Control, Made, Observer, ObserverError, Row, Schedule, Shared, Simulation};
use crate::run::output::names;
use crate::simulation::ProbeReading;

struct ProbeTable<'a, 'b>(Shared<'a, 'b>);

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    let mut own = recorder.borrow_mut();
    let (count, step) = (own.record.plan.output.probes.len(), own.record.steps_done);
    if count == 0 {
        return Ok(None);
    }
    own.declare(names::PROBES, ProbeReading::columns(count).collect(), step)?;
    Ok(Some(Box::new(ProbeTable(recorder))))
}

impl Observer for ProbeTable<'_, '_> {
    fn schedule(&self) -> Schedule {
        Schedule::Every(self.0.borrow().record.plan.output.stats_every)
    }

    fn observe(&mut self, simulation: &mut Simulation, _is_last: bool) -> Result<Control, ObserverError> {
        let values = simulation.probes()?.into_iter().flat_map(ProbeReading::values).collect();
        self.0.borrow_mut().append(Row { table: names::PROBES, step: simulation.step(), values })?;
        Ok(Control::Continue)
    }
}
