//! Turns sides and obstacles into the links of each boundary node.

use super::geometry::{Cut, Cuts, Geometry, Node, plus};
use super::{BoundaryNode, BoundaryRow, Link, Outlet, SideKind, Tap, flag};
use crate::numerics::grid::wrap;
use crate::numerics::lattice::{CS2, Q, VELOCITIES, WEIGHTS, direction, opposite, velocity};

/// Row `y`, whose inlets and moving walls go at multiples of `speed`.
pub fn row(geometry: &Geometry, speed: f64, y: usize) -> BoundaryRow {
    let (grid, obstacles) = (geometry.grid, &geometry.obstacles);
    let solid = [-1, 0, 1].map(|dy| obstacles.solid_row(wrap(y as isize + dy, grid.ny)));
    // Storage wraps round even where the sides are walls.
    let is_solid = |[x, row]: Node| solid[(row + 1 - y as isize) as usize][wrap(x, grid.nx)];
    let mut is_near = vec![y == 0 || y == grid.ny - 1; grid.nx];
    obstacles.spans(y, 1.0).chain([0..1, grid.nx - 1..grid.nx]).for_each(|span| is_near[span].fill(true));

    let mut row = BoundaryRow { flags: vec![0; grid.nx], nodes: Vec::new() };
    for x in (0..grid.nx).filter(|&x| is_near[x] || solid.iter().any(|row| row[x - 1..=x + 1] != [false; 3]))
    {
        let node = [x as isize, y as isize];
        if is_solid(node) {
            row.flags[x] = flag::SOLID;
            if VELOCITIES.iter().any(|&c| !is_solid(plus(node, c))) {
                row.nodes.push(BoundaryNode { x, links: Vec::new(), outlet: None });
            }
            continue;
        }
        let site = Site { geometry, speed, node, cuts: geometry.cuts_among(node, is_solid) };
        let links: Vec<Link> = (0..Q).filter_map(|i| site.link(i)).collect();
        for (from, blocked) in
            [[-1, 0], [1, 0], [0, -1], [0, 1]].into_iter().zip(flag::BLOCKED.as_flattened())
        {
            if links.iter().any(|link| link.direction == opposite(direction(from))) {
                row.flags[x] |= blocked;
            }
        }
        if !links.is_empty() {
            let outlet = Outlet::of(geometry, [x, y], &links).map(Box::new);
            row.nodes.push(BoundaryNode { x, links, outlet });
        }
    }
    row
}

/// A fluid node, with what its links meet.
struct Site<'a> {
    geometry: &'a Geometry,
    speed: f64,
    node: Node,
    cuts: Cuts,
}

impl Site<'_> {
    /// The axis, the end and the kind of each side that population `i` comes through.
    fn crossed(&self, i: usize) -> impl Iterator<Item = (usize, usize, SideKind)> {
        let ends = self.geometry.ends_crossed(plus(self.node, VELOCITIES[opposite(i)]));
        (0..2)
            .filter_map(move |axis| ends[axis].map(|end| (axis, end, self.geometry.sides.at(axis, end).kind)))
    }

    /// The rule for population `i`, if streaming does not supply it.
    fn link(&self, i: usize) -> Option<Link> {
        match (self.cuts[opposite(i)], self.origin(i)) {
            (None, Some(tap)) => self.crossed(i).next().map(|_| {
                let is_outlet = self.crossed(i).any(|(.., kind)| kind == SideKind::Outlet);
                Link { near: tap, far: tap, is_outlet, ..bounce_back(i) }
            }),
            (Some(cut), origin) if origin.is_some() || cut.q < 0.5 => Some(self.obstacle_link(i, cut)),
            (cut, _) => {
                let heading = cut.map_or([0; 2], |cut| cut.heading);
                Some(Link { push: self.push(i), heading, ..bounce_back(i) })
            }
        }
    }

    /// Where population `i` comes from if no obstacle is in its way, unless a side bounces it back.
    /// A free-slip side mirrors it, and beyond an outlet the last nodes repeat.
    fn origin(&self, i: usize) -> Option<Tap> {
        let (mut heading, mut offset) = (VELOCITIES[i], VELOCITIES[opposite(i)]);
        for (axis, _, kind) in self.crossed(i) {
            offset[axis] = 0;
            match kind {
                SideKind::FreeSlip => heading[axis] *= -1,
                SideKind::Outlet => {}
                _ => return None,
            }
        }
        Some(Tap { direction: direction(heading), offset })
    }

    /// Linear interpolated bounce-back (Bouzidi, Firdaouss and Lallemand, 2001).
    fn obstacle_link(&self, i: usize, Cut { q, heading }: Cut) -> Link {
        let mut link = Link { heading, keeps_mass: self.geometry.keeps_mass, ..bounce_back(i) };
        if q >= 0.5 {
            link.far.direction = i;
            link.weight = 1.0 - 0.5 / q;
        } else if let Some(behind) = self.origin(opposite(i)).filter(|_| self.cuts[i].is_none()) {
            link.far = behind;
            link.weight = 1.0 - 2.0 * q;
        }
        link
    }

    /// The momentum that inlets and moving walls give population `i`.
    fn push(&self, i: usize) -> f64 {
        let has_inlet = self.crossed(i).any(|(.., kind)| kind.is_inlet());
        let push = |(axis, end, kind): (usize, usize, SideKind)| match kind {
            SideKind::Inlet | SideKind::ParabolicInlet => self.inflow(i, axis, end),
            // Through a corner with an inlet, only the inflow comes.
            SideKind::MovingWall if !has_inlet && !self.is_cornered(axis, end) => {
                2.0 * WEIGHTS[i] / CS2 * velocity(i)[1 - axis] * self.geometry.sides.at(axis, end).speed
            }
            _ => 0.0,
        };
        self.speed * self.crossed(i).map(push).sum::<f64>()
    }

    /// The part of the node's inflow, over u0, that population `i` brings through an inlet.
    fn inflow(&self, i: usize, axis: usize, end: usize) -> f64 {
        let mut openings = self.geometry.openings_at(axis, end);
        let Some((opening, index)) =
            openings.find_map(|opening| Some((opening, opening.index_of(self.node)?)))
        else {
            return 0.0;
        };
        let share = |i: usize| WEIGHTS[i] * opening.inflow(index as f64 - 0.5 * velocity(i)[1 - axis]);
        let enters = |&i: &usize| {
            VELOCITIES[i][axis] == [1, -1][end] && self.cuts[opposite(i)].is_none_or(|cut| cut.q >= 0.5)
        };
        opening.flux(index) * share(i) / (0..Q).filter(enters).map(share).sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// Whether the moving wall at `end` of `axis` meets another wall or an obstacle here. Two of the
    /// node's diagonal populations then never leave it, and pushing those makes it unstable at a high
    /// Reynolds number. So the wall rests there, which, like pushing both diagonals, adds no mass.
    fn is_cornered(&self, axis: usize, end: usize) -> bool {
        [-1, 1].into_iter().any(|along| {
            let mut step = [along; 2];
            step[axis] = [-1, 1][end];
            let is_wall = |kind: SideKind| kind.is_no_slip() || kind == SideKind::FreeSlip;
            self.cuts[direction(step)].is_some()
                || self
                    .crossed(opposite(direction(step)))
                    .any(|(other, _, kind)| other != axis && is_wall(kind))
        })
    }
}

fn bounce_back(direction: usize) -> Link {
    let outgoing = Tap { direction: opposite(direction), offset: [0, 0] };
    Link {
        direction,
        near: outgoing,
        far: outgoing,
        weight: 0.0,
        push: 0.0,
        heading: [0; 2],
        is_outlet: false,
        keeps_mass: false,
    }
}
