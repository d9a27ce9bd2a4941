//! Where a rank's rows are cut into slabs.

use crate::backend::Problem;
use crate::communicator::piece;
use crate::error::{Result, refuse};
use crate::numerics::grid::MIN_SIDE;
use crate::numerics::lattice::Q;
use crate::text::readable;
use std::ops::Range;

/// The rows beyond each end of a slab that it also computes, and so the steps between exchanges.
pub const HALO: usize = MIN_SIDE;

/// A lattice of up to 2048² nodes is one slab, since any card has room for it twice.
const LARGEST_WHOLE: u64 = 160 << 20;
/// A larger one has so many slabs that their spare adds little, unless their halos would then add more.
const FEWEST_SLABS: usize = 8;
const USUAL_LEAST_HEIGHT: usize = 128;
/// Keeps one dispatch short on a slow card.
const LARGEST_SLAB: u64 = 640 << 20;
/// The most workgroups along one dimension of a dispatch.
const MOST_ROWS: usize = 65_535;

/// Slabs of these sizes fill three quarters of a cache of 128, 64 or 32 MiB, together with the spare.
const CACHED_SLABS: [u64; 3] = [48 << 20, 24 << 20, 12 << 20];
/// Halos then add a fifth, and the lattice takes 44 bytes a node.
const LEAST_HEIGHT: usize = 80;

/// About what the populations of so many `rows` take, in slabs of the usual height.
pub fn lattice_bytes(nx: usize, rows: usize) -> u64 {
    let row_bytes = (Q * nx * size_of::<f32>()) as u64;
    let height = if rows as u64 * row_bytes <= LARGEST_WHOLE { rows } else { usual_height(rows) };
    let cut = Cut::new(0..rows, height.min((LARGEST_SLAB / row_bytes) as usize).max(HALO), false, &[]);
    (cut.rows() + cut.spare_rows()) as u64 * row_bytes
}

fn usual_height(rows: usize) -> usize {
    rows.div_ceil(FEWEST_SLABS).max(USUAL_LEAST_HEIGHT)
}

/// The most rows that a slab may own: the usual number, and then any lower ones that suit a card's cache.
pub fn heights(problem: &Problem, row_bytes: u64, largest_binding: u64) -> Result<Vec<usize>> {
    let rows = problem.rows();
    // Nodes with all eight links need more room for those than for their populations.
    let link_bytes = |y: usize| {
        let nodes = problem.domain.boundary(y as isize).map_or(&[][..], |row| &row.nodes);
        nodes.iter().map(super::boundary::link_bytes).sum::<usize>()
    };
    let widest = row_bytes.max(rows.clone().map(link_bytes).max().unwrap_or(0) as u64);
    let capacity = ((largest_binding.min(LARGEST_SLAB) / widest) as usize).min(MOST_ROWS);
    let is_small = rows.len() as u64 * row_bytes <= LARGEST_WHOLE;
    let usual = if is_small && rows.len() + if problem.comm.is_single() { 0 } else { 2 * HALO } <= capacity {
        rows.len()
    } else if capacity >= 4 * HALO {
        usual_height(rows.len()).min(capacity - 2 * HALO)
    } else {
        refuse!(
            "rows of {} nodes are too long for this adapter, whose buffers hold {} ({} a node). \
             Lower --nx, or use --backend cpu",
            problem.domain.grid.nx,
            readable(largest_binding),
            format_args!("{} bytes", Q * size_of::<f32>()),
        );
    };
    let cached =
        CACHED_SLABS.map(|bytes| ((bytes / row_bytes) as usize).saturating_sub(2 * HALO).max(LEAST_HEIGHT));
    let mut heights: Vec<_> =
        [usual].into_iter().chain(cached.into_iter().filter(|&height| height < usual)).collect();
    heights.dedup_by_key(|height| rows.len().div_ceil(*height));
    Ok(heights)
}

/// The rows that each slab owns, and the depth of their halos.
#[derive(Clone, Debug, PartialEq)]
pub struct Cut {
    pub owned: Vec<Range<usize>>,
    pub halo: usize,
}

impl Cut {
    /// Into slabs of up to `height`, or else at any `forced_cuts`. `has_ranks` says that others hold the rows beyond.
    pub fn new(rows: Range<usize>, height: usize, has_ranks: bool, forced_cuts: &[usize]) -> Self {
        // Thin slabs at a rank's edges leave all the rest free to run while the halo travels.
        let edge = if has_ranks && rows.len() >= 3 * HALO { HALO } else { 0 };
        let inner = rows.len() - 2 * edge;
        let count = inner.div_ceil(height);
        let mut cuts = match forced_cuts {
            [] => (0..count).map(|index| rows.start + edge + piece(inner, count, index).start).collect(),
            cuts => cuts.to_vec(),
        };
        cuts.insert(0, rows.start);
        cuts.extend([rows.end - edge, rows.end]);
        cuts.dedup();
        let halo = if has_ranks || cuts.len() > 2 { HALO } else { 0 };
        Self { owned: cuts.windows(2).map(|pair| pair[0]..pair[1]).collect(), halo }
    }

    /// Of the tallest slab, with its halos.
    pub fn spare_rows(&self) -> usize {
        self.owned.iter().map(Range::len).max().unwrap_or(0) + 2 * self.halo
    }

    /// Of all slabs, with their halos.
    pub fn rows(&self) -> usize {
        self.owned.iter().map(|rows| rows.len() + 2 * self.halo).sum()
    }
}
