//! `stats.csv`.

use super::{Control, Made, Observer, ObserverError, Row, Schedule, Shared, Simulation};
use crate::run::output::names;
use crate::simulation::{Parameters, Statistics};

type Column = (&'static str, fn(&Statistics, &Parameters) -> f64);

const COLUMNS: [Column; 13] = [
    ("energy_mean", |s, _| s.energy.mean),
    ("energy_std", |s, _| s.energy.std),
    ("enstrophy_mean", |s, _| s.enstrophy.mean),
    ("enstrophy_std", |s, _| s.enstrophy.std),
    ("palinstrophy_mean", |s, _| s.palinstrophy.mean),
    ("palinstrophy_std", |s, _| s.palinstrophy.std),
    ("gamma_mean", |s, _| s.gamma.mean),
    ("gamma_std", |s, _| s.gamma.std),
    ("entropy_mean", |s, _| s.entropy_mean),
    ("density_mean", |s, _| s.density_mean),
    ("momentum_x_mean", |s, _| s.momentum_mean[0]),
    ("momentum_y_mean", |s, _| s.momentum_mean[1]),
    ("mach_max", |s, _| s.mach_max),
];

const OBSTACLE_COLUMNS: [Column; 4] = [
    ("force_x", |s, _| s.force[0]),
    ("force_y", |s, _| s.force[1]),
    ("drag", |s, parameters| parameters.coefficient(s.force[0])),
    ("lift", |s, parameters| parameters.coefficient(s.force[1])),
];

fn columns(parameters: &Parameters) -> impl Iterator<Item = &Column> {
    COLUMNS.iter().chain(OBSTACLE_COLUMNS.iter().filter(|_| parameters.has_obstacles()))
}

struct StatisticsTable<'a, 'b>(Shared<'a, 'b>);

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    let mut own = recorder.borrow_mut();
    let (columns, step) =
        (columns(&own.record.plan).map(|&(name, _)| name.into()).collect(), own.record.steps_done);
    own.declare(names::STATS, columns, step)?;
    Ok(Some(Box::new(StatisticsTable(recorder))))
}

impl Observer for StatisticsTable<'_, '_> {
    fn schedule(&self) -> Schedule {
        Schedule::Every(self.0.borrow().record.plan.output.stats_every)
    }

    fn observe(&mut self, simulation: &mut Simulation, _is_last: bool) -> Result<Control, ObserverError> {
        let (statistics, parameters) = (simulation.statistics()?, &simulation.parameters);
        let values = columns(parameters).map(|(_, value)| value(&statistics, parameters)).collect();
        self.0.borrow_mut().append(Row { table: names::STATS, step: simulation.step(), values })?;
        Ok(Control::Continue)
    }
}
