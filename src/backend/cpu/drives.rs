//! The accelerations and added viscosities of a lattice's nodes, and where there are any.

use super::lanes::MAX_LANES;
use super::padded::{Frame, PAD, PaddedLattice};
use crate::backend::Problem;
use crate::domain::SOURCE_PLANES;
use crate::error::Result;
use crate::numerics::lattice::wrap;
use std::array::from_fn;
use std::ops::Range;

/// A shorter stretch with no drive is not worth a sweep of its own.
const LEAST_GAP: isize = 4 * MAX_LANES as isize;

pub struct Drives {
    lattice: PaddedLattice,
    /// For each row, the columns outside which forcing would change no bit, from left to right.
    spans: Vec<Vec<Range<isize>>>,
}

impl Drives {
    pub fn of(problem: &Problem, frame: Frame) -> Result<Option<Self>> {
        if !problem.domain.is_forced() {
            return Ok(None);
        }
        let mut drives = Self {
            lattice: PaddedLattice::new(Frame { planes: SOURCE_PLANES, ..frame })?,
            spans: Vec::new(),
        };
        let has_friction = problem.domain.layout.forcing.friction != 0.0;
        let mut planes = vec![0.0; SOURCE_PLANES * frame.nx];
        for y in (frame.first as isize - frame.halo as isize..).take(frame.rows + 2 * frame.halo) {
            problem.domain.write_sources(y, &mut planes);
            drives.lattice.write_row(y, &planes);
            let row = drives.at(-(PAD as isize), y);
            let acts = |&at: &usize| has_friction || row.iter().any(|plane| plane[at] != 0.0);
            let mut spans: Vec<Range<isize>> = Vec::new();
            for x in (0..frame.pitch()).filter(acts).map(|at| at as isize - PAD as isize) {
                match spans.last_mut() {
                    Some(span) if x < span.end + LEAST_GAP => span.end = x + 1,
                    _ => spans.push(x..x + 1),
                }
            }
            drives.spans.push(spans);
        }
        Ok(Some(drives))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.lattice.values.get())
    }

    /// The planes of row `y`, from column `x` on.
    #[inline]
    pub fn at(&self, x: isize, y: isize) -> [&[f32]; SOURCE_PLANES] {
        let (row, pitch) = (self.lattice.rows().row(y), self.lattice.frame.pitch());
        from_fn(|plane| &row[plane * pitch + PAD.wrapping_add_signed(x)..(plane + 1) * pitch])
    }

    /// The parts of the `width` nodes from (x, y) on that need forcing, in whole vectors and counted from x.
    #[inline]
    pub fn spans(&self, [x, y]: [isize; 2], width: usize) -> impl Iterator<Item = Range<usize>> {
        let Frame { first, halo, .. } = self.lattice.frame;
        let inside = move |column: isize| (column - x).clamp(0, width as isize) as usize;
        (self.spans[wrap(y + halo as isize - first as isize, self.spans.len())].iter())
            .map(move |span| inside(span.start)..inside(span.end))
            .filter(|part| !part.is_empty())
            .map(|part| part.start / MAX_LANES * MAX_LANES..part.end.next_multiple_of(MAX_LANES))
    }
}
