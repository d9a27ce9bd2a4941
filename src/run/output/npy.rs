//! NumPy files, streamed.

use super::folder::Folder;
use crate::error::{IoContext, Result};
use crate::files::draft::Draft;
use crate::numerics::grid::Grid;
use crate::numerics::plane::Real;
use npyz::WriterBuilder;

/// A file with the header of a C-order array. Its values follow as the host's own bytes.
pub fn begin<T: Real>(folder: &Folder, name: &str, grid: Grid, components: usize) -> Result<Draft> {
    let shape = [grid.ny, grid.nx, components].map(|length| length as u64);
    let header = npyz::WriteOptions::new_header_only()
        .dtype(T::default_dtype())
        .shape(&shape[..if components == 1 { 2 } else { 3 }])
        .writer(Vec::new())
        .write_header_only()
        .cannot("write", folder.path())?;
    let mut draft = folder.draft(name)?;
    draft.write(&header)?;
    Ok(draft)
}
