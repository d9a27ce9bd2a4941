//! Second-order differences: central in open fluid, one-sided beside a boundary.

use crate::communicator::Communicator;
use crate::domain::{Domain, flag};
use crate::numerics::lattice::wrap;
use crate::numerics::plane::{Plane, Real};

/// The rows beyond its own that a derivative can read.
pub const REACH: usize = 2;

/// ∂/∂x of `row`, which is row `y` of a field.
pub fn along_x<T: Real>(domain: &Domain, y: isize, row: &[T], out: &mut [T]) {
    let (nx, half) = (row.len(), T::of(0.5));
    for ((out, &next), &previous) in out[1..].iter_mut().zip(&row[2..]).zip(row) {
        *out = half * (next - previous);
    }
    out[0] = half * (row[1] - row[nx - 1]);
    out[nx - 1] = half * (row[0] - row[nx - 2]);
    let flags = domain.flags(y);
    mend_boundaries(flags, 0, out, |x, shift| {
        let x = wrap(x as isize + shift, nx);
        (row[x], flags[x])
    });
}

/// ∂/∂y, at row `y`, of the field whose rows `row` returns.
pub fn along_y<'a, T: Real>(domain: &Domain, y: isize, row: impl Fn(isize) -> &'a [T], out: &mut [T]) {
    for ((out, &next), &previous) in out.iter_mut().zip(row(y + 1)).zip(row(y - 1)) {
        *out = T::of(0.5) * (next - previous);
    }
    mend_boundaries(domain.flags(y), 1, out, |x, shift| (row(y + shift)[x], domain.flags(y + shift)[x]));
}

/// ∂/∂x and ∂/∂y of row `y` of `plane`.
pub fn gradient_row(domain: &Domain, y: isize, plane: &Plane<f64>) -> [Vec<f64>; 2] {
    let mut slopes = [0, 1].map(|_| vec![0.0; domain.grid.nx]);
    along_x(domain, y, plane.row(y), &mut slopes[0]);
    along_y(domain, y, |y| plane.row(y), &mut slopes[1]);
    slopes
}

/// `at(x, shift)` gives the value and the flags `shift` nodes along `axis` from column x.
fn mend_boundaries<T: Real>(flags: &[u8], axis: usize, out: &mut [T], at: impl Fn(usize, isize) -> (T, u8)) {
    let [low, high] = flag::BLOCKED[axis];
    let wanted = low | high | flag::SOLID;
    // Most of a row has nothing to mend, and is passed over a block at a time.
    const BLOCK: usize = 32;
    let blocks = (0..).step_by(BLOCK).zip(flags.chunks(BLOCK));
    let marked = blocks.filter(|(_, block)| block.iter().fold(0, |all, flags| all | flags) & wanted != 0);
    for (x, flags) in marked.flat_map(|(start, block)| (start..).zip(block)) {
        let out = &mut out[x];
        let (shift, ahead) = match flags & wanted {
            0 => continue,
            blocked if blocked == low => (1, high),
            blocked if blocked == high => (-1, low),
            _ => {
                *out = T::zero();
                continue;
            }
        };
        let ((own, _), (first, first_flags)) = (at(x, 0), at(x, shift));
        let slope = match first_flags & ahead {
            0 => T::of(2.0) * (first - own) - T::of(0.5) * (at(x, 2 * shift).0 - own),
            _ => first - own,
        };
        *out = T::of(shift as f64) * slope;
    }
}

/// Row `y` of ω = ∂x u_y − ∂y u_x, where `velocity(axis, y)` is a row of a component.
pub fn vorticity_row<'a, T: Real>(
    domain: &Domain,
    y: isize,
    velocity: impl Fn(usize, isize) -> &'a [T],
    out: &mut [T],
) {
    let mut shear = vec![T::zero(); out.len()];
    along_x(domain, y, velocity(1, y), out);
    along_y(domain, y, |y| velocity(0, y), &mut shear);
    for (out, shear) in out.iter_mut().zip(shear) {
        *out -= shear;
    }
}

pub fn vorticity<T: Real>(comm: Communicator, domain: &Domain, velocity: &mut [Plane<T>]) -> Plane<T> {
    comm.fill_halo(&mut velocity[0], REACH);
    Plane::from_rows(domain.grid, velocity[0].rows.clone(), |y, row| {
        vorticity_row(domain, y as isize, |axis, y| velocity[axis].row(y), row);
    })
}
