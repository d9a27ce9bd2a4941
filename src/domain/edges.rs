//! Links that only clip the edge of an obstacle, and let a share of their population pass.
//!
//! If such a link were either open or shut, a body's drag would jump by several per cent as its edge moved across it.

use super::geometry::{Geometry, Node, point};
use super::parts::Part;
use super::{SideKind, Tap};
use crate::numerics::vector::{Vector, moved, plus};
use std::array::from_fn;

/// A link that must be bent by this much, in nodes along each axis, to pass an edge is shut. It is just under a half, so
/// that a bent link stays between the sides, and no round number, so that no face lies exactly on one.
const WIDEST_BEND: f64 = 0.499_137;

/// The bend is found to this many binary digits.
const BISECTIONS: u32 = 12;

/// Shares are multiples of one over this, which a GPU stores without rounding.
pub const SHARE_STEPS: f64 = (1 << 16) as f64;

/// One of the two fluid nodes that a link joins, with the link's direction away from it.
#[derive(Clone, Copy)]
struct End {
    node: Node,
    step: Node,
}

impl Geometry {
    /// The share of a population that passes an obstacle on its way to `node`, against `direction`. The population
    /// comes from `origin`, and the obstacle cuts its link `q` of the way from the node.
    ///
    /// The link is bent sideways at the obstacle until it passes. Its ends stay where they are, so nothing ever leaks
    /// through a closed surface. The share falls from one, where the link grazes the edge, to zero, where the edge
    /// reaches half a node across the link or reaches one of its nodes. Both nodes find the same share.
    pub fn passing_share(&self, node: Node, direction: usize, origin: Tap, q: f64) -> f64 {
        let (stencil, (heading, offset)) = (self.grid.stencil(), origin.parts());
        let own = End { node, step: stencil.velocity(direction) };
        let other = End { node: plus(node, offset), step: stencil.velocity(heading) };
        let crossed = self.ends_crossed(plus(node, own.step));
        let is_mirror =
            |axis: usize| crossed[axis].is_none_or(|end| self.sides.at(axis, end).kind == SideKind::FreeSlip);
        if !(0..3).all(is_mirror) || self.obstacles.is_solid(other.node) {
            return 0.0;
        }
        let parts = self.obstacles.around(moved(point(node), 0.5, point(own.step)), 1.0);
        let parts: Vec<&Part> = parts.iter().collect();
        let Some(other_q) = self.first_cut(&parts, other, point(other.step)) else { return 0.0 };
        let middle = 0.5 * (q + 1.0 - other_q);
        let passes = |aside: Vector, bend: f64| {
            let mirrored = from_fn(|axis| if crossed[axis].is_some() { -aside[axis] } else { aside[axis] });
            [(own, middle, aside), (other, 1.0 - middle, mirrored)].into_iter().all(|(end, along, aside)| {
                self.first_cut(&parts, end, moved(aside.map(|c| bend * c), along, point(end.step))).is_none()
            })
        };
        let least_bend = |&aside: &Vector| {
            let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
                bend if passes(aside, bend) => [low, bend],
                bend => [bend, high],
            };
            passes(aside, WIDEST_BEND).then(|| (0..BISECTIONS).fold([0.0, WIDEST_BEND], halve)[1])
        };
        let bend = self.asides[direction].iter().filter_map(least_bend).fold(WIDEST_BEND, f64::min);
        let shut = (bend / WIDEST_BEND).max(bend / (bend + q.min(other_q)));
        ((1.0 - shut) * SHARE_STEPS).floor() / SHARE_STEPS
    }

    /// The share of the `way` from an end's node at which it meets one of the `parts`.
    fn first_cut(&self, parts: &[&Part], end: End, way: Vector) -> Option<f64> {
        let reached = plus(point(end.node), way).map(|c| (c + 0.5).floor() as isize);
        self.trace(parts, point(end.node), way, self.ends_crossed(reached)).map(|cut| cut.q)
    }
}
