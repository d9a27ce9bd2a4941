//! The force and the torque on each body.

use super::units::{Column, Dimension, column};
use super::{Parameters, Simulation};
use crate::domain::Load;
use crate::error::Result;

/// With more shapes that have no names, they are a packing, of which only the whole counts.
const MOST_UNNAMED: usize = 16;

/// What the fluid does to one body: a row of `bodies.csv`, in lattice units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BodyForce {
    /// Its own; or else one such as `circle-1`, or `mask`.
    pub name: String,
    /// Along x, y and z. In 2D it is per unit of depth.
    pub force: [f64; 3],
    /// About its centroid. In 2D only the last component is not zero.
    pub torque: [f64; 3],
    /// The coefficient, as in [`Simulation::force_coefficients`].
    pub drag: f64,
    /// Likewise.
    pub lift: f64,
}

/// Of `bodies.csv`, after the step, the time and the body. The last three are for 3D.
const COLUMNS: [Column<BodyForce>; 8] = [
    column("force_x", Dimension::FORCE, |body, _| body.force[0]),
    column("force_y", Dimension::FORCE, |body, _| body.force[1]),
    column("torque", Dimension::TORQUE, |body, _| body.torque[2]),
    column("drag", Dimension::ONE, |body, _| body.drag),
    column("lift", Dimension::ONE, |body, _| body.lift),
    column("force_z", Dimension::FORCE, |body, _| body.force[2]),
    column("torque_x", Dimension::TORQUE, |body, _| body.torque[0]),
    column("torque_y", Dimension::TORQUE, |body, _| body.torque[1]),
];

impl BodyForce {
    pub(crate) fn columns(parameters: &Parameters) -> impl Iterator<Item = &Column<Self>> {
        COLUMNS.iter().take(if parameters.grid.is_3d() { 8 } else { 5 })
    }
}

impl Parameters {
    /// The obstacles that are reported one by one: each one's number, as a [`Load`] has it, and its name.
    pub fn reported_bodies(&self) -> Vec<(usize, String)> {
        let (unnamed, named) = (self.domain.obstacles.len(), self.domain.bodies.len());
        let names = self.domain.all_bodies().into_iter().map(|body| body.name);
        let names = names.chain(self.has_mask.then(|| self.domain.free_name("mask".into())));
        let is_reported = |(number, _): &(usize, String)| {
            unnamed <= MOST_UNNAMED || (unnamed..unnamed + named).contains(number)
        };
        names.enumerate().filter(is_reported).collect()
    }

    /// From the total `loads` of the obstacles that have any.
    pub fn body_forces(&self, loads: &[Load]) -> Vec<BodyForce> {
        let of_body = |(number, name): (usize, String)| {
            let Load { force, torque, .. } = loads
                .binary_search_by_key(&number, |load| load.obstacle)
                .map_or(Load::default(), |index| loads[index]);
            let [drag, lift] = self.coefficients(force);
            BodyForce { name, force, torque, drag, lift }
        };
        self.reported_bodies().into_iter().map(of_body).collect()
    }
}

impl Simulation {
    /// Those of the current step, or [`Error::Diverged`](crate::Error::Diverged). Besides the bodies, it has the mask
    /// and the other obstacles, if those are no more than 16.
    pub fn body_forces(&mut self) -> Result<Vec<BodyForce>> {
        self.statistics()?;
        Ok(self.parameters.body_forces(&self.loads))
    }
}
