//! `stats.csv`.

use super::{Control, Made, Observer, ObserverError, Row, Schedule, Shared, Simulation};
use crate::run::output::names;
use crate::simulation::Statistics;

struct StatisticsTable<'a, 'b>(Shared<'a, 'b>);

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    let mut own = recorder.borrow_mut();
    let (columns, step) = (
        Statistics::columns(&own.record.plan).map(|column| column.name.into()).collect(),
        own.record.steps_done,
    );
    own.declare(names::STATS, columns, step)?;
    Ok(Some(Box::new(StatisticsTable(recorder))))
}

impl Observer for StatisticsTable<'_, '_> {
    fn schedule(&self) -> Schedule {
        Schedule::Every(self.0.borrow().record.plan.output.stats_every)
    }

    fn observe(&mut self, simulation: &mut Simulation, _is_last: bool) -> Result<Control, ObserverError> {
        let (statistics, parameters) = (simulation.statistics()?, &simulation.parameters);
        let values =
            Statistics::columns(parameters).map(|column| (column.value)(&statistics, parameters)).collect();
        self.0.borrow_mut().append(Row { table: names::STATS, step: simulation.step(), values })?;
        Ok(Control::Continue)
    }
}
