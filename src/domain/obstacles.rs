//! All the obstacles of a domain, indexed so that a node meets only those near it.

use super::convex::{Convex, first_hit};
use super::shape::Point;
use super::{Mask, Shape};
use crate::numerics::grid::{Grid, wrap};
use crate::numerics::lattice::VELOCITIES;
use rstar::{AABB, RTree, RTreeObject};
use std::ops::Range;

/// A node this near to a shape lies on it, and is solid. Rounding then cannot break a symmetry.
pub const TOUCHING: f64 = 1e-6;

/// How many periods each way a shape is followed.
const MOST_PERIODS: i32 = 16;

impl RTreeObject for Convex {
    type Envelope = AABB<Point>;

    fn envelope(&self) -> Self::Envelope {
        let [low, high] = self.bounds();
        AABB::from_corners(low, high)
    }
}

pub struct Obstacles {
    grid: Grid,
    /// Of the shapes, and of their images across periodic sides.
    parts: RTree<Convex>,
    mask: Option<Mask>,
}

impl Obstacles {
    pub fn new(grid: Grid, is_periodic: [bool; 2], shapes: &[Shape], mask: Option<Mask>) -> Self {
        let shifts = |shape: &Shape, axis: usize| {
            let (size, [low, high]) = (grid.size(axis) as f64, shape.bounds().map(|corner| corner[axis]));
            let most = if is_periodic[axis] { MOST_PERIODS } else { 0 };
            let periods = |distance: f64| ((distance / size).floor() as i32).clamp(-most, most);
            (periods(-2.0 - high)..=periods(size + 1.0 - low)).map(move |count| f64::from(count) * size)
        };
        let images = shapes.iter().flat_map(|shape| {
            shifts(shape, 0).flat_map(move |dx| shifts(shape, 1).map(move |dy| shape.moved(1.0, [dx, dy])))
        });
        let is_near = |shape: &Shape| {
            let [low, high] = shape.bounds();
            (0..2).all(|axis| low[axis] <= grid.size(axis) as f64 + 1.0 && high[axis] >= -2.0)
        };
        let parts = images.filter(is_near).enumerate().flat_map(|(number, shape)| shape.parts(number));
        Self { grid, parts: RTree::bulk_load(parts.collect()), mask }
    }

    /// Whether `shape` covers a node of `grid` or lies on a link.
    pub fn is_seen(grid: Grid, shape: &Shape) -> bool {
        let alone = Self::new(grid, [false; 2], std::slice::from_ref(shape), None);
        let meets_a_link = |x: usize, y: usize| {
            let node = [x as f64, y as f64];
            let parts = alone.around(node, 1.0);
            // What lies beyond the sides, or only touches them from there, is left out.
            let end = |c: [isize; 2]| {
                let inside =
                    |axis: usize| (0..grid.size(axis) as isize).contains(&(node[axis] as isize + c[axis]));
                let share = if inside(0) && inside(1) { 1.0 } else { 0.5 - TOUCHING };
                [0, 1].map(|axis| node[axis] + share * c[axis] as f64)
            };
            VELOCITIES.into_iter().any(|c| first_hit(&parts, node, end(c)).is_some())
        };
        let [low, high] = shape.bounds();
        let rows = nodes_between([low[1] - 1.0, high[1] + 1.0], grid.ny);
        rows.clone().any(|y| alone.solid_spans(y).iter().any(|span| !span.is_empty()))
            || rows.into_iter().any(|y| alone.spans(y, 1.0).flatten().any(|x| meets_a_link(x, y)))
    }

    fn in_band(&self, y: usize, reach: f64) -> impl Iterator<Item = &Convex> {
        let band = AABB::from_corners([-1e15, y as f64 - reach], [1e15, y as f64 + reach]);
        self.parts.locate_in_envelope_intersecting(band)
    }

    /// The nodes of row `y` within `reach`, in x and in y, of a part of a shape.
    pub fn spans(&self, y: usize, reach: f64) -> impl Iterator<Item = Range<usize>> {
        let reach = reach + TOUCHING;
        self.in_band(y, reach).map(move |part| {
            let [left, right] = part.span(y as f64, reach);
            nodes_between([left - reach, right + reach], self.grid.nx)
        })
    }

    /// The nodes of row `y` in shapes. The spans may overlap.
    fn solid_spans(&self, y: usize) -> Vec<Range<usize>> {
        let crossing = |part: &Convex| match *part {
            Convex::Edge { ends: [a, b], polygon } if (a[1] > y as f64) != (b[1] > y as f64) => {
                Some((polygon, part.span(y as f64, 0.0)[0]))
            }
            _ => None,
        };
        // A row enters and leaves each polygon in turn.
        let mut crossings: Vec<_> = self.in_band(y, 0.0).filter_map(crossing).collect();
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let pairs = crossings.as_chunks().0.iter();
        let insides = pairs.map(|&[(_, left), (_, right)]| nodes_between([left, right], self.grid.nx));
        insides.chain(self.spans(y, 0.0)).collect()
    }

    pub fn mask(&self) -> Option<&Mask> {
        self.mask.as_ref()
    }

    fn is_masked(&self, x: usize, y: usize) -> bool {
        self.mask.as_ref().is_some_and(|mask| mask.is_solid(x, y))
    }

    pub fn solid_row(&self, y: usize) -> Vec<bool> {
        let mut solid: Vec<bool> = (0..self.grid.nx).map(|x| self.is_masked(x, y)).collect();
        self.solid_spans(y).into_iter().for_each(|span| solid[span].fill(true));
        solid
    }

    /// Whether the periodic image of a node is solid.
    pub fn is_solid(&self, [x, y]: [isize; 2]) -> bool {
        let (x, y) = (wrap(x, self.grid.nx), wrap(y, self.grid.ny));
        self.is_masked(x, y) || self.solid_spans(y).iter().any(|span| span.contains(&x))
    }

    /// The parts within about `reach` of `point`.
    pub fn around(&self, point: Point, reach: f64) -> Vec<Convex> {
        let [low, high] = [-1.0, 1.0].map(|sign| point.map(|c| c + sign * (reach + TOUCHING)));
        let mut parts: Vec<_> =
            self.parts.locate_in_envelope_intersecting(AABB::from_corners(low, high)).copied().collect();
        let pixels = |axis: usize| low[axis].round() as isize..=high[axis].round() as isize;
        for y in pixels(1) {
            for x in pixels(0).filter(|&x| self.is_masked(wrap(x, self.grid.nx), wrap(y, self.grid.ny))) {
                let [low, high] = [-0.5, 0.5].map(|half| [x as f64 + half, y as f64 + half]);
                parts.push(Convex::Block { low, high });
            }
        }
        parts
    }
}

/// Those of `count` nodes that lie from `low` to `high`.
fn nodes_between([low, high]: [f64; 2], count: usize) -> Range<usize> {
    let end = ((high.floor() + 1.0) as usize).min(count);
    (low.ceil() as usize).min(end)..end
}
