//! The observers of a run. Each has a function `new`, which [`ALL`] lists.

mod checkpoints;
mod probes;
mod snapshots;
mod statistics;
mod steady;
mod warnings;

use super::recorder::{Recorder, Row};
use crate::error::Result;
use crate::simulation::{Control, Observer, ObserverError, Schedule, Simulation};
use std::cell::RefCell;

type Shared<'a, 'b> = &'a RefCell<Recorder<'b>>;

/// An observer, unless this run has no use for it.
type Made<'a> = Result<Option<Box<dyn Observer + 'a>>>;

/// In the order in which they are called. What can end a run comes first. A checkpoint vouches for all
/// output up to its step, and comes last.
pub const ALL: &[for<'a> fn(Shared<'a, '_>) -> Made<'a>] =
    &[steady::new, statistics::new, probes::new, snapshots::new, warnings::new, checkpoints::new];
