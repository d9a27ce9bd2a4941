//! The doubly periodic shear layer of Minion and Brown.

use super::InitialFields;
use crate::numerics::grid::Grid;
use crate::numerics::plane::Plane;
use std::f64::consts::TAU;
use std::ops::Range;

pub fn start(grid: Grid, rows: Range<usize>, u0: f64, kappa: f64, delta: f64) -> InitialFields {
    let streams = |y: usize, row: &mut [f64]| {
        let y = y as f64 / grid.ny as f64;
        row.fill(u0 * (kappa * if y <= 0.5 { y - 0.25 } else { 0.75 - y }).tanh());
    };
    let perturbation = |x: usize, _| delta * u0 * (TAU * (x as f64 / grid.nx as f64 + 0.25)).sin();
    InitialFields::of_velocity(vec![
        Plane::from_rows(grid, rows.clone(), streams),
        Plane::from_fn(grid, rows, perturbation),
    ])
}
