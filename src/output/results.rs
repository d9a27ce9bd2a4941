//! A run's folder, read back.

use super::names;
use super::record::Record;
use super::table::Table;
use crate::analysis::series::Wake;
use crate::error::Result;
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Results {
    pub folder: PathBuf,
    pub record: Record,
    pub stats: Table,
    pub snapshots: Table,
}

impl Results {
    pub fn read(folder: &Path) -> Result<Self> {
        Self::with_record(folder, Record::read(folder)?)
    }

    pub fn with_record(folder: &Path, record: Record) -> Result<Self> {
        Ok(Self {
            folder: folder.to_owned(),
            record,
            stats: Table::read(&folder.join(names::STATS))?,
            snapshots: Table::read(&folder.join(names::SNAPSHOTS))?,
        })
    }

    pub fn snapshot_steps(&self) -> Vec<u64> {
        self.snapshots.column("step").iter().map(|&step| step as u64).collect()
    }

    /// `None` if there is none, as when the user has removed it.
    pub fn picture(&self, step: u64) -> Option<Vec<u8>> {
        std::fs::read(self.folder.join(names::picture(step))).ok()
    }

    /// A table of the folder, or an empty one if there is none.
    pub fn table(&self, name: &str) -> Result<Table> {
        let path = self.folder.join(name);
        if path.exists() { Table::read(&path) } else { Ok(Table::default()) }
    }

    pub fn wake(&self) -> Option<Wake> {
        let [time, drag, lift] = ["time", "drag", "lift"].map(|name| self.stats.column(name));
        (!drag.is_empty()).then(|| Wake::of(time, drag, lift))
    }
}
