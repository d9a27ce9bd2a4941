//! Checks that a device computes correctly.

use crate::backend::gpu::Workgroup;
use crate::backend::{Kernel, Request, Target};
use crate::case::resolve::{self, Resolved};
use crate::case::{Case, Field};
use crate::cli::console::Console;
use crate::communicator::Communicator;
use crate::error::{Error, Result};
use crate::numerics::scheme::{Model, Scheme};
use crate::numerics::series::{exponent, relative_error};
use crate::simulation::Simulation;
use crate::simulation::flow::{InitialFields, taylor_green};
use crate::text::row;

/// Of the velocity, in the relative L2 norm, between f32 and f64.
pub const TOLERANCE: f64 = 2e-5;
pub const COMPARED_STEPS: u64 = 40;

/// A rough flow, far from resolved, on a grid that fits no workgroup.
pub const ROUGH_FLOW: &str = "--flow turbulence --nx 37 --ny 50 --k0 5 --u0 0.05 --nu 1e-3";

/// The same on a grid that is large enough for a trial of the kernels.
pub const TRIED_FLOW: &str = "--flow turbulence --nx 133 --ny 150 --k0 15 --u0 0.05 --nu 1e-3";

/// Every kind of side, obstacle and force at once.
pub const EVERY_BOUNDARY: &str = "--left parabolic-inlet --right outlet --bottom free-slip --top moving-wall:-0.5 \
    --circle 0.3,0.4,0.12 --polygon 0.2,0.7,0.5,0.75,0.3,0.9 --absorbing-layer 0.15 --ramp 0.03 \
    --body-force 1e-5,-2e-5 --drive kolmogorov --drag 1e-4";

/// A way to run the device under test.
#[derive(Clone)]
pub struct Candidate {
    name: String,
    request: Request,
}

impl std::fmt::Display for Candidate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}, {}", self.request.backend.name(), self.name)
    }
}

impl Candidate {
    /// Each kernel of a device; on a GPU, with each workgroup.
    pub fn all(device: &Case) -> Result<Vec<Self>> {
        let request = resolve::request(&device.settings);
        let with_kernel = |kernel: Kernel| Self {
            name: kernel.name().into(),
            request: Request { kernel, ..request.clone() },
        };
        Ok(match request.target(Communicator::SINGLE)? {
            Target::Gpu(adapter) => (adapter.workgroups().into_iter())
                .map(|workgroup| Self {
                    name: workgroup.to_string(),
                    request: Request {
                        kernel: workgroup.kernel(),
                        workgroup: Some(workgroup),
                        ..request.clone()
                    },
                })
                .collect(),
            Target::Cpu { .. } => [Kernel::Single, Kernel::Multi].map(with_kernel).into(),
            Target::Reference => vec![with_kernel(Kernel::Single)],
        })
    }

    /// The first candidate of each kernel.
    pub fn kernels(device: &Case) -> Result<Vec<Self>> {
        let mut candidates = Self::all(device)?;
        candidates.dedup_by_key(|candidate| candidate.request.kernel);
        Ok(candidates)
    }

    /// Whichever kernel the device finds the fastest.
    pub fn by_trial(device: &Case) -> Self {
        Self { name: Kernel::Auto.name().into(), request: resolve::request(&device.settings) }
    }

    pub fn reference() -> Result<Self> {
        Ok(Self::all(&Case::of_flags("--backend reference")?)?.remove(0))
    }

    pub fn simulation(&self, flags: &str, adjust: impl FnOnce(&mut Resolved)) -> Result<Simulation> {
        let target = self.request.target(Communicator::SINGLE)?;
        let simulation = Simulation::adjusted(&Case::of_flags(flags)?.with("backend", "cpu")?, |resolved| {
            (resolved.request, resolved.targets) = (self.request.clone(), vec![target]);
            adjust(resolved);
        })?;
        match self
            .request
            .workgroup
            .is_none_or(|workgroup| simulation.backend.engine().workgroup == Some(workgroup))
        {
            true => Ok(simulation),
            false => Err(Error::Device("the driver rejects this kernel".into())),
        }
    }

    /// The velocity after [`COMPARED_STEPS`].
    pub fn velocity(&self, flags: &str, scheme: Scheme, cuts: &[usize]) -> Result<Vec<f64>> {
        let mut simulation = self.simulation(flags, |resolved| {
            resolved.plan.scheme = scheme;
            resolved.request.cuts = cuts.to_vec();
        })?;
        simulation.advance(COMPARED_STEPS)?;
        simulation.field(Field::Velocity)
    }

    /// The relative drifts of mass and momentum in a 64² flow with a mean velocity.
    pub fn drifts(&self, model: Model, steps: u64) -> Result<[f64; 2]> {
        let mut simulation = self.simulation("--flow turbulence --n 64 --k0 4 --nu 1e-3", |resolved| {
            let plan = &mut resolved.plan;
            plan.scheme.model = model;
            let mut start: InitialFields =
                plan.flow.start(Default::default(), Communicator::SINGLE, plan.grid, plan.u0);
            for (plane, mean) in start.velocity.iter_mut().zip([0.03, -0.02]) {
                plane.values.iter_mut().for_each(|u| *u += mean);
            }
            resolved.recipe.loaded = Some(start);
        })?;
        let before = simulation.statistics()?;
        simulation.advance(steps)?;
        let after = simulation.statistics()?;
        Ok([
            (after.density_mean / before.density_mean - 1.0).abs(),
            relative_error(&after.momentum_mean, &before.momentum_mean),
        ])
    }

    /// Walls are built alike for every backend, so only an exact solution checks them.
    pub fn couette_error(&self) -> Result<f64> {
        let flags = "--flow rest --n 8 --nu 0.1 --u0 0.02 --bottom wall --top moving-wall";
        let mut simulation = self.simulation(flags, |_| {})?;
        simulation.advance(1000)?;
        let line: Vec<_> = (0..64).flat_map(|node| [0.02 * (f64::from(node / 8) + 0.5) / 8.0, 0.0]).collect();
        Ok(relative_error(&simulation.field(Field::Velocity)?, &line))
    }

    /// The error after one half-life at Re 100, with u0 ∝ 1/n.
    pub fn taylor_green_error(&self, model: Model, n: usize) -> Result<f64> {
        let u0 = 0.03 * 64.0 / n as f64;
        let mut simulation = self
            .simulation(&format!("--case taylor-green --n {n} --u0 {u0} --model {}", model.name()), |_| {})?;
        simulation.advance(simulation.time_unit().round() as u64)?;
        let amplitude = u0 * 0.5_f64.powf(simulation.plan.time(simulation.step));
        Ok(taylor_green::error(Communicator::SINGLE, &simulation.planes::<f64>(Field::Velocity)?, amplitude))
    }
}

struct Checklist {
    rows: Vec<Vec<String>>,
    failures: usize,
}

impl Checklist {
    /// A check that cannot run has failed, and does not keep the others from running.
    fn add(&mut self, check: &str, kernel: &str, value: Result<f64>, allowed: [f64; 2]) {
        let passes = value.as_ref().is_ok_and(|value| (allowed[0]..=allowed[1]).contains(value));
        let (value, allowed) = match (value, allowed) {
            (Err(error), _) => (error.to_string().replace('\n', " "), String::new()),
            (Ok(value), [0.0, most]) => (format!("{value:.1e}"), format!("≤ {most:e}").replace("≤ 0e0", "0")),
            (Ok(value), [least, most]) => (format!("{value:.2}"), format!("{least} to {most}")),
        };
        self.rows.push(row![check, kernel, value, allowed, if passes { "pass" } else { "FAIL" }]);
        self.failures += usize::from(!passes);
    }
}

pub fn validate(device: &Case, console: Console) -> Result<()> {
    let target = resolve::request(&device.settings).target(Communicator::SINGLE)?;
    let driver =
        if let Target::Gpu(adapter) = &target { format!(", {}", adapter.driver()) } else { String::new() };
    console.print(format_args!(
        "kbc-gpu {}, {}: {}{driver}\n",
        env!("CARGO_PKG_VERSION"),
        target.kind().name(),
        target.device()
    ))?;
    let (reference, kernels, workgroups) =
        (Candidate::reference()?, Candidate::kernels(device)?, Candidate::all(device)?);
    let mut list =
        Checklist { rows: vec![row!["check", "kernel", "value", "allowed", "result"]], failures: 0 };

    let bounded = format!("{ROUGH_FLOW} {EVERY_BOUNDARY}");
    let periodic = Scheme::all().into_iter().map(|scheme| ("", ROUGH_FLOW, scheme));
    for (scene, flags, scheme) in
        periodic.chain([(", walls and forces", bounded.as_str(), Scheme::default())])
    {
        let expected = reference.velocity(flags, scheme, &[])?;
        // Workgroups and options are independent, so not every pair needs compiling.
        let candidates = match scheme {
            // The reference is no check of itself.
            _ if matches!(target, Target::Reference) => &[],
            _ if scheme == Scheme::default() => &workgroups[..],
            _ if scheme == Scheme::of(scheme.model) => &kernels[..],
            _ => &kernels[..1],
        };
        for candidate in candidates {
            let error =
                candidate.velocity(flags, scheme, &[]).map(|velocity| relative_error(&velocity, &expected));
            list.add(&format!("{scheme}{scene}: against f64"), &candidate.name, error, [0.0, TOLERANCE]);
        }
    }

    if let Target::Gpu(_) = target {
        let (candidate, flags) = (Candidate::by_trial(device), format!("{TRIED_FLOW} {EVERY_BOUNDARY}"));
        let expected = reference.velocity(&flags, Scheme::default(), &[])?;
        let error =
            candidate.velocity(&flags, Scheme::default(), &[]).map(|own| relative_error(&own, &expected));
        list.add("after a trial of the kernels: against f64", &candidate.name, error, [0.0, TOLERANCE]);
    }

    for candidate in &kernels {
        list.add("Couette flow: against its line", &candidate.name, candidate.couette_error(), [0.0, 1e-4]);
        let velocity = |cuts| candidate.velocity(ROUGH_FLOW, Scheme::default(), cuts);
        let gap = velocity(&[]).and_then(|whole| Ok(relative_error(&velocity(&[9, 30])?, &whole)));
        if !matches!(target, Target::Reference) {
            // Each of an invocation's nodes has its own copy of the collision, which fast math may round
            // in its own way. Slabs change which copy a node gets.
            let has_copies = matches!(candidate.request.workgroup, Some(Workgroup::Multi { nodes: 2.., .. }));
            list.add(
                "three slabs against one",
                &candidate.name,
                gap,
                [0.0, if has_copies { 2e-6 } else { 0.0 }],
            );
        }
        let drift = candidate.drifts(Model::KbcB, 2000).map(|[mass, momentum]| mass.max(momentum));
        list.add("drift of mass and momentum, 2000 steps", &candidate.name, drift, [0.0, 1e-6]);
    }
    for model in Model::ALL {
        let errors = [64, 128].into_iter().map(|n| Ok((n as f64, kernels[0].taylor_green_error(model, n)?)));
        let order = errors.collect::<Result<Vec<_>>>().map(|errors| -exponent(errors));
        list.add(&format!("{}: order on Taylor-Green", model.label()), &kernels[0].name, order, [1.9, 2.2]);
    }

    console.print(crate::text::table(&list.rows))?;
    let total = list.rows.len() - 1;
    if list.failures > 0 {
        return Err(Error::Device(format!(
            "{} of {total} checks failed: do not trust this device's results. Update its driver, or use another --device or --backend",
            list.failures
        )));
    }
    console.print(format_args!("\nAll {total} checks passed."))
}
