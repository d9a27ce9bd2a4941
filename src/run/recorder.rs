//! What a run's observers write to: its record, its folder and its tables.

use super::Listener;
use super::output::checkpoint::Samples;
use super::output::folder::Folder;
use super::output::record::Record;
use super::output::table::Log;
use crate::communicator::fork;
use crate::error::{Error, Result};
use crate::simulation::Simulation;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

pub struct Recorder<'a> {
    pub record: Record,
    /// What checkpoints keep for the observers.
    pub samples: Samples,
    /// The root's. Other ranks write nothing.
    pub folder: Option<Arc<Folder>>,
    pub listener: &'a dyn Listener,
    tables: Vec<History>,
    background: Option<JoinHandle<Result<Row>>>,
    /// When the record's `seconds` were last brought up to date.
    counted: Instant,
}

/// A table with a row for each of some steps.
struct History {
    name: &'static str,
    columns: Vec<String>,
    first_dropped: u64,
    log: Option<Log>,
}

pub struct Row {
    pub table: &'static str,
    pub step: u64,
    /// Those after the step and the time.
    pub values: Vec<f64>,
}

impl<'a> Recorder<'a> {
    pub fn new(record: Record, samples: Samples, folder: Option<Folder>, listener: &'a dyn Listener) -> Self {
        let folder = folder.map(Arc::new);
        Self {
            record,
            samples,
            folder,
            listener,
            tables: Vec::new(),
            background: None,
            counted: Instant::now(),
        }
    }

    /// Announces a table, whose rows from `first_dropped` on are to be written again. It changes nothing
    /// yet, but refuses a file that cannot go on without loss.
    pub fn declare(&mut self, name: &'static str, columns: Vec<String>, first_dropped: u64) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let path = folder.path().join(name);
        if Log::kept(&path, &columns, first_dropped)?.1.is_none() && self.record.steps_done > 0 {
            let step = self.record.steps_done;
            self.listener
                .warn(&format!("{} has lost its rows, and begins again at step {step}", path.display()));
        }
        self.tables.push(History { name, columns, first_dropped, log: None });
        Ok(())
    }

    /// Opens the tables, and starts the clock.
    pub fn open(&mut self) -> Result<()> {
        self.counted = Instant::now();
        for (History { name, columns, first_dropped, log }, folder) in
            self.tables.iter_mut().zip(self.folder.iter().cycle())
        {
            *log = Some(Log::open(folder, name, columns, *first_dropped)?);
        }
        Ok(())
    }

    fn log(&mut self, table: &str) -> Option<&mut Log> {
        self.tables.iter_mut().find(|history| history.name == table)?.log.as_mut()
    }

    pub fn has_row(&mut self, table: &str, step: u64) -> bool {
        self.log(table).is_some_and(|log| log.last_step == Some(step))
    }

    pub fn append(&mut self, Row { table, step, values }: Row) -> Result<()> {
        let time = self.record.plan.time(step);
        self.log(table).map_or(Ok(()), |log| log.append(step, time, values))
    }

    /// Runs `work` while the simulation steps on, and then appends its row.
    pub fn spawn(&mut self, work: impl FnOnce() -> Result<Row> + Send + 'static) -> Result<()> {
        self.join()?;
        let thread = std::thread::Builder::new().spawn(|| {
            fork::avoid_global_pool();
            work()
        });
        self.background =
            Some(thread.map_err(|error| Error::Device(format!("cannot start a thread: {error}")))?);
        Ok(())
    }

    /// As [`Self::join`], but without waiting for work that is under way.
    pub fn poll(&mut self) -> Result<()> {
        if self.background.as_ref().is_some_and(JoinHandle::is_finished) { self.join() } else { Ok(()) }
    }

    pub fn join(&mut self) -> Result<()> {
        match self.background.take().map(JoinHandle::join) {
            None => Ok(()),
            Some(Ok(row)) => self.append(row?),
            Some(Err(panic)) => std::panic::resume_unwind(panic),
        }
    }

    /// Returns when all output so far is on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.join()?;
        self.tables.iter().flat_map(|history| &history.log).try_for_each(Log::sync)
    }

    /// Brings the record up to `simulation`, and tells its new warnings. Returns whether there were any.
    pub fn update(&mut self, simulation: &Simulation) -> bool {
        let record = &mut self.record;
        record.steps_done = simulation.step();
        record.seconds += std::mem::replace(&mut self.counted, Instant::now()).elapsed().as_secs_f64();
        record.mlups =
            record.steps_done as f64 * record.plan.grid.nodes() as f64 / record.seconds.max(1e-9) / 1e6;
        let new = simulation.warnings().get(record.warnings.len()..).unwrap_or_default();
        new.iter().for_each(|warning| self.listener.warn(warning));
        record.warnings.extend_from_slice(new);
        !new.is_empty()
    }

    pub fn write_record(&self) -> Result<()> {
        self.folder.as_deref().map_or(Ok(()), |folder| self.record.write(folder))
    }
}
