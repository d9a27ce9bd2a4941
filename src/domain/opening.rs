//! The stretches of an inlet or an outlet that obstacles leave open.

use super::geometry::{Geometry, Node, oriented};
use super::{Side, SideKind};
use crate::numerics::grid::wrap;
use crate::numerics::lattice::direction;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opening {
    /// Of its side.
    pub axis: usize,
    pub end: usize,
    /// The first node along the side, and how many follow on. They may wrap round.
    first: usize,
    count: usize,
    /// From the first and the last node to the ends of the opening.
    margins: [f64; 2],
    /// Whether the fluid sticks to something at an end.
    pub has_wall: bool,
    side: Side,
    /// The nodes along the whole side.
    period: usize,
}

impl Opening {
    /// The openings of every inlet and outlet.
    pub fn all(geometry: &Geometry) -> Vec<Self> {
        let open_sides =
            super::Sides::ALL.into_iter().filter(|&(axis, end)| geometry.sides.at(axis, end).kind.is_open());
        open_sides.flat_map(|(axis, end)| Self::of_side(geometry, axis, end)).collect()
    }

    fn of_side(geometry: &Geometry, axis: usize, end: usize) -> Vec<Self> {
        let (sides, period) = (&geometry.sides, geometry.grid.size(1 - axis));
        let edge = (end * (geometry.grid.size(axis) - 1)) as isize;
        // Of each open node, the share of the link to either neighbour that is free, if it is cut.
        let reaches: Vec<Option<[Option<f64>; 2]>> = (0..period as isize)
            .map(|along| {
                let node = oriented(axis, edge, along);
                let cuts = (!geometry.obstacles.is_solid(node)).then(|| geometry.cuts(node))?;
                let q = |step: Node| cuts[direction(step)].map(|cut| cut.q);
                q(oriented(axis, [-1, 1][end], 0))
                    .is_none()
                    .then(|| [-1, 1].map(|step| q(oriented(axis, 0, step))))
            })
            .collect();

        // How far an opening goes on beyond a node, towards an end of the side, if it stops there.
        let stop = |along: usize, towards: usize| {
            let next = along as isize + [-1, 1][towards];
            let is_corner = !sides.is_periodic(1 - axis) && !(0..period as isize).contains(&next);
            match reaches[along].and_then(|reach| reach[towards]) {
                Some(q) => Some((if is_corner { q.min(0.5) } else { q }, true)),
                None if is_corner => Some((0.5, sides.at(1 - axis, towards).kind.is_no_slip())),
                None => reaches[wrap(next, period)].is_none().then_some((0.5, true)),
            }
        };
        let side = sides.at(axis, end);
        let whole =
            Self { axis, end, first: 0, count: period, margins: [0.5; 2], has_wall: false, side, period };
        let from = |first: usize| {
            let (low, has_low_wall) = reaches[first].and(stop(first, 0))?;
            let (count, (high, has_high_wall)) =
                (1..=period).find_map(|count| Some((count, stop((first + count - 1) % period, 1)?)))?;
            Some(Self {
                first,
                count,
                margins: [low, high],
                has_wall: has_low_wall || has_high_wall,
                ..whole
            })
        };
        let openings: Vec<_> = (0..period).filter_map(from).collect();
        if openings.is_empty() && reaches[0].is_some() { vec![whole] } else { openings }
    }

    pub fn kind(&self) -> SideKind {
        self.side.kind
    }

    /// In nodes.
    pub fn width(&self) -> f64 {
        (self.count - 1) as f64 + self.margins[0] + self.margins[1]
    }

    pub fn first_node(&self, geometry: &Geometry) -> Node {
        oriented(self.axis, self.end * (geometry.grid.size(self.axis) - 1), self.first).map(|c| c as isize)
    }

    /// How far a node on the opening's side is from its first, if it is in the opening.
    pub fn index_of(&self, node: Node) -> Option<usize> {
        Some(wrap(node[1 - self.axis] - self.first as isize, self.period)).filter(|&index| index < self.count)
    }

    /// The speed of the inflow, over u0, `position` nodes from the first.
    pub fn inflow(&self, position: f64) -> f64 {
        let s = ((position + self.margins[0]) / self.width()).clamp(0.0, 1.0);
        self.side.speed * if self.side.kind == SideKind::ParabolicInlet { 6.0 * s * (1.0 - s) } else { 1.0 }
    }

    /// The flux, over u0, that the node at `index` is to let in. The outer nodes serve up to the ends.
    pub fn flux(&self, index: usize) -> f64 {
        let low = index as f64 - if index == 0 { self.margins[0] } else { 0.5 };
        let high = index as f64 + if index + 1 == self.count { self.margins[1] } else { 0.5 };
        // Simpson's rule, which is exact here.
        (high - low) * (self.inflow(low) + 4.0 * self.inflow(0.5 * (low + high)) + self.inflow(high)) / 6.0
    }
}
