//! One simulation's pipelines, and how to dispatch each.

use super::Adapter;
use super::shaders::{
    BOUNDARY_GROUP, BOUNDARY_GROUPS_ACROSS, OBSERVE_GROUP, Shader, Specialisation, Workgroup,
};
use super::shared::Opened;
use super::slab::{Slab, bind, params_offset};
use super::submit::Dispatch;
use crate::error::Result;
use std::num::NonZeroU64;
use std::sync::Arc;
use wgpu::{BufferBinding, ComputePipeline};

pub struct Pipelines {
    pub specialisation: Specialisation,
    pub opened: Arc<Opened>,
    adapter: &'static Adapter,
}

impl Pipelines {
    /// Opens `adapter`, and compiles the kernels that every run needs, and the first `count` of the
    /// `workgroups` that its driver accepts. Only those stay in `workgroups`.
    pub fn open(
        adapter: &'static Adapter,
        specialisation: Specialisation,
        workgroups: &mut Vec<Workgroup>,
        count: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut pipelines = Self { specialisation, opened: adapter.open()?, adapter };
        let mut accepted = 0;
        while let Some(&workgroup) = workgroups.get(accepted).filter(|_| accepted < count) {
            let Err(error) = pipelines.get(Shader::Step(workgroup)) else {
                accepted += 1;
                continue;
            };
            workgroups.remove(accepted);
            if workgroups.is_empty() {
                return Err(error);
            }
            let mend = "A newer driver may be faster";
            warnings.push(format!(
                "the driver of {adapter} rejects the kernel `{workgroup}`, which is left out. {mend}"
            ));
            log::info!("{error}");
            if pipelines.opened.device.has_failed() {
                (pipelines.opened, accepted) = (adapter.open()?, 0);
            }
        }
        workgroups.truncate(count);
        let boundary = specialisation.is_bounded && workgroups.iter().any(|workgroup| workgroup.steps() == 1);
        for shader in [Shader::Fields, Shader::Vorticity, Shader::Reduce]
            .into_iter()
            .chain(boundary.then_some(Shader::BoundaryStep))
        {
            pipelines.get(shader)?;
        }
        Ok(pipelines)
    }

    fn get(&self, shader: Shader) -> Result<ComputePipeline> {
        self.adapter.pipeline(&self.opened, (self.specialisation, shader))
    }

    /// `shader` on the first `rows` rows of a slab, taking `steps` steps if it is a pass.
    pub fn dispatch(&self, shader: Shader, slab: &Slab, rows: usize, steps: u32) -> Result<Dispatch> {
        let Specialisation { nx, is_bounded, .. } = self.specialisation;
        let mut work = f64::from(nx) * rows as f64 * f64::from(steps);
        let groups = match shader {
            Shader::Step(workgroup) => {
                let [width, height] = workgroup.interior(is_bounded);
                [nx.div_ceil(width), (rows as u32).div_ceil(height)]
            }
            Shader::BoundaryStep => {
                work = slab.boundary_nodes.into();
                let groups = slab.boundary_nodes.div_ceil(BOUNDARY_GROUP);
                [groups.min(BOUNDARY_GROUPS_ACROSS), groups.div_ceil(BOUNDARY_GROUPS_ACROSS)]
            }
            Shader::Reduce => [1, slab.owned.len() as u32],
            _ => [nx.div_ceil(OBSERVE_GROUP), rows as u32],
        };
        Ok(Dispatch {
            pipeline: self.get(shader)?,
            bindings: slab.bindings[slab.current].clone(),
            offset: Some(params_offset(steps)),
            groups,
            work,
            is_step: matches!(shader, Shader::Step(_)),
        })
    }

    /// Copies `rows` rows between two lattice buffers, from and to the given offsets, and counts for `slab`.
    pub fn copy(&self, ends: [(&wgpu::Buffer, u64); 2], rows: usize, slab: &Slab) -> Result<Dispatch> {
        let row_bytes = slab.row_bytes;
        let pipeline = self.get(Shader::CopyRows)?;
        let size = NonZeroU64::new(rows as u64 * row_bytes);
        let [from, to] = ends.map(|(buffer, offset)| BufferBinding { buffer, offset, size });
        let buffers = [from, to, slab.clocks[0].as_entire_buffer_binding()];
        Ok(Dispatch {
            bindings: bind(&self.opened.device, &pipeline.get_bind_group_layout(0), &buffers),
            pipeline,
            offset: None,
            is_step: false,
            groups: [(row_bytes as u32 / 16).div_ceil(OBSERVE_GROUP), rows as u32],
            work: f64::from(self.specialisation.nx) * rows as f64,
        })
    }
}
