//! Body forces and linear friction.

use crate::numerics::lattice::Grid;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// A stronger acceleration would pass the speed of sound within a few dozen steps.
pub const STRONGEST_FORCE: f64 = 0.01;

/// The values of [`Source::planes`].
pub const SOURCE_PLANES: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Forcing {
    /// A uniform acceleration.
    pub acceleration: [f64; 2],
    /// Adds `sine_amplitude` · sin(2π `sine_waves` y / ny) to the acceleration along x.
    pub sine_amplitude: f64,
    pub sine_waves: u64,
    /// The rate at which linear friction slows the fluid.
    #[serde(rename = "drag")]
    pub friction: f64,
    /// The depth, in nodes, of the absorbing layer before each outlet.
    pub absorbing_layer: f64,
}

/// What acts on one node: Δu = ramp · acceleration − friction · u.
#[derive(Clone, Copy, Debug, Default)]
pub struct Source {
    pub acceleration: [f64; 2],
    /// What an absorbing layer adds to ν.
    pub viscosity: f64,
}

impl Source {
    /// The order in which backends store a source.
    pub fn planes(self) -> [f64; SOURCE_PLANES] {
        [self.acceleration[0], self.acceleration[1], self.viscosity]
    }
}

impl Forcing {
    pub(super) fn acceleration(&self, grid: Grid, y: usize) -> [f64; 2] {
        let [ax, ay] = self.acceleration;
        if self.sine_amplitude == 0.0 {
            return [ax, ay];
        }
        let phase = TAU * self.sine_waves as f64 * y as f64 / grid.ny as f64;
        [ax + self.sine_amplitude * phase.sin(), ay]
    }
}
