//! One array, however it was saved, as a stream of values with their places.

use crate::numerics::grid::{Grid, MAX_SIDE};
use serde::{Deserialize, Serialize};
use std::io::Read;
use strum::{IntoStaticStr, VariantArray};

/// Faults say what is wrong and how to mend it; the caller names the file.
pub type Checked<T> = Result<T, String>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Axes {
    #[default]
    Yx,
    Xy,
}

/// Positions in a [`Place`].
const X: usize = 0;
const Y: usize = 1;
const COMPONENT: usize = 2;

/// x, y and the component.
pub type Place = [usize; 3];

/// How one value is stored.
#[derive(Clone, Copy)]
pub struct Item {
    pub bytes: usize,
    pub is_float: bool,
    pub is_big_endian: bool,
    /// Of the bytes in little-endian order, padded with zeros.
    pub decode: fn([u8; 8]) -> f64,
}

pub struct StoredArray<'a> {
    pub shape: Vec<usize>,
    pub is_fortran: bool,
    pub item: Item,
    pub reader: Box<dyn Read + 'a>,
}

/// An array's axes, taken as those of a field.
#[derive(Clone)]
pub struct Indexing {
    pub grid: Grid,
    pub components: usize,
    /// The position in a [`Place`] and the length of each axis, the fastest first.
    axes: Vec<(usize, usize)>,
}

pub fn damaged(error: impl std::fmt::Display) -> String {
    let cause = error.to_string();
    format!(
        "the array is damaged or cut short ({}). Save it again with numpy.save",
        cause.lines().next().unwrap_or_default()
    )
}

impl<'a> StoredArray<'a> {
    pub fn of_fortran_values(shape: &[usize], values: &'a [f64], is_float: bool) -> Self {
        let is_big_endian = cfg!(target_endian = "big");
        Self {
            shape: shape.to_vec(),
            is_fortran: true,
            item: Item { bytes: 8, is_float, is_big_endian, decode: f64::from_le_bytes },
            reader: Box::new(bytemuck::cast_slice::<f64, u8>(values)),
        }
    }

    pub fn shape_text(&self) -> String {
        format!("({})", self.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
    }

    /// As a field with one of these numbers of `components`, the likeliest first. Axes of length 1 do
    /// not count.
    pub fn indexing(&self, order: Axes, components: &[usize]) -> Checked<Indexing> {
        let ([a, b], names) = match order {
            Axes::Yx => ([Y, X], "ny, nx"),
            Axes::Xy => ([X, Y], "nx, ny"),
        };
        let shape: Vec<usize> = self.shape.iter().copied().filter(|&length| length != 1).collect();
        let positions = components.iter().find_map(|&count| match shape[..] {
            [_, _] if count == 1 => Some(vec![a, b]),
            [_, _, last] if last == count => Some(vec![a, b, COMPONENT]),
            [first, _, _] if first == count => Some(vec![COMPONENT, a, b]),
            _ => None,
        });
        let wrong_shape = |mend: String| format!("its shape is {}. {mend}", self.shape_text());
        let positions = positions.ok_or_else(|| match components {
            [1] => wrong_shape(format!("Save an array of shape ({names})")),
            _ => wrong_shape(format!(
                "A vector field has shape ({names}, 2) or (2, {names}), as from numpy.stack([ux, uy], axis=-1); \
                 a vorticity goes with --init-vorticity"
            )),
        })?;
        let mut axes: Vec<_> = positions.into_iter().zip(shape).collect();
        let mut lengths = [1; 3];
        axes.iter().for_each(|&(position, length)| lengths[position] = length);
        if lengths.iter().any(|length| !(1..=MAX_SIDE).contains(length)) {
            return Err(wrong_shape(format!("A side can have 1 to {MAX_SIDE} nodes")));
        }
        if !self.is_fortran {
            axes.reverse();
        }
        Ok(Indexing { grid: Grid::flat(lengths[X], lengths[Y]), components: lengths[COMPONENT], axes })
    }

    /// The values of an array that has one axis at most, of no more than a side's length.
    pub fn line(self) -> Checked<Option<Vec<f64>>> {
        let nx = self.shape.iter().copied().max().unwrap_or(1);
        if nx > MAX_SIDE
            || self.shape.contains(&0)
            || self.shape.iter().filter(|&&length| length > 1).count() > 1
        {
            return Ok(None);
        }
        let mut values = Vec::new();
        self.read(&Indexing { grid: Grid::flat(nx, 1), components: 1, axes: vec![(X, nx)] }, |_, value| {
            values.push(value)
        })?;
        Ok(Some(values))
    }

    /// Hands every value to `take`, in the order of the file.
    pub fn read(mut self, indexing: &Indexing, mut take: impl FnMut(Place, f64)) -> Checked<()> {
        const BLOCK: usize = 1 << 14;
        let Item { bytes, is_big_endian, decode, .. } = self.item;
        let mut left: usize = indexing.axes.iter().map(|(_, length)| length).product();
        let mut buffer = vec![0; BLOCK * bytes];
        let mut place: Place = [0; 3];
        while left > 0 {
            let block = &mut buffer[..left.min(BLOCK) * bytes];
            left -= left.min(BLOCK);
            self.reader.read_exact(block).map_err(damaged)?;
            for item in block.chunks_exact_mut(bytes) {
                if is_big_endian {
                    item.reverse();
                }
                let value = decode(std::array::from_fn(|index| item.get(index).copied().unwrap_or(0)));
                if !value.is_finite() {
                    let (x, y) = (place[X], place[Y]);
                    return Err(format!(
                        "it holds {value} at x = {x}, y = {y}. Replace such values, as with numpy.nan_to_num"
                    ));
                }
                take(place, value);
                for &(position, length) in &indexing.axes {
                    place[position] += 1;
                    if place[position] < length {
                        break;
                    }
                    place[position] = 0;
                }
            }
        }
        // An archive checks its checksum at the end of a member.
        self.reader.read(&mut buffer).map(drop).map_err(damaged)
    }
}
