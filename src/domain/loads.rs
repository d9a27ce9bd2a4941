//! The forces and torques on obstacles, from the momentum that each node gives them.

use super::Domain;
use crate::numerics::vector::{Vector, cross, plus};
use bytemuck::{Pod, Zeroable};
use std::collections::BTreeMap;

/// On one obstacle, or on its part in one row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Load {
    /// Among the shapes, after which comes any mask.
    pub obstacle: usize,
    pub force: Vector,
    /// About its centroid.
    pub torque: Vector,
}

impl Load {
    /// The sum for each obstacle, in their order.
    pub fn totals(loads: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut totals = BTreeMap::new();
        for load in loads {
            let total =
                totals.entry(load.obstacle).or_insert(Self { obstacle: load.obstacle, ..Self::default() });
            (total.force, total.torque) = (plus(total.force, load.force), plus(total.torque, load.torque));
        }
        totals.into_values().collect()
    }
}

impl Domain {
    /// Those of row `y`, whose [`Touch`](super::Touch)es have these `forces`.
    pub fn loads(&self, y: usize, forces: impl Iterator<Item = Vector>) -> Vec<Load> {
        let Some((row, geometry)) = self.boundary(y as isize).zip(self.geometry.as_deref()) else {
            return Vec::new();
        };
        Load::totals(row.touches.iter().zip(forces).map(|(touch, force)| {
            let owner = geometry.obstacles.parts.owners[touch.owner as usize];
            // A link's momentum is along it, so its node has the lever of the point where it meets the wall.
            let lever = owner.pivot.lever(self.grid, self.grid.node(row.nodes[touch.node as usize].x, y));
            Load { obstacle: owner.obstacle, force, torque: cross(lever, force) }
        }))
    }
}
