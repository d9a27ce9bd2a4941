//! The speed of sound, and the D2Q9 velocity set as its own kernels and boundaries use it.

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

/// The square of the speed of sound.
pub const CS2: f64 = 1.0 / 3.0;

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
