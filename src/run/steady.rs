//! Decides when a flow has stopped changing.

use crate::case::Plan;
use crate::error::Result;
use crate::simulation::Simulation;

/// Sample points along each side.
const POINTS: usize = 32;

/// Compares the velocity on a coarse net of nodes with that of one time unit before.
pub struct SteadyWatch {
    tolerance: Option<f64>,
    interval: u64,
    sample: Vec<f64>,
    /// The step that `sample` is known to be up to date with.
    seen: Option<u64>,
}

impl SteadyWatch {
    pub fn new(plan: &Plan) -> Self {
        // An even interval does not see the staggered mode that walls can leave ringing.
        let interval = (plan.time_unit as u64).clamp(2, 1 << 32).next_multiple_of(2);
        Self {
            tolerance: plan.until_steady,
            interval: if plan.until_steady.is_some() { interval } else { 0 },
            sample: Vec::new(),
            seen: None,
        }
    }

    pub fn resumed(plan: &Plan, step: u64, sample: Vec<f64>) -> Self {
        Self { sample, seen: Some(step), ..Self::new(plan) }
    }

    /// The steps between comparisons, or zero if there are none.
    pub fn interval(&self) -> u64 {
        self.interval
    }

    pub fn sample(&self) -> &[f64] {
        &self.sample
    }

    pub fn is_steady(&mut self, simulation: &mut Simulation) -> Result<bool> {
        let step = simulation.step;
        let is_due = |_: &f64| step.is_multiple_of(self.interval) && self.seen != Some(step);
        let Some(tolerance) = self.tolerance.filter(is_due) else {
            return Ok(false);
        };
        let along = |size: usize| (0..POINTS).map(move |index| (2 * index + 1) * size / (2 * POINTS));
        let grid = simulation.plan.grid;
        let nodes: Vec<_> = along(grid.ny).flat_map(|y| along(grid.nx).map(move |x| [x, y])).collect();
        let sample: Vec<f64> =
            simulation.sample(&nodes)?.into_iter().flat_map(|[ux, uy, _]| [ux, uy]).collect();
        let peak = sample.iter().fold(0.0, |peak, u| u.abs().max(peak));
        let has_settled = sample.len() == self.sample.len()
            && sample.iter().zip(&self.sample).all(|(now, before)| (now - before).abs() <= tolerance * peak);
        (self.sample, self.seen) = (sample, Some(step));
        Ok(has_settled && step >= simulation.plan.domain.ramp + self.interval)
    }
}
