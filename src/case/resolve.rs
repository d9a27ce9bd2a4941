//! From settings to a checked plan. Everything that can be wrong with them is found here.

use super::geometry::{self, Ruler};
use super::keys;
use super::needs::Needs;
use super::plan::{Drive, Field, Output, Plan};
use super::settings::{Origin, Settings};
use super::value::MAX_STEPS;
use crate::backend::{BackendKind, Request, Target};
use crate::communicator::Communicator;
use crate::domain::{Domain, Layout, Sides};
use crate::error::{Result, refuse};
use crate::files::{self, FieldFile, Quantity};
use crate::numerics::lattice::{Grid, MIN_SIDE, mach_number};
use crate::numerics::scheme::{Equilibrium, GammaRule, Model, Scheme};
use crate::simulation::flow::{self, Flow, FlowKind, InitialFields, Pressure, Recipe, UserField};
use crate::simulation::validity;
use std::path::Path;

/// The speed of a flow at rest that is given none.
const USUAL_SPEED: f64 = 0.05;

/// A plan, with what starting it takes.
pub struct Resolved {
    pub plan: Plan,
    pub recipe: Recipe,
    pub request: Request,
    /// The devices to try in turn.
    pub targets: Vec<Target>,
    /// Those that had an effect.
    pub settings: Settings,
    pub warnings: Vec<String>,
}

pub fn request(settings: &Settings) -> Request {
    let mut request = Request {
        backend: settings.get(keys::BACKEND).unwrap_or_default(),
        device: settings.get(keys::DEVICE),
        kernel: settings.get(keys::KERNEL).unwrap_or_default(),
        workgroup: settings.get(keys::WORKGROUP),
        threads: settings.get(keys::THREADS),
        ..Request::default()
    };
    let is_flag = |name| settings.origin(name) == Some(&Origin::Flag);
    let leaves_the_gpu = matches!(request.backend, BackendKind::Cpu | BackendKind::Reference);
    if leaves_the_gpu && is_flag(keys::BACKEND.name) && !is_flag(keys::DEVICE.name) {
        request.device = None;
    }
    if let Some(shape) = request.workgroup.filter(|shape| shape.kernel() != request.kernel) {
        match (is_flag(keys::KERNEL.name), is_flag(keys::WORKGROUP.name)) {
            (true, false) => request.workgroup = None,
            (false, true) => request.kernel = shape.kernel(),
            _ => {}
        }
    }
    request
}

pub fn resolve(settings: &Settings, comm: Communicator) -> Result<Resolved> {
    let mut settings = settings.afresh();
    let given = &settings;
    let mut warnings = Vec::new();
    let scheme = scheme(given)?;
    let sides = geometry::sides(given)?;
    let init_axes = given.get(keys::INIT_AXES).unwrap_or_default();
    let mask = given.path(keys::MASK);
    let file = user_field(given)?;
    let native = match (&file, &mask) {
        (Some(file), _) => Some(file.file.grid),
        (None, Some(mask)) => Some(files::mask_grid(mask, init_axes)?),
        (None, None) => None,
    };
    let grid = geometry::grid(given, native)?;
    check_ranks(grid, comm)?;
    let request = request(given);
    let targets = request.targets(comm)?;
    for grid in [grid].into_iter().chain(native.filter(|_| file.is_some())) {
        Needs::least(grid, &targets[0], comm).require(grid, comm)?;
    }

    let ruler = Ruler::new(given, grid);
    let obstacles = geometry::obstacles(given, ruler)?;
    if !obstacles.is_empty() {
        warnings.extend(geometry::changed_width(given, ruler));
    }
    let is_periodic = sides.are_periodic() && obstacles.is_empty() && mask.is_none();
    let (flow, u0, loaded) = match file {
        Some(file) => load(given, file, (grid, comm), &sides, &mut warnings)?,
        None => builtin_flow(given, grid)?,
    };
    let peak_speed =
        loaded.as_ref().map_or(0.0, |start| start.peak_speed(comm)).max(u0 * sides.peak_speed().max(1.0));
    let mach = checked_mach(given, peak_speed, &mut warnings)?;

    let whole_length = if matches!(flow, Flow::Turbulence { .. }) { grid.longer_side() } else { grid.ny };
    let length = given.get(keys::LENGTH).map_or(whole_length as f64, |length| length * ruler.nodes_per_unit);
    let nu = viscosity(given, u0 * length)?;
    let has_speed = u0 > 0.0 && (flow != Flow::Rest || given.has(keys::U0.name) || is_driven(given, &sides));
    if !has_speed && given.has(keys::RE.name) {
        warnings.push(format!(
            "{} has no speed to refer to. It sets ν = {nu:.3e} as if that were {u0}, so the flow will have another \
             Reynolds number. Give --nu, or the speed that you expect as --u0",
            given.cite(keys::RE.name)
        ));
    }
    let time_unit = flow.time_unit(grid, nu).unwrap_or(length / if u0 > 0.0 { u0 } else { USUAL_SPEED });
    if !(1e-6..1e30).contains(&time_unit) {
        refuse!(
            "{} gives no usable time unit. Bring it nearer to the usual values",
            given.cite_any(&[keys::LENGTH.name, keys::ENERGY.name, keys::U0.name])
        );
    }
    let steps = length_in_steps(given, time_unit)?;
    // Ramping from zero would stop a field that already flows through the inlet.
    let needs_ramp = sides.has_inlet() && loaded.is_none();
    let domain = Layout {
        forcing: geometry::forcing(given, ruler, &sides, u0, nu)?,
        ramp: (given.get(keys::RAMP).unwrap_or(needs_ramp.into()) * time_unit).round() as u64,
        sides,
        obstacles,
    };
    let probes = geometry::probes(given, ruler)?;
    let has_signals = !probes.is_empty() || !domain.obstacles.is_empty() || mask.is_some();
    let mut plan = Plan {
        stream: None,
        case: case_name(given),
        re: has_speed.then_some(u0 * length / nu),
        until_steady: given.get(keys::UNTIL_STEADY),
        invert_mask: mask.is_some() && given.is_on(keys::INVERT_MASK),
        force_field: given.path(keys::FORCE_FIELD),
        output: output(given, grid, steps, has_signals.then_some(time_unit), probes),
        grid,
        scheme,
        flow,
        nu,
        u0,
        length,
        mach: has_speed.then_some(mach),
        time_unit,
        steps,
        domain,
        mask,
        init_axes,
    };
    if flow == Flow::Rest && !given.has(keys::RAMP.name) {
        // From rest, the inflow would leave by the sides, and take many passages to become a stream.
        plan.stream =
            Domain::stream(grid, &plan.domain, || plan.read_mask())?.map(|stream| stream.map(|u| u0 * u));
        plan.domain.ramp = if plan.stream.is_some() { 0 } else { plan.domain.ramp };
    }
    let recipe = recipe(given, &plan, loaded, is_periodic)?;
    Needs::of(&plan, &targets[0], comm).require(grid, comm)?;

    let run_keys = [keys::OUT.name, keys::FORCE.name, keys::DRY_RUN.name];
    for name in settings.unconsulted().into_iter().filter(|name| !run_keys.contains(name)) {
        if settings.is_users(name) {
            let help = keys::find(name).map_or("", |spec| spec.help);
            refuse!(
                "{} has no effect on this flow. Leave it out. (Its meaning: {help})",
                settings.cite(name)
            );
        }
        settings.remove(name);
    }
    Ok(Resolved { plan, recipe, request, targets, settings, warnings })
}

pub fn check_ranks(grid: Grid, comm: Communicator) -> Result<()> {
    if grid.ny / comm.size() < MIN_SIDE {
        refuse!(
            "{} rows are too few for {} ranks, which need {MIN_SIDE} each. Use fewer ranks",
            grid.ny,
            comm.size()
        );
    }
    Ok(())
}

fn scheme(settings: &Settings) -> Result<Scheme> {
    let scheme = Scheme {
        model: settings.get(keys::MODEL).unwrap_or_default(),
        equilibrium: settings.get(keys::EQUILIBRIUM).unwrap_or_default(),
        gamma: settings.get(keys::GAMMA).unwrap_or_default(),
    };
    let model = settings.cite(keys::MODEL.name);
    if scheme.model == Model::Elbm && scheme.equilibrium == Equilibrium::Polynomial {
        refuse!(
            "{model} conflicts with {}: ELBM needs the entropy's exact maximiser. Use --equilibrium entropic",
            settings.cite(keys::EQUILIBRIUM.name)
        );
    }
    if !scheme.model.is_kbc() && scheme.gamma != GammaRule::Estimate {
        refuse!(
            "{model} conflicts with {}: only the KBC models have a γ. Leave one of them out",
            settings.cite(keys::GAMMA.name)
        );
    }
    Ok(scheme)
}

fn user_field(settings: &Settings) -> Result<Option<UserField>> {
    let kind = settings.get(keys::FLOW);
    let axes = settings.get(keys::INIT_AXES).unwrap_or_default();
    let velocity = settings.path(keys::INIT).map(|path| (path, Quantity::Velocity));
    let file = velocity.or(settings.path(keys::INIT_VORTICITY).map(|path| (path, Quantity::Vorticity)));
    match (&file, kind) {
        (None, None) => refuse!(
            "there is no flow to run. Give --case (`kbc-gpu cases` lists them), --flow or --init, \
             as in: kbc-gpu run --case turbulence --n 512"
        ),
        (Some(_), Some(kind)) if kind != FlowKind::Rest => refuse!(
            "{} conflicts with {}: each is an initial field. Keep one of them",
            settings.cite_any(&[keys::INIT.name, keys::INIT_VORTICITY.name]),
            settings.cite(keys::FLOW.name)
        ),
        _ => file
            .map(|(path, quantity)| Ok(UserField { file: FieldFile::open(&path, axes, quantity)? }))
            .transpose(),
    }
}

/// The flow, its speed u0, and its field if that had to be read to know the speed.
type Identified = (Flow, f64, Option<InitialFields>);

fn load(
    settings: &Settings,
    mut field: UserField,
    (grid, comm): (Grid, Communicator),
    sides: &Sides,
    warnings: &mut Vec<String>,
) -> Result<Identified> {
    let native = field.file.grid;
    if native != grid && !(native.is_similar_to(grid) && sides.are_periodic()) {
        refuse!(
            "{} is {native}, which conflicts with {} ({grid}). Only a periodic field can be \
             resampled, and only to a grid of its own shape. Give the field's size",
            field.file.path.display(),
            geometry::cite_size(settings)
        );
    }
    if settings.has(keys::INIT_VORTICITY.name) && !sides.are_periodic() {
        refuse!(
            "{} needs periodic sides. Give the velocity with --init",
            settings.cite(keys::INIT_VORTICITY.name)
        );
    }
    // Where u0 drives the flow, it is that drive's speed, and the field is taken as it is.
    let is_driven = is_driven(settings, sides);
    let u0 = settings.get(keys::U0);
    let start = field.load(comm, grid, u0.filter(|_| !is_driven), sides.are_periodic(), warnings)?;
    let speed = u0.unwrap_or(if is_driven { USUAL_SPEED } else { start.peak_speed(comm) });
    Ok((Flow::File, speed, Some(start)))
}

/// Whether something moves the flow at u0.
fn is_driven(settings: &Settings, sides: &Sides) -> bool {
    sides.peak_speed() > 0.0 || settings.get(keys::DRIVE).is_some_and(|drive| drive != Drive::None)
}

fn builtin_flow(settings: &Settings, grid: Grid) -> Result<Identified> {
    let u0 = settings.get(keys::U0);
    let (flow, u0) = match settings.get(keys::FLOW).unwrap_or(FlowKind::Rest) {
        FlowKind::Rest => (Flow::Rest, u0.unwrap_or(USUAL_SPEED)),
        FlowKind::TaylorGreen => (Flow::TaylorGreen, u0.unwrap_or(0.03)),
        FlowKind::ShearLayer => {
            let kappa = settings.get(keys::KAPPA).unwrap_or(80.0);
            let delta = settings.get(keys::DELTA).unwrap_or(0.05);
            (Flow::ShearLayer { kappa, delta }, u0.unwrap_or(0.04))
        }
        FlowKind::Turbulence => {
            let energy = settings.get(keys::ENERGY).or(u0.map(|u0| 0.5 * u0 * u0)).unwrap_or(1.209e-4);
            let field = random_field(settings, grid, energy, 30.0)?;
            (Flow::Turbulence(field), (2.0 * energy).sqrt())
        }
    };
    Ok((flow, u0, None))
}

fn random_field(settings: &Settings, grid: Grid, energy: f64, usual_k0: f64) -> Result<flow::RandomField> {
    let k0 = settings.get(keys::K0).unwrap_or(usual_k0);
    let limit = 0.5 * grid.longer_side() as f64;
    if !(1.0..limit).contains(&k0) {
        refuse!(
            "{}: a {grid} grid holds from 1 to under {limit} waves per side. Change --k0, or raise --n",
            settings.cite(keys::K0.name)
        );
    }
    let seed = settings.get(keys::SEED).unwrap_or(1);
    Ok(flow::RandomField { energy, k0, seed })
}

fn checked_mach(settings: &Settings, speed: f64, warnings: &mut Vec<String>) -> Result<f64> {
    let mach = mach_number(speed);
    if mach >= 1.0 {
        refuse!(
            "{} gives a speed of {speed:.3e}, faster than the lattice's sound (0.577). \
             Keep speeds below about 0.1, with any factor of an inlet or a moving wall",
            settings.cite_any(&[keys::U0.name, keys::ENERGY.name])
        );
    }
    warnings.extend(validity::too_fast(mach, "", "Lower it with --u0"));
    Ok(mach)
}

/// `scale` is the speed times the length of the Reynolds number.
fn viscosity(settings: &Settings, scale: f64) -> Result<f64> {
    const RANGE: std::ops::RangeInclusive<f64> = 1e-14..=100.0;
    let Some(nu) = settings.get(keys::NU).or(settings.get(keys::RE).map(|re| scale / re)) else {
        refuse!("the viscosity is missing. Give --nu (in lattice units) or --re");
    };
    if !RANGE.contains(&nu) {
        refuse!(
            "{} gives a viscosity of {nu:.3e} in lattice units, outside {:e} to {}. Change it, or give --nu",
            settings.cite_any(&[keys::NU.name, keys::RE.name]),
            RANGE.start(),
            RANGE.end()
        );
    }
    Ok(nu)
}

pub fn length_in_steps(settings: &Settings, time_unit: f64) -> Result<u64> {
    let from_time = settings.get(keys::TIME).map(|time| (time * time_unit).round() as u64);
    match settings.get(keys::STEPS).or(from_time) {
        Some(steps) if steps <= MAX_STEPS => Ok(steps),
        Some(_) => {
            refuse!("{} is more than {MAX_STEPS} steps. Shorten the run", settings.cite(keys::TIME.name))
        }
        None if settings.has(keys::UNTIL_STEADY.name) => Ok(((1000.0 * time_unit) as u64).min(MAX_STEPS)),
        None => refuse!("the run has no length. Give --steps or --time"),
    }
}

/// `signal_time` is the time unit of a flow whose forces or probes have to be resolved in time.
fn output(
    settings: &Settings,
    grid: Grid,
    steps: u64,
    signal_time: Option<f64>,
    probe_points: Vec<[f64; 2]>,
) -> Output {
    // A row of statistics costs several steps, which matters only where steps take long.
    let affordable = (grid.nodes() / 4096).clamp(1, 256);
    let usual = steps.div_ceil(200).max(affordable);
    let resolving = signal_time.map_or(usual, |time_unit| (time_unit / 12.0) as u64);
    let nearest_node =
        |point: &[f64; 2]| [0, 1].map(|axis| ((point[axis] + 0.5) as usize).min(grid.size(axis) - 1));
    Output {
        stats_every: settings.get(keys::STATS_EVERY).unwrap_or(usual.min(resolving).max(affordable)),
        snapshot_every: settings.get(keys::SNAPSHOT_EVERY).unwrap_or(20 * usual),
        checkpoint_every: settings.get(keys::CHECKPOINT_EVERY),
        fields: settings.get(keys::FIELDS).unwrap_or(vec![Field::Velocity, Field::Vorticity]),
        probes: probe_points.iter().map(nearest_node).collect(),
        probe_points,
        animate: settings.is_on(keys::ANIMATE),
        vtk: settings.is_on(keys::VTK),
        vorticity_scale: settings.get(keys::VORTICITY_SCALE),
    }
}

fn recipe(
    settings: &Settings,
    plan: &Plan,
    loaded: Option<InitialFields>,
    is_periodic: bool,
) -> Result<Recipe> {
    let pressure = settings.get(keys::INIT_PRESSURE).unwrap_or_default();
    if pressure == Pressure::Poisson && !is_periodic {
        refuse!(
            "{} needs a periodic box without obstacles. Leave it out",
            settings.cite(keys::INIT_PRESSURE.name)
        );
    }
    let usual_k0 = (0.25 * plan.grid.longer_side() as f64).min(4.0);
    let noise = (settings.get(keys::NOISE).filter(|&level| level > 0.0))
        .map(|level| random_field(settings, plan.grid, 0.5 * (level * plan.u0).powi(2), usual_k0))
        .transpose()?;
    let has_head_loss = loaded.as_ref().is_some_and(|start| start.excess.is_none())
        && !settings.has(keys::INIT_PRESSURE.name)
        && plan.domain.ramp == 0
        && !plan.has_body_force();
    Ok(Recipe { loaded, noise, pressure, has_head_loss })
}

fn case_name(settings: &Settings) -> String {
    let named = [keys::CASE, keys::INIT, keys::INIT_VORTICITY].into_iter().find_map(|key| settings.get(key));
    let Some(named) = named else {
        return settings.get(keys::FLOW).map_or("", crate::text::name_of).into();
    };
    match super::builtin::find(&named) {
        Ok((name, _)) => name.into(),
        Err(_) => Path::new(&named).file_stem().unwrap_or_default().to_string_lossy().into_owned(),
    }
}
