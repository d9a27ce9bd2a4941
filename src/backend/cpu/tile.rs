//! Several steps per pass through memory.
//!
//! A front moves up a tile. Behind each row that it reads from the lattice, every later step
//! trails by one more row, so the steps in between live in a few short rows in cache.

use super::lanes::MAX_LANES;
use super::moments::nine;
use super::padded::{PAD, Rows};
use super::row::{Nodes, RowKernel};
use crate::backend::Problem;
use crate::communicator::{MAX_HALO, chunks};
use crate::domain::{BoundaryNode, SOURCE_PLANES};
use crate::numerics::lattice::{Q, VELOCITIES};
use std::array::from_fn;
use std::mem::replace;
use std::ops::Range;

/// The most columns of a tile: the lines of the deepest pass then fill 0.7 MB of cache.
pub const TILE_WIDTH: usize = 1024;

/// A line is one plane of one row of a tile, after a vector whose last lane is its left neighbour.
const LINE: usize = TILE_WIDTH + 2 * MAX_HALO + 3 * MAX_LANES;

/// The floats that one thread needs for its lines.
pub const SCRATCH: usize = (MAX_HALO + 2) * 2 * Q * LINE;

type Line = [f32; LINE];

/// One row's lines, less those that have streamed.
type Lines<'a> = [Option<&'a mut Line>; Q];

type Planes<'a> = [&'a mut [f32]; Q];

/// One pass over the lattice.
pub struct Pass<'a> {
    pub problem: &'a Problem,
    pub kernel: &'a RowKernel,
    pub source: Rows<'a>,
    pub drives: Option<Rows<'a>>,
    /// The step of the source.
    pub step: u64,
    pub depth: usize,
}

/// What is still needed of one step's last two rows.
#[derive(Default)]
struct Trail<'a> {
    older: Lines<'a>,
    newer: Lines<'a>,
    rows_seen: usize,
}

impl<'a> Trail<'a> {
    /// Moves up a row, and frees the lines that have streamed. They are reused while still hot.
    #[inline]
    fn push(&mut self, fresh: &mut Lines<'a>, has_links: bool, free: &mut Vec<&'a mut Line>) {
        for (i, [_, cy]) in VELOCITIES.into_iter().enumerate() {
            let streamed = match cy {
                1 => replace(&mut self.older[i], replace(&mut self.newer[i], fresh[i].take())),
                // Links also read the southward populations of a node's own row.
                -1 if !has_links => fresh[i].take(),
                _ => replace(&mut self.newer[i], fresh[i].take()),
            };
            free.extend(streamed);
        }
        self.rows_seen += 1;
    }
}

/// The columns on each side of a tile that a pass of `depth` steps spoils, in half vectors.
pub fn margin(depth: usize) -> usize {
    (depth - 1).next_multiple_of(MAX_LANES / 2)
}

pub fn tile_width(width: usize) -> usize {
    width.div_ceil(width.div_ceil(TILE_WIDTH)).next_multiple_of(MAX_LANES)
}

impl Pass<'_> {
    /// Writes `rows` of the lattice `depth` steps on into `band`.
    pub fn advance_band(&self, rows: Range<usize>, band: &mut [f32], scratch: &mut [f32]) {
        let frame = self.source.frame;
        let rows = rows.start as isize..rows.end as isize;
        if self.depth == 1 {
            for (y, row) in rows.zip(band.chunks_mut(frame.row_length())) {
                let out = &mut self.planes_of(row, 0..frame.width());
                self.step_row(0, [0, y], |i, dy| self.source.plane(i, -1, y + dy), out);
                frame.pad(row);
            }
            return;
        }
        for columns in chunks(0..frame.width(), tile_width(frame.width())) {
            self.advance_tile(columns, rows.clone(), band, scratch);
        }
        frame.pad(band);
    }

    fn planes_of<'r>(&self, row: &'r mut [f32], columns: Range<usize>) -> Planes<'r> {
        let mut planes = row.chunks_mut(self.source.frame.pitch());
        nine!(|_i| &mut planes.next().expect("a row has nine planes")[PAD..][columns.clone()])
    }

    fn advance_tile(&self, columns: Range<usize>, rows: Range<isize>, band: &mut [f32], scratch: &mut [f32]) {
        let (margin, lead) = (margin(self.depth), self.depth as isize - 1);
        let (left, width) = (columns.start as isize - margin as isize, columns.len() + 2 * margin);
        let has_links = self.problem.domain.is_bounded();
        let mut free: Vec<_> = scratch.as_chunks_mut().0.iter_mut().rev().collect();
        let mut trails: Vec<Trail> = (1..self.depth).map(|_| Trail::default()).collect();
        let mut finished = band.chunks_mut(self.source.frame.row_length());

        for front in rows.start - lead..rows.end + lead {
            let mut fresh = fill_lines(&mut free, width, |out| {
                self.step_row(0, [left, front], |i, dy| self.source.plane(i, left - 1, front + dy), out);
            });
            for (taken, trail) in (1..).zip(&mut trails) {
                let y = front - taken as isize;
                let rows = [&trail.older, &trail.newer, &fresh];
                let collided = |skip: usize| {
                    move |i: usize, dy: isize| {
                        rows[(dy + 1) as usize][i]
                            .as_ref()
                            .map_or(&[][..], |line| &line[MAX_LANES - 1 + skip..])
                    }
                };
                let mut next = None;
                if trail.rows_seen >= 2 && taken + 1 < self.depth {
                    next = Some(fill_lines(&mut free, width, |out| {
                        self.step_row(taken, [left, y], collided(0), out)
                    }));
                } else if trail.rows_seen >= 2 {
                    let row = finished.next().expect("the band has a row for each of the tile's");
                    let out = &mut self.planes_of(row, columns.clone());
                    self.step_row(taken, [columns.start as isize, y], collided(margin), out);
                }
                trail.push(&mut fresh, has_links, &mut free);
                let Some(next) = next else { break };
                fresh = next;
            }
        }
    }

    /// Streams and collides the nodes from (x, y) on, after `taken` steps of the pass.
    /// `collided(i, dy)` is plane i of row y + dy in the step before, from column x − 1.
    #[inline]
    fn step_row<'r>(
        &self,
        taken: usize,
        [x, y]: [isize; 2],
        collided: impl Fn(usize, isize) -> &'r [f32],
        out: &mut Planes,
    ) {
        let step = self.step + taken as u64;
        let nodes = Nodes {
            f: nine!(|i| &collided(i, -VELOCITIES[i][1])[(1 - VELOCITIES[i][0]) as usize..]),
            drives: self.drives.map(|drives| from_fn(|plane| drives.plane(plane, x, y))),
            ramp: self.problem.domain.ramp(step) as f32,
        };
        self.kernel.collide(&nodes, out, &mut [0.0; _]);

        let Some(boundary) = self.problem.domain.boundary(y) else {
            return;
        };
        let (nx, end) = (self.source.frame.nx as isize, x + out[0].len() as isize);
        let mut batch = Vec::new();
        // The tile may reach into periodic images of the row.
        for image in (x.div_euclid(nx) * nx..end).step_by(nx as usize) {
            let column = |node: &BoundaryNode| image + node.x as isize;
            let first = boundary.nodes.partition_point(|node| column(node) < x);
            let inside = boundary.nodes[first..].iter().take_while(|node| column(node) < end);
            batch.extend(inside.map(|node| ((column(node) - x) as usize, node)));
        }
        for batch in batch.chunks(MAX_LANES) {
            self.redo_boundary_nodes(step, batch, &nodes, &collided, out);
        }
    }

    /// Collides up to a vector of boundary nodes, each at its place in the row, a second time.
    fn redo_boundary_nodes<'r>(
        &self,
        step: u64,
        batch: &[(usize, &BoundaryNode)],
        row: &Nodes,
        collided: impl Fn(usize, isize) -> &'r [f32],
        out: &mut Planes,
    ) {
        let ramp = self.problem.boundary_ramp(step).map(|ramp| ramp as f32);
        let (mut before, mut after) = ([[0.0; MAX_LANES]; Q], [[0.0; MAX_LANES]; Q]);
        let mut drives = [[0.0; MAX_LANES]; SOURCE_PLANES];
        for (lane, &(at, node)) in batch.iter().enumerate() {
            let (f, _) = node.gather(ramp, |tap| {
                collided(tap.direction, tap.offset[1])[(at + 1).wrapping_add_signed(tap.offset[0])]
            });
            for (plane, value) in before.iter_mut().zip(f) {
                plane[lane] = value;
            }
            for (plane, source) in drives.iter_mut().zip(row.drives.iter().flatten()) {
                plane[lane] = source[at];
            }
        }
        let nodes = Nodes {
            f: from_fn(|i| &before[i][..]),
            drives: row.drives.map(|_| from_fn(|plane| &drives[plane][..])),
            ramp: row.ramp,
        };
        self.kernel.collide(&nodes, &mut after.each_mut().map(|plane| &mut plane[..]), &mut [0.0; _]);
        for (lane, &(at, _)) in batch.iter().enumerate() {
            for (out, plane) in out.iter_mut().zip(&after) {
                out[at] = plane[lane];
            }
        }
    }
}

/// Takes nine free lines and has `fill` write `width` nodes of each.
#[inline]
fn fill_lines<'a>(free: &mut Vec<&'a mut Line>, width: usize, fill: impl FnOnce(&mut Planes)) -> Lines<'a> {
    let mut lines = nine!(|_i| free.pop().expect("the scratch has lines for the deepest pass"));
    let mut unclaimed = lines.iter_mut();
    fill(&mut nine!(|_i| &mut unclaimed.next().expect("there are nine lines")[MAX_LANES..][..width]));
    // Beyond the tile its rim repeats: wrong, but smooth, so ELBM stays on its short path there.
    for line in &mut lines {
        line[MAX_LANES - 1] = line[MAX_LANES];
        line[MAX_LANES + width] = line[MAX_LANES + width - 1];
    }
    lines.map(Some)
}
