//! One NumPy array, however it was saved, as a stream of values with their places.

use crate::lattice::{Grid, MAX_SIDE, MIN_SIDE};
use clap::ValueEnum;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use serde::{Deserialize, Serialize};
use std::io::Read;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own headers take 128 bytes, and it refuses longer ones than this too.
const MAX_HEADER: usize = 10_000;
const MAX_BRACKETS: usize = 8;

/// Faults say what is wrong and how to mend it; the caller names the file.
pub type Checked<T> = Result<T, String>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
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

pub struct Array<R> {
    pub grid: Grid,
    pub is_float: bool,
    reader: R,
    /// The position in a [`Place`] and the length of each axis, the fastest first.
    axes: Vec<(usize, usize)>,
    item_bytes: usize,
    is_big_endian: bool,
    decode: fn([u8; 8]) -> f64,
}

fn damaged(error: impl std::fmt::Display) -> String {
    let cause = error.to_string();
    format!(
        "the array is damaged or cut short ({}). Save it again with numpy.save",
        cause.lines().next().unwrap_or_default()
    )
}

/// The header and its length. npyz trusts both the length and the shape, so they are capped first.
fn read_header(reader: &mut impl Read) -> Checked<(NpyHeader, usize)> {
    let mut bytes = vec![0; 12];
    if reader.read_exact(&mut bytes).is_err() || !bytes.starts_with(MAGIC) {
        return Err("this is not a NumPy array. Save one with numpy.save".into());
    }
    let length = match bytes[6] {
        1 => 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])),
        2 | 3 => 12 + u32::from_le_bytes([bytes[8], bytes[9], bytes[10], bytes[11]]) as usize,
        version => {
            return Err(format!("the .npy version is {version}, not 1 to 3. Save it again with numpy.save"));
        }
    };
    if !(16..=MAX_HEADER).contains(&length) {
        return Err(damaged(format_args!("its header claims {length} bytes, and the limit is {MAX_HEADER}")));
    }
    bytes.resize(length, 0);
    reader.read_exact(&mut bytes[12..]).map_err(damaged)?;
    let text = String::from_utf8_lossy(&bytes[10..]);
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<f64>().ok());
    let has_hidden_digits = ["0x", "0X", "0o", "0O", "0b", "0B"].iter().any(|prefix| text.contains(prefix))
        || text.matches('_').count() > 1;
    if text.matches(['(', '[', '{']).count() > MAX_BRACKETS || has_hidden_digits {
        return Err("the header does not describe a plain array of numbers. Save one with numpy.save".into());
    }
    if numbers.map(|number| number.max(1.0)).product::<f64>() > 1e18 {
        return Err(format!("the shape is far beyond {MAX_SIDE} nodes a side. Save a smaller array"));
    }
    Ok((NpyHeader::from_reader(bytes.as_slice()).map_err(damaged)?, length))
}

/// Reads an item that has been put in little-endian order and padded with zeros.
fn decoder(kind: TypeChar, bytes: u64) -> Option<fn([u8; 8]) -> f64> {
    Some(match (kind, bytes) {
        (TypeChar::Float, 2) => |item| half::f16::from_bits(u64::from_le_bytes(item) as u16).into(),
        (TypeChar::Float, 4) => |item| f32::from_bits(u64::from_le_bytes(item) as u32).into(),
        (TypeChar::Float, 8) => f64::from_le_bytes,
        (TypeChar::Int, 1) => |item| (i64::from_le_bytes(item) as i8).into(),
        (TypeChar::Int, 2) => |item| (i64::from_le_bytes(item) as i16).into(),
        (TypeChar::Int, 4) => |item| (i64::from_le_bytes(item) as i32).into(),
        (TypeChar::Int, 8) => |item| i64::from_le_bytes(item) as f64,
        (TypeChar::Uint | TypeChar::Bool, 1 | 2 | 4 | 8) => |item| u64::from_le_bytes(item) as f64,
        _ => return None,
    })
}

impl<R: Read> Array<R> {
    /// Reads the header of an array of `size` bytes that should have `components` values a node.
    pub fn open(mut reader: R, size: u64, order: Axes, components: usize) -> Checked<Self> {
        let (header, header_bytes) = read_header(&mut reader)?;
        let unusable = || {
            format!(
                "its values are of type {}. Save real numbers, as with array.astype('f8')",
                header.dtype().descr()
            )
        };
        let DType::Plain(item) = header.dtype() else {
            return Err(unusable());
        };
        let decode = decoder(item.type_char(), item.size_field()).ok_or_else(unusable)?;

        let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
        let ([a, b], names) = match order {
            Axes::Yx => ([Y, X], "ny, nx"),
            Axes::Xy => ([X, Y], "nx, ny"),
        };
        let wrong_shape = |mend: String| {
            let lengths: Vec<_> = shape.iter().map(usize::to_string).collect();
            format!("its shape is ({}). {mend}", lengths.join(", "))
        };
        let positions = match (components, shape.as_slice()) {
            (1, [_, _]) => vec![a, b],
            (2, [_, _, 2]) => vec![a, b, COMPONENT],
            (2, [2, _, _]) => vec![COMPONENT, a, b],
            (1, _) => return Err(wrong_shape(format!("Save an array of shape ({names})"))),
            _ => {
                return Err(wrong_shape(format!(
                    "A vector field has shape ({names}, 2) or (2, {names}), as from numpy.stack([ux, uy], axis=-1); \
                 a vorticity goes with --init-vorticity"
                )));
            }
        };
        let mut axes: Vec<_> = positions.into_iter().zip(shape.iter().copied()).collect();
        let mut lengths = [1; 3];
        axes.iter().for_each(|&(position, length)| lengths[position] = length);
        if [X, Y].iter().any(|&axis| !(MIN_SIDE..=MAX_SIDE).contains(&lengths[axis])) {
            return Err(wrong_shape(format!("Each side needs {MIN_SIDE} to {MAX_SIDE} nodes")));
        }
        let needed = header_bytes as u64 + header.len() * item.size_field();
        if size < needed {
            return Err(format!(
                "it is cut short: it has {size} bytes, and its shape needs {needed}. Copy or save it again"
            ));
        }
        if header.order() == Order::C {
            axes.reverse();
        }
        Ok(Self {
            grid: Grid { nx: lengths[X], ny: lengths[Y] },
            is_float: item.type_char() == TypeChar::Float,
            item_bytes: item.size_field() as usize,
            is_big_endian: item.endianness() == Endianness::Big,
            reader,
            axes,
            decode,
        })
    }

    /// Hands every value to `take`, in the order of the file.
    pub fn read(mut self, mut take: impl FnMut(Place, f64)) -> Checked<()> {
        const BLOCK: usize = 1 << 14;
        let mut left: usize = self.axes.iter().map(|(_, length)| length).product();
        let mut buffer = vec![0; BLOCK * self.item_bytes];
        let mut place: Place = [0; 3];
        while left > 0 {
            let block = &mut buffer[..left.min(BLOCK) * self.item_bytes];
            left -= left.min(BLOCK);
            self.reader.read_exact(block).map_err(damaged)?;
            for item in block.chunks_exact_mut(self.item_bytes) {
                if self.is_big_endian {
                    item.reverse();
                }
                let value = (self.decode)(std::array::from_fn(|index| item.get(index).copied().unwrap_or(0)));
                if !value.is_finite() {
                    let (x, y) = (place[X], place[Y]);
                    return Err(format!(
                        "it holds {value} at x = {x}, y = {y}. Replace such values, as with numpy.nan_to_num"
                    ));
                }
                take(place, value);
                for &(position, length) in &self.axes {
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
