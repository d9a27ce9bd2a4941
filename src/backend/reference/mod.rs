//! The literal backend: f64, node by node, with no optimisation but threads.

pub mod collision;

use super::host::{self, HostLattice};
use super::{Backend, BackendKind, Engine, Kernel, Later, Problem, RowSums, View};
use crate::domain::Tap;
use crate::error::Result;
use crate::numerics::lattice::{Q, VELOCITIES, WEIGHTS, wrap};
use crate::numerics::scheme::beta;
use collision::Populations;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

pub struct Reference {
    problem: Arc<Problem>,
    stored: Vec<f64>,
    spare: Vec<f64>,
    step: u64,
}

/// One node's collision.
struct Collided {
    before: Populations,
    after: Populations,
    velocity: [f64; 2],
    gamma: f64,
}

impl Reference {
    pub const DEVICE: &str = "the host's cores, in f64";

    pub fn new(problem: Arc<Problem>) -> Self {
        let size = Q * problem.domain.grid.nodes() as usize;
        Self { problem, stored: vec![0.0; size], spare: vec![0.0; size], step: 0 }
    }

    fn nx(&self) -> usize {
        self.problem.domain.grid.nx
    }

    fn collide(&self, x: usize, y: isize, populations: &[f64]) -> Collided {
        let Problem { domain, scheme, nu, .. } = &*self.problem;
        let before = std::array::from_fn(|i| WEIGHTS[i] + populations[i * self.nx() + x]);
        let mut source = domain.source(x, y);
        let (relaxed, gamma) = collision::collide(*scheme, beta(nu + source.viscosity), &before);
        source.acceleration = source.acceleration.map(|a| a * domain.ramp(self.step));
        let (forcing, velocity) =
            collision::force(scheme.equilibrium, &before, source, domain.layout.forcing.friction);
        Collided { before, after: std::array::from_fn(|i| relaxed[i] + forcing[i]), velocity, gamma }
    }
}

impl HostLattice for Reference {
    type Value = f64;

    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn stored(&self, direction: usize, y: isize) -> &[f64] {
        let row = wrap(y, self.problem.domain.grid.ny);
        &self.stored[(row * Q + direction) * self.nx()..][..self.nx()]
    }

    fn populations(&self, y: isize, out: &mut [f64]) -> [f64; 2] {
        let nx = self.nx();
        let collided = |x: usize, Tap { direction, offset }| {
            self.stored(direction, y + offset[1])[wrap(x as isize + offset[0], nx)]
        };
        for (direction, [cx, cy]) in VELOCITIES.into_iter().enumerate() {
            for x in 0..nx {
                out[direction * nx + x] = collided(x, Tap { direction, offset: [-cx, -cy] });
            }
        }
        host::gather_row(&self.problem, self.step, y, collided, out)
    }

    fn fields(&self, y: isize, populations: &[f64], out: &mut [f64]) {
        for x in 0..self.nx() {
            let Collided { before, velocity, gamma, .. } = self.collide(x, y, populations);
            let excess = (0..Q).map(|i| populations[i * self.nx() + x]).sum();
            let fields = [excess, velocity[0], velocity[1], gamma, collision::entropy(&before)];
            for (plane, value) in fields.into_iter().enumerate() {
                out[plane * self.nx() + x] = value;
            }
        }
    }
}

impl Backend for Reference {
    fn write_rows(&mut self, rows: Range<usize>, stored: &[f64]) -> Result<()> {
        let length = Q * self.nx();
        self.stored[rows.start * length..rows.end * length].copy_from_slice(stored);
        Ok(())
    }

    fn begin_at(&mut self, step: u64) -> Result<()> {
        self.step = step;
        Ok(())
    }

    fn set_problem(&mut self, problem: Arc<Problem>) -> Result<()> {
        self.problem = problem;
        Ok(())
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        let nx = self.nx();
        for _ in 0..steps {
            let mut next = std::mem::take(&mut self.spare);
            next.par_chunks_mut(Q * nx).enumerate().for_each(|(y, row)| {
                self.populations(y as isize, row);
                for x in 0..nx {
                    let after = self.collide(x, y as isize, row).after;
                    for i in 0..Q {
                        row[i * nx + x] = after[i] - WEIGHTS[i];
                    }
                }
            });
            self.spare = std::mem::replace(&mut self.stored, next);
            self.step += 1;
        }
        Ok(())
    }

    fn request_rows(
        &mut self,
        view: View,
        planes: Range<usize>,
        rows: Range<usize>,
    ) -> Result<Later<Vec<f64>>> {
        Ok(Later::Ready(host::read_rows(self, view, planes, rows)))
    }

    fn request_sums(&mut self) -> Result<Later<Vec<RowSums>>> {
        Ok(Later::Ready(host::reduce(self)))
    }

    fn engine(&self) -> Engine {
        Engine {
            backend: BackendKind::Reference,
            device: Self::DEVICE.into(),
            kernel: Kernel::Single,
            bytes_per_update: (2 * Q * size_of::<f64>()) as f64,
            lattice_bytes: 2 * size_of_val(self.stored.as_slice()) as u64,
            ..Engine::default()
        }
    }
}
