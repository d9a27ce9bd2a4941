//! An open device, whose every failure becomes an ordinary error.

use super::Adapter;
use super::shaders::Variant;
use crate::error::{Error, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use wgpu::{Buffer, BufferUsages, ErrorFilter};

static ANY_DEVICE_FAILED: AtomicBool = AtomicBool::new(false);

/// Whether a panic is only wgpu's way to report a failed device, and will become an error.
pub fn any_device_failed() -> bool {
    ANY_DEVICE_FAILED.load(Ordering::Relaxed)
}

#[derive(Clone)]
pub struct Device {
    pub inner: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first thing that went wrong. Nothing after it can be trusted.
    failure: Arc<OnceLock<String>>,
}

pub fn lost(reason: &str) -> Error {
    Error::Device(format!(
        "the GPU failed: {reason}. A driver reset, sleep, or another program's use of its memory can \
         cause this; `kbc-gpu validate` checks the device, and --backend cpu avoids it"
    ))
}

impl Device {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            required_limits: adapter.inner.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (inner, queue) =
            pollster::block_on(adapter.inner.request_device(&descriptor)).map_err(|error| {
                Error::Device(format!(
                    "cannot open {adapter}: {error}. Choose another with --device, or use --backend cpu"
                ))
            })?;
        let failure = Arc::new(OnceLock::new());
        let record = {
            let failure = Arc::clone(&failure);
            move |reason: String| {
                ANY_DEVICE_FAILED.store(true, Ordering::Relaxed);
                failure.get_or_init(|| reason);
            }
        };
        let record_loss = record.clone();
        inner.set_device_lost_callback(move |reason, message| {
            record_loss(format!("the device was lost ({reason:?}) {message}").trim().to_owned());
        });
        inner.on_uncaptured_error(Arc::new(move |error: wgpu::Error| record(error.to_string())));
        Ok(Self { inner, queue, failure })
    }

    /// Runs calls into wgpu, which panics in some of them once the device is lost.
    pub fn guard<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        let outcome = catch_unwind(AssertUnwindSafe(calls));
        match (self.failure.get(), outcome) {
            (Some(reason), _) => Err(lost(reason)),
            (None, Err(_)) => Err(lost("the driver gave up")),
            (None, Ok(value)) => Ok(value),
        }
    }

    /// Waits for a submission, or for all of them.
    pub fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index, timeout: None };
        (self.guard(|| self.inner.poll(wait))?).map_err(|error| lost(&error.to_string()))?;
        Ok(())
    }

    /// A zeroed buffer. `out_of_memory` is the error if there is no room for it.
    pub fn buffer(&self, size: u64, usage: BufferUsages, out_of_memory: &str) -> Result<Buffer> {
        let scope = self.inner.push_error_scope(ErrorFilter::OutOfMemory);
        let buffer = self.inner.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage: usage | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        match pollster::block_on(scope.pop()) {
            Some(_) => Err(Error::Input(out_of_memory.into())),
            None => self.guard(|| buffer),
        }
    }

    /// Uploads in pieces, and waits for each, because staging memory that runs out loses the device.
    pub fn write(&self, buffer: &Buffer, offset: u64, bytes: &[u8]) -> Result<()> {
        const PIECE: usize = 16 << 20;
        for (index, piece) in bytes.chunks(PIECE).enumerate() {
            self.guard(|| {
                self.queue.write_buffer(buffer, offset + (index * PIECE) as u64, piece);
                self.queue.submit([]);
            })?;
            self.wait(None)?;
        }
        Ok(())
    }

    pub fn copy(&self, from: &Buffer, to: &Buffer) -> Result<()> {
        self.guard(|| {
            let mut encoder = self.inner.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(from, 0, to, 0, from.size());
            self.queue.submit([encoder.finish()]);
        })
    }

    /// Reads `spans` (a buffer, an offset and a size each) end to end, through `staging`.
    pub fn read<T>(
        &self,
        spans: &[(&Buffer, u64, u64)],
        staging: &Buffer,
        take: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let size = self.guard(|| {
            let mut encoder = self.inner.create_command_encoder(&Default::default());
            let mut end = 0;
            for &(buffer, offset, size) in spans {
                encoder.copy_buffer_to_buffer(buffer, offset, staging, end, size);
                end += size;
            }
            self.queue.submit([encoder.finish()]);
            // A mapping that fails shows when the range is asked for.
            staging.map_async(wgpu::MapMode::Read, ..end, |_| {});
            end
        })?;
        self.wait(None)?;
        let mapped = self.guard(|| staging.get_mapped_range(..size))?;
        let value = take(&mapped.map_err(|error| lost(&error.to_string()))?);
        self.guard(|| staging.unmap())?;
        Ok(value)
    }

    /// Compiles a variant. A compiler that rejects it leaves the device usable.
    pub fn pipeline(
        &self,
        variant: &Variant,
        layout: Option<&wgpu::PipelineLayout>,
    ) -> Result<wgpu::ComputePipeline> {
        let scopes = [ErrorFilter::Internal, ErrorFilter::Validation]
            .map(|filter| self.inner.push_error_scope(filter));
        let module = self.inner.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(variant.entry_point),
            source: wgpu::ShaderSource::Wgsl(variant.source().into()),
        });
        let pipeline = self.inner.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(variant.entry_point),
            layout,
            module: &module,
            entry_point: Some(variant.entry_point),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &variant.constants,
                // Every kernel writes its workgroup memory before it reads it.
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        match errors.first() {
            Some(error) => Err(Error::Device(format!(
                "the driver cannot compile {}: {error}. Update the driver, or use --backend cpu",
                variant.entry_point
            ))),
            None => self.guard(|| pipeline),
        }
    }
}
