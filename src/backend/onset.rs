//! Where a flow first goes wild.
//!
//! Statistics find a divergence only hundreds of steps after it began, when it fills the whole lattice. So the backends
//! watch the population at rest in between, which costs next to nothing, and remember the first node that leaves its range.

use super::host::HostLattice;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::ops::Range;

/// The share of its weight by which the population at rest may differ from that weight.
pub const WILD_SHARE: f64 = 0.5;

/// The steps between two looks at a lattice in host memory.
const INTERVAL: u64 = 16;

/// The earliest comes first in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Onset {
    pub step: u64,
    pub node: [u64; 3],
}

impl Onset {
    pub fn new(step: u64, node: [usize; 3]) -> Self {
        Self { step, node: node.map(|coordinate| coordinate as u64) }
    }

    /// Looks at these `rows` of a lattice that has just taken so many `steps`, if a look is due.
    pub(super) fn find(lattice: &impl HostLattice, rows: Range<usize>, steps: u64) -> Option<Self> {
        if lattice.step() % INTERVAL >= steps {
            return None;
        }
        let grid = lattice.problem().domain.grid;
        let (rest, limit) =
            (grid.stencil().rest(), WILD_SHARE * grid.stencil().weight(grid.stencil().rest()));
        let is_tame = |value: &f64| value.abs() <= limit;
        let in_row = |values: &mut Vec<f64>, y: usize| {
            lattice.read_stored(rest, y as isize, values);
            // Without an early exit, this loop is vectorised.
            if values.iter().fold(true, |all, value| all & is_tame(value)) {
                return None;
            }
            let wild: Vec<_> = (0..values.len()).filter(|&index| !is_tame(&values[index])).collect();
            Some(grid.node(wild[wild.len() / 2], y))
        };
        let rows = rows.into_par_iter().with_min_len(grid.chunk_rows());
        let wild: Vec<_> = rows.map_init(|| vec![0.0; grid.row_nodes()], in_row).flatten().collect();
        // The trouble may have spread by some nodes in every direction, so its middle is the best guess.
        wild.get(wild.len() / 2).map(|&node| Self::new(lattice.step(), node))
    }
}
