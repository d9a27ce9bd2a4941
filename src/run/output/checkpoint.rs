//! A run's checkpoint: its record, what its observers remember, and its lattice.

use super::record::Record;
use crate::error::Result;
use crate::files::container::{Body, Kind};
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
    #[serde(flatten)]
    pub samples: Samples,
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
    CHECKPOINT.check_size(&body, header.record.plan.grid, header.value_bytes, 0)?;
    Ok((header, body))
}
