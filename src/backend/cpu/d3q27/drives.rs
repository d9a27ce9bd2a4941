//! The accelerations of a 3D lattice's nodes.

use super::line::Accelerations;
use crate::backend::cpu::lanes::MAX_LANES;
use crate::domain::{Domain, SOURCE_PLANES};
use crate::numerics::grid::wrap;
use std::ops::Range;
use std::sync::Arc;

pub struct Drives {
    first_row: isize,
    /// The planes of each row, or none at all without a force. A row shares those of an equal one below.
    rows: Vec<Arc<[f32]>>,
}

impl Drives {
    pub fn new(domain: &Domain, rows: Range<isize>) -> Self {
        let mut drives = Self { first_row: rows.start, rows: Vec::new() };
        for z in rows.filter(|_| domain.is_forced()) {
            // The last vector of a plane may reach past its end.
            let mut planes = vec![0.0; SOURCE_PLANES * (domain.grid.row_nodes() + MAX_LANES)];
            domain.write_sources(z, &mut planes);
            let same = drives.rows.last().filter(|below| ***below == planes).cloned();
            drives.rows.push(same.unwrap_or_else(|| planes.into()));
        }
        drives
    }

    /// From `index` of row `z` on.
    pub fn at(&self, index: usize, z: isize, ramp: f32) -> Accelerations<'_> {
        let planes = self.rows.get(wrap(z - self.first_row, self.rows.len().max(1)))?;
        Some((std::array::from_fn(|axis| &planes[axis * planes.len() / SOURCE_PLANES + index..]), ramp))
    }

    pub fn bytes(&self) -> usize {
        self.rows.chunk_by(Arc::ptr_eq).map(|equal| size_of_val(&*equal[0])).sum()
    }
}
