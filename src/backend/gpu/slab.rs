//! One slab of the lattice: its buffers and their bindings.

use super::boundary::Tables;
use super::context::Context;
use super::cut::HALO;
use super::segments;
use super::shaders::PASS_STEPS;
use super::submit::Submitter;
use crate::backend::{Problem, Rates};
use crate::domain::SOURCE_PLANES;
use crate::error::Result;
use crate::numerics::lattice::Q;
use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use std::num::NonZeroU64;
use std::ops::Range;
use wgpu::{BindingResource, Buffer, BufferBinding, BufferBindingType, BufferUsages};

/// The floats of a row's sums on the device, with their padding.
pub const ROW_SUMS: usize = 20;

/// The `Params` for each length of pass, and each place in a round, lie this far apart.
const PARAMS_STRIDE: u32 = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    pub rates: Rates,
    pub ramp_steps: f32,
    pub rows: u32,
    pub steps: u32,
    pub taken: u32,
    pub boundary_nodes: u32,
    pub first_owned: u32,
    pub origin: u32,
    pub blocks: u32,
    pub first_block: u32,
    pub padding: [u32; 3],
}

pub struct Slab {
    pub owned: Range<usize>,
    pub halo: usize,
    pub row_bytes: u64,
    /// Its own, and the spare that all slabs use in turn.
    pub lattices: [Buffer; 2],
    pub row_sums: Buffer,
    /// By the clock and the lattice that they read. They write the other of each.
    pub bindings: [[wgpu::BindGroup; 2]; 2],
    pub boundary_nodes: u32,
    /// Those that the multi-step kernel steps with links.
    pub blocks: u32,
    /// The index of the lattice that holds the state. Between rounds, only a slab with no halo leaves it in the spare.
    pub current: usize,
    /// Whether its drives are too many to stay in a cache.
    pub has_long_drives: bool,
    /// Without the spare.
    pub bytes: u64,
}

/// What all slabs of a lattice are made from.
pub struct SlabMaker<'a> {
    pub submitter: &'a mut Submitter,
    pub problem: &'a Problem,
    pub layout: &'a wgpu::BindGroupLayout,
    pub spare: &'a Buffer,
    /// Each a `Clock` of `lattice.wgsl`.
    pub clocks: &'a [Buffer; 2],
    pub pitch: usize,
    pub halo: usize,
    pub out_of_memory: &'a str,
}

/// Those of all shaders but the copy, in order.
pub const BINDINGS: [BufferBindingType; 10] = {
    let uniform = BufferBindingType::Uniform;
    let (read, write) =
        (BufferBindingType::Storage { read_only: true }, BufferBindingType::Storage { read_only: false });
    [uniform, uniform, write, read, write, read, read, read, read, write]
};

pub fn layout(device: &Context) -> wgpu::BindGroupLayout {
    let entries: Vec<_> = (0..)
        .zip(BINDINGS)
        .map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: binding == 0, min_binding_size: None },
            count: None,
        })
        .collect();
    device.inner.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

pub fn bind(device: &Context, layout: &wgpu::BindGroupLayout, buffers: &[BufferBinding]) -> wgpu::BindGroup {
    let entries: Vec<_> = (0..)
        .zip(buffers)
        .map(|(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: BindingResource::Buffer(buffer.clone()),
        })
        .collect();
    device.inner.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

/// The dynamic offset of the parameters for a pass through these `steps` of a round.
pub fn params_offset(steps: &Range<u32>) -> u32 {
    (steps.start * PASS_STEPS + steps.len() as u32 - 1) * PARAMS_STRIDE
}

/// For shaders and for copies.
pub fn storage(device: &Context, size: u64, usage: BufferUsages, out_of_memory: &str) -> Result<Buffer> {
    // A binding may not be empty, even where its shader never reads it.
    device.buffer(
        size.max(16),
        usage | BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        out_of_memory,
    )
}

impl SlabMaker<'_> {
    /// It takes over the lattice of any `earlier` slab of these rows.
    pub fn make(&mut self, owned: Range<usize>, earlier: Option<&Slab>) -> Result<Slab> {
        let (device, domain) = (&self.submitter.device.clone(), &self.problem.domain);
        let rows = owned.start as isize - self.halo as isize..(owned.end + self.halo) as isize;
        let row_bytes = (Q * self.pitch * size_of::<f32>()) as u64;
        let mut bytes = 0;
        let mut allocate = |size: u64, usage| {
            bytes += size;
            storage(device, size, usage, self.out_of_memory)
        };
        let (plain, uniform) = (BufferUsages::empty(), BufferUsages::UNIFORM);
        let lattice_bytes = rows.len() as u64 * row_bytes;
        let own =
            earlier.map_or_else(|| allocate(lattice_bytes, plain), |slab| Ok(slab.lattices[0].clone()))?;
        let lattices = [own, self.spare.clone()];
        let row_sums = allocate((owned.len() * ROW_SUMS * size_of::<f32>()) as u64, plain)?;

        let tables = Tables::new(domain, rows.clone(), self.pitch);
        let mut upload = |contents: &[u8]| {
            let buffer = allocate(contents.len() as u64, plain)?;
            self.submitter.write(&buffer, 0, contents).map(|()| buffer)
        };
        let forced_rows = if domain.is_forced() { rows.len() } else { 0 };
        let drives =
            upload(cast_slice(&segments::table(forced_rows, SOURCE_PLANES, self.pitch, |y, words| {
                domain.write_sources(rows.start + y as isize, bytemuck::cast_slice_mut(words));
            })))?;
        let words = upload(cast_slice(&tables.words))?;
        let nodes = upload(cast_slice(&tables.nodes))?;
        let links = upload(cast_slice(&tables.links))?;

        let mut contents = vec![0; HALO * (PASS_STEPS * PARAMS_STRIDE) as usize];
        for steps in
            (0..HALO as u32).flat_map(|taken| (1..=PASS_STEPS).map(move |steps| taken..taken + steps))
        {
            let values = Params {
                rates: Rates::of(self.problem),
                ramp_steps: domain.layout.ramp as f32,
                rows: rows.len() as u32,
                steps: steps.len() as u32,
                taken: steps.start,
                boundary_nodes: tables.nodes.len() as u32,
                first_owned: self.halo as u32,
                origin: self.problem.origin as u32,
                blocks: tables.blocks,
                first_block: tables.words.len() as u32 - tables.blocks,
                padding: [0; 3],
            };
            contents[params_offset(&steps) as usize..][..size_of::<Params>()]
                .copy_from_slice(bytes_of(&values));
        }
        let params = allocate(contents.len() as u64, uniform)?;
        self.submitter.write(&params, 0, &contents)?;

        let bind = |clock: usize, from: usize| {
            let to = 1 - from;
            let buffers = [
                &params,
                &self.clocks[clock],
                &self.clocks[1 - clock],
                &lattices[from],
                &lattices[to],
                &drives,
                &words,
                &nodes,
                &links,
                &row_sums,
            ];
            let mut buffers = buffers.map(Buffer::as_entire_buffer_binding);
            buffers[0].size = NonZeroU64::new(size_of::<Params>() as u64);
            bind(device, self.layout, &buffers)
        };
        let bindings = [0, 1].map(|clock| [0, 1].map(|from| bind(clock, from)));
        Ok(Slab {
            owned,
            halo: self.halo,
            row_bytes,
            lattices,
            row_sums,
            bindings,
            boundary_nodes: tables.nodes.len() as u32,
            blocks: tables.blocks,
            has_long_drives: 16 * drives.size() > lattice_bytes,
            current: earlier.map_or(0, |slab| slab.current),
            bytes: bytes + earlier.map_or(0, |_| lattice_bytes),
        })
    }
}

impl Slab {
    /// With the halos.
    pub fn rows(&self) -> usize {
        self.owned.len() + 2 * self.halo
    }

    /// Where row `y` of the lattice starts in this slab's buffers.
    pub fn offset(&self, y: isize) -> u64 {
        (y + self.halo as isize - self.owned.start as isize) as u64 * self.row_bytes
    }

    /// The offsets of the owned rows at the low and the high end that a neighbour's halo copies.
    pub fn edges(&self) -> [u64; 2] {
        [self.owned.start, self.owned.end - self.halo].map(|y| self.offset(y as isize))
    }

    /// The offsets of the halos below and above.
    pub fn halos(&self) -> [u64; 2] {
        [0, self.offset(self.owned.end as isize)]
    }

    pub fn halo_bytes(&self) -> u64 {
        self.halo as u64 * self.row_bytes
    }

    /// The part of `rows` that this slab owns.
    pub fn overlap(&self, rows: &Range<usize>) -> Range<usize> {
        rows.start.max(self.owned.start)..rows.end.min(self.owned.end)
    }
}
