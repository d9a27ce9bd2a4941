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

use super::{Backend, BackendKind, Device, Engine, Kernel, Problem, RowSums, View};
use crate::communicator::chunks;
use crate::error::{Error, Result};
use crate::numerics::lattice::Q;
use crate::numerics::plane::convert;
use crate::text::readable;
use bytemuck::cast_slice;
use context::Context;
use pipelines::Pipelines;
use shaders::{Shader, Specialisation};
use slab::{ROW_SUMS, Slab, SlabMaker};
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;
use submit::{Dispatch, Submitter};
use transfer::{Span, Transfers};

pub struct Gpu {
    problem: Arc<Problem>,
    adapter: &'static Adapter,
    device: Context,
    pipelines: Pipelines,
    submitter: Submitter,
    slabs: Vec<Slab>,
    halo_copies: [Vec<Dispatch>; 2],
    transfers: Transfers,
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
        // The sums of all rows, or a few whole rows, with the count of each clock.
        let sums_bytes = (problem.rows().len() * ROW_SUMS * size_of::<f32>()) as u64;
        let rows_bytes = grid.chunk_rows().max(2 * halo) as u64 * row_bytes;
        let transfers =
            Transfers::new(&device, sums_bytes.max(rows_bytes) + 8 * owned.len() as u64, &out_of_memory)?;
        let maker = SlabMaker {
            device: &device,
            transfers: &transfers,
            problem: &problem,
            layout: &pipelines.opened.bindings,
            pitch,
            halo,
            out_of_memory: &out_of_memory,
        };
        let slabs = owned.into_iter().map(|rows| maker.make(rows, None)).collect::<Result<Vec<_>>>()?;
        let mut gpu = Self {
            transfers,
            pipelines,
            submitter: Submitter::new(device.clone()),
            adapter,
            halo_copies: Default::default(),
            observed: None,
            problem,
            device,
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

    /// Reads `spans` once all work is done, after checking that the GPU finished every workgroup.
    fn read_checked<T>(&self, spans: &[Span], take: impl FnOnce(&[f32]) -> T) -> Result<T> {
        let counts = self.slabs.iter().flat_map(|slab| &slab.clocks).map(|clock| (clock, 4, 4));
        let spans: Vec<_> = counts.chain(spans.iter().copied()).collect();
        self.transfers.read(&spans, |bytes| {
            let (counts, values) = bytes.split_at(8 * self.slabs.len());
            match cast_slice(counts)
                .iter()
                .fold(self.submitter.workgroups, |left, &done| left.wrapping_sub(done))
            {
                0 => Ok(take(cast_slice(values))),
                missing => {
                    Err(self.device.fail(&format!("it dropped work, and {missing} workgroups never ran")))
                }
            }
        })?
    }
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
            self.transfers.write(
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
            self.transfers.write(&slab.clocks[slab.current], 0, &(step as u32).to_ne_bytes())?;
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
        let maker = SlabMaker {
            device: &self.device,
            transfers: &self.transfers,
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
        self.read_checked(&[], |_| ())
    }

    fn read_rows(&mut self, view: View, rows: Range<usize>, out: &mut [f64]) -> Result<()> {
        match view {
            View::Stored => {}
            View::Populations => self.observe(Shader::Populations)?,
            View::Fields => self.observe(Shader::Fields)?,
        }
        self.submitter.finish()?;
        let (grid, pitch) = (self.problem.domain.grid, self.pipelines.specialisation.pitch() as usize);
        let size = (view.planes() * pitch * size_of::<f32>()) as u64;
        let mut planes = out.chunks_mut(grid.nx);
        for chunk in chunks(rows, grid.chunk_rows()) {
            let mut spans = Vec::new();
            for slab in &self.slabs {
                let lattice = &slab.lattices[slab.current ^ usize::from(view != View::Stored)];
                spans.extend(slab.overlap(&chunk).map(|y| (lattice, slab.offset(y as isize), size)));
            }
            self.read_checked(&spans, |values| {
                for (padded, plane) in values.chunks(pitch).zip(&mut planes) {
                    convert(padded, plane);
                }
            })?;
        }
        Ok(())
    }

    fn reduce(&mut self) -> Result<Vec<RowSums>> {
        self.observe(Shader::Fields)?;
        self.run_on_all_slabs(Shader::Vorticity)?;
        self.run_on_all_slabs(Shader::Reduce)?;
        self.submitter.finish()?;
        let spans: Vec<_> = self.slabs.iter().map(|slab| (&slab.row_sums, 0, slab.row_sums.size())).collect();
        self.read_checked(&spans, |values| {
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
            lattice_bytes: self.slabs.iter().map(|slab| slab.bytes).sum::<u64>() + self.transfers.bytes(),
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
                    self.device.copy(from, to)?;
                }
            }
            self.submitter.finish()?;
            self.device.wait(None)?;
            best = best.max((2 * bytes * repeats) as f64 / start.elapsed().as_secs_f64());
        }
        Ok(best)
    }
}
