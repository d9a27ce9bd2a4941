//! Compiles each job's pipeline when it is first needed, and knows how to dispatch it.

use super::device::Device;
use super::shaders::{BOUNDARY_GROUP, BOUNDARY_GROUPS_ACROSS, Job, OBSERVE_GROUP, Specialisation};
use super::slab::{Slab, bind, params_offset};
use super::submit::Dispatch;
use crate::error::Result;
use std::num::NonZeroU64;
use wgpu::{BufferBinding, ComputePipeline};

pub struct Pipelines {
    pub specialisation: Specialisation,
    device: Device,
    layout: wgpu::PipelineLayout,
    compiled: Vec<(Job, ComputePipeline)>,
}

impl Pipelines {
    pub fn new(device: Device, specialisation: Specialisation, bindings: &wgpu::BindGroupLayout) -> Self {
        let layout = device.inner.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(bindings)],
            immediate_size: 0,
        });
        Self { specialisation, device, layout, compiled: Vec::new() }
    }

    pub fn get(&mut self, job: Job) -> Result<ComputePipeline> {
        if let Some((_, pipeline)) = self.compiled.iter().find(|(compiled, _)| *compiled == job) {
            return Ok(pipeline.clone());
        }
        let layout = (job != Job::CopyRows).then_some(&self.layout);
        let pipeline = self.device.pipeline(&self.specialisation.variant(job), layout)?;
        self.compiled.push((job, pipeline.clone()));
        Ok(pipeline)
    }

    /// `job` on the first `rows` rows of a slab, taking `steps` steps if it is a pass.
    pub fn dispatch(&mut self, job: Job, slab: &Slab, rows: usize, steps: u32) -> Result<Dispatch> {
        let Specialisation { nx, is_bounded, .. } = self.specialisation;
        let mut work = f64::from(nx) * rows as f64 * f64::from(steps);
        let groups = match job {
            Job::Step(shape) => {
                let [width, height] = shape.interior(is_bounded);
                [nx.div_ceil(width), (rows as u32).div_ceil(height)]
            }
            Job::BoundaryStep => {
                work = slab.boundary_nodes.into();
                let groups = slab.boundary_nodes.div_ceil(BOUNDARY_GROUP);
                [groups.min(BOUNDARY_GROUPS_ACROSS), groups.div_ceil(BOUNDARY_GROUPS_ACROSS)]
            }
            Job::Reduce => [1, slab.owned.len() as u32],
            _ => [nx.div_ceil(OBSERVE_GROUP), rows as u32],
        };
        Ok(Dispatch {
            pipeline: self.get(job)?,
            bindings: slab.bindings[slab.current].clone(),
            offset: Some(params_offset(steps)),
            groups,
            work,
        })
    }

    /// Copies `rows` rows between two lattice buffers, from and to the given offsets.
    pub fn copy(&mut self, ends: [(&wgpu::Buffer, u64); 2], rows: usize, row_bytes: u64) -> Result<Dispatch> {
        let pipeline = self.get(Job::CopyRows)?;
        let size = NonZeroU64::new(rows as u64 * row_bytes);
        let buffers = ends.map(|(buffer, offset)| BufferBinding { buffer, offset, size });
        Ok(Dispatch {
            bindings: bind(&self.device, &pipeline.get_bind_group_layout(0), &buffers),
            pipeline,
            offset: None,
            groups: [(row_bytes as u32 / 16).div_ceil(OBSERVE_GROUP), rows as u32],
            work: f64::from(self.specialisation.nx) * rows as f64,
        })
    }
}
