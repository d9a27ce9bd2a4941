//! The memory and the disk that a plan needs.

use super::plan::{Field, Plan};
use crate::backend::Target;
use crate::communicator::Communicator;
use crate::communicator::memory;
use crate::domain::SOURCE_PLANES;
use crate::error::Result;
use crate::numerics::lattice::{Grid, Q};

/// Bytes per node of a start field: two f64 planes, a density, and a Fourier transform's work.
const START_BYTES: u64 = 40;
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

    pub fn of(plan: &Plan, target: &Target, comm: Communicator) -> Self {
        let tables = if plan.is_periodic() { 0 } else { 4 }
            + if plan.is_forced() { 4 * SOURCE_PLANES as u64 } else { 0 };
        let is_extra = |field: &&Field| !matches!(field, Field::Velocity | Field::Vorticity);
        let extra_planes: usize =
            plan.output.fields.iter().filter(is_extra).map(|field| field.components()).sum();
        Self::new(plan.grid, target, comm, tables, extra_planes as u64)
    }

    fn new(grid: Grid, target: &Target, comm: Communicator, table_bytes: u64, extra_planes: u64) -> Self {
        let nodes = grid.nodes().div_ceil(comm.size() as u64);
        let lattice = nodes * (2 * Q as u64 * target.precision() + table_bytes);
        let fields = nodes * START_BYTES.max((SNAPSHOT_PLANES + extra_planes) * target.precision());
        Self { lattice, host: fields + if target.uses_host_memory() { lattice } else { 0 } }
    }

    pub fn require(&self, grid: Grid, comm: Communicator) -> Result<()> {
        memory::require(self.host, comm.place_on_host().1, &format!("a {grid} grid"))
    }
}

/// The bytes of a whole run's folder, with a checkpoint and its replacement.
pub fn disk(plan: &Plan, target: &Target) -> u64 {
    let output = &plan.output;
    let components: usize = output.fields.iter().map(|field| field.components()).sum();
    let planes = components + if output.vtk { components + 1 } else { 0 };
    let plane = plan.grid.nodes() * target.precision();
    let pictures = 2 * plan.grid.nodes().min(1 << 20);
    let snapshots = 1 + plan.steps.div_ceil(output.snapshot_every);
    let checkpoints = if output.checkpoint_every == Some(0) { 0 } else { 2 * Q as u64 * plane };
    let statistics = 300 * (1 + plan.steps / output.stats_every);
    (snapshots.saturating_mul(planes as u64 * plane + pictures)).saturating_add(checkpoints + statistics)
}
