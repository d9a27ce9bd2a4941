//! Two-dimensional Fourier transforms of real fields whose rows are spread over ranks.

use crate::communicator::{Communicator, piece};
use crate::numerics::lattice::{Grid, wrap};
use crate::numerics::plane::{Plane, Real};
use num_complex::Complex;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use rustfft::{FftDirection, FftPlanner};
use std::f64::consts::TAU;
use std::ops::Range;

/// Coefficients c(m_x, m_y) of Σ c exp(2πi (m_x x/nx + m_y y/ny)), for m_x ≥ 0. The others are
/// their conjugates. Each rank holds some of the columns m_x.
#[derive(Clone)]
pub struct Modes<T> {
    /// The grid that these modes fill.
    pub grid: Grid,
    columns: Range<usize>,
    values: Vec<Complex<T>>,
}

fn column_count(grid: Grid) -> usize {
    grid.nx / 2 + 1
}

/// The number of waves of the mode at `index` of a transform of length `size`.
fn signed(index: usize, size: usize) -> isize {
    index as isize - if 2 * index > size { size as isize } else { 0 }
}

/// The wave vector, in radians per node, of a mode of `grid`.
pub fn wave_vector(grid: Grid, [mx, my]: [isize; 2]) -> [f64; 2] {
    [TAU * mx as f64 / grid.nx as f64, TAU * my as f64 / grid.ny as f64]
}

/// Whether `grid` holds the mode with its phase: Nyquist modes have none.
pub fn is_resolved(grid: Grid, [mx, my]: [isize; 2]) -> bool {
    2 * mx.unsigned_abs() < grid.nx && 2 * my.unsigned_abs() < grid.ny
}

impl<T: Real> Modes<T> {
    pub fn from_fn(
        comm: Communicator,
        grid: Grid,
        coefficient: impl Fn([isize; 2]) -> Complex<T> + Sync,
    ) -> Self {
        let columns = comm.share(column_count(grid));
        let values = bytemuck::zeroed_vec(columns.len() * grid.ny);
        Self { grid, columns, values }.map(|mode, _| coefficient(mode))
    }

    pub fn of(comm: Communicator, plane: &Plane<T>) -> Self {
        let grid = plane.grid;
        let width = column_count(grid);
        let along_x = RealFftPlanner::new().plan_fft_forward(grid.nx);
        let scale = T::of(1.0 / grid.nodes() as f64);
        let mut rows = bytemuck::zeroed_vec(plane.rows.len() * width);
        (rows.par_chunks_mut(width)).zip(plane.values.par_chunks(grid.nx)).for_each_init(
            || (along_x.make_input_vec(), along_x.make_scratch_vec()),
            |(input, scratch), (modes, row)| {
                for (input, &value) in input.iter_mut().zip(row) {
                    *input = value * scale;
                }
                (along_x.process_with_scratch(input, modes, scratch))
                    .expect("the buffers come from the plan");
            },
        );
        let mut values = transpose(comm, rows, grid.ny, width);
        transform_columns(&mut values, grid.ny, FftDirection::Forward);
        Self { grid, columns: comm.share(width), values }
    }

    /// The field sampled on `target`. On another grid than their own, the modes that either grid
    /// cannot resolve are left out.
    pub fn sample(&self, comm: Communicator, target: Grid) -> Plane<T> {
        let keeps = |mode| target == self.grid || (is_resolved(target, mode) && is_resolved(self.grid, mode));
        let mut columns = bytemuck::zeroed_vec(self.columns.len() * target.ny);
        (columns.par_chunks_mut(target.ny)).zip(self.columns.clone()).for_each(|(column, mx)| {
            for (mode, value) in self.column(mx).filter(|&(mode, _)| keeps(mode)) {
                column[wrap(mode[1], target.ny)] = value;
            }
        });
        transform_columns(&mut columns, target.ny, FftDirection::Inverse);
        let width = column_count(self.grid);
        let rows = transpose(comm, columns, width, target.ny);

        let along_x = RealFftPlanner::new().plan_fft_inverse(target.nx);
        let mut plane = Plane::zeros(target, comm.share(target.ny));
        (plane.values.par_chunks_mut(target.nx)).zip(rows.par_chunks(width)).for_each_init(
            || (along_x.make_input_vec(), along_x.make_scratch_vec()),
            |(input, scratch), (row, modes)| {
                for (mx, input) in input.iter_mut().enumerate() {
                    *input = modes.get(mx).copied().unwrap_or(T::zero().into());
                    if mx == 0 || 2 * mx == target.nx {
                        input.im = T::zero();
                    }
                }
                (along_x.process_with_scratch(input, row, scratch))
                    .expect("the buffers come from the plan, and the ends are real");
            },
        );
        plane
    }

    /// The columns m_x that this rank holds.
    pub fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }

    pub fn column(&self, mx: usize) -> impl Iterator<Item = ([isize; 2], Complex<T>)> {
        let ny = self.grid.ny;
        (self.values[(mx - self.columns.start) * ny..][..ny].iter())
            .enumerate()
            .map(move |(index, &value)| ([mx as isize, signed(index, ny)], value))
    }

    /// How many modes of the full spectrum a mode of column `mx` stands for.
    pub fn multiplicity(&self, mx: usize) -> f64 {
        if mx == 0 || 2 * mx == self.grid.nx { 1.0 } else { 2.0 }
    }

    pub fn map(mut self, change: impl Fn([isize; 2], Complex<T>) -> Complex<T> + Sync) -> Self {
        let ny = self.grid.ny;
        (self.values.par_chunks_mut(ny)).zip(self.columns.clone()).for_each(|(column, mx)| {
            for (index, value) in column.iter_mut().enumerate() {
                *value = change([mx as isize, signed(index, ny)], *value);
            }
        });
        self
    }
}

impl Modes<f64> {
    /// The velocity (∂y ψ, −∂x ψ) of this stream function on `target`, with derivatives per node
    /// of `unit`.
    pub fn curl(&self, comm: Communicator, unit: Grid, target: Grid) -> [Plane<f64>; 2] {
        [(1, 1.0), (0, -1.0)].map(|(axis, sign)| {
            let slope =
                |mode| if is_resolved(unit, mode) { sign * wave_vector(unit, mode)[axis] } else { 0.0 };
            (self.clone().map(|mode, stream| stream * Complex::new(0.0, slope(mode)))).sample(comm, target)
        })
    }
}

fn transform_columns<T: Real>(values: &mut [Complex<T>], length: usize, direction: FftDirection) {
    let fft = FftPlanner::new().plan_fft(length, direction);
    values.par_chunks_mut(length).for_each_init(
        || bytemuck::zeroed_vec(fft.get_inplace_scratch_len()),
        |scratch, column| fft.process_with_scratch(column, scratch),
    );
}

/// From this rank's rows of a `height` × `width` matrix to its rows of the transpose.
fn transpose<T: bytemuck::Pod + Send + Sync>(
    comm: Communicator,
    rows: Vec<T>,
    height: usize,
    width: usize,
) -> Vec<T> {
    let (rank, size) = (comm.rank(), comm.size());
    let columns = comm.share(width);
    let mut transposed = bytemuck::zeroed_vec(columns.len() * height);
    // Blocks of columns keep both the reads and the writes within cache lines.
    const BLOCK: usize = 16;
    let mut place = |block: &[T], pitch: usize, skip: usize, owner: usize| {
        let first_row = piece(height, size, owner).start;
        (transposed.par_chunks_mut(BLOCK * height)).enumerate().for_each(|(index, target)| {
            for (y, row) in block.chunks(pitch).enumerate() {
                let row = &row[skip + index * BLOCK..];
                for (column, &value) in target.chunks_mut(height).zip(row) {
                    column[first_row + y] = value;
                }
            }
        });
    };
    place(&rows, width, columns.start, rank);
    for shift in 1..size {
        let wanted = piece(width, size, (rank + shift) % size);
        let outgoing: Vec<T> = (rows.chunks(width)).flat_map(|row| &row[wanted.clone()]).copied().collect();
        let owner = (rank + size - shift) % size;
        let mut incoming = bytemuck::zeroed_vec(piece(height, size, owner).len() * columns.len());
        comm.shift(shift, &outgoing, &mut incoming);
        place(&incoming, columns.len().max(1), 0, owner);
    }
    transposed
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waves(grid: Grid) -> Plane<f64> {
        Plane::from_fn(grid, 0..grid.ny, |x, y| {
            let (x, y) = (x as f64 / grid.nx as f64, y as f64 / grid.ny as f64);
            0.5 + (TAU * (2.0 * x - 3.0 * y)).sin() + (TAU * y + 1.0).cos()
        })
    }

    #[test]
    fn resampling_a_smooth_field_gives_its_values_on_the_other_grid() {
        let modes = Modes::of(Communicator::SINGLE, &waves(Grid { nx: 12, ny: 15 }));
        for (nx, ny) in [(12, 15), (37, 20), (8, 9)] {
            let target = Grid { nx, ny };
            let sampled = modes.sample(Communicator::SINGLE, target);
            for (got, expected) in sampled.values.iter().zip(waves(target).values) {
                assert!((got - expected).abs() < 1e-13);
            }
        }
    }
}
