//! A run's checkpoint: its record, what its observers remember, and its lattice.

use super::record::Record;
use crate::error::Result;
use crate::files::container::{Body, Kind, force_bytes};
use crate::simulation::Simulation;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub const CHECKPOINT: Kind = Kind {
    magic: b"KBC-GPU\n",
    format: 1,
    name: "checkpoint",
    mend: "Restore it from a copy, or remove it, and `kbc-gpu resume` starts again from step 0",
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub record: Record,
    /// 4 for f32, 8 for f64.
    pub value_bytes: usize,
    /// The last step at which the populations were given.
    #[serde(default)]
    pub origin: u64,
    #[serde(default)]
    pub other_force: Option<OtherForce>,
    #[serde(flatten)]
    pub samples: Samples,
}

/// A force that an observer has set in place of the record's. Any field of it follows the lattice.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct OtherForce {
    acceleration: [f64; 2],
    #[serde(default)]
    acceleration_z: f64,
    has_field: bool,
}

impl OtherForce {
    pub fn of(simulation: &Simulation) -> Option<Self> {
        let parameters = &simulation.parameters;
        let own = Self {
            acceleration: parameters.domain.forcing.acceleration,
            acceleration_z: parameters.domain.forcing.acceleration_z,
            has_field: parameters.has_force_field,
        };
        simulation.has_other_force.then_some(own)
    }

    /// Collective.
    pub fn apply(self, body: &Body, simulation: &mut Simulation) -> Result<()> {
        let field =
            self.has_field.then(|| body.force_field(simulation.parameters.grid, simulation.problem.comm));
        let [ax, ay] = self.acceleration;
        simulation.replace_force([ax, ay, self.acceleration_z], field.transpose()?)
    }
}

/// What observers need from earlier steps. A new member needs a serde default.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Samples {
    /// The velocities with which `until_steady` will next compare.
    pub steady_sample: Vec<f64>,
    /// The steps between its last comparisons, each with the change that it found.
    #[serde(default)]
    pub steady_changes: Vec<(u64, f64)>,
    /// Steps, each with the outward speeds before the outlets.
    #[serde(default)]
    pub backflow: Vec<(u64, Vec<f64>)>,
}

pub fn verify(path: &Path) -> Result<(Header, Body)> {
    let (mut header, body): (Header, _) = CHECKPOINT.verify(path)?;
    header.record = header.record.checked(path)?;
    let (grid, has_field) =
        (header.record.plan.grid, header.other_force.is_some_and(|force| force.has_field));
    CHECKPOINT.check_size(&body, grid, header.value_bytes, if has_field { force_bytes(grid) } else { 0 })?;
    Ok((header, body))
}
