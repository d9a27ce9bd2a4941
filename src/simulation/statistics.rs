//! Means and spreads over the fluid, finished in f64 from the backends' row sums.

use super::Parameters;
use crate::backend::RowSums;
use crate::numerics::lattice::mach_number;

/// The mean and the standard deviation of a quantity over the fluid nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub std: f64,
}

/// One row of `stats.csv`, in lattice units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// u²/2.
    pub energy: Spread,
    /// ω²/2.
    pub enstrophy: Spread,
    /// |∇ω|²/2.
    pub palinstrophy: Spread,
    /// The γ that this step's collision uses; α for ELBM, and 2 for LBGK.
    pub gamma: Spread,
    /// The mean of −Σ f ln(f/W).
    pub entropy_mean: f64,
    /// The mean density.
    pub density_mean: f64,
    /// The mean of ρu.
    pub momentum_mean: [f64; 2],
    /// The highest speed over the speed of sound.
    pub mach_max: f64,
    /// The force of the fluid on all obstacles.
    pub force: [f64; 2],
    /// The largest |ρ − 1|.
    pub(crate) density_deviation_max: f64,
    /// The share of the fluid whose density is far from 1.
    pub(crate) compressed_share: f64,
}

/// Of `stats.csv`, after the step and the time.
pub struct Column {
    pub name: &'static str,
    /// In terms of the spacing dx and the step dt. The fluid at rest has the density 1.
    pub unit: &'static str,
    pub value: fn(&Statistics, &Parameters) -> f64,
}

const fn column(
    name: &'static str,
    unit: &'static str,
    value: fn(&Statistics, &Parameters) -> f64,
) -> Column {
    Column { name, unit, value }
}

const COLUMNS: [Column; 13] = [
    column("energy_mean", "dx2 dt-2", |s, _| s.energy.mean),
    column("energy_std", "dx2 dt-2", |s, _| s.energy.std),
    column("enstrophy_mean", "dt-2", |s, _| s.enstrophy.mean),
    column("enstrophy_std", "dt-2", |s, _| s.enstrophy.std),
    column("palinstrophy_mean", "dx-2 dt-2", |s, _| s.palinstrophy.mean),
    column("palinstrophy_std", "dx-2 dt-2", |s, _| s.palinstrophy.std),
    column("gamma_mean", "1", |s, _| s.gamma.mean),
    column("gamma_std", "1", |s, _| s.gamma.std),
    column("entropy_mean", "1", |s, _| s.entropy_mean),
    column("density_mean", "1", |s, _| s.density_mean),
    column("momentum_x_mean", "dx dt-1", |s, _| s.momentum_mean[0]),
    column("momentum_y_mean", "dx dt-1", |s, _| s.momentum_mean[1]),
    column("mach_max", "1", |s, _| s.mach_max),
];

const OBSTACLE_COLUMNS: [Column; 4] = [
    column("force_x", "dx3 dt-2", |s, _| s.force[0]),
    column("force_y", "dx3 dt-2", |s, _| s.force[1]),
    column("drag", "1", |s, parameters| parameters.coefficient(s.force[0])),
    column("lift", "1", |s, parameters| parameters.coefficient(s.force[1])),
];

impl Statistics {
    pub(crate) fn columns(parameters: &Parameters) -> impl Iterator<Item = &Column> {
        COLUMNS.iter().chain(OBSTACLE_COLUMNS.iter().filter(|_| parameters.has_obstacles()))
    }

    /// `None` if the flow has diverged.
    pub(crate) fn of(rows: &[RowSums]) -> Option<Self> {
        let total = |value: &dyn Fn(&RowSums) -> f64| rows.iter().map(value).sum::<f64>();
        let nodes = total(&|row| row.fluid_nodes);
        let spread = |index: usize| {
            let mean = total(&|row| row.sums[index]) / nodes;
            // The squares within each row, and those of the rows' means about the whole's.
            let squares = total(&|row| {
                let offset = row.sums[index] - row.fluid_nodes * mean;
                row.squares[index] + offset * offset / row.fluid_nodes.max(1.0)
            });
            Spread { mean, std: (squares / nodes).sqrt() }
        };
        let all_finite = bytemuck::cast_slice::<_, f64>(rows).iter().all(|value| value.is_finite());
        (all_finite && total(&|row| row.diverged_nodes) == 0.0).then(|| Self {
            energy: spread(0),
            enstrophy: spread(1),
            palinstrophy: spread(2),
            gamma: Spread { mean: 2.0 + spread(3).mean, ..spread(3) },
            entropy_mean: total(&|row| row.entropy) / nodes,
            density_mean: 1.0 + total(&|row| row.excess) / nodes,
            momentum_mean: [0, 1].map(|axis| total(&|row| row.momentum[axis]) / nodes),
            mach_max: mach_number(rows.iter().map(|row| row.top_speed_squared).fold(0.0, f64::max).sqrt()),
            force: [0, 1].map(|axis| total(&|row| row.force[axis])),
            density_deviation_max: rows.iter().map(|row| row.top_excess).fold(0.0, f64::max),
            compressed_share: total(&|row| row.compressed_nodes) / nodes,
        })
    }
}
