//! Which nodes a probe reads: its nearest in open fluid, and a fit to several beside a surface.

use super::SideKind;
use super::convex::{dot, first_hit, minus};
use super::geometry::{Geometry, Node, plus};
use super::shape::Point;
use crate::numerics::grid::wrap;
use crate::numerics::lattice::{Q, VELOCITIES};

/// A point this deep in an obstacle, in nodes, is taken to be meant for its surface.
const DEEPEST: f64 = 0.5;

/// A point this near to a surface is on it.
const ON_SURFACE: f64 = 0.01;

/// The radius of a fit: three layers of nodes, which a parabola needs.
const REACH: f64 = 3.3;

/// A fit whose weights add up to more than this in size would amplify noise.
const MOST_GAIN: f64 = 10.0;

#[derive(Clone)]
pub struct Probe {
    /// Each with its weight, in the order of y.
    pub nodes: Vec<([usize; 2], f64)>,
    /// Whether the point is on a surface at rest, whose velocity it then has.
    pub is_at_rest: bool,
}

impl Probe {
    pub fn at_node(node: [usize; 2]) -> Self {
        Self { nodes: vec![(node, 1.0)], is_at_rest: false }
    }

    /// `nearest` is the node nearest to `point`. `None` if the point is inside an obstacle.
    pub(super) fn new(geometry: &Geometry, point: Point, nearest: [usize; 2]) -> Option<Self> {
        let offset = |node: Node| minus(node.map(|c| c as f64), point);
        let distance = |node: Node| dot(offset(node), offset(node)).sqrt();
        let parts = geometry.obstacles.around(point, REACH);
        // How far before the point the way from `node` meets an obstacle, if it does or nearly does.
        let depth = |node: Node| {
            let (from, way) = (node.map(|c| c as f64), distance(node).max(ON_SURFACE));
            let beyond = [0, 1].map(|axis| point[axis] - ON_SURFACE * offset(node)[axis] / way);
            first_hit(&parts, from, beyond).map(|share| way - share * (way + ON_SURFACE))
        };
        let is_fluid =
            |node: &Node| geometry.ends_crossed(*node) == [None; 2] && !geometry.obstacles.is_solid(*node);
        let own = nearest.map(|c| c as isize);
        let mut near: Vec<_> = VELOCITIES.iter().map(|&step| plus(own, step)).filter(is_fluid).collect();
        near.sort_by(|&a, &b| (a != own).cmp(&(b != own)).then(distance(a).total_cmp(&distance(b))));
        let within =
            |most: f64| near.iter().copied().find(|&node| depth(node).is_none_or(|depth| depth <= most));
        let anchor = within(ON_SURFACE).or_else(|| within(DEEPEST))?;

        let wrapped = |node: Node| [0, 1].map(|axis| wrap(node[axis], geometry.grid.size(axis)));
        let side_within = |reach: f64, is_kind: fn(SideKind) -> bool| {
            super::Sides::ALL.into_iter().any(|(axis, end)| {
                let side = (end * geometry.grid.size(axis)) as f64 - 0.5;
                is_kind(geometry.sides.at(axis, end).kind) && (point[axis] - side).abs() < reach
            })
        };
        let cuts = |node: Node| geometry.cuts(wrapped(node).map(|c| c as isize));
        let is_beside_surface =
            cuts(anchor).iter().any(Option::is_some) || side_within(1.0, SideKind::is_no_slip);
        if !is_beside_surface || distance(anchor) < ON_SURFACE {
            return Some(Self::at_node(wrapped(anchor)));
        }

        // Only nodes on the point's own side of the surface.
        let (mut nodes, mut visited) = (vec![anchor], 0);
        while let Some(&node) = nodes.get(visited) {
            let cuts = cuts(node);
            for next in (0..Q).filter(|&i| cuts[i].is_none()).map(|i| plus(node, VELOCITIES[i])) {
                let is_in_sight = depth(next).is_none_or(|depth| depth <= 2.0 * DEEPEST);
                if is_fluid(&next) && distance(next) <= REACH && is_in_sight && !nodes.contains(&next) {
                    nodes.push(next);
                }
            }
            visited += 1;
        }
        nodes.sort_by_key(|&[x, y]| [y, x]);
        let offsets: Vec<_> = nodes.iter().map(|&node| offset(node)).collect();
        let weights = [6, 3, 1].into_iter().find_map(|terms| fit(&offsets, terms))?;
        Some(Self {
            nodes: nodes.into_iter().map(wrapped).zip(weights).collect(),
            is_at_rest: depth(anchor).is_some() || side_within(ON_SURFACE, |kind| kind == SideKind::Wall),
        })
    }
}

/// The weights that give the value at the origin of the polynomial of so many `terms` which best
/// fits values at `offsets`, the nearer ones counting more. `None` if they cannot settle it.
fn fit(offsets: &[Point], terms: usize) -> Option<Vec<f64>> {
    let importance: Vec<f64> = offsets.iter().map(|&offset| 1.0 / (1.0 + dot(offset, offset))).collect();
    let product = |a: &[f64], b: &[f64]| (0..offsets.len()).map(|k| importance[k] * a[k] * b[k]).sum::<f64>();
    // Gram-Schmidt, ending with the constant term: what remains of it reads off its coefficient.
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for term in (0..terms).rev() {
        let mut values: Vec<f64> =
            offsets.iter().map(|&[x, y]| [1.0, x, y, x * x, x * y, y * y][term]).collect();
        for other in &basis {
            let share = product(&values, other) / product(other, other);
            values.iter_mut().zip(other).for_each(|(value, other)| *value -= share * other);
        }
        basis.push(Some(values).filter(|values| product(values, values) > 1e-9)?);
    }
    let constant = basis.last()?;
    let norm = product(constant, constant);
    let weights: Vec<f64> = constant.iter().zip(&importance).map(|(value, own)| value * own / norm).collect();
    (weights.iter().map(|weight| weight.abs()).sum::<f64>() <= MOST_GAIN).then_some(weights)
}
