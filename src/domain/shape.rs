//! Obstacles of exact shape.

use super::convex::Convex;
use serde::{Deserialize, Serialize};

pub type Point = [f64; 2];

/// An obstacle whose walls cut the links where they really are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// A disc.
    Circle {
        /// x and y.
        centre: Point,
        /// Above zero.
        radius: f64,
    },
    /// With its edges along x and y. It may be as thin as a line.
    Rectangle {
        /// The lower left corner.
        low: Point,
        /// The upper right corner.
        high: Point,
    },
    /// Any closed outline.
    Polygon {
        /// Three or more, in their order along it.
        corners: Vec<Point>,
    },
}

impl Shape {
    /// The lowest and the highest corner of the box round the shape.
    pub(crate) fn bounds(&self) -> [Point; 2] {
        match self {
            Self::Circle { centre, radius } => [centre.map(|c| c - radius), centre.map(|c| c + radius)],
            Self::Rectangle { low, high } => [*low, *high],
            Self::Polygon { corners } => {
                let extreme = |pick: fn(f64, f64) -> f64| {
                    [0, 1].map(|axis| corners.iter().map(|c| c[axis]).fold(f64::NAN, pick))
                };
                [extreme(f64::min), extreme(f64::max)]
            }
        }
    }

    /// Whether it has an outline, at coordinates that keep a node's precision.
    pub(crate) fn is_proper(&self) -> bool {
        let [low, high] = self.bounds();
        let has_outline = !matches!(self, Self::Polygon { corners } if corners.len() < 3 || corners.as_flattened().iter().any(|c| c.is_nan()));
        has_outline && (0..2).all(|axis| -1e12 < low[axis] && low[axis] <= high[axis] && high[axis] < 1e12)
    }

    /// The shape with each point p moved to `scale` p + `shift`.
    pub(crate) fn moved(&self, scale: f64, shift: Point) -> Self {
        let place = |p: &Point| [scale * p[0] + shift[0], scale * p[1] + shift[1]];
        match self {
            Self::Circle { centre, radius } => Self::Circle { centre: place(centre), radius: scale * radius },
            Self::Rectangle { low, high } => Self::Rectangle { low: place(low), high: place(high) },
            Self::Polygon { corners } => Self::Polygon { corners: corners.iter().map(place).collect() },
        }
    }

    /// The convex parts of the shape that has this `number`.
    pub(super) fn parts(self, number: usize) -> Vec<Convex> {
        match self {
            Self::Circle { centre, radius } => vec![Convex::Disc { centre, radius }],
            Self::Rectangle { low, high } => vec![Convex::Block { low, high }],
            Self::Polygon { corners } => (corners.iter().zip(corners.iter().cycle().skip(1)))
                .map(|(&a, &b)| Convex::Edge { ends: [a, b], polygon: number })
                .collect(),
        }
    }
}
