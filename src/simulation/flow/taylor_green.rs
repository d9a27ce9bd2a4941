//! The Taylor-Green vortex with one wave along x and four along y.

use super::InitialFields;
use crate::communicator::Communicator;
use crate::numerics::fourier::wave_vector;
use crate::numerics::grid::Grid;
use crate::numerics::lattice::CS2;
use crate::numerics::plane::{Plane, Real};
use rayon::prelude::*;
use std::ops::Range;

fn waves(grid: Grid) -> [f64; 2] {
    let [kx, ky, _] = wave_vector(grid, [1, 4, 0]);
    [kx, ky]
}

/// t_c, the steps in which the velocity halves.
pub fn half_life(grid: Grid, nu: f64) -> f64 {
    let [kx, ky] = waves(grid);
    std::f64::consts::LN_2 / (nu * (kx * kx + ky * ky))
}

/// The exact velocity at node (x, y) when u_x has decayed to the amplitude `u0`.
pub fn velocity(grid: Grid, u0: f64, x: usize, y: usize) -> [f64; 2] {
    let [kx, ky] = waves(grid);
    let ((sin_x, cos_x), (sin_y, cos_y)) = ((kx * x as f64).sin_cos(), (ky * y as f64).sin_cos());
    [-u0 * cos_x * sin_y, u0 * kx / ky * sin_x * cos_y]
}

/// The relative L2 distance of a velocity from the exact one of this `amplitude`.
pub fn error<T: Real>(comm: Communicator, planes: &[Plane<T>], amplitude: f64) -> f64 {
    let grid = planes[0].grid;
    let row_gap = |y: usize| {
        let rows = [0, 1].map(|axis| planes[axis].row(y as isize));
        let gap = |x: usize| {
            let exact = velocity(grid, amplitude, x, y);
            (rows[0][x].f64() - exact[0]).powi(2) + (rows[1][x].f64() - exact[1]).powi(2)
        };
        (0..grid.nx).map(gap).sum()
    };
    let gaps: Vec<f64> = comm.all_gather(planes[0].rows.clone().into_par_iter().map(row_gap).collect());
    let [kx, ky] = waves(grid);
    let rms_speed = 0.5 * amplitude * (kx / ky).hypot(1.0);
    (gaps.iter().sum::<f64>() / grid.nodes() as f64).sqrt() / rms_speed.max(1e-300)
}

pub fn start(grid: Grid, rows: Range<usize>, u0: f64) -> InitialFields {
    let [kx, ky] = waves(grid);
    let pressure = |x: usize, y: usize| {
        -0.25 * u0 * u0 * ((2.0 * kx * x as f64).cos() + (kx / ky).powi(2) * (2.0 * ky * y as f64).cos())
    };
    InitialFields {
        velocity: [0, 1]
            .map(|axis| Plane::from_fn(grid, rows.clone(), |x, y| velocity(grid, u0, x, y)[axis]))
            .into(),
        excess: Some(Plane::from_fn(grid, rows, |x, y| pressure(x, y) / CS2)),
        populations: None,
    }
}
