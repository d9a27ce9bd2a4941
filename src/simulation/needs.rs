//! The memory that a simulation needs.

use super::Parameters;
use crate::backend::Target;
use crate::communicator::{Communicator, memory};
use crate::domain::SOURCE_PLANES;
use crate::error::Result;
use crate::numerics::grid::Grid;

/// Bytes per node of a start's velocity and density, in f64.
fn start_field_bytes(grid: Grid) -> u64 {
    8 * (grid.dimensions() as u64 + 1)
}

/// The same, with the work of Fourier transforms.
fn start_bytes(grid: Grid) -> u64 {
    if grid.is_3d() { 96 } else { 40 }
}

/// The planes of a snapshot besides the chosen fields: velocity, vorticity, and the work of spectra and pictures.
fn snapshot_planes(grid: Grid) -> u64 {
    if grid.is_3d() { 8 } else { 6 }
}

/// In bytes, for each rank.
pub struct Needs {
    pub lattice: u64,
    /// With the lattice, unless a card holds that.
    pub host: u64,
    /// What a run may need in the end, if more is yet to be known.
    at_most: u64,
}

impl Needs {
    /// The least that any run on `grid` needs.
    pub fn least(grid: Grid, target: &Target, comm: Communicator) -> Self {
        Self::new(grid, target, comm, 0, 0)
    }

    /// What the fields of a start take, on any device.
    pub fn of_start(grid: Grid, comm: Communicator) -> Self {
        let host = grid.nodes().div_ceil(comm.size() as u64) * start_bytes(grid);
        Self {
            lattice: 0,
            host,
            at_most: Self::new(grid, &Target::Cpu { threads: comm.cores() }, comm, 0, 0).host,
        }
    }

    pub fn of(parameters: &Parameters, extra_planes: usize, target: &Target, comm: Communicator) -> Self {
        // Flags and drives take a quarter or less where they repeat along rows or columns.
        let tables = if parameters.is_periodic() { 0 } else { 4 }
            + if parameters.is_forced() { 4 * SOURCE_PLANES as u64 } else { 0 };
        let varies = parameters.has_obstacles()
            || parameters.has_force_field
            || parameters.domain.forcing.abc_amplitude != 0.0;
        let tables = if varies { tables } else { tables / 4 };
        Self::new(parameters.grid, target, comm, tables, extra_planes as u64)
    }

    fn new(grid: Grid, target: &Target, comm: Communicator, table_bytes: u64, extra_planes: u64) -> Self {
        let nodes = grid.nodes().div_ceil(comm.size() as u64);
        let lattice = target.lattice_bytes(grid, comm) + nodes * table_bytes;
        let snapshot = nodes * (snapshot_planes(grid) + extra_planes) * target.precision();
        // Populations pass through the host some rows at a time, in f64, and a 3D row is large.
        let in_passing = if grid.is_3d() { 6 * 8 * (grid.q() * grid.row_nodes()) as u64 } else { 0 };
        let beside = snapshot.max(nodes * start_field_bytes(grid))
            + in_passing
            + if target.uses_host_memory() { lattice } else { 0 };
        // A lattice's pages are not in use before the start's transforms have ended.
        let host = beside.max(nodes * start_bytes(grid));
        Self { lattice, host, at_most: host }
    }

    pub fn require(&self, grid: Grid, comm: Communicator) -> Result<()> {
        let largest = |share: f64| grid.shrunk(share * self.host as f64 / self.at_most as f64);
        memory::require_or(self.host, comm.place_on_host().1, &format!("a {grid} grid"), |share| {
            largest(share).map(|own| own.to_string())
        })
    }
}
