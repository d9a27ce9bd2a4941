use kbc_gpu::{Case, Field, Simulation};

fn every_kernel() -> kbc_gpu::Result<()> {
    let models = ["lbgk", "kbc-a", "kbc-b", "kbc-c", "kbc-d", "elbm"].map(|model| ("model", model));
    for (key, value) in models.into_iter().chain([("gamma", "exact"), ("backend", "gpu")]) {
        for (flow, n) in [("taylor-green", 32), ("channel", 32), ("abc", 8)] {
            let case = Case::load(flow)?.with("n", n)?.with("backend", "cpu")?.with(key, value)?;
            let mut simulation = Simulation::new(&case)?;
            let start = simulation.field(Field::Velocity)?;
            simulation.advance(10)?;
            assert_ne!(simulation.field(Field::Velocity)?, start, "{flow} with {value} stands still");
        }
    }
    Ok(())
}

fn main() -> kbc_gpu::Result<()> {
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(every_kernel);
    thread.expect("a thread starts").join().expect("no kernel panics")?;
    println!("The library works unoptimised.");
    Ok(())
}
