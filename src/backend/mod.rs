//! The three engines that advance a lattice, behind one interface.
//!
//! All store the same thing: each node's populations after the last collision, less the weights
//! (f − W). The state of a step is what streaming makes of them.

mod choice;
pub mod cpu;
pub mod fallback;
pub mod gpu;
mod host;
mod later;
mod onset;
mod reduce;
pub mod reference;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod trials;

pub use choice::{BackendKind, Device, Engine, Kernel, MAX_THREADS, Target};
pub use later::Later;
pub use onset::Onset;

use crate::communicator::Communicator;
use crate::domain::{Domain, Load, Probe};
use crate::error::Result;
use crate::numerics::scheme::{Scheme, beta};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;
use std::sync::Arc;

/// What a backend solves.
#[derive(Clone)]
pub struct Problem {
    pub domain: Arc<Domain>,
    pub probes: Vec<Probe>,
    pub scheme: Scheme,
    pub nu: f64,
    pub comm: Communicator,
    /// The step whose populations were given, and not streamed.
    pub origin: u64,
}

impl Problem {
    /// The rows that this rank owns.
    pub fn rows(&self) -> Range<usize> {
        self.comm.share(self.domain.grid.rows())
    }

    /// What a backend's rate depends on.
    fn outline(&self) -> String {
        let (domain, rows) = (&self.domain, self.rows());
        let boundary_nodes =
            rows.clone().filter_map(|y| domain.boundary(y as isize)).map(|row| row.nodes.len());
        let (about, is_forced) = (boundary_nodes.sum::<usize>().checked_ilog2(), domain.is_forced());
        format!(
            "{}, {:?}, {} × {} nodes, log2 of boundary nodes {about:?}, forced {is_forced}",
            self.scheme,
            domain.grid.stencil(),
            domain.grid.row_nodes(),
            rows.len()
        )
    }

    /// How far boundaries have ramped up in the state of `step`; `None` at the origin, where they do not act.
    fn boundary_ramp(&self, step: u64) -> Option<f64> {
        (step != self.origin).then(|| self.domain.ramp(step))
    }
}

/// The constants of the f32 collision.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rates {
    beta: f32,
    one_minus_beta: f32,
    mirror: f32,
    friction: f32,
}

impl Rates {
    fn new(nu: f64, friction: f64) -> Self {
        let beta = beta(nu);
        Self {
            beta: beta as f32,
            one_minus_beta: (1.0 - beta) as f32,
            mirror: (2.0 * beta - 1.0) as f32,
            friction: friction as f32,
        }
    }

    fn of(problem: &Problem) -> Self {
        Self::new(problem.nu, problem.domain.layout.forcing.friction)
    }
}

/// The planes that can be read from a lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// What is stored, as [`Backend::write_rows`] takes them.
    Stored,
    /// The state's f − W.
    Populations,
    /// Those of [`plane`].
    Fields,
}

/// The order of observed fields.
pub mod plane {
    use crate::numerics::stencil::Stencil;

    /// ρ − 1
    pub const EXCESS: usize = 0;
    /// The first of its components.
    pub const VELOCITY: usize = 1;

    pub const fn gamma(stencil: Stencil) -> usize {
        VELOCITY + stencil.dimensions()
    }

    /// Those of a [`Sample`](super::Sample), before its vorticity. In 2D, that of u_z is another.
    pub const fn sampled(stencil: Stencil) -> [usize; 5] {
        [EXCESS, VELOCITY, VELOCITY + 1, VELOCITY + 2, gamma(stencil)]
    }

    pub const fn entropy(stencil: Stencil) -> usize {
        gamma(stencil) + 1
    }

    pub const fn count(stencil: Stencil) -> usize {
        entropy(stencil) + 1
    }
}

/// A |ρ − 1| above this is counted.
pub const FAR_DENSITY: f64 = 0.05;

/// Sums over the fluid nodes of one row, or of a part of it.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct RowSums {
    /// Of the energy, enstrophy, palinstrophy and γ − 2. ELBM stays so near 2 that an f32 sum of γ
    /// itself would blur its spread.
    pub sums: [f64; 4],
    /// The squares of the same four about their means in the row.
    pub squares: [f64; 4],
    pub entropy: f64,
    pub momentum: [f64; 3],
    pub excess: f64,
    pub fluid_nodes: f64,
    /// Nodes whose density is outside (0, 2) or whose speed is not below 1.
    pub diverged_nodes: f64,
    /// Those whose |ρ − 1| is above [`FAR_DENSITY`].
    pub compressed_nodes: f64,
    pub top_speed_squared: f64,
    /// The largest |ρ − 1|.
    pub top_excess: f64,
    /// The device's vectors of three start at multiples of four.
    pub padding: [f64; 2],
    /// Only in 3D: S:S, and the squares and the cubes of ∂x u_x, ∂y u_y and ∂z u_z.
    pub strain: [f64; 3],
}

/// What statistics are made from.
#[derive(Debug)]
pub struct Sums {
    pub rows: Vec<RowSums>,
    /// Those of each row in turn.
    pub loads: Vec<Load>,
    /// Where this rank's rows first went wild since their populations were given, if they have.
    pub onset: Option<Onset>,
}

/// Some nodes of each of some rows.
pub struct Net {
    /// The rank's own, in their order.
    pub rows: Vec<usize>,
    pub indices: Vec<usize>,
    /// Which of the vorticity's components is wanted.
    pub component: usize,
}

/// What a picture can show of a node: ρ − 1, the velocity, γ, and a component of the vorticity.
pub type Sample = [f32; 6];

/// Rows are numbered across the whole lattice, and a rank touches only its own.
/// `begin_at` and `advance` are collective.
pub trait Backend: Send {
    /// Overwrites rows of the stored populations. `begin_at` must follow the last of them.
    fn write_rows(&mut self, rows: Range<usize>, stored: &[f64]) -> Result<()>;

    /// Declares the written rows to be those of `step`.
    fn begin_at(&mut self, step: u64) -> Result<()>;

    /// Goes on with another force or origin. The stored populations stay.
    fn set_problem(&mut self, problem: Arc<Problem>) -> Result<()>;

    /// Takes `steps` steps. The last of them may still be running on return.
    fn advance(&mut self, steps: u64) -> Result<()>;

    /// Returns when every step has been taken.
    fn wait(&mut self) -> Result<()> {
        Ok(())
    }

    /// Some `planes` of each of `rows` in turn, as they are after the steps asked for so far.
    fn request_rows(
        &mut self,
        view: View,
        planes: Range<usize>,
        rows: Range<usize>,
    ) -> Result<Later<Vec<f64>>>;

    /// The sums over all rows, likewise. They do not depend on where the lattice is cut.
    fn request_sums(&mut self) -> Result<Later<Sums>>;

    /// Collective. Those of each row in turn. It waits for the device, and changes no state.
    fn samples(&mut self, net: &Net) -> Result<Vec<Sample>>;

    fn engine(&self) -> Engine;
}
