//! The rows of a tile that are in cache.

use super::padded::PAD;
use super::tile::TILE_WIDTH;
use crate::backend::cpu::lanes::MAX_LANES;
use crate::numerics::lattice::{Q, VELOCITIES};
use std::mem::replace;

/// Where a line has the first column of its tile's margin.
pub const FIRST: usize = PAD;

/// One plane of one row of a tile. An odd number of cache lines keeps lines out of each other's sets.
pub type Line = [f32; FIRST + TILE_WIDTH + 2 * PAD + 2 * MAX_LANES];

/// One row's lines, less those that have streamed.
pub type Lines<'a> = [Option<&'a mut Line>; Q];

/// What is still needed of one step's last two rows.
#[derive(Default)]
pub struct Trail<'a> {
    pub older: Lines<'a>,
    pub newer: Lines<'a>,
    pub rows_seen: usize,
}

impl<'a> Trail<'a> {
    /// Moves up a row, and frees the lines that have streamed. They are reused while still hot.
    #[inline]
    pub fn push(&mut self, fresh: &mut Lines<'a>, has_links: bool, free: &mut Vec<&'a mut Line>) {
        for (i, [_, cy]) in VELOCITIES.into_iter().enumerate() {
            let streamed = match cy {
                1 => replace(&mut self.older[i], replace(&mut self.newer[i], fresh[i].take())),
                // Links also read the southward populations of a node's own row.
                -1 if !has_links => fresh[i].take(),
                _ => replace(&mut self.newer[i], fresh[i].take()),
            };
            if let Some(line) = streamed {
                free.push(line);
            }
        }
        self.rows_seen += 1;
    }
}
