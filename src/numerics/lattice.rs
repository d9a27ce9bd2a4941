//! The D2Q9 velocity set and the grid that it lives on.

use serde::{Deserialize, Serialize};

/// Populations per node.
pub const Q: usize = 9;

/// The index of the population at rest.
pub const REST: usize = 4;

/// Velocities in tensor order: index = 3 (c_y + 1) + (c_x + 1).
#[rustfmt::skip]
pub const VELOCITIES: [[isize; 2]; Q] = [
    [-1, -1], [0, -1], [1, -1],
    [-1,  0], [0,  0], [1,  0],
    [-1,  1], [0,  1], [1,  1],
];

#[rustfmt::skip]
pub const WEIGHTS: [f64; Q] = [
    1.0 / 36.0, 1.0 / 9.0, 1.0 / 36.0,
    1.0 / 9.0,  4.0 / 9.0, 1.0 / 9.0,
    1.0 / 36.0, 1.0 / 9.0, 1.0 / 36.0,
];

/// The order in which users get populations: rest, E, N, W, S, NE, NW, SW, SE.
pub const CUSTOMARY_ORDER: [usize; Q] = [4, 5, 7, 3, 1, 8, 6, 0, 2];

/// The square of the speed of sound.
pub const CS2: f64 = 1.0 / 3.0;

/// The fewest nodes along a side, and the fewest rows that a rank or a slab may own.
pub const MIN_SIDE: usize = 8;

/// The most nodes along a side.
pub const MAX_SIDE: usize = 1 << 18;

pub const fn direction([cx, cy]: [isize; 2]) -> usize {
    (3 * (cy + 1) + cx + 1) as usize
}

pub const fn opposite(direction: usize) -> usize {
    Q - 1 - direction
}

pub fn velocity(direction: usize) -> [f64; 2] {
    VELOCITIES[direction].map(|c| c as f64)
}

pub fn mach_number(speed: f64) -> f64 {
    speed / CS2.sqrt()
}

/// The periodic image of `index` in `0..size`.
pub fn wrap(index: isize, size: usize) -> usize {
    if (0..size as isize).contains(&index) {
        index as usize
    } else {
        index.rem_euclid(size as isize) as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grid {
    pub nx: usize,
    pub ny: usize,
}

impl Grid {
    pub fn nodes(self) -> u64 {
        self.nx as u64 * self.ny as u64
    }

    /// The nodes along `axis`.
    pub fn size(self, axis: usize) -> usize {
        [self.nx, self.ny][axis]
    }

    pub fn longer_side(self) -> usize {
        self.nx.max(self.ny)
    }

    /// Whether `point` lies between the sides.
    pub fn contains(self, point: [f64; 2]) -> bool {
        (0..2).all(|axis| (-0.5..=self.size(axis) as f64 - 0.5).contains(&point[axis]))
    }

    pub fn nearest_node(self, point: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| ((point[axis] + 0.5) as usize).min(self.size(axis) - 1))
    }

    /// Whether `other` has this grid's shape, but for the rounding of its sides.
    pub fn is_similar_to(self, other: Self) -> bool {
        (other.nx * self.ny).abs_diff(other.ny * self.nx) <= self.longer_side()
    }

    /// How many rows move between a backend, a file and another rank at a time.
    pub fn chunk_rows(self) -> usize {
        ((1 << 17) / self.nx).clamp(1, self.ny)
    }
}

impl std::fmt::Display for Grid {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} × {}", self.nx, self.ny)
    }
}
