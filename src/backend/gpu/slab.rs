//! One slab of the lattice: its buffers and their bindings.

use super::boundary::Tables;
use super::context::Context;
use super::shaders::PASS_STEPS;
use super::submit::Submitter;
use crate::backend::{Problem, Rates};
use crate::communicator::chunks;
use crate::domain::SOURCE_PLANES;
use crate::error::Result;
use crate::numerics::lattice::Q;
use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use std::num::NonZeroU64;
use std::ops::Range;
use wgpu::{BindingResource, Buffer, BufferBinding, BufferBindingType, BufferUsages};

/// The floats of a row's sums on the device, with their padding.
pub const ROW_SUMS: usize = 20;

/// The `Params` for each length of pass lie this far apart.
const PARAMS_STRIDE: u32 = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    pub rates: Rates,
    pub ramp_steps: f32,
    pub rows: u32,
    pub steps: u32,
    pub boundary_nodes: u32,
    pub first_owned: u32,
    pub origin: u32,
    pub padding: [u32; 2],
}

pub struct Slab {
    pub owned: Range<usize>,
    pub halo: usize,
    pub row_bytes: u64,
    pub lattices: [Buffer; 2],
    /// Each a `Clock` of `lattice.wgsl`.
    pub clocks: [Buffer; 2],
    pub row_sums: Buffer,
    /// Those at an index read the lattice at that index, and write the other.
    pub bindings: [wgpu::BindGroup; 2],
    pub boundary_nodes: u32,
    /// The index of the lattice that holds the state.
    pub current: usize,
    pub bytes: u64,
}

/// What all slabs of a lattice are made from.
pub struct SlabMaker<'a> {
    pub submitter: &'a mut Submitter,
    pub problem: &'a Problem,
    pub layout: &'a wgpu::BindGroupLayout,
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

/// The dynamic offset of the parameters for a pass of `steps` steps.
pub fn params_offset(steps: u32) -> u32 {
    (steps - 1) * PARAMS_STRIDE
}

impl SlabMaker<'_> {
    /// It takes over the lattices and clocks of any `earlier` slab of these rows.
    pub fn make(&mut self, owned: Range<usize>, earlier: Option<&Slab>) -> Result<Slab> {
        let (device, domain) = (&self.submitter.device.clone(), &self.problem.domain);
        let rows = owned.start as isize - self.halo as isize..(owned.end + self.halo) as isize;
        let row_bytes = (Q * self.pitch * size_of::<f32>()) as u64;
        let mut bytes = 0;
        // A binding may not be empty, even where its shader never reads it.
        let mut allocate = |size: u64, usage| {
            bytes += size;
            device.buffer(
                size.max(16),
                usage | BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
                self.out_of_memory,
            )
        };
        let (plain, uniform) = (BufferUsages::empty(), BufferUsages::UNIFORM);
        let lattice_bytes = rows.len() as u64 * row_bytes;
        let (lattices, clocks) = match earlier {
            Some(slab) => (slab.lattices.clone(), slab.clocks.clone()),
            None => (
                [allocate(lattice_bytes, plain)?, allocate(lattice_bytes, plain)?],
                [allocate(8, uniform)?, allocate(8, uniform)?],
            ),
        };
        let row_sums = allocate((owned.len() * ROW_SUMS * size_of::<f32>()) as u64, plain)?;

        let drive_row = if domain.is_forced() { SOURCE_PLANES * self.pitch } else { 0 };
        let drives = allocate((rows.len() * drive_row * size_of::<f32>()) as u64, plain)?;
        for chunk in chunks(0..rows.len(), domain.grid.chunk_rows()).filter(|_| domain.is_forced()) {
            let mut values = vec![0.0; chunk.len() * drive_row];
            for (index, row) in chunk.clone().zip(values.chunks_mut(drive_row)) {
                domain.write_sources(rows.start + index as isize, row);
            }
            self.submitter.write(
                &drives,
                (chunk.start * drive_row * size_of::<f32>()) as u64,
                cast_slice(&values),
            )?;
        }

        let tables = Tables::new(domain, rows.clone());
        let mut upload = |contents: &[u8]| {
            let buffer = allocate(contents.len() as u64, plain)?;
            self.submitter.write(&buffer, 0, contents).map(|()| buffer)
        };
        let words = upload(cast_slice(&tables.words))?;
        let nodes = upload(cast_slice(&tables.nodes))?;
        let links = upload(cast_slice(&tables.links))?;

        let params = allocate((PASS_STEPS * PARAMS_STRIDE).into(), uniform)?;
        for steps in 1..=PASS_STEPS {
            let values = Params {
                rates: Rates::of(self.problem),
                ramp_steps: domain.layout.ramp as f32,
                rows: rows.len() as u32,
                steps,
                boundary_nodes: tables.nodes.len() as u32,
                first_owned: self.halo as u32,
                origin: self.problem.origin as u32,
                padding: [0; 2],
            };
            self.submitter.write(&params, params_offset(steps).into(), bytes_of(&values))?;
        }

        let bindings = [0, 1].map(|from| {
            let to = 1 - from;
            let buffers = [
                &params,
                &clocks[from],
                &clocks[to],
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
        });
        Ok(Slab {
            owned,
            halo: self.halo,
            row_bytes,
            lattices,
            clocks,
            row_sums,
            bindings,
            boundary_nodes: tables.nodes.len() as u32,
            current: earlier.map_or(0, |slab| slab.current),
            bytes: bytes + earlier.map_or(0, |_| 2 * lattice_bytes),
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
