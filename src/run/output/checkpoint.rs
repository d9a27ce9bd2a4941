//! Checkpoints: the magic bytes, the format and the header's length as u32, a JSON header, the
//! stored lattice row by row, and a CRC-32 of all that. Numbers are little-endian.

use super::folder::Folder;
use super::names;
use super::record::{self, Record};
use crate::backend::{Backend, View};
use crate::error::{Error, IoContext, Result};
use crate::numerics::lattice::{Q, chunks};
use crate::simulation::Simulation;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

const MAGIC: &[u8; 8] = b"KBC-GPU\n";
const FORMAT: u32 = 1;
const PREAMBLE: usize = 16;
const CHECKSUM: u64 = 4;

#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub record: Record,
    /// 4 for f32, 8 for f64.
    pub value_bytes: usize,
    /// The velocities with which `until_steady` will next compare.
    pub steady_sample: Vec<f64>,
    /// The steps between its last comparisons, each with the change that it found.
    #[serde(default)]
    pub steady_changes: Vec<(u64, f64)>,
    /// Steps, each with the outward speeds before the outlets.
    #[serde(default)]
    pub backflow: Vec<(u64, Vec<f64>)>,
}

impl Header {
    fn row_bytes(&self) -> usize {
        Q * self.record.plan.grid.nx * self.value_bytes
    }
}

/// Collective. `folder` is the root's.
pub fn write(folder: Option<&Folder>, header: &Header, simulation: &mut Simulation) -> Result<()> {
    let grid = header.record.plan.grid;
    let mut draft = folder.map(|folder| folder.draft(names::CHECKPOINT)).transpose()?;
    let mut checksum = crc32fast::Hasher::new();
    let mut append = |bytes: &[u8]| {
        checksum.update(bytes);
        draft.as_mut().map_or(Ok(()), |draft| draft.write(bytes))
    };
    let json = serde_json::to_vec(header).cannot("write", Path::new(names::CHECKPOINT))?;
    append(&[MAGIC, &FORMAT.to_le_bytes()[..], &(json.len() as u32).to_le_bytes(), &json].concat())?;

    let mut values = Vec::new();
    let read = |rows, bytes: &mut [u8]| {
        values.resize(bytes.len() / header.value_bytes, 0.0);
        simulation.backend.read_rows(View::Stored, rows, &mut values)?;
        match header.value_bytes {
            4 => (bytes.as_chunks_mut().0.iter_mut().zip(&values))
                .for_each(|(bytes, &value)| *bytes = (value as f32).to_le_bytes()),
            _ => (bytes.as_chunks_mut().0.iter_mut().zip(&values))
                .for_each(|(bytes, value)| *bytes = value.to_le_bytes()),
        }
        Ok(())
    };
    let shape = (grid.ny, header.row_bytes(), grid.chunk_rows());
    simulation.problem.comm.gather_rows(shape, read, |_, bytes| append(bytes))?;
    draft.map_or(Ok(()), |draft| draft.finish_with(&checksum.finalize().to_le_bytes()))
}

fn damaged(path: &Path, fault: impl std::fmt::Display) -> Error {
    Error::in_file(
        path,
        format_args!(
            "the checkpoint is damaged ({fault}). Restore it from a copy, or remove it, and `kbc-gpu resume` starts again from step 0"
        ),
    )
}

/// The header of a checkpoint, once all of the file has proved sound.
pub fn verify(path: &Path) -> Result<Header> {
    let mut file = crate::files::open(path)?;
    let size = file.metadata().cannot("read", path)?.len();
    let mut preamble = [0; PREAMBLE];
    if file.read_exact(&mut preamble).is_err() || !preamble.starts_with(MAGIC) {
        return Err(damaged(path, "it does not start like one"));
    }
    let [format, header_bytes] = [2, 3].map(|word| u32::from_le_bytes(preamble.as_chunks().0[word]));
    if format > FORMAT {
        return Err(record::too_new(path, format.into(), FORMAT.into()));
    }
    let lattice_bytes = size.checked_sub(PREAMBLE as u64 + u64::from(header_bytes) + CHECKSUM);
    let Some(lattice_bytes) = lattice_bytes.filter(|_| u64::from(header_bytes) <= record::MAX_BYTES) else {
        return Err(damaged(path, "it is cut short"));
    };
    let mut json = vec![0; header_bytes as usize];
    file.read_exact(&mut json).cannot("read", path)?;
    let mut header: Header = serde_json::from_slice(&json).map_err(|error| damaged(path, error))?;
    header.record = header.record.checked(path)?;
    let ny = header.record.plan.grid.ny;
    if ![4, 8].contains(&header.value_bytes) || lattice_bytes != (ny * header.row_bytes()) as u64 {
        return Err(damaged(path, "its size does not fit its grid"));
    }

    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&preamble);
    checksum.update(&json);
    let mut row = vec![0; header.row_bytes()];
    for _ in 0..ny {
        file.read_exact(&mut row).cannot("read", path)?;
        checksum.update(&row);
    }
    let mut stated = [0; CHECKSUM as usize];
    file.read_exact(&mut stated).cannot("read", path)?;
    if stated != checksum.finalize().to_le_bytes() {
        return Err(damaged(path, "its checksum does not match"));
    }
    Ok(header)
}

/// Collective. Fills a lattice from a verified checkpoint.
pub fn load(path: &Path, header: &Header, rows: Range<usize>, backend: &mut dyn Backend) -> Result<()> {
    let grid = header.record.plan.grid;
    let mut file = File::open(path).cannot("read", path)?;
    let from_end = ((grid.ny - rows.start) * header.row_bytes()) as i64 + CHECKSUM as i64;
    file.seek(SeekFrom::End(-from_end)).cannot("read", path)?;
    for rows in chunks(rows, grid.chunk_rows()) {
        let mut bytes = vec![0; rows.len() * header.row_bytes()];
        file.read_exact(&mut bytes).cannot("read", path)?;
        let values: Vec<f64> = match header.value_bytes {
            4 => bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect(),
            _ => bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect(),
        };
        backend.write_rows(rows, &values)?;
    }
    backend.begin_at(header.record.steps_done)
}
