//! A parameter sweep on one device: the drag of a cylinder in a channel, over the Reynolds number.
//!
//! `cargo run --release --example sweep`

use kbc_gpu::{Case, Device, Simulation, Viscosity};

fn main() -> kbc_gpu::Result<()> {
    // A case is a good start for a set-up.
    let mut setup = Case::load("cylinder")?.with("n", 41)?.setup()?;
    // The first simulation opens the device, compiles its kernels and times them. The others start at once.
    setup.device = Device::default();

    println!("Re  drag");
    for re in [10.0, 15.0, 20.0, 30.0] {
        setup.viscosity = Viscosity::Reynolds(re);
        let mut simulation = Simulation::new(&setup)?;
        simulation.advance((60.0 * simulation.time_unit()) as u64)?;
        let [drag, _lift] = simulation.force_coefficients()?;
        println!("{re}  {drag:.2}");
        simulation.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    }
    Ok(())
}
