//! Decides when a flow is within a tolerance of its steady limit.
//!
//! A flow can change little in a time unit and still have far to go. So the changes of the velocity
//! over successive intervals are taken as the terms of a geometric series, whose rest is summed. The
//! intervals grow with the run, so that a slow approach stands out from rounding.

use super::{Control, Made, Observer, ObserverError, Schedule, Shared, Simulation};
use crate::numerics::lattice::CS2;
use crate::run::output::checkpoint::Samples;
use crate::simulation::Parameters;
use crate::simulation::flow::Flow;
use std::f64::consts::PI;

/// Sample points along each side.
const POINTS: usize = 32;

/// An interval is at least this share of the time since the ramp.
const GROWTH: u64 = 8;

/// A change of so many units in the last place of the peak speed is rounding.
const ROUNDING: f64 = 16.0;

/// The steps of an interval, and the largest change of a velocity in it over the peak speed.
type Change = (u64, f64);

/// Compares the velocity on a coarse net of nodes with that at the last comparison.
struct SteadyTest<'a, 'b> {
    /// It keeps the last sample, and the last three changes.
    recorder: Shared<'a, 'b>,
    tolerance: f64,
    /// The steps of the last comparison and of the next.
    span: [u64; 2],
}

/// The step of the comparison after the one at `step`.
fn next_after(plan: &Parameters, step: u64) -> u64 {
    let diffusion = 0.1 * plan.length * plan.length / plan.nu;
    // Pores settle far sooner than the domain's size suggests. A flow from rest changes fast at first, so short intervals
    // cannot take it for steady too early, as they could a given field that is nearly steady.
    let from_rest =
        (plan.flow == Flow::Rest && plan.stream.is_none()).then(|| plan.grid.longer_side() as f64);
    let shortest =
        (plan.time_unit.min(diffusion).min(from_rest.unwrap_or(f64::MAX)) as u64).clamp(16, 1 << 32);
    // An even interval does not see a mode that alternates from step to step.
    step + shortest.max((step - plan.domain.ramp) / GROWTH).next_multiple_of(2)
}

pub fn new<'a>(recorder: Shared<'a, '_>) -> Made<'a> {
    let own = recorder.borrow();
    let (plan, step) = (&own.record.plan, own.record.steps_done);
    let mut span = [plan.domain.ramp; 2];
    // A checkpoint has the comparisons up to its step done.
    while span[1] <= step && (step > 0 || !own.samples.steady_sample.is_empty()) {
        span = [span[1], next_after(plan, span[1])];
    }
    Ok(plan.until_steady.map(|tolerance| Box::new(SteadyTest { recorder, tolerance, span }) as _))
}

impl Observer for SteadyTest<'_, '_> {
    fn schedule(&self) -> Schedule {
        Schedule::OftenAndAt(self.span[1])
    }

    fn observe(&mut self, simulation: &mut Simulation, _is_last: bool) -> Result<Control, ObserverError> {
        if simulation.step() < self.span[1] || !self.is_steady(simulation)? {
            return Ok(Control::Continue);
        }
        self.recorder.borrow_mut().record.steady = true;
        Ok(Control::Stop)
    }
}

impl SteadyTest<'_, '_> {
    fn is_steady(&mut self, simulation: &mut Simulation) -> crate::Result<bool> {
        let (last, step) = (self.span[0], simulation.step());
        let mut recorder = self.recorder.borrow_mut();
        let Samples { steady_sample: earlier, steady_changes: changes, .. } = &mut recorder.samples;
        let along = |size: usize| (0..POINTS).map(move |index| (2 * index + 1) * size / (2 * POINTS));
        let grid = simulation.parameters.grid;
        // In 3D, each point of a row is on another line.
        let in_row =
            || along(grid.nx).zip(along(grid.lines())).map(|(x, line)| 7 * line % grid.lines() * grid.nx + x);
        let nodes: Vec<_> =
            along(grid.rows()).flat_map(|row| in_row().map(move |index| grid.node(index, row))).collect();
        // The peak and the rms speed see a passage that the net misses.
        let statistics = simulation.statistics()?;
        let peak = statistics.mach_max * CS2.sqrt();
        let velocities = simulation
            .sample(&nodes)?
            .into_iter()
            .flat_map(|values| values.into_iter().take(grid.dimensions()));
        let sample: Vec<f64> = velocities.chain([peak, (2.0 * statistics.energy.mean).sqrt()]).collect();
        if sample.len() == earlier.len() {
            let change =
                sample.iter().zip(&*earlier).map(|(now, before)| (now - before).abs()).fold(0.0, f64::max);
            changes.push((step - last, change / peak.max(f64::MIN_POSITIVE)));
            changes.drain(..changes.len().saturating_sub(3));
        }
        (*earlier, self.span) = (sample, [step, next_after(&simulation.parameters, step)]);

        // No mode decays more slowly than by diffusion across the whole domain.
        let slowest = simulation.parameters.nu * (0.5 * PI / grid.longer_side() as f64).powi(2);
        let rounding = ROUNDING * simulation.targets[0].epsilon();
        // Two estimates must agree, since a fast mode that is dying can hide a slow one.
        let is_near = |pair: &[Change]| remainder(pair[0], pair[1], slowest, rounding) <= self.tolerance;
        Ok(changes.len() == 3 && changes.windows(2).all(is_near))
    }
}

/// What is left to change after two intervals, and at least the later change itself.
fn remainder(earlier: Change, later: Change, slowest: f64, rounding: f64) -> f64 {
    if later.1 <= rounding {
        return later.1;
    }
    let [(early_steps, early_change), (steps, change)] =
        [earlier, later].map(|(steps, change)| (steps as f64, change));
    let rate = ((early_change / early_steps) / (change / steps)).ln() / (0.5 * (early_steps + steps));
    change / (rate.max(slowest) * steps).exp_m1().min(1.0)
}
