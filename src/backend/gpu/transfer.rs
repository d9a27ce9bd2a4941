//! Moves bytes to and from a device, through buffers that are made once.
//!
//! wgpu's own `write_buffer` allocates for each call, from a heap that may have only 256 MiB, and
//! loses the device if that is full.

use super::context::Context;
use crate::error::Result;
use std::cell::Cell;
use wgpu::{Buffer, BufferUsages, CommandEncoder, MapMode};

/// The most bytes of an upload that go at once.
const LARGEST_PIECE: u64 = 4 << 20;

/// A buffer, an offset and a size.
pub type Span<'a> = (&'a Buffer, u64, u64);

pub struct Transfers {
    device: Context,
    upload: Buffer,
    download: Buffer,
    /// Each transfer ends by copying its number from the end of `upload` to here. A driver that drops
    /// it leaves the last one's.
    receipt: Buffer,
    count: Cell<u64>,
}

impl Transfers {
    /// For reads of up to `bytes`.
    pub fn new(device: &Context, bytes: u64, out_of_memory: &str) -> Result<Self> {
        let buffer = |size, usage| device.buffer(size, usage, out_of_memory);
        let (writable, readable) = (
            BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC,
            BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        );
        Ok(Self {
            upload: buffer(bytes.min(LARGEST_PIECE).next_multiple_of(8) + 8, writable)?,
            download: buffer(bytes, readable)?,
            receipt: buffer(8, readable)?,
            device: device.clone(),
            count: Cell::new(0),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.upload.size() + self.download.size()
    }

    pub fn write(&self, buffer: &Buffer, offset: u64, bytes: &[u8]) -> Result<()> {
        let room = self.upload.size() - 8;
        (offset..).step_by(room as usize).zip(bytes.chunks(room as usize)).try_for_each(|(offset, piece)| {
            self.run(piece, |encoder| {
                encoder.copy_buffer_to_buffer(&self.upload, 0, buffer, offset, piece.len() as u64)
            })
        })
    }

    /// Reads `spans` end to end.
    pub fn read<T>(&self, spans: &[Span], take: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let mut end = 0;
        self.run(&[], |encoder| {
            for &(buffer, offset, size) in spans {
                encoder.copy_buffer_to_buffer(buffer, offset, &self.download, end, size);
                end += size;
            }
        })?;
        self.look(&self.download, end, take)
    }

    /// Puts `payload` into the upload buffer, and runs the copies that `encode` gives to their end.
    fn run(&self, payload: &[u8], encode: impl FnOnce(&mut CommandEncoder)) -> Result<()> {
        let (device, room) = (&self.device, self.upload.size() - 8);
        self.count.set(self.count.get() + 1);
        let number = self.count.get().to_ne_bytes();
        self.map(&self.upload, MapMode::Write, room + 8)?;
        let view = device.guard(|| self.upload.get_mapped_range_mut(..))?;
        let mut view = view.map_err(|error| device.fail(&error.to_string()))?;
        view.slice(..payload.len()).copy_from_slice(payload);
        view.slice(room as usize..).copy_from_slice(&number);
        drop(view);
        device.guard(|| {
            self.upload.unmap();
            let mut encoder = device.inner.create_command_encoder(&Default::default());
            encode(&mut encoder);
            encoder.copy_buffer_to_buffer(&self.upload, room, &self.receipt, 0, 8);
            device.queue.submit([encoder.finish()]);
        })?;
        match self.look(&self.receipt, 8, |receipt| receipt == number)? {
            true => Ok(()),
            false => Err(device.fail("it dropped a copy to or from its memory")),
        }
    }

    fn map(&self, buffer: &Buffer, mode: MapMode, size: u64) -> Result<()> {
        let (done, outcome) = std::sync::mpsc::channel();
        self.device.guard(|| buffer.map_async(mode, ..size, move |result| drop(done.send(result))))?;
        self.device.wait(None)?;
        // Another thread on this device may have been the one to see the mapping, and still be at it.
        match outcome.recv_timeout(self.device.timeout) {
            Ok(Ok(())) => Ok(()),
            _ => Err(self.device.fail("its memory cannot be mapped")),
        }
    }

    fn look<T>(&self, buffer: &Buffer, size: u64, take: impl FnOnce(&[u8]) -> T) -> Result<T> {
        self.map(buffer, MapMode::Read, size)?;
        let view = self.device.guard(|| buffer.get_mapped_range(..size))?;
        let value = take(&view.map_err(|error| self.device.fail(&error.to_string()))?);
        self.device.guard(|| buffer.unmap())?;
        Ok(value)
    }
}
