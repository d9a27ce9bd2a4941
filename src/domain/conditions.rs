//! What the rules at a domain's boundaries need to know about the flow.

use crate::numerics::scheme::Scheme;

#[derive(Clone, Copy, Debug, Default)]
pub struct Conditions {
    /// The speed u0. Inlets and moving walls go at multiples of it.
    pub speed: f64,
    pub nu: f64,
    pub scheme: Scheme,
    /// The survey lists the gaps that are narrower than this many nodes.
    pub least_gap: f64,
}
