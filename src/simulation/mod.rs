//! A lattice on its device, with the flow that it holds.

pub mod flow;
pub mod statistics;
pub mod validity;

use crate::backend::fallback::{self, Started};
use crate::backend::{Backend, Problem, Request, Target, View, plane};
use crate::case::needs::Needs;
use crate::case::resolve::{Resolved, resolve};
use crate::case::value::MAX_STEPS;
use crate::case::{Case, Field, Plan};
use crate::communicator::Communicator;
use crate::domain::derivative;
use crate::domain::{Domain, Probe, Rasters};
use crate::error::{Error, Result, refuse};
use crate::files::{FieldFile, Quantity};
use crate::numerics::lattice::{CS2, CUSTOMARY_ORDER, WEIGHTS, chunks};
use crate::numerics::plane::{Plane, Real};
use crate::simulation::flow::{InitialFields, Recipe, grad, head_loss};
use crate::simulation::statistics::Statistics;
use std::sync::Arc;
use validity::Monitor;

/// A running flow. It writes no files; see the [crate]'s example.
pub struct Simulation {
    pub(crate) plan: Plan,
    pub(crate) problem: Arc<Problem>,
    pub(crate) backend: Box<dyn Backend>,
    /// The device in use, and those that could take over.
    pub(crate) targets: Vec<Target>,
    pub(crate) step: u64,
    /// The relative spacing of the backend's numbers.
    pub(crate) epsilon: f64,
    pub(crate) monitor: Monitor,
}

impl Simulation {
    /// Checks the case, picks its device and sets up step 0. The case needs no length.
    pub fn new(case: &Case) -> Result<Self> {
        let simulation = Self::adjusted(case, |_| {})?;
        simulation.warnings().iter().for_each(|warning| log::warn!("{warning}"));
        Ok(simulation)
    }

    /// Takes `steps` more steps. Divergence shows when statistics or a field are read.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        self.queue_steps(steps)?;
        self.backend.wait()
    }

    /// The steps taken so far.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The nodes along x.
    pub fn nx(&self) -> usize {
        self.plan.grid.nx
    }

    /// The nodes along y.
    pub fn ny(&self) -> usize {
        self.plan.grid.ny
    }

    /// The kinematic viscosity, in lattice units.
    pub fn nu(&self) -> f64 {
        self.plan.nu
    }

    /// The flow's unit of time, in steps.
    pub fn time_unit(&self) -> f64 {
        self.plan.time_unit
    }

    /// Why the results may be wrong: what was found at the start, and whenever statistics or a field
    /// were read since. Each names a figure, its limit, and a change that helps.
    pub fn warnings(&self) -> &[String] {
        &self.monitor.warnings
    }

    /// The statistics of the current step, or [`Error::Diverged`].
    pub fn statistics(&mut self) -> Result<Statistics> {
        let rows = self.problem.comm.all_gather(self.backend.reduce()?);
        let (plan, domain, step) = (&self.plan, &self.problem.domain, self.step);
        let Some(statistics) = Statistics::of(&rows) else {
            return Err(Error::Diverged {
                step,
                advice: validity::advice(plan, domain, &self.monitor, step),
            });
        };
        self.monitor.look(plan, domain, step, &statistics, self.epsilon);
        Ok(statistics)
    }

    /// A field of the current step in C order, with the shape (ny, nx, components), or
    /// [`Error::Diverged`].
    pub fn field(&mut self, field: Field) -> Result<Vec<f64>> {
        self.statistics()?;
        let planes = self.planes::<f64>(field)?;
        let nodes = 0..planes[0].values.len();
        Ok(nodes.flat_map(|node| planes.iter().map(move |plane| plane.values[node])).collect())
    }

    /// As [`Self::new`], with a change to the resolved case that no setting offers.
    pub(crate) fn adjusted(case: &Case, adjust: impl FnOnce(&mut Resolved)) -> Result<Self> {
        Self::on_ranks(case, Communicator::SINGLE, adjust)
    }

    pub(crate) fn on_ranks(
        case: &Case,
        comm: Communicator,
        adjust: impl FnOnce(&mut Resolved),
    ) -> Result<Self> {
        let mut settings = case.settings.clone();
        settings.set("steps", 0)?;
        let mut resolved = resolve(&settings, comm)?;
        adjust(&mut resolved);
        let problem = problem(&resolved.plan, comm)?;
        resolved.warnings.extend(validity::findings(&resolved.plan, &problem).warnings);
        let Resolved { plan, recipe, request, targets, warnings, .. } = resolved;
        Self::start(plan, problem, recipe, (&request, &targets), warnings)
    }

    /// At step 0, on the first of the targets that works.
    pub(crate) fn start(
        plan: Plan,
        problem: Problem,
        recipe: Recipe,
        devices: (&Request, &[Target]),
        warnings: Vec<String>,
    ) -> Result<Self> {
        // Made once a device has room for it, and kept for the next if that one fails.
        let (mut recipe, mut start) = (Some(recipe), None);
        Self::filled(plan, problem, devices, warnings, |plan, problem, backend| {
            let start =
                start.get_or_insert_with(|| start_fields(plan, problem, recipe.take().unwrap_or_default()));
            grad::load(problem, start, backend)
        })
    }

    /// With the state that `fill` gives to the first of the targets that works.
    pub(crate) fn filled(
        plan: Plan,
        problem: Problem,
        (request, targets): (&Request, &[Target]),
        mut warnings: Vec<String>,
        mut fill: impl FnMut(&Plan, &Problem, &mut dyn Backend) -> Result<()>,
    ) -> Result<Self> {
        let (comm, problem) = (problem.comm, Arc::new(problem));
        let fits = |target: &Target| Needs::of(&plan, target, comm).require(plan.grid, comm);
        let Started { backend, targets, warnings: about_devices } =
            fallback::start(&problem, request, targets, fits, |backend| fill(&plan, &problem, backend))?;
        for warning in about_devices {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        let epsilon = if targets[0].precision() == 4 { f32::EPSILON.into() } else { f64::EPSILON };
        Ok(Self { plan, problem, backend, targets, epsilon, step: 0, monitor: Monitor::new(warnings) })
    }

    /// As [`Self::advance`], but the last steps may still be running on return.
    pub(crate) fn queue_steps(&mut self, steps: u64) -> Result<()> {
        if steps > MAX_STEPS - self.step {
            refuse!("a simulation can take {MAX_STEPS} steps in all. Ask for fewer");
        }
        self.backend.advance(steps)?;
        self.step += steps;
        Ok(())
    }

    /// This rank's rows of each component of `field`.
    pub(crate) fn planes<T: Real>(&mut self, field: Field) -> Result<Vec<Plane<T>>> {
        // Each component is an offset plus a multiple of one of the view's planes.
        let (view, parts): (_, Vec<(usize, f64, f64)>) = match field {
            Field::Velocity => {
                (View::Fields, vec![(plane::VELOCITY, 0.0, 1.0), (plane::VELOCITY + 1, 0.0, 1.0)])
            }
            Field::Density => (View::Fields, vec![(plane::EXCESS, 1.0, 1.0)]),
            Field::Pressure => (View::Fields, vec![(plane::EXCESS, 0.0, CS2)]),
            Field::Gamma => (View::Fields, vec![(plane::GAMMA, 0.0, 1.0)]),
            Field::Populations => (View::Populations, CUSTOMARY_ORDER.map(|i| (i, WEIGHTS[i], 1.0)).into()),
            Field::Vorticity => {
                let mut velocity = self.planes(Field::Velocity)?;
                return Ok(vec![derivative::vorticity(
                    self.problem.comm,
                    &self.problem.domain,
                    &mut velocity,
                )]);
            }
        };
        let grid = self.plan.grid;
        let mut planes = vec![Plane::zeros(grid, self.problem.rows()); parts.len()];
        let length = view.planes() * grid.nx;
        let mut buffer = vec![0.0; grid.chunk_rows() * length];
        for rows in chunks(self.problem.rows(), grid.chunk_rows()) {
            self.backend.read_rows(view, rows.clone(), &mut buffer[..rows.len() * length])?;
            for (y, row) in rows.zip(buffer.chunks(length)) {
                for (plane, &(index, offset, factor)) in planes.iter_mut().zip(&parts) {
                    for (value, read) in plane.row_mut(y).iter_mut().zip(&row[index * grid.nx..]) {
                        *value = T::of(offset + factor * read);
                    }
                }
            }
        }
        Ok(planes)
    }

    /// u_x, u_y and the pressure at each probe, on every rank.
    pub(crate) fn read_probes(&mut self) -> Result<Vec<[f64; 3]>> {
        let problem = Arc::clone(&self.problem);
        let nodes: Vec<_> =
            problem.probes.iter().flat_map(|probe| &probe.nodes).map(|&(node, _)| node).collect();
        let mut samples = self.sample(&nodes)?.into_iter();
        let read = |probe: &Probe| {
            let terms = probe
                .nodes
                .iter()
                .zip(&mut samples)
                .map(|((_, weight), own)| own.map(|value| weight * value));
            let [ux, uy, pressure] = terms.reduce(|a, b| [0, 1, 2].map(|k| a[k] + b[k])).unwrap_or_default();
            if probe.is_at_rest { [0.0, 0.0, pressure] } else { [ux, uy, pressure] }
        };
        Ok(problem.probes.iter().map(read).collect())
    }

    /// u_x, u_y and the pressure at each of `nodes`, on every rank.
    pub(crate) fn sample(&mut self, nodes: &[[usize; 2]]) -> Result<Vec<[f64; 3]>> {
        let nx = self.nx();
        let (mut row, mut row_read) = (vec![0.0; View::Fields.planes() * nx], None);
        let mut own = Vec::new();
        for (index, &[x, y]) in nodes.iter().enumerate().filter(|(_, [_, y])| self.problem.rows().contains(y))
        {
            if row_read.replace(y) != Some(y) {
                self.backend.read_rows(View::Fields, y..y + 1, &mut row)?;
            }
            let at = |plane: usize| row[plane * nx + x];
            own.push([index as f64, at(plane::VELOCITY), at(plane::VELOCITY + 1), CS2 * at(plane::EXCESS)]);
        }
        let mut samples = vec![[0.0; 3]; nodes.len()];
        for [index, values @ ..] in self.problem.comm.all_gather(own) {
            samples[index as usize] = values;
        }
        Ok(samples)
    }
}

fn start_fields(plan: &Plan, problem: &Problem, recipe: Recipe) -> InitialFields {
    let has_head_loss = recipe.has_head_loss;
    let mut start = plan.flow.start(recipe, problem.comm, plan.grid, plan.u0);
    for (plane, stream) in start.velocity.iter_mut().zip(plan.stream.into_iter().flatten()) {
        plane.values.iter_mut().for_each(|u| *u += stream);
    }
    if has_head_loss {
        start.excess = head_loss::excess(problem, &mut start);
    }
    start
}

/// Builds a plan's domain from its files, and checks that a flow can fill it.
pub(crate) fn problem(plan: &Plan, comm: Communicator) -> Result<Problem> {
    let grid = plan.grid;
    let mut rasters = Rasters { mask: plan.read_mask()?, force: None };
    if let Some(path) = &plan.force_field {
        let mut file = FieldFile::open(path, plan.init_axes, Quantity::Force)?;
        let own = file.grid;
        if own != grid {
            return Err(Error::in_file(
                path,
                format_args!("the force field is {own}, but the grid is {grid}. Give them one size"),
            ));
        }
        let mut planes = file.planes(comm)?;
        let mut force = [0, 1].map(|_| planes.remove(0));
        if comm.any(
            force.iter().flat_map(|plane| &plane.values).any(|a| a.abs() > crate::domain::STRONGEST_FORCE),
        ) {
            return Err(Error::in_file(
                path,
                "its values cannot be in lattice units, where forces are near 1e-6. Rescale them",
            ));
        }
        force.iter_mut().for_each(|plane| comm.fill_halo(plane, comm.halo(grid.ny)));
        rasters.force = Some(force);
    }
    let domain = Domain::new(grid, comm, plan.domain.clone(), plan.u0, rasters, validity::least_gap(plan))?;
    let probe = |(index, &node): (usize, &[usize; 2])| {
        let point = plan.output.probe_points.get(index).copied().unwrap_or(node.map(|c| c as f64));
        let Some(probe) = domain.probe(point, node) else {
            refuse!(
                "--probe number {} lies inside an obstacle, at node ({}, {}). Move it into the fluid, or onto the surface",
                index + 1,
                node[0],
                node[1]
            );
        };
        Ok(probe)
    };
    let probes = plan.output.probes.iter().enumerate().map(probe).collect::<Result<_>>()?;
    Ok(Problem { domain, probes, scheme: plan.scheme, nu: plan.nu, comm })
}
