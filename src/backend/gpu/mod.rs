//! The wgpu backend.

mod adapter;
mod allotment;
mod boundary;
mod context;
mod cut;
#[cfg(test)]
mod interface_tests;
mod pipelines;
mod shaders;
mod shared;
mod slab;
mod step;
mod submit;
#[cfg(test)]
mod tests;
mod transfer;
mod trial;

pub use adapter::Adapter;
pub use context::is_guarded;
pub use shaders::Workgroup;

use super::{Backend, BackendKind, Device, Engine, Kernel, Later, Problem, RowSums, View};
use crate::error::{Error, Result};
use crate::numerics::lattice::Q;
use crate::numerics::plane::convert;
use crate::text::readable;
use bytemuck::cast_slice;
use pipelines::Pipelines;
use shaders::{Shader, Specialisation};
use slab::{ROW_SUMS, Slab, SlabMaker};
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;
use submit::{Dispatch, Submitter};
use transfer::Span;

pub struct Gpu {
    problem: Arc<Problem>,
    adapter: &'static Adapter,
    pipelines: Pipelines,
    submitter: Submitter,
    slabs: Vec<Slab>,
    halo_copies: [Vec<Dispatch>; 2],
    workgroup: Workgroup,
    /// The workgroups that a trial has yet to choose from.
    candidates: Vec<Workgroup>,
    trial: shared::TrialKey,
    /// The shader whose results the spare lattices hold.
    observed: Option<Shader>,
}

impl Adapter {
    /// The kernels and workgroups that this adapter can run.
    pub fn workgroups(&self) -> Vec<Workgroup> {
        trial::candidates(Kernel::Auto, &self.inner.limits())
    }
}

impl Gpu {
    pub fn new(
        problem: Arc<Problem>,
        adapter: &'static Adapter,
        options: &Device,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (domain, grid) = (&problem.domain, problem.domain.grid);
        let specialisation = Specialisation {
            scheme: problem.scheme,
            nx: grid.nx as u32,
            is_bounded: domain.is_bounded(),
            is_forced: domain.is_forced(),
        };
        let pitch = specialisation.pitch() as usize;
        let row_bytes = (Q * pitch * size_of::<f32>()) as u64;
        let (owned, halo) = cut::cut(&problem, row_bytes, adapter.largest_binding(), &options.cuts)?;
        log::info!("{} slabs with {halo} halo rows", owned.len());

        let mut candidates = trial::candidates(options.kernel, &adapter.inner.limits());
        if candidates.is_empty() {
            let mend = "Use --kernel single or --backend cpu";
            return Err(Error::Device(format!("{adapter} has too little workgroup memory. {mend}")));
        }
        let trial = (specialisation, problem.rows().len(), options.kernel);
        let known = options.workgroup.filter(|own| candidates.contains(own)).or(adapter.winner(trial));
        candidates.sort_by_key(|&workgroup| Some(workgroup) != known);
        let has_trial = known.is_none() && grid.nodes() > trial::SMALLEST_WORTH_A_TRIAL;
        let count = if has_trial { candidates.len() } else { 1 };
        let pipelines = Pipelines::open(adapter, specialisation, &mut candidates, count, warnings)?;
        let (device, workgroup) = (pipelines.opened.device.clone(), candidates[0]);

        let out_of_memory = format!(
            "a {grid} lattice needs {} of GPU memory, more than {adapter} has free. Choose a smaller \
             grid with --n, use --backend cpu, or spread it over several GPUs with MPI",
            readable(2 * row_bytes * (problem.rows().len() + 2 * halo * owned.len()) as u64),
        );
        let mut submitter = Submitter::new(device.clone());
        let mut maker = SlabMaker {
            submitter: &mut submitter,
            problem: &problem,
            layout: &pipelines.opened.bindings,
            pitch,
            halo,
            out_of_memory: &out_of_memory,
        };
        let slabs = owned.into_iter().map(|rows| maker.make(rows, None)).collect::<Result<Vec<_>>>()?;
        let mut gpu = Self {
            pipelines,
            submitter,
            adapter,
            halo_copies: Default::default(),
            observed: None,
            problem,
            slabs,
            workgroup,
            candidates,
            trial,
        };
        gpu.halo_copies = gpu.plan_halo_copies()?;
        Ok(gpu)
    }

    fn run_on_all_slabs(&mut self, shader: Shader) -> Result<()> {
        for slab in &self.slabs {
            self.submitter.push(self.pipelines.dispatch(shader, slab, slab.rows(), 1)?)?;
        }
        Ok(())
    }

    fn observe(&mut self, shader: Shader) -> Result<()> {
        if self.observed != Some(shader) {
            self.run_on_all_slabs(shader)?;
            self.observed = Some(shader);
        }
        Ok(())
    }
}

/// Requests `spans`, with a check that the GPU has finished every workgroup before them.
fn request<T: Send + 'static>(
    submitter: &mut Submitter,
    slabs: &[Slab],
    spans: &[Span],
    take: impl FnOnce(&[f32]) -> T + Send + 'static,
) -> Result<Later<T>> {
    let counts = slabs.iter().flat_map(|slab| &slab.clocks).map(|clock| (clock, 4, 4));
    let spans: Vec<_> = counts.chain(spans.iter().copied()).collect();
    let (device, expected, length) = (submitter.device.clone(), submitter.workgroups, 8 * slabs.len());
    submitter.transfer(&[], &spans, std::iter::empty(), move |bytes| {
        let (counts, values) = bytes.split_at(length);
        match cast_slice(counts).iter().fold(expected, |left, &done| left.wrapping_sub(done)) {
            0 => Ok(take(cast_slice(values))),
            missing => Err(device.fail(&format!("it dropped work, and {missing} workgroups never ran"))),
        }
    })
}

impl Backend for Gpu {
    fn write_rows(&mut self, rows: Range<usize>, stored: &[f64]) -> Result<()> {
        let (nx, pitch) = (self.problem.domain.grid.nx, self.pipelines.specialisation.pitch() as usize);
        self.submitter.finish()?;
        for slab in &self.slabs {
            let part = slab.overlap(&rows);
            if part.is_empty() {
                continue;
            }
            let mut padded = vec![0.0_f32; part.len() * Q * pitch];
            let planes = stored[(part.start - rows.start) * Q * nx..].chunks(nx);
            for (padded, plane) in padded.chunks_mut(pitch).zip(planes) {
                convert(plane, padded);
            }
            self.submitter.write(
                &slab.lattices[slab.current],
                slab.offset(part.start as isize),
                cast_slice(&padded),
            )?;
        }
        Ok(())
    }

    fn begin_at(&mut self, step: u64) -> Result<()> {
        self.observed = None;
        for slab in &self.slabs {
            self.submitter.write(&slab.clocks[slab.current], 0, &(step as u32).to_ne_bytes())?;
        }
        self.copy_halos()?;
        self.swap_rank_halos(0..0, 0)?;
        let compiled = self.candidates.clone();
        self.choose_workgroup()?;
        // The root's choice stands, so that the result does not depend on where the ranks meet.
        let own = self.workgroup;
        self.workgroup = Some(self.problem.comm.broadcast(|| Ok(own))?)
            .filter(|workgroup| compiled.contains(workgroup))
            .unwrap_or(own);
        Ok(())
    }

    fn set_problem(&mut self, problem: Arc<Problem>) -> Result<()> {
        self.submitter.finish()?;
        let mut maker = SlabMaker {
            submitter: &mut self.submitter,
            problem: &problem,
            layout: &self.pipelines.opened.bindings,
            pitch: self.pipelines.specialisation.pitch() as usize,
            halo: self.slabs[0].halo,
            out_of_memory: "the GPU has no memory left for the force. Choose a smaller grid",
        };
        self.slabs = self
            .slabs
            .iter()
            .map(|slab| maker.make(slab.owned.clone(), Some(slab)))
            .collect::<Result<_>>()?;
        self.pipelines.specialisation.is_forced = problem.domain.is_forced();
        (self.problem, self.observed) = (problem, None);
        Ok(())
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        self.observed = None;
        for taken in (0..steps).step_by(cut::HALO) {
            let ranks_are_in_step = taken == 0 || self.problem.comm.is_single();
            self.round((steps - taken).min(cut::HALO as u64) as u32, ranks_are_in_step)?;
        }
        self.swap_rank_halos(0..0, 0)?;
        self.submitter.flush()
    }

    fn wait(&mut self) -> Result<()> {
        self.submitter.finish()?;
        request(&mut self.submitter, &self.slabs, &[], |_| ())?.wait()
    }

    fn request_rows(
        &mut self,
        view: View,
        planes: Range<usize>,
        rows: Range<usize>,
    ) -> Result<Later<Vec<f64>>> {
        match view {
            View::Stored => {}
            View::Populations => self.observe(Shader::Populations)?,
            View::Fields => self.observe(Shader::Fields)?,
        }
        let (nx, pitch) = (self.problem.domain.grid.nx, self.pipelines.specialisation.pitch() as usize);
        let [skip, size] =
            [planes.start, planes.len()].map(|planes| (planes * pitch * size_of::<f32>()) as u64);
        let mut spans = Vec::new();
        for slab in &self.slabs {
            let lattice = &slab.lattices[slab.current ^ usize::from(view != View::Stored)];
            spans.extend(slab.overlap(&rows).map(|y| (lattice, slab.offset(y as isize) + skip, size)));
        }
        request(&mut self.submitter, &self.slabs, &spans, move |padded| {
            let mut values = vec![0.0; padded.len() / pitch * nx];
            padded
                .chunks(pitch)
                .zip(values.chunks_mut(nx))
                .for_each(|(padded, plane)| convert(padded, plane));
            values
        })
    }

    fn request_sums(&mut self) -> Result<Later<Vec<RowSums>>> {
        self.observe(Shader::Fields)?;
        self.run_on_all_slabs(Shader::Vorticity)?;
        self.run_on_all_slabs(Shader::Reduce)?;
        let spans: Vec<_> = self.slabs.iter().map(|slab| (&slab.row_sums, 0, slab.row_sums.size())).collect();
        request(&mut self.submitter, &self.slabs, &spans, |values| {
            let widen = |row: &[f32]| {
                let mut sums = RowSums::default();
                convert(row, bytemuck::cast_slice_mut::<_, f64>(std::slice::from_mut(&mut sums)));
                sums
            };
            values.chunks(ROW_SUMS).map(widen).collect()
        })
    }

    fn engine(&self) -> Engine {
        let Specialisation { is_bounded, is_forced, .. } = self.pipelines.specialisation;
        Engine {
            backend: BackendKind::Gpu,
            device: self.adapter.to_string(),
            software_adapter: self.adapter.is_software(),
            kernel: self.workgroup.kernel(),
            workgroup: Some(self.workgroup),
            bytes_per_update: self.workgroup.bytes_per_update(is_bounded, is_forced),
            lattice_bytes: self.slabs.iter().map(|slab| slab.bytes).sum(),
        }
    }

    /// The better of a copy kernel and the driver's own copy.
    fn copy_bandwidth(&mut self) -> Result<f64> {
        self.observed = None;
        self.submitter.finish()?;
        let bytes: u64 = self.slabs.iter().map(|slab| slab.lattices[0].size()).sum();
        let repeats = ((1 << 29) / bytes).clamp(2, 256);
        let mut best = 0.0_f64;
        for by_kernel in [true, false].repeat(3) {
            let start = Instant::now();
            for slab in (0..repeats).flat_map(|_| &self.slabs) {
                let (from, to) = (&slab.lattices[slab.current], &slab.lattices[1 - slab.current]);
                if by_kernel {
                    self.submitter.push(self.pipelines.copy([(from, 0), (to, 0)], slab.rows(), slab)?)?;
                } else {
                    let copy = submit::BufferCopy { from: (from, 0), to: (to, 0), size: from.size() };
                    self.submitter.copy(&[copy], &mut std::iter::empty())?;
                }
            }
            self.wait()?;
            best = best.max((2 * bytes * repeats) as f64 / start.elapsed().as_secs_f64());
        }
        Ok(best)
    }
}
