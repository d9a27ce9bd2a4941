//! One slab of the lattice: its buffers and their bindings.

use super::boundary::Tables;
use super::context::Context;
use super::cut::HALO;
use super::segments;
use super::shaders::{PASS_STEPS, Specialisation};
use super::submit::Submitter;
use crate::backend::{Problem, Rates};
use crate::domain::Source;
use crate::error::Result;
use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use std::cell::OnceCell;
use std::num::NonZeroU64;
use std::ops::Range;
use wgpu::{BindingResource, Buffer, BufferBinding, BufferBindingType, BufferUsages};

/// The floats of a row's sums on the device, with their padding.
pub const ROW_SUMS: usize = 24;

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
    pub border: u32,
    pub touches: u32,
    pub first_force: u32,
    pub first_row: u32,
}

/// The rows beside a 3D slab whose velocity its statistics need.
#[derive(Clone, Copy, PartialEq)]
pub enum Border {
    Below = 1,
    Above = 2,
}

impl Border {
    /// After those of all passes.
    pub fn params_offset(self) -> u32 {
        (HALO as u32 * PASS_STEPS + self as u32 - 1) * PARAMS_STRIDE
    }
}

pub struct Slab {
    pub owned: Range<usize>,
    pub halo: usize,
    pub row_bytes: u64,
    /// Its own, and the spare that all slabs use in turn.
    pub lattices: [Buffer; 2],
    /// The sums of its rows, then four floats for each touch, and then the four words of `onset.wgsl`.
    pub row_sums: Buffer,
    params: Buffer,
    /// The drives, the words, the boundary nodes and the links.
    tables: [Buffer; 4],
    /// By the clock and the lattice that they read. They write the other of each.
    bindings: [[OnceCell<wgpu::BindGroup>; 2]; 2],
    clocks: [Buffer; 2],
    pub boundary_nodes: u32,
    pub touches: u32,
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
    pub spare: &'a Buffer,
    /// Each a `Clock` of `lattice.wgsl`.
    pub clocks: &'a [Buffer; 2],
    pub specialisation: Specialisation,
    pub halo: usize,
    pub out_of_memory: String,
}

/// Those of all shaders but the copy and the gather, in order.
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
        size.max(32),
        usage | BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        out_of_memory,
    )
}

impl SlabMaker<'_> {
    /// With a buffer of `buffer_rows`, unless it takes over that of an `earlier` slab of these rows.
    pub fn make(&mut self, owned: Range<usize>, buffer_rows: usize, earlier: Option<&Slab>) -> Result<Slab> {
        let (device, domain) = (&self.submitter.device.clone(), &self.problem.domain);
        let rows = owned.start as isize - self.halo as isize..(owned.end + self.halo) as isize;
        let (row_bytes, pitch) = (self.specialisation.row_bytes(), self.specialisation.pitch() as usize);
        let mut bytes = 0;
        let mut allocate = |size: u64, usage| {
            bytes += size;
            storage(device, size, usage, &self.out_of_memory)
        };
        let (plain, uniform) = (BufferUsages::empty(), BufferUsages::UNIFORM);
        let lattice_bytes = earlier.map_or(buffer_rows as u64 * row_bytes, |slab| slab.lattices[0].size());
        let own =
            earlier.map_or_else(|| allocate(lattice_bytes, plain), |slab| Ok(slab.lattices[0].clone()))?;
        let lattices = [own, self.spare.clone()];
        let tables = Tables::new(domain, &owned, self.halo, pitch);
        let sums = owned.len() * self.specialisation.parts() as usize * ROW_SUMS;
        let row_sums = allocate(((sums + 4 * tables.touches.len() + 4) * size_of::<f32>()) as u64, plain)?;
        let mut upload = |contents: &[u8]| {
            let buffer = allocate(contents.len() as u64, plain)?;
            self.submitter.write(&buffer, 0, contents).map(|()| buffer)
        };
        let forced_rows = if domain.is_forced() { rows.len() } else { 0 };
        let drives = upload(cast_slice(&segments::table(
            forced_rows,
            Source::plane_count(domain.grid),
            pitch,
            |y, words| {
                domain.write_sources(rows.start + y as isize, bytemuck::cast_slice_mut(words));
            },
        )))?;
        let words = upload(cast_slice(&tables.words))?;
        let nodes = upload(cast_slice(&[&tables.nodes[..], &tables.touches].concat()))?;
        let links = upload(cast_slice(&tables.links))?;

        let mut contents = vec![0; (Border::Above.params_offset() + PARAMS_STRIDE) as usize];
        let passes =
            (0..HALO as u32).flat_map(|taken| (1..=PASS_STEPS).map(move |steps| taken..taken + steps));
        let borders =
            [Border::Below, Border::Above].map(|border| (border.params_offset(), 0..1, border as u32));
        for (offset, steps, border) in passes.map(|steps| (params_offset(&steps), steps, 0)).chain(borders) {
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
                border,
                touches: tables.touches.len() as u32,
                first_force: (sums / 4) as u32,
                first_row: owned.start as u32,
            };
            contents[offset as usize..][..size_of::<Params>()].copy_from_slice(bytes_of(&values));
        }
        let params = allocate(contents.len() as u64, uniform)?;
        self.submitter.write(&params, 0, &contents)?;

        Ok(Slab {
            owned,
            halo: self.halo,
            row_bytes,
            lattices,
            row_sums,
            params,
            tables: [drives.clone(), words, nodes, links],
            bindings: Default::default(),
            clocks: self.clocks.clone(),
            boundary_nodes: tables.nodes.len() as u32,
            touches: tables.touches.len() as u32,
            blocks: tables.blocks,
            has_long_drives: 16 * drives.size() > lattice_bytes,
            current: earlier.map_or(0, |slab| slab.current),
            bytes: bytes + earlier.map_or(0, |_| lattice_bytes),
        })
    }
}

impl Slab {
    /// For a shader that reads this `clock` and the current lattice.
    pub fn bindings(
        &self,
        device: &Context,
        layout: &wgpu::BindGroupLayout,
        clock: usize,
    ) -> wgpu::BindGroup {
        let new = || {
            let (Self { params, clocks, lattices, row_sums, current, .. }, [drives, words, nodes, links]) =
                (self, &self.tables);
            let [from, to] = [&lattices[*current], &lattices[1 - current]];
            let buffers =
                [params, &clocks[clock], &clocks[1 - clock], from, to, drives, words, nodes, links, row_sums];
            let mut buffers = buffers.map(Buffer::as_entire_buffer_binding);
            buffers[0].size = NonZeroU64::new(size_of::<Params>() as u64);
            bind(device, layout, &buffers)
        };
        self.bindings[clock][self.current].get_or_init(new).clone()
    }

    pub fn set_spare(&mut self, spare: &Buffer) {
        if self.lattices[1] != *spare {
            (self.lattices[1], self.bindings) = (spare.clone(), Default::default());
        }
    }

    /// Keeps the spare, which holds the state, as its own buffer. Returns the new spare.
    pub fn trade_buffers(&mut self) -> Buffer {
        self.lattices.swap(0, 1);
        (self.current, self.bindings) = (0, Default::default());
        self.lattices[1].clone()
    }

    /// With the halos.
    pub fn rows(&self) -> usize {
        self.owned.len() + 2 * self.halo
    }

    /// Where row `y` of the lattice starts in this slab's buffers.
    pub fn offset(&self, y: isize) -> u64 {
        (y + self.halo as isize - self.owned.start as isize) as u64 * self.row_bytes
    }

    /// Where the planes that stream down, and those that stream up, start in a halo, and their bytes. A deep halo takes
    /// steps of its own, and so needs all planes.
    fn wanted(&self) -> ([u64; 2], u64) {
        let third = self.row_bytes / 3;
        if self.halo == 1 { ([0, 2 * third], third) } else { ([0; 2], self.halo as u64 * self.row_bytes) }
    }

    /// The offsets of what a neighbour's halo copies from the low and the high end.
    pub fn edges(&self) -> [u64; 2] {
        let [down, up] = self.wanted().0;
        [
            self.offset(self.owned.start as isize) + down,
            self.offset((self.owned.end - self.halo) as isize) + up,
        ]
    }

    /// The offsets at which the halos below and above take that.
    pub fn halos(&self) -> [u64; 2] {
        let [down, up] = self.wanted().0;
        [up, self.offset(self.owned.end as isize) + down]
    }

    pub fn halo_bytes(&self) -> u64 {
        self.wanted().1
    }

    /// The part of `rows` that this slab owns.
    pub fn overlap(&self, rows: &Range<usize>) -> Range<usize> {
        rows.start.max(self.owned.start)..rows.end.min(self.owned.end)
    }
}
