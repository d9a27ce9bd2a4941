//! A user's own initial field: read, resampled, rescaled and checked.

use super::InitialFields;
use crate::communicator::Communicator;
use crate::error::Result;
use crate::files::{Density, FieldFile};
use crate::numerics::fourier::{Modes, wave_vector};
use crate::numerics::lattice::{CUSTOMARY_ORDER, Grid, Q, WEIGHTS, mach_number, velocity};
use crate::numerics::plane::Plane;

/// The rms divergence over the rms velocity gradient that central differences cannot explain.
const CLEAR_DIVERGENCE: f64 = 0.25;

pub struct UserField {
    pub file: FieldFile,
}

impl UserField {
    /// The field on `grid`, rescaled if a `peak_speed` is given.
    pub fn load(
        &mut self,
        comm: Communicator,
        grid: Grid,
        peak_speed: Option<f64>,
        is_periodic: bool,
        warnings: &mut Vec<String>,
    ) -> Result<InitialFields> {
        warnings.extend(self.file.doubts());
        let mut planes = self.file.planes(comm)?;
        let resample = |plane: Plane<f64>| {
            if plane.grid == grid { plane } else { Modes::of(comm, &plane).sample(comm, grid) }
        };
        let (mut start, density) = match planes.len() {
            1 => (self.velocity_of_vorticity(&planes[0], comm, grid, warnings), None),
            Q => {
                let [density, velocity @ ..] = moments(&planes);
                if comm.any(!density.values.iter().all(|density| (density - 1.0).abs() < 0.5)) {
                    return Err(self
                        .fault("it has nine components, but they are no populations with a density near 1"));
                }
                let is_unchanged = self.file.grid == grid && peak_speed.is_none();
                let populations = is_unchanged.then(|| departures(planes));
                (
                    InitialFields { populations, ..InitialFields::of_velocity(velocity.map(resample)) },
                    Some(resample(density)),
                )
            }
            _ => {
                let density = match self.file.density(comm)? {
                    Some(Density::Field(plane)) => Some(resample(plane)),
                    Some(Density::Uniform(density)) if density != 1.0 && peak_speed.is_none() => {
                        Some(Plane::from_fn(grid, comm.share(grid.ny), |_, _| density))
                    }
                    _ => None,
                };
                (InitialFields::of_velocity([0, 1].map(|_| resample(planes.remove(0)))), density)
            }
        };

        let own_speed = start.peak_speed(comm);
        let factor = peak_speed.map(|wanted| wanted / own_speed);
        let overflowed =
            comm.any(start.velocity.iter().flat_map(|plane| &plane.values).any(|u| !u.is_finite()));
        if overflowed || factor.is_some_and(|factor| !factor.is_normal()) {
            return Err(self.fault(format_args!(
                "its peak speed of {own_speed:e} cannot be rescaled. Save a moving field of ordinary numbers"
            )));
        }
        if let Some(factor) = factor {
            start.velocity.iter_mut().flat_map(|plane| &mut plane.values).for_each(|u| *u *= factor);
        } else if mach_number(own_speed) >= 1.0 {
            return Err(self.fault(format_args!(
                "its peak speed is {own_speed:.3e}, which cannot be in lattice units, where sound goes at 0.577. \
                 Give --u0 0.05 to rescale it"
            )));
        }
        start.excess = density.map(|density| self.excess(comm, density, factor)).transpose()?;

        let divergence = relative_divergence(comm, &mut start.velocity);
        if is_periodic && divergence > CLEAR_DIVERGENCE {
            warnings.push(format!(
                "{} is clearly divergent ({:.0} % of its velocity gradient), and will make sound waves. \
                 If its axes are swapped, change --init-axes",
                self.file.path.display(),
                100.0 * divergence
            ));
        }
        Ok(start)
    }

    fn fault(&self, fault: impl std::fmt::Display) -> crate::Error {
        self.file.fault(fault)
    }

    fn velocity_of_vorticity(
        &self,
        vorticity: &Plane<f64>,
        comm: Communicator,
        grid: Grid,
        warnings: &mut Vec<String>,
    ) -> InitialFields {
        let native = vorticity.grid;
        let (sum, size) =
            vorticity.values.iter().fold((0.0, 0.0), |(sum, size), w| (sum + w, size + w.abs()));
        if comm.sum(sum).abs() > 0.01 * comm.sum(size) {
            warnings.push(format!(
                "{} has a mean vorticity, which no periodic flow has. It is left out",
                self.file.path.display()
            ));
        }
        // ∇²ψ = −ω
        let stream = Modes::of(comm, vorticity).map(|mode, vorticity| {
            let [kx, ky] = wave_vector(native, mode);
            vorticity * if mode == [0, 0] { 0.0 } else { 1.0 / (kx * kx + ky * ky) }
        });
        InitialFields::of_velocity(stream.curl(comm, native, grid))
    }

    /// A rescaled field's density is taken about its mean, and its variation scales as a pressure.
    fn excess(&self, comm: Communicator, mut density: Plane<f64>, factor: Option<f64>) -> Result<Plane<f64>> {
        let mean = comm.sum(density.values.iter().sum()) / density.grid.nodes() as f64;
        for value in &mut density.values {
            *value = factor.map_or(*value - 1.0, |factor| factor * factor * (*value / mean - 1.0));
        }
        if comm.any(!density.values.iter().all(|excess| excess.abs() < 0.5)) {
            return Err(self.fault("`rho` leaves the range 0.5 to 1.5 of a density in lattice units. Divide it by its mean, or leave it out"));
        }
        Ok(density)
    }
}

/// ρ, u_x and u_y of populations in the customary order.
fn moments(populations: &[Plane<f64>]) -> [Plane<f64>; 3] {
    let sum = |x: usize, y: usize, factor: &dyn Fn(usize) -> f64| -> f64 {
        populations.iter().zip(CUSTOMARY_ORDER).map(|(plane, i)| factor(i) * plane.row(y as isize)[x]).sum()
    };
    [None, Some(0), Some(1)].map(|axis| {
        Plane::from_fn(populations[0].grid, populations[0].rows.clone(), |x, y| {
            let density = sum(x, y, &|_| 1.0);
            axis.map_or(density, |axis| sum(x, y, &|i| velocity(i)[axis]) / density)
        })
    })
}

/// f − W in the lattice's order, of populations in the customary one.
fn departures(populations: Vec<Plane<f64>>) -> Vec<Plane<f64>> {
    let mut planes: Vec<_> = CUSTOMARY_ORDER.into_iter().zip(populations).collect();
    planes.sort_by_key(|&(i, _)| i);
    let less_weight = |(i, mut plane): (usize, Plane<f64>)| {
        plane.values.iter_mut().for_each(|f| *f -= WEIGHTS[i]);
        plane
    };
    planes.into_iter().map(less_weight).collect()
}

fn relative_divergence(comm: Communicator, velocity: &mut [Plane<f64>; 2]) -> f64 {
    velocity.iter_mut().for_each(|plane| comm.fill_halo(plane, 1));
    let (mut divergence, mut gradient) = (0.0, f64::MIN_POSITIVE);
    for y in velocity[0].rows.clone().map(|y| y as isize) {
        let rows = velocity.each_ref().map(|plane| [y - 1, y, y + 1].map(|y| plane.row(y)));
        for x in 1..velocity[0].grid.nx - 1 {
            let [ux, uy] = rows.map(|[below, here, above]| [here[x + 1] - here[x - 1], above[x] - below[x]]);
            divergence += (ux[0] + uy[1]).powi(2);
            gradient += ux.iter().chain(&uy).map(|slope| slope * slope).sum::<f64>();
        }
    }
    (comm.sum(divergence) / comm.sum(gradient)).sqrt()
}
