//! Obstacles made of whole nodes.

use crate::numerics::grid::Grid;
use crate::numerics::vortices::VortexCounter;
use std::ops::Range;

/// Which nodes are solid. Its walls lie half-way between nodes.
#[derive(Clone)]
pub struct Mask {
    pub(crate) grid: Grid,
    /// Why the picture that it comes from may have been misread.
    pub(crate) doubt: Option<&'static str>,
    /// A node at which resampling lost a wall or a gap.
    pub(crate) lost_detail: Option<[usize; 2]>,
    /// The separate bodies before and after resampling, if it changed their number.
    pub(crate) changed_bodies: Option<[usize; 2]>,
    pub(crate) is_inverted: bool,
    pub(crate) bits: Vec<u8>,
}

impl std::fmt::Debug for Mask {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Mask({}, {} solid)", self.grid, self.solid_nodes())
    }
}

impl Mask {
    /// From whether each node (x, y) is solid.
    pub fn from_fn(nx: usize, ny: usize, mut is_solid: impl FnMut(usize, usize) -> bool) -> Self {
        let mut mask = Self::empty(Grid::flat(nx, ny));
        let nodes = (0..ny).flat_map(|y| (0..nx).map(move |x| (x, y)));
        nodes.filter(|&(x, y)| is_solid(x, y)).for_each(|(x, y)| mask.make_solid(x, y));
        mask
    }

    pub(crate) fn empty(grid: Grid) -> Self {
        let bits = vec![0; grid.nodes().div_ceil(8) as usize];
        Self { grid, doubt: None, lost_detail: None, changed_bodies: None, is_inverted: false, bits }
    }

    pub(crate) fn make_solid(&mut self, x: usize, y: usize) {
        let index = y * self.grid.nx + x;
        self.bits[index / 8] |= 1 << (index % 8);
    }

    pub(crate) fn invert(&mut self) {
        self.is_inverted ^= true;
        (0..self.grid.nodes() as usize).for_each(|index| self.bits[index / 8] ^= 1 << (index % 8));
    }

    pub(crate) fn solid_nodes(&self) -> u64 {
        self.bits.iter().map(|byte| u64::from(byte.count_ones())).sum()
    }

    pub(crate) fn is_solid(&self, x: usize, y: usize) -> bool {
        let index = y * self.grid.nx + x;
        self.bits[index / 8] >> (index % 8) & 1 == 1
    }

    /// On another grid, where a node is solid if half of its cell or more was.
    pub(crate) fn resampled(&self, grid: Grid) -> Self {
        let [columns, rows] = [0, 1].map(|axis| overlaps(self.grid.size(axis), grid.size(axis)));
        let mut mask = Self { doubt: self.doubt, is_inverted: self.is_inverted, ..Self::empty(grid) };
        for (y, rows) in rows.iter().enumerate() {
            for (x, columns) in columns.iter().enumerate() {
                let in_row =
                    |y| columns.iter().filter(move |&&(x, _)| self.is_solid(x, y)).map(|&(_, width)| width);
                let area: u64 = rows.iter().map(|&(y, height)| height * in_row(y).sum::<u64>()).sum();
                if 2 * area >= self.grid.nodes() {
                    mask.make_solid(x, y);
                }
            }
        }
        let is_lost = |&[x, y]: &[usize; 2]| {
            let is_solid = mask.is_solid(x, y);
            let was_other =
                |&(row, _): &(usize, u64)| columns[x].iter().any(|&(x, _)| self.is_solid(x, row) != is_solid);
            rows[y].iter().any(was_other)
                && around(y, grid.ny).all(|y| around(x, grid.nx).all(|x| mask.is_solid(x, y) == is_solid))
        };
        mask.lost_detail = (0..grid.ny).flat_map(|y| (0..grid.nx).map(move |x| [x, y])).find(is_lost);
        mask.changed_bodies = Some([self, &mask].map(Self::bodies)).filter(|[before, after]| before != after);
        mask
    }

    /// The patches of solid nodes, joined through their corners too.
    fn bodies(&self) -> usize {
        let mut counter = VortexCounter::new(0.5, [false; 2]);
        for y in 0..self.grid.ny {
            counter.add_row(&(0..self.grid.nx).map(|x| f32::from(self.is_solid(x, y))).collect::<Vec<_>>());
        }
        counter.count()
    }
}

/// For each of `new` cells, the `old` ones that it overlaps, and by how many `old`-ths of its length.
fn overlaps(old: usize, new: usize) -> Vec<Vec<(usize, u64)>> {
    let of_cell = |cell: usize| {
        let (start, end) = (cell * old, (cell + 1) * old);
        let overlap = move |pixel: usize| (end.min((pixel + 1) * new) - start.max(pixel * new)) as u64;
        (start / new..end.div_ceil(new)).map(|pixel| (pixel, overlap(pixel))).collect()
    };
    (0..new).map(of_cell).collect()
}

/// A sharp corner loses its tip, which is no loss of a feature.
fn around(middle: usize, size: usize) -> Range<usize> {
    middle.saturating_sub(2)..size.min(middle + 3)
}
