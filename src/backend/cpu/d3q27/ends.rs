//! Copies of the nodes at the ends of each line, made while the line is in cache. In the lattice, each of a node's
//! populations is in another cache line, and a side across x would wait for them all.

use super::moments::Cube;
use crate::backend::cpu::directions::cube;
use crate::backend::cpu::lanes::prefetch_run;
use crate::domain::{Domain, Tap};

/// The first two nodes and the last two.
pub type LineEnds = [Cube<f32>; 4];

/// Room for each line of a row, if there are such sides and the lines are long enough to gain.
pub fn of_row(domain: &Domain) -> Vec<LineEnds> {
    let is_wanted = !domain.layout.sides.is_periodic(0) && domain.grid.nx >= 48;
    vec![Default::default(); if is_wanted { domain.grid.ny } else { 0 }]
}

/// From `lines` that start at x = −1.
#[inline]
pub fn keep(ends: &mut LineEnds, lines: &Cube<&mut [f32]>, nx: usize) {
    for (node, at) in ends.iter_mut().zip([1, 2, nx - 1, nx]) {
        *node = cube!(|direction| lines[direction][at]);
    }
}

/// Asks for the copies of line `y` in the three `rows` round a node.
#[inline(always)]
pub fn prefetch(rows: Option<[&[LineEnds]; 3]>, y: usize) {
    for copies in rows.into_iter().flatten().filter_map(|lines| lines.get(y)) {
        prefetch_run(copies.as_flattened(), 0, copies.as_flattened().len());
    }
}

/// What reads the copies round a node, if it is at an end and all its neighbours' `rows` have them.
#[inline(always)]
pub fn round(rows: Option<[&[LineEnds]; 3]>, [x, y]: [usize; 2], nx: usize) -> Option<impl Fn(Tap) -> f32> {
    let (rows, own) = (rows?, [(0, 0), (nx - 1, 3)].into_iter().find(|&(end, _)| end == x)?.1);
    let lines =
        [y.checked_sub(1).unwrap_or(rows[1].len() - 1), y, if y + 1 == rows[1].len() { 0 } else { y + 1 }];
    Some(move |tap: Tap| {
        let (direction, [dx, dy, dz]) = tap.parts();
        rows[(dz + 1) as usize][lines[(dy + 1) as usize]][(own + dx) as usize % 4][direction]
    })
}
