//! Grad's populations, eq. (58): those with the start's density, momentum and Navier-Stokes stress.

use super::InitialFields;
use crate::backend::{Backend, Problem};
use crate::communicator::chunks;
use crate::domain::derivative::{self, REACH};
use crate::error::Result;
use crate::numerics::lattice::{CS2, Q, VELOCITIES, WEIGHTS, velocity, wrap};
use crate::numerics::scheme::beta;
use rayon::prelude::*;

/// Fills `backend` with the state of the problem's origin.
pub fn load(problem: &Problem, start: &mut InitialFields, backend: &mut dyn Backend) -> Result<()> {
    for plane in
        start.velocity.iter_mut().chain(&mut start.excess).chain(start.populations.iter_mut().flatten())
    {
        problem.comm.fill_halo(plane, REACH + 1);
    }
    let grid = problem.domain.grid;
    let length = Q * grid.nx;
    let (mut state, mut stored) = (Vec::new(), Vec::new());
    for rows in chunks(problem.rows(), grid.chunk_rows().max(16)) {
        state.resize((rows.len() + 2) * length, 0.0);
        (state.par_chunks_mut(length).enumerate()).for_each(|(index, row)| {
            write_row(problem, start, (rows.start + index) as isize - 1, row);
        });
        // Backends store what streams into the state, so each population steps back along its link.
        stored.resize(rows.len() * length, 0.0);
        (stored.par_chunks_mut(grid.nx).enumerate()).for_each(|(index, plane)| {
            let [cx, cy] = VELOCITIES[index % Q];
            let ahead = (index + Q).wrapping_add_signed(cy * Q as isize);
            plane.copy_from_slice(&state[ahead * grid.nx..][..grid.nx]);
            plane.rotate_left(wrap(cx, grid.nx));
        });
        backend.write_rows(rows, &stored)?;
    }
    backend.begin_at(problem.origin)
}

/// The nine planes of f − W in row `y`.
fn write_row(problem: &Problem, start: &InitialFields, y: isize, out: &mut [f64]) {
    let domain = &problem.domain;
    let nx = domain.grid.nx;
    let slopes = start.velocity.each_ref().map(|plane| derivative::gradient_row(domain, y, plane));
    let rows = start.velocity.each_ref().map(|plane| plane.row(y));
    let excesses = start.excess.as_ref().map(|plane| plane.row(y));
    let (viscous, is_forced, flags) = (CS2 / (2.0 * beta(problem.nu)), domain.is_forced(), domain.flags(y));
    for x in 0..nx {
        if crate::domain::flag::is_solid(flags, x) {
            (0..Q).for_each(|i| out[i * nx + x] = 0.0);
            continue;
        }
        if let Some(populations) = &start.populations {
            populations.iter().enumerate().for_each(|(i, plane)| out[i * nx + x] = plane.row(y)[x]);
            continue;
        }
        let excess = excesses.map_or(0.0, |row| row[x]);
        let density = 1.0 + excess;
        let mut u = rows.map(|row| row[x]);
        if is_forced {
            // The reported velocity has half the force, so the populations start without it.
            let source = domain.source(x, y);
            let friction = domain.layout.forcing.friction;
            u = [0, 1].map(|axis| {
                u[axis] - 0.5 * (domain.ramp(problem.origin) * source.acceleration[axis] - friction * u[axis])
            });
        }
        // Π − ρ c_s² δ, with the viscous stress of eq. (53).
        let stress =
            |a: usize, b: usize| density * (u[a] * u[b] - viscous * (slopes[a][b][x] + slopes[b][a][x]));
        let (xx, xy, yy) = (stress(0, 0), stress(0, 1), stress(1, 1));
        for i in 0..Q {
            let [cx, cy] = velocity(i);
            let second = xx * (cx * cx - CS2) + 2.0 * xy * cx * cy + yy * (cy * cy - CS2);
            out[i * nx + x] = WEIGHTS[i] * (excess + 3.0 * density * (cx * u[0] + cy * u[1]) + 4.5 * second);
        }
    }
}
