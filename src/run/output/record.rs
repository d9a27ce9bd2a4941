//! `run.json`: what was run, on what, and how far it got. A new member needs a serde default.

use super::folder::Folder;
use super::names;
use crate::backend::{BackendKind, Device, Engine, MAX_THREADS};
use crate::case::settings::Stored;
use crate::case::{Plan, file};
use crate::error::{Error, IoContext, Result};
use crate::files::container::{MAX_HEADER, too_new};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

pub const FORMAT: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// Or killed.
    Running,
    Complete,
    Diverged,
    Interrupted,
    Failed,
}

/// What the user said of the device, for `resume` to keep to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Requested {
    pub backend: BackendKind,
    pub device: Option<String>,
    pub threads: Option<usize>,
}

impl Requested {
    pub fn of(request: &Device) -> Self {
        Self { backend: request.backend, device: request.adapter.clone(), threads: request.threads }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub format: u64,
    pub status: Status,
    /// Why a run that is not complete ended.
    pub message: Option<String>,
    /// What the flow was run for, once the run has ended.
    #[serde(default)]
    pub results: serde_json::Map<String, serde_json::Value>,
    /// Why the results may be wrong.
    #[serde(default)]
    pub warnings: Vec<String>,
    pub version: String,
    /// The version of the boundary rules that the run last used.
    #[serde(default)]
    pub wall_rule: u32,
    pub steps_done: u64,
    /// Whether `until_steady` ended the run.
    pub steady: bool,
    /// From step 0 on, with all output.
    pub seconds: f64,
    pub mlups: f64,
    pub ranks: usize,
    #[serde(flatten)]
    pub engine: Engine,
    #[serde(default)]
    pub requested: Option<Requested>,
    /// Its paths are relative to the run's folder.
    #[serde(flatten)]
    pub plan: Plan,
    /// What repeats the run. Its paths are relative to the run's folder too.
    pub settings: Stored,
    /// The CRC-32 of each copy of an input file, by its name.
    #[serde(default)]
    pub input_checksums: BTreeMap<String, u32>,
}

impl Record {
    /// Locks a run's folder. One that was copied without its hidden files is known by its record.
    pub fn lock_folder(path: &Path) -> Result<Folder> {
        let folder = Folder::lock(path)?;
        folder.adopt_if(|| Self::read(path).is_ok()).map(|()| folder)
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(names::RECORD);
        if !path.exists() {
            return Err(Error::in_file(
                folder,
                "this is not a run's folder, as it has no run.json. Give one that `kbc-gpu run` wrote",
            ));
        }
        let mut json = Vec::new();
        crate::files::open(&path)?.take(MAX_HEADER).read_to_end(&mut json).cannot("read", &path)?;
        let damaged =
            |error| Error::in_file(&path, format_args!("it is damaged ({error}). Restore it from a copy"));
        let value: serde_json::Value = serde_json::from_slice(&json).map_err(damaged)?;
        match value["format"].as_u64() {
            Some(format) if format > FORMAT => Err(too_new(&path, format, FORMAT)),
            _ => {
                serde_json::from_value(value).map_err(damaged).and_then(|record: Self| record.checked(&path))
            }
        }
    }

    /// Refuses numbers that no run has, and that would stop the program.
    pub fn checked(mut self, path: &Path) -> Result<Self> {
        // Earlier releases stored only the paths.
        self.plan.parameters.has_mask = self.plan.mask.is_some();
        self.plan.parameters.has_force_field = self.plan.force_field.is_some();
        let threads = self.requested.as_ref().and_then(|requested| requested.threads).unwrap_or(1);
        let own = [
            ("steps_done", self.steps_done <= self.plan.steps),
            ("threads", (1..=MAX_THREADS).contains(&threads)),
        ];
        match self
            .plan
            .impossible_member()
            .or(own.into_iter().find(|&(_, is_sound)| !is_sound).map(|(key, _)| key))
        {
            None => Ok(self),
            Some(key) => Err(Error::in_file(
                path,
                format_args!("it is damaged (`{key}` is out of range). Restore it from a copy"),
            )),
        }
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        let json = serde_json::to_string_pretty(self).cannot("write", folder.path())?;
        folder.write(names::RECORD, json + "\n")
    }

    pub fn case_text(&self) -> Result<String> {
        let settings = file::to_toml(&self.settings.settings()?);
        Ok(format!("# Repeats this run: kbc-gpu run --case {}\n{settings}", names::CASE))
    }

    pub fn write_case_file(&self, folder: &Folder) -> Result<()> {
        folder.write(names::CASE, self.case_text()?)
    }
}
