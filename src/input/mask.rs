//! Solid nodes from a drawing or an array.

use super::array::{Axes, MAGIC};
use super::field::open_npy;
use crate::domain::Mask;
use crate::error::{Error, Result};
use crate::lattice::Grid;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

fn unreadable(path: &Path, error: png::DecodingError) -> Error {
    Error::in_file(
        path,
        format_args!("this is no readable PNG or .npy ({error}). Export the mask as one of those"),
    )
}

fn open_png(path: &Path) -> Result<png::Reader<BufReader<File>>> {
    let mut decoder = png::Decoder::new(BufReader::new(super::open(path)?));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    decoder.read_info().map_err(|error| unreadable(path, error))
}

pub fn mask_grid(path: &Path, axes: Axes) -> Result<Grid> {
    if super::starts_with(path, MAGIC)? {
        return Ok(open_npy(path, axes, 1)?.grid);
    }
    let (width, height) = open_png(path)?.info().size();
    Ok(Grid { nx: width as usize, ny: height as usize })
}

/// Reads a mask that must have one value for each node of `grid`.
pub fn read_mask(path: &Path, axes: Axes, grid: Grid) -> Result<Mask> {
    let own = mask_grid(path, axes)?;
    if own != grid {
        let mend = format!("Redraw it, or give --nx {} --ny {}", own.nx, own.ny);
        return Err(Error::in_file(path, format_args!("the mask is {own}, but the grid is {grid}. {mend}")));
    }
    let mut mask = Mask::empty(grid);
    if super::starts_with(path, MAGIC)? {
        let array = open_npy(path, axes, 1)?;
        let (is_float, mut has_fractions) = (array.is_float, false);
        let reading = array.read(|[x, y, _], value| {
            has_fractions |= is_float && value != 0.0 && value != 1.0;
            if value != 0.0 {
                mask.make_solid(x, y);
            }
        });
        reading.map_err(|fault| Error::in_file(path, fault))?;
        if has_fractions {
            return Err(Error::in_file(
                path,
                "a mask of floats may hold only 0 and 1. Save booleans, such as array > 0.5",
            ));
        }
        return Ok(mask);
    }

    let mut reader = open_png(path)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(|error| unreadable(path, error))?;
    // A picture's first row is its top.
    for (y, line) in (0..grid.ny).rev().zip(pixels.chunks(frame.line_size)) {
        for (x, pixel) in line.chunks(frame.color_type.samples()).take(grid.nx).enumerate() {
            if is_dark(pixel) {
                mask.make_solid(x, y);
            }
        }
    }
    Ok(mask)
}

/// Whether a pixel is nearer to black than to white, when drawn on white.
fn is_dark(pixel: &[u8]) -> bool {
    let channel = |index: usize| f32::from(pixel[index]) / 255.0;
    let lightness = match pixel.len() {
        1 | 2 => channel(0),
        _ => 0.299 * channel(0) + 0.587 * channel(1) + 0.114 * channel(2),
    };
    let opacity = if pixel.len().is_multiple_of(2) { channel(pixel.len() - 1) } else { 1.0 };
    (1.0 - lightness) * opacity > 0.5
}
