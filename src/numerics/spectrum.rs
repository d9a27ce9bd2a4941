//! Shell spectra of a periodic flow.

use crate::communicator::Communicator;
use crate::numerics::fourier::Modes;
use crate::numerics::plane::{Plane, Real};
use rayon::prelude::*;

/// Σ |c|²/2 over the modes of all `planes` in each shell k = round(|k|), out to the corner.
/// k counts waves per longer side, and the shells add up to the mean of Σ plane²/2.
pub fn shells<T: Real>(comm: Communicator, planes: &[Plane<T>]) -> Vec<f64> {
    let grid = planes[0].grid;
    let per_wave = [grid.nx, grid.ny].map(|nodes| grid.longer_side() as f64 / nodes as f64);
    let shell = |[mx, my]: [isize; 2]| {
        let (kx, ky) = (mx as f64 * per_wave[0], my as f64 * per_wave[1]);
        ((kx * kx + ky * ky).sqrt() + 0.5) as usize
    };
    let count = 1 + shell([grid.nx as isize / 2, grid.ny as isize / 2]);
    let mut parts = Vec::new();
    for plane in planes {
        let modes = Modes::of(comm, plane);
        // Blocks of a fixed size keep the order of the sums independent of the threads.
        let columns: Vec<usize> = modes.columns().collect();
        parts.par_extend(columns.par_chunks(128).flat_map_iter(|block| {
            let mut sums = vec![0.0; count];
            for &mx in block {
                let weight = 0.5 * modes.multiplicity(mx);
                for (mode, value) in modes.column(mx) {
                    sums[shell(mode)] += weight * (value.re.f64().powi(2) + value.im.f64().powi(2));
                }
            }
            sums
        }));
    }
    let add_up = |parts: Vec<f64>| (0..count).map(|k| parts.iter().skip(k).step_by(count).sum()).collect();
    add_up(comm.all_gather(add_up(parts)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::lattice::Grid;
    use std::f64::consts::TAU;

    #[test]
    fn a_wave_lands_in_its_shell_and_the_shells_hold_all_the_energy() {
        for (nx, ny) in [(24, 12), (37, 18), (15, 45)] {
            let grid = Grid { nx, ny };
            let wave = Plane::from_fn(grid, 0..ny, |_, y| 3.0 * (TAU * 2.0 * y as f64 / ny as f64).cos());
            let shell = (2.0 * nx.max(ny) as f64 / ny as f64).round() as usize;
            assert!((shells(Communicator::SINGLE, &[wave])[shell] - 9.0 / 4.0).abs() < 1e-12);

            let rough = Plane::from_fn(grid, 0..ny, |x, y| ((x * x * 7 + y * 13 + x * y) % 11) as f64);
            let energy = rough.values.iter().map(|u| 0.5 * u * u).sum::<f64>() / grid.nodes() as f64;
            assert!(
                (shells(Communicator::SINGLE, &[rough]).iter().sum::<f64>() / energy - 1.0).abs() < 1e-12
            );
        }
    }
}
