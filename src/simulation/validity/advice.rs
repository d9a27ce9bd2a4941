//! What is likely to keep a flow that has diverged stable.

use super::before::relaxation_time;
use super::{HIGHEST_MACH, Monitor, SAFE_VISCOSITY, to_lower_viscosity, to_slow_down};
use crate::domain::Domain;
use crate::numerics::lattice::mach_number;
use crate::numerics::scheme::{GammaRule, Model};
use crate::simulation::Parameters;
use crate::text::figure;

/// Walls can be unstable from about here on, whatever the flow.
const UNSTABLE_VISCOSITY: f64 = 2.0;

/// A mean density this far from 1 is no local instability.
const INFLATED: f64 = 0.1;

/// For a flow that was found diverged at `step`.
pub fn advice(parameters: &Parameters, domain: &Domain, monitor: &Monitor, step: u64) -> String {
    let (seen, speed, density, peak_mach) = monitor.last.map_or((0, 0.0, 1.0, 0.0), |(seen, last)| {
        (seen, (2.0 * last.energy.mean).sqrt(), last.density_mean, last.mach_max)
    });
    // What the force can have added since then. An instability starts locally, and hardly moves the mean.
    let gained = domain.strongest_force * (step - seen) as f64;
    let mach = mach_number(speed + gained).max(parameters.mach.unwrap_or(0.0));
    let is_too_viscous = parameters.nu > UNSTABLE_VISCOSITY || relaxation_time(parameters, domain).is_some();
    let is_most_stable =
        parameters.scheme.model == Model::KbcB && parameters.scheme.gamma != GammaRule::Regularized;
    let finer = format!("a finer grid (--n {})", 2 * parameters.grid.ny);

    if is_too_viscous && (parameters.re.is_some() || mach <= HIGHEST_MACH) {
        let mend = to_lower_viscosity(parameters, SAFE_VISCOSITY);
        format!("Its relaxation time is too long, with ν = {}. {mend}", figure(parameters.nu))
    } else if (density - 1.0).abs() > INFLATED {
        format!(
            "It takes too high a pressure: the mean density had reached {density:.2}. {}",
            to_slow_down(parameters)
        )
    } else if mach > HIGHEST_MACH {
        format!("It went too fast for the lattice, above Mach {HIGHEST_MACH}. {}", to_slow_down(parameters))
    } else if is_most_stable && peak_mach > HIGHEST_MACH {
        format!(
            "It had reached Mach {peak_mach:.2} in places. {}; if that is not enough, try {finer}",
            to_slow_down(parameters)
        )
    } else {
        let model = if is_most_stable {
            ""
        } else {
            "the most stable KBC model (--model kbc-b, with the default γ), "
        };
        let thicker = if parameters.re.is_some() { "a lower --re" } else { "a higher --nu" };
        format!("The grid is too coarse for it. Try {model}{finer} or {thicker}")
    }
}
