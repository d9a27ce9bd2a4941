//! The rows of a tile that are in cache, and what boundaries do to them.

use super::lanes::MAX_LANES;
use super::padded::PAD;
use super::tile::TILE_WIDTH;
use crate::backend::Problem;
use crate::domain::{BoundaryNode, Tap};
use crate::numerics::lattice::{Q, REST, VELOCITIES};
use std::mem::{replace, swap};
use std::ops::Range;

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

/// Puts the populations of a row's boundary nodes where streaming takes them from, so that one sweep collides all
/// nodes. The next row's links need what stood there, so it is put back.
#[derive(Default)]
pub struct Patches(Vec<Patch>);

/// The population of `direction` that streams into the node at `at` in the lines.
struct Patch {
    direction: usize,
    at: usize,
    value: f32,
}

impl Patches {
    /// For the `columns` of row `y`, the middle one of `rows`, whose lines have the first of them at `first`.
    pub fn apply(
        &mut self,
        problem: &Problem,
        step: u64,
        (columns, y): (Range<isize>, isize),
        first: usize,
        rows: &mut [&mut Lines; 3],
    ) {
        let Some(boundary) = problem.domain.boundary(y).filter(|row| !row.nodes.is_empty()) else { return };
        let (nx, ramp) =
            (problem.domain.grid.nx as isize, problem.boundary_ramp(step).map(|ramp| ramp as f32));
        // The tile may reach into periodic images of the row.
        let mut image = if columns.start < 0 { -nx } else { 0 };
        while image < columns.end {
            let place = |node: &BoundaryNode| image + node.x as isize - columns.start;
            let inside = &boundary.nodes[boundary.nodes.partition_point(|node| place(node) < 0)..];
            for node in inside.iter().take_while(|node| place(node) < columns.len() as isize) {
                let at = first + place(node) as usize;
                self.add(
                    node,
                    ramp,
                    at,
                    #[inline(always)]
                    |Tap { direction, offset: [dx, dy] }| {
                        let line = rows[(dy + 1) as usize][direction].as_ref();
                        line.expect("links reach no line that has been freed")[at.wrapping_add_signed(dx)]
                    },
                );
            }
            image += nx;
        }
        self.exchange(rows);
    }

    #[inline(always)]
    fn add(&mut self, node: &BoundaryNode, ramp: Option<f32>, at: usize, collided: impl Fn(Tap) -> f32) {
        let Some(ramp) = ramp.filter(|_| node.outlet.is_none() && !node.is_solid()) else {
            let (f, _) = node.gather(ramp, collided);
            return self.0.extend((0..Q).map(|direction| Patch { direction, at, value: f[direction] }));
        };
        // As `gather`, but without the populations that only stream.
        let mut rest = None;
        for link in &node.links {
            let (near, value) = link.follow(ramp, &collided);
            if link.keeps_mass {
                *rest.get_or_insert_with(|| collided(Tap { direction: REST, offset: [0, 0] })) +=
                    near - value;
            }
            self.0.push(Patch { direction: link.direction, at, value });
        }
        if let Some(value) = rest {
            self.0.push(Patch { direction: REST, at, value });
        }
    }

    #[inline]
    pub fn undo(&mut self, rows: &mut [&mut Lines; 3]) {
        self.exchange(rows);
        self.0.clear();
    }

    #[inline]
    fn exchange(&mut self, rows: &mut [&mut Lines; 3]) {
        for Patch { direction, at, value } in &mut self.0 {
            let [cx, cy] = VELOCITIES[*direction];
            let line = rows[(1 - cy) as usize][*direction].as_mut().expect("it has yet to stream");
            swap(value, &mut line[at.wrapping_add_signed(-cx)]);
        }
    }
}
