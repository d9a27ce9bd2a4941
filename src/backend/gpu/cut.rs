//! Where a rank's rows are cut into slabs.

use crate::backend::Problem;
use crate::communicator::piece;
use crate::error::{Result, refuse};
use crate::numerics::lattice::{MIN_SIDE, Q};
use crate::text::readable;
use std::ops::Range;

/// The rows beyond each end of a slab that it also computes, and so the steps between exchanges.
pub const HALO: usize = MIN_SIDE;

/// Keeps one dispatch short on a slow card, yet holds a 4096² lattice whole.
const LARGEST_SLAB: u64 = 640 << 20;
/// The most workgroups along one dimension of a dispatch.
const MOST_ROWS: usize = 65_535;

/// The owned rows of each slab, and the depth of their halos.
pub fn cut(
    problem: &Problem,
    row_bytes: u64,
    largest_binding: u64,
    forced_cuts: &[usize],
) -> Result<(Vec<Range<usize>>, usize)> {
    let rows = problem.rows();
    // Nodes with all eight links need more room for those than for their populations.
    let link_bytes = |y: usize| {
        let nodes = problem.domain.boundary(y as isize).map_or(&[][..], |row| &row.nodes);
        nodes.iter().map(super::boundary::link_bytes).sum::<usize>()
    };
    let widest = row_bytes.max(rows.clone().map(link_bytes).max().unwrap_or(0) as u64);
    let capacity = ((largest_binding.min(LARGEST_SLAB) / widest) as usize).min(MOST_ROWS);
    if forced_cuts.is_empty() && problem.comm.is_single() && rows.len() <= capacity {
        return Ok((vec![rows], 0));
    }
    if capacity < 4 * HALO {
        refuse!(
            "rows of {} nodes are too long for this adapter, whose buffers hold {} ({} a node). \
             Lower --nx, or use --backend cpu",
            problem.domain.grid.nx,
            readable(largest_binding),
            format_args!("{} bytes", Q * size_of::<f32>()),
        );
    }

    // Thin slabs at a rank's edges leave all the rest free to run while the halo travels.
    let edge = if problem.comm.is_single() || rows.len() < 3 * HALO { 0 } else { HALO };
    let inner = rows.len() - 2 * edge;
    let count = inner.div_ceil(capacity - 2 * HALO);
    let mut cuts = match forced_cuts {
        [] => (0..count).map(|index| rows.start + edge + piece(inner, count, index).start).collect(),
        cuts => cuts.to_vec(),
    };
    cuts.insert(0, rows.start);
    cuts.extend([rows.end - edge, rows.end]);
    cuts.dedup();
    Ok((cuts.windows(2).map(|pair| pair[0]..pair[1]).collect(), HALO))
}
