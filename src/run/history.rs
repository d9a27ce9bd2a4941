//! The time series of a run: `stats.csv` and `probes.csv`.

use super::snapshot;
use crate::case::Plan;
use crate::error::Result;
use crate::run::output::folder::Folder;
use crate::run::output::names;
use crate::run::output::table::Log;
use crate::simulation::Statistics;
use crate::simulation::{Parameters, Simulation};
use std::path::Path;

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
    ("drag", |s, plan| plan.coefficient(s.force[0])),
    ("lift", |s, plan| plan.coefficient(s.force[1])),
];

fn columns(plan: &Parameters) -> impl Iterator<Item = &Column> {
    COLUMNS.iter().chain(OBSTACLE_COLUMNS.iter().filter(|_| plan.has_obstacles()))
}

fn stats_columns(plan: &Plan) -> Vec<String> {
    columns(plan).map(|(name, _)| name.to_string()).collect()
}

fn probe_columns(plan: &Plan) -> Vec<String> {
    let of_probe = |index| ["ux", "uy", "pressure"].map(|name| format!("{name}_{index}"));
    (1..=plan.output.probes.len()).flat_map(of_probe).collect()
}

/// The tables are the root's.
pub struct History {
    stats: Option<Log>,
    probes: Option<Log>,
}

impl History {
    /// Refuses the tables in `folder` unless they can go on.
    pub fn check(folder: &Path, plan: &Plan) -> Result<()> {
        let tables = [(names::STATS, stats_columns(plan)), (names::PROBES, probe_columns(plan))];
        (tables.into_iter().chain([(names::SNAPSHOTS, snapshot::columns(plan))]))
            .filter(|(_, columns)| !columns.is_empty())
            .try_for_each(|(name, columns)| Log::kept(&folder.join(name), &columns, 0).map(drop))
    }

    /// Rows from `step` on are dropped, and written again as the run comes to them.
    pub fn open(folder: Option<&Folder>, plan: &Plan, step: u64) -> Result<Self> {
        let open = |name, columns: Vec<String>| {
            folder
                .filter(|_| !columns.is_empty())
                .map(|folder| Log::open(folder, name, &columns, step))
                .transpose()
        };
        Ok(Self {
            stats: open(names::STATS, stats_columns(plan))?,
            probes: open(names::PROBES, probe_columns(plan))?,
        })
    }

    pub fn append(&mut self, simulation: &mut Simulation, statistics: &Statistics) -> Result<()> {
        let samples = simulation.probes()?;
        let (plan, step) = (&simulation.parameters, simulation.step);
        if let Some(log) = &mut self.stats {
            log.append(step, plan.time(step), columns(plan).map(|(_, value)| value(statistics, plan)))?;
        }
        (self.probes.as_mut())
            .map_or(Ok(()), |log| log.append(step, plan.time(step), samples.into_flattened()))
    }

    pub fn sync(&self) -> Result<()> {
        self.stats.iter().chain(&self.probes).try_for_each(Log::sync)
    }
}
