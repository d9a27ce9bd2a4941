//! Means and spreads over the fluid, finished in f64 from the backends' row sums.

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

impl Statistics {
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
