//! Initial fields, and the populations that start from them.

pub mod grad;
pub mod head_loss;
mod pressure;
mod random;
mod shear_layer;
pub mod taylor_green;
mod user;

pub use pressure::Pressure;
pub use random::RandomField;
pub use user::UserField;

use crate::communicator::Communicator;
use crate::numerics::lattice::Grid;
use crate::numerics::plane::Plane;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use strum::{IntoStaticStr, VariantArray};

#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum FlowKind {
    TaylorGreen,
    ShearLayer,
    Turbulence,
    Rest,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", tag = "flow")]
pub enum Flow {
    TaylorGreen,
    ShearLayer { kappa: f64, delta: f64 },
    Turbulence(RandomField),
    Rest,
    File,
}

/// A rank's rows of the fields at step 0.
pub struct InitialFields {
    pub velocity: [Plane<f64>; 2],
    /// ρ − 1, unless the density is uniform.
    pub excess: Option<Plane<f64>>,
    /// The nine f − W that have those moments, if they are known.
    pub populations: Option<Vec<Plane<f64>>>,
}

/// What makes the [`InitialFields`] of a flow.
#[derive(Default)]
pub struct Recipe {
    /// The field of a [`Flow::File`].
    pub loaded: Option<InitialFields>,
    pub noise: Option<RandomField>,
    pub pressure: Pressure,
    /// Whether a field without a density gets that of its [`head_loss`].
    pub has_head_loss: bool,
}

impl InitialFields {
    pub fn of_velocity(velocity: [Plane<f64>; 2]) -> Self {
        Self { velocity, excess: None, populations: None }
    }

    pub fn peak_speed(&self, comm: Communicator) -> f64 {
        let [ux, uy] = &self.velocity;
        let speeds = ux.values.iter().zip(&uy.values).map(|(ux, uy)| ux.hypot(*uy));
        comm.max(speeds.fold(0.0, f64::max))
    }
}

impl Flow {
    /// In steps, for the flows whose time unit is not the length over the speed.
    pub fn time_unit(self, grid: Grid, nu: f64) -> Option<f64> {
        match self {
            Self::TaylorGreen => Some(taylor_green::half_life(grid, nu)),
            Self::Turbulence(field) => Some(field.enstrophy(grid).powf(-0.5)),
            _ => None,
        }
    }

    /// That of the start's main features, in radians per node; zero if it is not known.
    pub fn wave_number(self, grid: Grid) -> f64 {
        let [nx, ny] = [grid.nx, grid.ny].map(|size| size as f64);
        match self {
            Self::TaylorGreen => TAU * (1.0 / nx).hypot(4.0 / ny),
            Self::ShearLayer { kappa, .. } => kappa / ny,
            Self::Turbulence(field) => TAU * field.k0 / nx.max(ny),
            Self::Rest | Self::File => 0.0,
        }
    }

    pub fn start(self, recipe: Recipe, comm: Communicator, grid: Grid, u0: f64) -> InitialFields {
        let rows = comm.share(grid.ny);
        let mut start = recipe.loaded.unwrap_or_else(|| match self {
            Self::TaylorGreen => taylor_green::start(grid, rows, u0),
            Self::ShearLayer { kappa, delta } => shear_layer::start(grid, rows, u0, kappa, delta),
            Self::Turbulence(field) => InitialFields::of_velocity(field.velocity(comm, grid)),
            Self::Rest | Self::File => {
                InitialFields::of_velocity([0, 1].map(|_| Plane::zeros(grid, rows.clone())))
            }
        });
        if recipe.noise.is_some() || recipe.pressure == Pressure::Poisson {
            start.populations = None;
        }
        if let Some(noise) = recipe.noise {
            for (plane, noise) in start.velocity.iter_mut().zip(noise.velocity(comm, grid)) {
                plane.add(&noise);
            }
        }
        if recipe.pressure == Pressure::Poisson {
            start.excess = Some(pressure::consistent_excess(comm, &start.velocity));
        }
        start
    }
}
