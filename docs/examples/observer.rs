//! A custom observer: it steers the force until a channel carries a given flux, and then ends the run.
//!
//! `cargo run --release --example observer`

use kbc_gpu::{Control, Observer, ObserverError, Schedule, Setup, SideKind, Simulation, Viscosity};

struct FluxController {
    mean_speed: f64,
    force: f64,
}

impl Observer for FluxController {
    fn schedule(&self) -> Schedule {
        Schedule::Every(2000)
    }

    fn observe(&mut self, simulation: &mut Simulation, _is_last: bool) -> Result<Control, ObserverError> {
        let share = simulation.statistics()?.momentum_mean[0] / self.mean_speed;
        println!("step {:5}: {:5.1} % of the flux", simulation.step(), 100.0 * share);
        if (share - 1.0).abs() < 1e-3 {
            return Ok(Control::Stop);
        }
        self.force /= share.max(0.5);
        simulation.set_force(&[self.force, 0.0])?;
        Ok(Control::Continue)
    }
}

fn main() -> kbc_gpu::Result<()> {
    let (height, nu) = (24, 0.1);
    let mut setup = Setup::new(16, height, Viscosity::Kinematic(nu));
    (setup.sides.bottom, setup.sides.top) = (SideKind::Wall.into(), SideKind::Wall.into());

    // `kbc_gpu::run` takes observers too, and writes a run's folder.
    let mut controller = FluxController { mean_speed: 0.02, force: 1e-5 };
    Simulation::new(&setup)?.run(100_000, &mut [&mut controller])?;
    let poiseuille = 12.0 * nu * controller.mean_speed / (height * height) as f64;
    println!("It takes a force of {:.3e}; Poiseuille's law gives {poiseuille:.3e}.", controller.force);
    Ok(())
}
