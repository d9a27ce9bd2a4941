//! Sets a new run up: checks it, says what it will do, and claims its folder.

use super::steady::SteadyWatch;
use super::{Run, consistency};
use crate::backend::{BackendKind, Engine, Request, Target};
use crate::case::keys::{self, Form};
use crate::case::needs::{self, Needs};
use crate::case::resolve::{Resolved, resolve};
use crate::case::settings::Stored;
use crate::case::{Plan, Settings};
use crate::console::Console;
use crate::error::Result;
use crate::memory::readable;
use crate::output::folder::Folder;
use crate::output::names;
use crate::output::page::figure;
use crate::output::record::{self, Record, Status};
use crate::simulation::{self, Simulation};
use crate::team::Team;
use crate::validity::{self, Backflow, Monitor};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The run at step 0, or `None` after a dry run.
pub fn begin(settings: &Settings, team: Team, console: Console) -> Result<Option<Run>> {
    let Resolved { plan, recipe, request, target, settings, mut warnings } = resolve(settings, team)?;
    let problem = simulation::problem(&plan, team)?;
    console.say(describe(&plan, &request, &target, team));
    let findings = validity::findings(&plan, &problem);
    findings.notes.iter().for_each(|note| console.say(format_args!("  note     {note}")));
    warnings.extend(findings.warnings);
    warnings.iter().for_each(|warning| console.warn(warning));
    if settings.is_on(keys::DRY_RUN) {
        return Ok(None);
    }
    let mut simulation = Simulation::allocate(plan, problem, &target, &request)?;
    simulation.monitor = Monitor::new(warnings.clone());

    let inputs = inputs(&settings);
    let mut folder = None;
    let path =
        team.ask_root(|| Ok(folder.insert(claim(&settings, &simulation.plan, &inputs)?).path().to_owned()))?;
    simulation.start(recipe)?;

    let engine = simulation.backend.engine();
    let copy_of =
        |key: &str| inputs.iter().find(|input| input.key == key).map(|input| PathBuf::from(&input.copy));
    let checksum = |input: &Input| Ok((input.copy.clone(), consistency::checksum(&input.original)?));
    let record = Record {
        input_checksums: team.ask_root(|| inputs.iter().map(checksum).collect())?,
        format: record::FORMAT,
        status: Status::Running,
        message: None,
        warnings,
        version: env!("CARGO_PKG_VERSION").into(),
        steps_done: 0,
        steady: false,
        seconds: 0.0,
        mlups: 0.0,
        ranks: team.size(),
        settings: Stored::of(&repeating(settings, &simulation.plan, &engine, &inputs)?),
        plan: Plan {
            mask: copy_of(keys::MASK.name),
            force_field: copy_of(keys::FORCE_FIELD.name),
            ..simulation.plan.clone()
        },
        engine,
    };
    if let Some(folder) = &folder {
        inputs.iter().try_for_each(|input| folder.copy_in(&input.copy, &input.original))?;
        // The record first: with it, `resume` can write the rest.
        record.write(folder)?;
        record.write_case_file(folder)?;
    }
    console.say(format_args!(
        "  output   {}\nStepping with the kernel `{}`.",
        path.display(),
        record.engine.kernel_name()
    ));
    Ok(Some(Run {
        steady: SteadyWatch::new(&record.plan),
        backflow: Backflow::new(&record.plan, Vec::new()),
        value_bytes: target.precision() as usize,
        folder: folder.map(Arc::new),
        simulation,
        record,
        path,
        console,
    }))
}

/// A file that the run reads, and the name of its copy in the run's folder.
struct Input {
    key: &'static str,
    original: PathBuf,
    copy: String,
}

fn inputs(settings: &Settings) -> Vec<Input> {
    let files =
        settings.iter().filter(|(spec, _)| matches!(spec.form, Form::Path) && spec.name != keys::OUT.name);
    let input = |(spec, path): (&'static keys::Spec, &str)| Input {
        key: spec.name,
        original: path.into(),
        copy: format!("{}{}.{}", names::INPUT, spec.name, crate::input::ending(path.as_ref())),
    };
    files.map(input).collect()
}

fn claim(settings: &Settings, plan: &Plan, inputs: &[Input]) -> Result<Folder> {
    let Some(path) = settings.path(keys::OUT) else {
        let case: String =
            plan.case.chars().take(40).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
        return Folder::lock_new(
            Path::new("runs"),
            &format!("{case}-{}-n{}", plan.scheme.model.name(), plan.grid.ny),
        );
    };
    let folder = Folder::lock(&path)?;
    let originals: Vec<_> = inputs.iter().map(|input| input.original.clone()).collect();
    folder.clear(settings.is_on(keys::FORCE), &originals)?;
    Ok(folder)
}

/// Settings that repeat a run anywhere: complete in themselves, with every default that could
/// change pinned.
fn repeating(mut settings: Settings, plan: &Plan, engine: &Engine, inputs: &[Input]) -> Result<Settings> {
    for name in [
        keys::CASE.name,
        keys::OUT.name,
        keys::FORCE.name,
        keys::DRY_RUN.name,
        keys::DEVICE.name,
        keys::THREADS.name,
    ] {
        settings.remove(name);
    }
    if settings.has(keys::NX.name) || settings.has(keys::NY.name) {
        [keys::N.name, keys::WIDTH.name].iter().for_each(|name| settings.remove(name));
        settings.set(keys::NX.name, plan.grid.nx)?;
        settings.set(keys::NY.name, plan.grid.ny)?;
    }
    settings.set(keys::STEPS.name, plan.steps)?;
    settings.set(keys::MODEL.name, plan.scheme.model.name())?;
    settings.set(keys::BACKEND.name, engine.backend.name())?;
    settings.set(keys::KERNEL.name, engine.kernel.name())?;
    settings.set(keys::STATS_EVERY.name, plan.output.stats_every)?;
    settings.set(keys::SNAPSHOT_EVERY.name, plan.output.snapshot_every)?;
    inputs.iter().try_for_each(|input| settings.set(input.key, &input.copy))?;
    Ok(settings)
}

pub(super) fn describe(plan: &Plan, request: &Request, target: &Target, team: Team) -> String {
    let fell_back = request.backend == BackendKind::Auto && target.kind() == BackendKind::Cpu;
    let why = if fell_back { ", as there is no hardware GPU" } else { "" };
    let (ranks, each) =
        if team.is_solo() { (String::new(), "") } else { (format!(", {} ranks", team.size()), " per rank") };
    let Needs { lattice, host } = Needs::of(plan, target, team);
    let [nu, u0, time, time_unit] = [plan.nu, plan.u0, plan.time(plan.steps), plan.time_unit].map(figure);
    let flow = match plan.re.zip(plan.mach) {
        Some((re, mach)) => format!("Re {}, ν {nu}, u0 {u0}, Mach {}", figure(re), figure(mach)),
        None => format!("ν {nu}"),
    };
    let unit = plan.time_unit_name();
    [
        format!("{}: {} on {} nodes", plan.case, plan.scheme, plan.grid),
        format!("  device   {}{why}: {}{ranks}", target.kind().name(), target.device()),
        format!("  flow     {flow}"),
        format!("  length   {} steps: {time} {unit}, with {unit} = {time_unit} steps", plan.steps),
        format!(
            "  every    {} steps statistics, {} steps a snapshot",
            plan.output.stats_every, plan.output.snapshot_every
        ),
        format!(
            "  memory   {} for the lattice; up to {} of the host's{each}",
            readable(lattice),
            readable(host)
        ),
        format!("  disk     up to {}", readable(needs::disk(plan, target))),
    ]
    .join("\n")
}
