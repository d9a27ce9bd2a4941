//! Where the links of a node meet obstacles.

use super::convex::{Convex, first_hit};
use super::obstacles::{Obstacles, TOUCHING};
use super::opening::Opening;
use super::shape::Point;
use super::{Layout, Mask, SideKind, Sides};
use crate::numerics::grid::Grid;
use crate::numerics::lattice::{Q, REST, VELOCITIES, velocity};

pub type Node = [isize; 2];

/// How far to either side of a link it is traced.
const ASIDE: f64 = 0.1 * TOUCHING;

/// Shares of a link are rounded to this, so that a wall half-way is exactly there.
const RESOLUTION: f64 = 1.0 / (1 << 17) as f64;

/// The sides and the obstacles of the whole lattice.
pub struct Geometry {
    pub grid: Grid,
    pub sides: Sides,
    pub obstacles: Obstacles,
    pub openings: Vec<Opening>,
    /// Whether a force or a wall drives the fluid from one outlet to the facing one.
    pub is_pushed: bool,
    /// Whether the mass that interpolation loses at obstacles is put back.
    pub keeps_mass: bool,
}

/// A link that meets an obstacle.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// The share of the link before the obstacle.
    pub q: f64,
    /// The link's direction there. Beyond a side it goes on as its mirror image, so that a body on
    /// that side feels half the force on itself and its image.
    pub heading: [i8; 2],
}

/// By the direction in which the link leaves its node.
pub type Cuts = [Option<Cut>; Q];

pub fn plus(a: Node, b: Node) -> Node {
    [a[0] + b[0], a[1] + b[1]]
}

/// The pair that has `along` on `axis`, and `across` on the other.
pub fn oriented<T>(axis: usize, along: T, across: T) -> [T; 2] {
    if axis == 0 { [along, across] } else { [across, along] }
}

impl Geometry {
    /// `is_forced` tells along which axes a body force pushes.
    pub fn new(grid: Grid, layout: &Layout, mask: Option<Mask>, is_forced: [bool; 2]) -> Self {
        let Layout { sides, forcing, .. } = layout;
        let pushes = |axis: usize| {
            let is_forced = is_forced[axis] || (axis == 0 && forcing.sine_waves > 0);
            (0..2).all(|end| sides.at(axis, end).kind == SideKind::Outlet)
                && (is_forced || (0..2).any(|end| sides.at(1 - axis, end).kind == SideKind::MovingWall))
        };
        let is_pushed = !sides.has_inlet() && (pushes(0) || pushes(1));
        let is_periodic = [0, 1].map(|axis| layout.sides.is_periodic(axis));
        let obstacles = Obstacles::new(grid, is_periodic, &layout.obstacles, mask);
        let geometry =
            Self { grid, sides: layout.sides, obstacles, openings: Vec::new(), is_pushed, keeps_mass: true };
        Self { openings: Opening::all(&geometry), ..geometry }
    }

    /// The openings of the side at `end` of `axis`.
    pub fn openings_at(&self, axis: usize, end: usize) -> impl Iterator<Item = &Opening> {
        self.openings.iter().filter(move |opening| (opening.axis, opening.end) == (axis, end))
    }

    /// Of all the openings that let fluid in, in nodes.
    pub fn inlet_width(&self) -> f64 {
        self.openings.iter().filter(|opening| opening.kind().is_inlet()).map(Opening::width).sum()
    }

    /// The largest share of a side of `axis` that is an open outlet.
    pub fn outlet_share(&self, axis: usize) -> f64 {
        let outlets = (0..2).filter(|&end| self.sides.at(axis, end).kind == SideKind::Outlet);
        let widths = outlets.map(|end| self.openings_at(axis, end).map(Opening::width).sum::<f64>());
        widths.fold(0.0, f64::max) / self.grid.size(1 - axis) as f64
    }

    /// For each axis, the end beyond which `node` lies, unless that side is periodic.
    pub fn ends_crossed(&self, node: Node) -> [Option<usize>; 2] {
        [0, 1].map(|axis| {
            let size = self.grid.size(axis) as isize;
            let is_outside = !self.sides.is_periodic(axis) && !(0..size).contains(&node[axis]);
            is_outside.then_some(usize::from(node[axis] >= size))
        })
    }

    /// The cuts of any fluid node.
    pub fn cuts(&self, node: Node) -> Cuts {
        self.cuts_among(node, |neighbour| self.obstacles.is_solid(neighbour))
    }

    /// As [`Self::cuts`], where the caller knows which neighbours are solid.
    ///
    /// A link is cut if obstacles lie on both sides of it. So it passes a corner that it only
    /// grazes, but not the point at which two corners touch.
    pub fn cuts_among(&self, node: Node, is_solid: impl Fn(Node) -> bool) -> Cuts {
        let centre = node.map(|c| c as f64);
        let parts = self.obstacles.around(centre, 1.0);
        std::array::from_fn(|direction| {
            if direction == REST || parts.is_empty() {
                return None;
            }
            let (step, [cx, cy]) = (VELOCITIES[direction], velocity(direction));
            let ends = self.ends_crossed(plus(node, step));
            let reached = [0, 1].map(|axis| node[axis] + if ends[axis].is_some() { 0 } else { step[axis] });
            let [left, right] = [ASIDE, -ASIDE].map(|aside| {
                let from = [centre[0] - aside * cy, centre[1] + aside * cx];
                let hit = self.trace(&parts, from, [cx, cy], ends);
                let heading = [0, 1].map(|axis| step[axis] as i8 * if ends[axis].is_some() { -1 } else { 1 });
                hit.or(is_solid(reached).then_some(Cut { q: 1.0, heading }))
            });
            let (left, right) = left.zip(right)?;
            Some(match left.q.total_cmp(&right.q) {
                std::cmp::Ordering::Less => right,
                std::cmp::Ordering::Greater => left,
                // One may meet the obstacle just before a side, and the other just after.
                _ => {
                    Cut { heading: [0, 1].map(|axis| (left.heading[axis] + right.heading[axis]) / 2), ..left }
                }
            })
        })
    }

    /// The first hit along `step`, which is reflected at the sides that it crosses.
    fn trace(&self, parts: &[Convex], from: Point, step: Point, ends: [Option<usize>; 2]) -> Option<Cut> {
        // Just inside, so that a shape which touches a side from without is not met.
        let side = |axis: usize, end: usize| {
            [-0.5 + 0.25 * ASIDE, self.grid.size(axis) as f64 - 0.5 - 0.25 * ASIDE][end]
        };
        let turns =
            [0, 1].map(|axis| ends[axis].map_or(1.0, |end| (side(axis, end) - from[axis]) / step[axis]));
        let at = |t: f64| [0, 1].map(|axis| from[axis] + step[axis] * t.min(2.0 * turns[axis] - t));
        let times = [0.0, turns[0].min(turns[1]), turns[0].max(turns[1]), 1.0];
        times.windows(2).filter(|leg| leg[0] < leg[1]).find_map(|leg| {
            let t = leg[0] + (leg[1] - leg[0]) * first_hit(parts, at(leg[0]), at(leg[1]))?;
            let heading = [0, 1].map(|axis| step[axis] as i8 * if turns[axis] <= leg[0] { -1 } else { 1 });
            Some(Cut { q: (t / RESOLUTION).round() * RESOLUTION, heading })
        })
    }
}
