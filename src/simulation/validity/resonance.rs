//! When the swing of a force is a sound wave between two sides, and not vortex shedding.

use super::RESONANT;
use crate::domain::SideKind;
use crate::numerics::lattice::CS2;
use crate::simulation::Parameters;

/// A standing wave counts if its frequency is within this share of the measured one. Bodies in its way detune it.
const DETUNING: f64 = 0.06;

/// For a force across the stream that swings with this `frequency`, in cycles per step.
pub fn resonance(parameters: &Parameters, frequency: f64) -> Option<String> {
    let (grid, sides) = (parameters.grid, &parameters.domain.sides);
    let resonates = |&axis: &usize| {
        let reflects = (0..2).all(|end| sides.at(axis, end).kind != SideKind::Outlet);
        let half_waves = 2.0 * grid.size(axis) as f64 * frequency / CS2.sqrt();
        reflects && [1.0, 2.0].iter().any(|mode| (half_waves / mode - 1.0).abs() < DETUNING)
    };
    let axis = (0..grid.dimensions()).find(resonates)?;
    Some(format!(
        "{RESONANT} may be that of sound, and not of vortex shedding: its period of {:.0} steps fits a standing wave \
         across the domain along {}. Check that it stays the same with another --u0 at the same --re",
        frequency.recip(),
        ["x", "y", "z"][axis]
    ))
}
