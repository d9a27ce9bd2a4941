//! The fields from which populations are made.

use crate::communicator::Communicator;
use crate::numerics::lattice::{CUSTOMARY_ORDER, Q, WEIGHTS, velocity};
use crate::numerics::plane::Plane;

/// A rank's rows of the fields at step 0.
pub struct InitialFields {
    pub velocity: [Plane<f64>; 2],
    /// ρ − 1, unless the density is uniform.
    pub excess: Option<Plane<f64>>,
    /// The nine f − W that have those moments, if they are known.
    pub populations: Option<Vec<Plane<f64>>>,
}

impl InitialFields {
    pub fn of_velocity(velocity: [Plane<f64>; 2]) -> Self {
        Self { velocity, excess: None, populations: None }
    }

    pub fn peak_speed(&self, comm: Communicator) -> f64 {
        let [ux, uy] = &self.velocity;
        let speeds = ux.values.iter().zip(&uy.values).map(|(ux, uy)| ux.hypot(*uy));
        comm.max(speeds.fold(0.0, f64::max))
    }

    /// Collective. From populations in the customary order.
    pub fn of_populations(populations: [Plane<f64>; Q], comm: Communicator) -> Result<Self, String> {
        let [mut excess, velocity @ ..] = moments(&populations);
        excess.values.iter_mut().for_each(|density| *density -= 1.0);
        let mut fields =
            Self { populations: Some(departures(populations.into())), ..Self::of_velocity(velocity) };
        fields
            .set_excess(excess, comm)
            .map_err(|_| "its nine values a node are no populations with a density near 1")?;
        Ok(fields)
    }

    /// Collective.
    pub fn set_excess(&mut self, excess: Plane<f64>, comm: Communicator) -> Result<(), String> {
        if comm.any(!excess.values.iter().all(|excess| excess.abs() < 0.5)) {
            return Err("the density leaves the range 0.5 to 1.5 that it has in lattice units".into());
        }
        self.excess = Some(excess);
        Ok(())
    }

    /// The rms divergence over the rms velocity gradient.
    pub fn relative_divergence(&mut self, comm: Communicator) -> f64 {
        let velocity = &mut self.velocity;
        velocity.iter_mut().for_each(|plane| comm.fill_halo(plane, 1));
        let (mut divergence, mut gradient) = (0.0, f64::MIN_POSITIVE);
        for y in velocity[0].rows.clone().map(|y| y as isize) {
            let rows = velocity.each_ref().map(|plane| [y - 1, y, y + 1].map(|y| plane.row(y)));
            for x in 1..velocity[0].grid.nx - 1 {
                let [ux, uy] =
                    rows.map(|[below, here, above]| [here[x + 1] - here[x - 1], above[x] - below[x]]);
                divergence += (ux[0] + uy[1]).powi(2);
                gradient += ux.iter().chain(&uy).map(|slope| slope * slope).sum::<f64>();
            }
        }
        (comm.sum(divergence) / comm.sum(gradient)).sqrt()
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
