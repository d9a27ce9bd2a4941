//! The memory that a simulation needs.

use super::Parameters;
use crate::backend::Target;
use crate::communicator::{Communicator, memory};
use crate::domain::SOURCE_PLANES;
use crate::error::Result;
use crate::numerics::grid::Grid;

/// Bytes per node of a start field: two f64 planes, a density, and a Fourier transform's work.
const START_BYTES: u64 = 40;
/// Without that work.
const START_FIELD_BYTES: u64 = 24;
/// The planes of a snapshot besides the chosen fields: velocity, vorticity and the spectrum's work.
const SNAPSHOT_PLANES: u64 = 6;

/// In bytes, for each rank.
pub struct Needs {
    pub lattice: u64,
    /// With the lattice, unless a card holds that.
    pub host: u64,
}

impl Needs {
    /// The least that any run on `grid` needs.
    pub fn least(grid: Grid, target: &Target, comm: Communicator) -> Self {
        Self::new(grid, target, comm, 0, 0)
    }

    /// What the fields of a start take, on any device.
    pub fn of_start(grid: Grid, comm: Communicator) -> Self {
        Self { lattice: 0, host: grid.nodes().div_ceil(comm.size() as u64) * START_BYTES }
    }

    pub fn of(parameters: &Parameters, extra_planes: usize, target: &Target, comm: Communicator) -> Self {
        // Flags and drives take a quarter or less where they repeat along rows or columns.
        let tables = if parameters.is_periodic() { 0 } else { 4 }
            + if parameters.is_forced() { 4 * SOURCE_PLANES as u64 } else { 0 };
        let tables =
            if parameters.has_obstacles() || parameters.has_force_field { tables } else { tables / 4 };
        Self::new(parameters.grid, target, comm, tables, extra_planes as u64)
    }

    fn new(grid: Grid, target: &Target, comm: Communicator, table_bytes: u64, extra_planes: u64) -> Self {
        let nodes = grid.nodes().div_ceil(comm.size() as u64);
        let lattice = target.lattice_bytes(grid, comm) + nodes * table_bytes;
        let snapshot = nodes * (SNAPSHOT_PLANES + extra_planes) * target.precision();
        let beside =
            snapshot.max(nodes * START_FIELD_BYTES) + if target.uses_host_memory() { lattice } else { 0 };
        // A lattice's pages are not in use before the start's transforms have ended.
        Self { lattice, host: beside.max(nodes * START_BYTES) }
    }

    pub fn require(&self, grid: Grid, comm: Communicator) -> Result<()> {
        memory::require(self.host, comm.place_on_host().1, &format!("a {grid} grid"))
    }
}
