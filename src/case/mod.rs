//! Flags and case files, checked once and resolved into a plan.

pub mod builtin;
pub mod file;
mod geometry;
pub mod keys;
pub mod needs;
mod plan;
pub mod resolve;
pub mod settings;
#[cfg(test)]
mod tests;
pub mod value;

pub use plan::{Field, Output, Plan};
pub use settings::Settings;

use crate::error::Result;

/// What to simulate: a built-in case or a case file, with any settings changed.
///
/// The keys are those of a case file, which are the names of the flags of `kbc-gpu run`.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub(crate) settings: Settings,
}

impl Case {
    /// The built-in case with this name, or else the case file at this path.
    pub fn load(name_or_path: &str) -> Result<Self> {
        Self::default().with(keys::CASE.name, name_or_path)
    }

    /// The case with `key` set to `value`, as by the flag `--key value`.
    pub fn with(mut self, key: &str, value: impl ToString) -> Result<Self> {
        let mut upper = Settings::default();
        upper.set(key, value)?;
        self.settings.overlay(file::expand(upper)?);
        Ok(self)
    }

    /// The case with `flags` applied, written as on the command line. No value has a space.
    pub(crate) fn with_flags(self, flags: &str) -> Result<Self> {
        let words: Vec<_> = flags.split_whitespace().collect();
        (words.chunks(2)).try_fold(self, |case, pair| case.with(pair[0], pair.get(1).unwrap_or(&"")))
    }

    pub(crate) fn of_flags(flags: &str) -> Result<Self> {
        Self::default().with_flags(flags)
    }
}
