//! What the two backends that run on the host share.

use super::{Problem, View, plane};
use crate::domain::Tap;
use crate::numerics::plane::{Real, convert};
use rayon::prelude::*;
use std::ops::Range;

/// A lattice in host memory. Rows a few beyond the rank's own are readable.
pub trait HostLattice: Sync {
    type Value: Real;

    fn problem(&self) -> &Problem;

    /// Copies one plane of a stored row.
    fn read_stored(&self, direction: usize, y: isize, out: &mut [f64]);

    /// Writes the planes of the state's f − W, and returns the row's force on obstacles.
    fn populations(&self, y: isize, out: &mut [Self::Value]) -> [f64; 2];

    /// Writes the observed [`plane`]s of a row that has these `populations`.
    fn fields(&self, y: isize, populations: &[Self::Value], out: &mut [Self::Value]);
}

/// Corrects the boundary nodes among the streamed `populations` of row `y`, and returns their
/// force on obstacles. `collided(x, tap)` reads the stored lattice round column x.
pub fn gather_row<T: Real>(
    problem: &Problem,
    step: u64,
    y: isize,
    collided: impl Fn(usize, Tap) -> T,
    populations: &mut [T],
) -> [f64; 2] {
    let ramp = problem.boundary_ramp(step).map(T::of);
    let mut total = [0.0; 2];
    for node in problem.domain.boundary(y).iter().flat_map(|row| &row.nodes) {
        let (f, force) = node.gather(ramp, |tap| collided(node.x, tap));
        for (plane, value) in populations.chunks_mut(problem.domain.grid.nx).zip(f) {
            plane[node.x] = value;
        }
        total = [total[0] + force[0].f64(), total[1] + force[1].f64()];
    }
    total
}

pub fn read_rows<L: HostLattice>(
    lattice: &L,
    view: View,
    planes: Range<usize>,
    rows: Range<usize>,
) -> Vec<f64> {
    let grid = lattice.problem().domain.grid;
    let nx = grid.row_nodes();
    let mut values = vec![0.0; rows.len() * planes.len() * nx];
    (values.par_chunks_mut(planes.len() * nx)).zip(rows).for_each_init(
        || [grid.q(), plane::count(grid.stencil())].map(|planes| bytemuck::zeroed_vec(planes * nx)),
        |[populations, fields], (out, y)| match view {
            View::Stored => {
                for (direction, out) in planes.clone().zip(out.chunks_mut(nx)) {
                    lattice.read_stored(direction, y as isize, out);
                }
            }
            View::Populations => {
                lattice.populations(y as isize, populations);
                convert(&populations[planes.start * nx..], out);
            }
            View::Fields => {
                lattice.populations(y as isize, populations);
                lattice.fields(y as isize, populations, fields);
                convert(&fields[planes.start * nx..], out);
            }
        },
    );
    values
}
