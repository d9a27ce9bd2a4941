//! A flow from an array: two equal vortices circle one another, and merge.
//!
//! `cargo run --release --example own_flow`

use kbc_gpu::{Array, Field, Pressure, Setup, Simulation, Start, Viscosity};

const N: usize = 128;

/// A Gaussian vortex, shielded so that its velocity vanishes far away.
fn vortex(centre: [f64; 2], x: usize, y: usize) -> [f64; 2] {
    const RADIUS: f64 = 12.0;
    let [dx, dy] = [x as f64 - centre[0], y as f64 - centre[1]].map(|distance| distance / RADIUS);
    let rate = 0.1 * (-0.5 * (dx * dx + dy * dy)).exp();
    [-rate * dy, rate * dx]
}

fn main() -> kbc_gpu::Result<()> {
    let mut setup = Setup::new(N, N, Viscosity::Kinematic(1e-3));
    setup.start = Start::Velocity(Array::from_fn(N, N, |x, y| {
        let [left, right] = [48.0, 80.0].map(|centre| vortex([centre, 64.0], x, y));
        [left[0] + right[0], left[1] + right[1]]
    }));
    setup.pressure = Some(Pressure::Poisson);

    let mut simulation = Simulation::new(&setup)?;
    println!("On {}", simulation.device());
    for _ in 0..5 {
        let (vorticity, energy) = (simulation.field(Field::Vorticity)?, simulation.statistics()?.energy.mean);
        let at_the_centre = vorticity[64 * N + 64];
        println!(
            "step {:4}: energy {energy:.3e}, vorticity at the centre {at_the_centre:+.2e}",
            simulation.step()
        );
        simulation.advance(500)?;
    }
    Ok(())
}
