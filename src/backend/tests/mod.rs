//! One suite for every backend.

mod agreement;
mod boundaries;
mod collision;
mod flows;
mod open_sides;
mod random_domains;
mod shapes;

use crate::case::Case;
use crate::simulation::Simulation;
use crate::studies::validate::Candidate;

fn device(backend: &str) -> Case {
    Case::default().with("backend", backend).unwrap()
}

/// Each kernel of a backend. With no adapter this fails, and says how to get one.
fn kernels(backend: &str) -> Vec<Candidate> {
    Candidate::kernels(&device(backend)).unwrap_or_else(|error| panic!("{error}"))
}

/// Both kernels of both f32 backends.
fn fast_kernels() -> Vec<Candidate> {
    [kernels("cpu"), kernels("gpu")].concat()
}

/// The CPU's multi-step kernel, and the GPU's one-step kernel, which is the quicker on lavapipe.
fn fast_backends() -> [Candidate; 2] {
    [kernels("cpu").remove(1), kernels("gpu").remove(0)]
}

fn cpu() -> Candidate {
    kernels("cpu").remove(1)
}

fn after(candidate: &Candidate, flags: &str, steps: u64) -> Simulation {
    let mut simulation =
        candidate.simulation(flags, |_| {}).unwrap_or_else(|error| panic!("{flags}: {error}"));
    simulation.advance(steps).unwrap();
    simulation
}

fn reference() -> Candidate {
    Candidate::reference().unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, relative: f64, what: impl std::fmt::Display) {
    assert!((value / expected - 1.0).abs() <= relative, "{what}: {value:e}, not {expected:e}");
}
