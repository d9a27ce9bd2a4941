//! Obstacles: exact shapes, and masks of whole nodes.

use crate::lattice::Grid;
use serde::{Deserialize, Serialize};

type Point = [f64; 2];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shape {
    Circle { centre: Point, radius: f64 },
    Rectangle { low: Point, high: Point },
    Polygon { corners: Vec<Point> },
}

impl Shape {
    pub fn contains(&self, [x, y]: Point) -> bool {
        match self {
            Self::Circle { centre, radius } => {
                (x - centre[0]).powi(2) + (y - centre[1]).powi(2) <= radius * radius
            }
            Self::Rectangle { low, high } => {
                (low[0]..=high[0]).contains(&x) && (low[1]..=high[1]).contains(&y)
            }
            Self::Polygon { corners } => {
                let edges = corners.iter().zip(corners.iter().cycle().skip(1));
                let crossed = edges.filter(|(a, b)| {
                    (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
                });
                crossed.count() % 2 == 1
            }
        }
    }

    /// The lowest and the highest corner of the box round the shape.
    pub fn bounds(&self) -> [Point; 2] {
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

    /// The shape with each point p moved to `scale` p + `shift`.
    pub fn moved(&self, scale: f64, shift: Point) -> Self {
        let place = |p: &Point| [scale * p[0] + shift[0], scale * p[1] + shift[1]];
        match self {
            Self::Circle { centre, radius } => Self::Circle { centre: place(centre), radius: scale * radius },
            Self::Rectangle { low, high } => Self::Rectangle { low: place(low), high: place(high) },
            Self::Polygon { corners } => Self::Polygon { corners: corners.iter().map(place).collect() },
        }
    }

    /// Whether any node of `grid` is inside.
    pub fn covers_a_node(&self, grid: Grid) -> bool {
        let [low, high] = self.bounds();
        let nodes =
            |axis: usize, size: usize| low[axis].ceil() as usize..size.min((high[axis] + 1.0) as usize);
        nodes(1, grid.ny).any(|y| nodes(0, grid.nx).any(|x| self.contains([x as f64, y as f64])))
    }
}

/// Which nodes are solid, one bit each.
pub struct Mask {
    pub grid: Grid,
    bits: Vec<u8>,
}

impl Mask {
    pub fn empty(grid: Grid) -> Self {
        Self { grid, bits: vec![0; grid.nodes().div_ceil(8) as usize] }
    }

    pub fn make_solid(&mut self, x: usize, y: usize) {
        let index = y * self.grid.nx + x;
        self.bits[index / 8] |= 1 << (index % 8);
    }

    pub fn is_solid(&self, x: usize, y: usize) -> bool {
        let index = y * self.grid.nx + x;
        self.bits[index / 8] >> (index % 8) & 1 == 1
    }
}
