//! Tells users when a stored flow goes on under other boundary rules than it began with.

use crate::simulation::Parameters;

/// The version of the rules for walls, inlets and outlets, which run folders and saved states record. Files that
/// have none are from kbc-gpu 0.1.1 or earlier, and read as 0.
pub const WALL_RULE: u32 = 1;

/// The warning for a flow that has reached `step` under the `stored` version.
pub fn change(stored: u32, step: u64, flow: &Parameters) -> Option<String> {
    (stored != WALL_RULE && step > 0 && !flow.is_periodic()).then(|| {
        format!(
            "the wall rule has changed: up to step {step}, this flow used the walls, inlets and outlets of an earlier \
             kbc-gpu, which could oscillate at a low viscosity. It goes on with the corrected rule. Leave out the transient \
             that follows, or run the case again"
        )
    })
}
