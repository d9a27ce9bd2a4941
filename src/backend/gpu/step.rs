//! Advances the slabs, and keeps their halos fresh.

use super::Gpu;
use super::shaders::{Shader, Workgroup};
use super::submit::Dispatch;
use crate::error::Result;
use std::ops::Range;

impl Gpu {
    /// The copies between this rank's own slabs, for each of the two lattices.
    pub(super) fn plan_halo_copies(&self) -> Result<[Vec<Dispatch>; 2]> {
        let count = self.slabs.len();
        let seams = if self.problem.comm.is_single() && count > 1 { count } else { count - 1 };
        let mut copies = [Vec::new(), Vec::new()];
        for (lattice, copies) in copies.iter_mut().enumerate() {
            for seam in 0..seams {
                let (low, high) = (&self.slabs[seam], &self.slabs[(seam + 1) % count]);
                let (low_buffer, high_buffer) = (&low.lattices[lattice], &high.lattices[lattice]);
                let upward = [(low_buffer, low.edges()[1]), (high_buffer, high.halos()[0])];
                let downward = [(high_buffer, high.edges()[0]), (low_buffer, low.halos()[1])];
                for ends in [upward, downward] {
                    copies.push(self.pipelines.copy(ends, low.halo, low)?);
                }
            }
        }
        Ok(copies)
    }

    pub(super) fn copy_halos(&mut self) -> Result<()> {
        let copies = &self.halo_copies[self.slabs[0].current];
        copies.iter().try_for_each(|copy| self.submitter.push(copy.clone()))
    }

    /// Writes the spare lattice of a slab, without making it the current one.
    pub(super) fn push_pass(
        &mut self,
        slab: usize,
        workgroup: Workgroup,
        rows: usize,
        steps: u32,
    ) -> Result<()> {
        let slab = &self.slabs[slab];
        self.submitter.push(self.pipelines.dispatch(Shader::Step(workgroup), slab, rows, steps)?)?;
        if matches!(workgroup, Workgroup::Single { .. }) && slab.boundary_nodes > 0 {
            self.submitter.push(self.pipelines.dispatch(Shader::BoundaryStep, slab, rows, 1)?)?;
        }
        Ok(())
    }

    fn advance_slabs(&mut self, slabs: impl IntoIterator<Item = usize>, steps: u32) -> Result<()> {
        for slab in slabs {
            for taken in (0..steps).step_by(self.workgroup.steps() as usize) {
                let length = self.workgroup.steps().min(steps - taken);
                self.push_pass(slab, self.workgroup, self.slabs[slab].rows(), length)?;
                self.slabs[slab].current ^= 1;
            }
        }
        Ok(())
    }

    /// Takes no more steps than the halos are deep. Each step spoils one more of their rows.
    pub(super) fn round(&mut self, steps: u32, ranks_are_in_step: bool) -> Result<()> {
        let count = self.slabs.len();
        let inner = if ranks_are_in_step { 0..count } else { 1..count - 1 };
        if ranks_are_in_step {
            self.advance_slabs(inner.clone(), steps)?;
        } else {
            self.swap_rank_halos(inner.clone(), steps)?;
        }
        self.advance_slabs((0..count).filter(|slab| !inner.contains(slab)), steps)?;
        self.copy_halos()
    }

    /// Exchanges the outermost halos with the neighbouring ranks, while `inner` takes `steps` steps.
    pub(super) fn swap_rank_halos(&mut self, inner: Range<usize>, steps: u32) -> Result<()> {
        let comm = self.problem.comm;
        if comm.is_single() {
            return Ok(());
        }
        let ends = [0, self.slabs.len() - 1];
        let size = self.slabs[0].halo_bytes();
        let spans = [0, 1].map(|end| {
            let slab = &self.slabs[ends[end]];
            (&slab.lattices[slab.current], slab.edges()[end], size)
        });
        let edges =
            self.submitter.transfer(&[], &spans, std::iter::empty(), |bytes| Ok(bytes.to_vec()))?.wait()?;
        let mut halos = vec![0; edges.len()];
        let (lowest, highest) = edges.split_at(size as usize);
        let (below, above) = halos.split_at_mut(size as usize);
        let mut outcome = Ok(());
        comm.swap_edges([lowest, highest], [below, above], &mut || {
            outcome = self.advance_slabs(inner.clone(), steps).and_then(|()| self.submitter.flush());
        });
        outcome?;
        for (end, halo) in halos.chunks(size as usize).enumerate() {
            let slab = &self.slabs[ends[end]];
            self.submitter.write(&slab.lattices[slab.current], slab.halos()[end], halo)?;
        }
        Ok(())
    }
}
