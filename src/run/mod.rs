//! A run from start to end: a simulation, and the observers that write its folder.

mod background;
mod begin;
mod consistency;
#[cfg(all(test, feature = "cli"))]
mod damage_tests;
mod description;
mod execute;
mod listener;
#[cfg_attr(not(feature = "cli"), path = "live/absent.rs")]
mod live;
mod observers;
pub mod output;
#[cfg(feature = "cli")]
pub mod pages;
mod recorder;
mod resume;
mod saved_state;
#[cfg(test)]
mod tests;
mod wall_rule;

pub use begin::new_folder;
pub use listener::{Listener, Logger};
pub use resume::CHANGEABLE;

use crate::case::Case;
use crate::communicator::Communicator;
use crate::error::Result;
use crate::simulation::{Observer, Simulation};
use recorder::Recorder;
use std::path::{Path, PathBuf};

pub struct Run<'a> {
    simulation: Simulation,
    recorder: Recorder<'a>,
    path: PathBuf,
    /// Not if the user has edited it.
    writes_case_file: bool,
    /// Whether observers have seen its first step, as they have that of a checkpoint.
    has_seen_first_step: bool,
    /// What it was run for, as lines for a terminal, once it has ended.
    answer: String,
}

/// Runs a case into a folder, as `kbc-gpu run` does, and returns the folder; a dry run has none.
///
/// `observers` are called before any output of their step is written, and with any of them no other device
/// takes over from one that fails. Messages and warnings go to the `log` crate. The folder
/// gets its `report.html` only with the feature `cli`.
pub fn run(case: &Case, observers: &mut [&mut dyn Observer]) -> Result<Option<PathBuf>> {
    run_with(case, observers, &Logger)
}

pub fn run_with(
    case: &Case,
    observers: &mut [&mut dyn Observer],
    listener: &dyn Listener,
) -> Result<Option<PathBuf>> {
    let run = Run::begin(&case.settings, Communicator::SINGLE, listener)?;
    run.map(|run| (run.location(), run)).map(|(path, run)| run.execute(observers).map(|()| path)).transpose()
}

/// Goes on with the run in `folder`, as `kbc-gpu resume` does with the keys of `changes` for flags.
///
/// The `observers` are not shown the checkpoint's step again. Any force that they had set still acts.
pub fn resume(folder: impl AsRef<Path>, changes: &Case, observers: &mut [&mut dyn Observer]) -> Result<()> {
    let run = Run::resume(folder.as_ref(), &changes.settings, Communicator::SINGLE, &Logger)?;
    run.map_or(Ok(()), |run| run.execute(observers))
}
