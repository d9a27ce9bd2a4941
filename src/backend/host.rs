//! What the two backends that run on the host share.

use super::{FAR_DENSITY, Problem, RowSums, View, plane};
use crate::communicator::chunks;
use crate::domain::derivative::{self, REACH};
use crate::domain::{Tap, flag};
use crate::numerics::lattice::Q;
use crate::numerics::plane::{Real, convert};
use rayon::prelude::*;
use std::ops::Range;

/// A lattice in host memory. Rows a few beyond the rank's own are readable.
pub trait HostLattice: Sync {
    type Value: Real;

    fn problem(&self) -> &Problem;

    /// One of the nine planes of a stored row.
    fn stored(&self, direction: usize, y: isize) -> &[Self::Value];

    /// Writes the nine planes of the state's f − W, and returns the row's force on obstacles.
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
    let nx = lattice.problem().domain.grid.nx;
    let mut values = vec![0.0; rows.len() * planes.len() * nx];
    (values.par_chunks_mut(planes.len() * nx)).zip(rows).for_each_init(
        || [Q, plane::COUNT].map(|planes| bytemuck::zeroed_vec(planes * nx)),
        |[populations, fields], (out, y)| match view {
            View::Stored => {
                for (direction, out) in planes.clone().zip(out.chunks_mut(nx)) {
                    convert(lattice.stored(direction, y as isize), out);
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

pub fn reduce<L: HostLattice>(lattice: &L) -> Vec<RowSums> {
    let rows = lattice.problem().rows();
    let height = rows.len().div_ceil(2 * rayon::current_num_threads()).max(16);
    let bands: Vec<_> = chunks(rows, height).collect();
    (bands.into_par_iter()).flat_map_iter(|band| reduce_band(lattice, band)).collect()
}

/// The last few rows of a field.
struct Recent<T> {
    values: Vec<T>,
    width: usize,
}

impl<T: Real> Recent<T> {
    const ROWS: usize = 2 * REACH + 1;

    fn new(width: usize) -> Self {
        let values = vec![T::zero(); Self::ROWS * width];
        Self { values, width }
    }

    fn span(&self, y: isize) -> Range<usize> {
        let start = y.rem_euclid(Self::ROWS as isize) as usize * self.width;
        start..start + self.width
    }

    fn row(&self, y: isize) -> &[T] {
        &self.values[self.span(y)]
    }

    fn row_mut(&mut self, y: isize) -> &mut [T] {
        let span = self.span(y);
        &mut self.values[span]
    }
}

/// Sweeps upward: the vorticity trails the fields by [`REACH`] rows, and the sums trail that.
fn reduce_band<L: HostLattice>(lattice: &L, band: Range<usize>) -> Vec<RowSums> {
    let domain = &lattice.problem().domain;
    let (nx, reach) = (domain.grid.nx, REACH as isize);
    let (first, end) = (band.start as isize, band.end as isize);
    let mut populations = bytemuck::zeroed_vec(Q * nx);
    let (mut fields, mut vorticity) = (Recent::new(plane::COUNT * nx), Recent::new(nx));
    let mut slopes: [Vec<L::Value>; 2] = [nx; 2].map(bytemuck::zeroed_vec);
    let (mut forces, mut sums) = (Vec::new(), Vec::new());
    for front in first - 2 * reach..end + 2 * reach {
        forces.push(lattice.populations(front, &mut populations));
        lattice.fields(front, &populations, fields.row_mut(front));
        if front >= first {
            let velocity = |axis: usize, y| &fields.row(y)[(plane::VELOCITY + axis) * nx..][..nx];
            let y = front - reach;
            derivative::vorticity_row(domain, y, velocity, vorticity.row_mut(y));
        }
        let y = front - 2 * reach;
        if y >= first {
            derivative::along_x(domain, y, vorticity.row(y), &mut slopes[0]);
            derivative::along_y(domain, y, |y| vorticity.row(y), &mut slopes[1]);
            sums.push(RowSums {
                force: forces[sums.len() + 2 * REACH],
                ..sum_row(domain.flags(y), fields.row(y), vorticity.row(y), &slopes)
            });
        }
    }
    sums
}

/// Σ `term` over the pairs of `a` and `b`, in a fixed order that the compiler can vectorise.
#[inline(always)]
fn sum<T: Real>(a: &[T], b: &[T], term: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 16;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut partial = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            partial[lane] += term(a[lane].f64(), b[lane].f64());
        }
    }
    partial.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| term(a.f64(), b.f64()))).sum()
}

/// The largest size, or zero. The caller finds any NaN in the sums.
fn top<T: Real>(values: &[T]) -> f64 {
    let (blocks, rest) = values.as_chunks::<8>();
    let mut tops = [T::zero(); 8];
    for block in blocks {
        for (top, value) in tops.iter_mut().zip(block.map(num_traits::Float::abs)) {
            *top = if value > *top { value } else { *top };
        }
    }
    tops.iter().chain(rest).fold(0.0, |top, value| value.f64().abs().max(top))
}

fn sum_row<T: Real>(flags: &[u8], fields: &[T], vorticity: &[T], slopes: &[Vec<T>; 2]) -> RowSums {
    let nx = vorticity.len();
    let columns = fields.chunks(nx).chain([vorticity, &slopes[0], &slopes[1]]);
    let mut open = Vec::new();
    let has_solid = flags.iter().fold(0, |all, flags| all | flags) & flag::SOLID != 0;
    if has_solid {
        let mut x = 0;
        for stretch in flags.split(|flags| flags & flag::SOLID != 0) {
            open.extend((!stretch.is_empty()).then_some(x..x + stretch.len()));
            x += stretch.len() + 1;
        }
    }
    let fluid: Vec<std::borrow::Cow<[T]>> = columns
        .map(|column| match has_solid {
            false => column.into(),
            true => open.iter().map(|stretch| &column[stretch.clone()]).collect::<Vec<_>>().concat().into(),
        })
        .collect();
    let count = fluid[0].len();
    let [excess, ux, uy, gamma, entropy, vorticity, slope_x, slope_y] =
        std::array::from_fn(|index| &fluid[index][..count]);

    let half_square = |a: &[T], b: &[T]| -> Vec<T> {
        (a.iter().zip(b).map(|(&a, &b)| T::of(0.5) * (a * a + b * b))).collect()
    };
    let energy = half_square(ux, uy);
    let enstrophy: Vec<T> = vorticity.iter().map(|&w| T::of(0.5) * w * w).collect();
    let palinstrophy = half_square(slope_x, slope_y);
    let gamma_excess: Vec<T> = gamma.iter().map(|&gamma| gamma - T::of(2.0)).collect();
    let quantities = [&energy, &enstrophy, &palinstrophy, &gamma_excess].map(|values| &values[..count]);
    let sums = quantities.map(|values| sum(values, values, |value, _| value));
    let is_sound =
        |(excess, &energy): (&T, &T)| (num_traits::Float::abs(*excess) < T::one()) & (energy < T::of(0.5));
    RowSums {
        sums,
        squares: std::array::from_fn(|index| {
            let mean = sums[index] / count.max(1) as f64;
            sum(quantities[index], quantities[index], |value, _| (value - mean).powi(2))
        }),
        entropy: sum(entropy, entropy, |value, _| value),
        excess: sum(excess, excess, |value, _| value),
        momentum: [ux, uy].map(|u| sum(excess, u, |excess, u| (1.0 + excess) * u)),
        fluid_nodes: count as f64,
        diverged_nodes: excess.iter().zip(&energy).filter(|&node| !is_sound(node)).count() as f64,
        force: [0.0; 2],
        top_speed_squared: 2.0 * top(&energy),
        top_excess: top(excess),
        compressed_nodes: excess.iter().filter(|excess| excess.f64().abs() > FAR_DENSITY).count() as f64,
    }
}
