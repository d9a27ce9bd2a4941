//! CSV tables of numbers.

use super::folder::Folder;
use crate::error::{Error, IoContext, Result};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The shortest text that reads back as the same f64.
pub fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 { format!("{value}") } else { format!("{value:?}") }
}

/// Rows of any text, quoted where CSV needs it.
pub fn to_csv<Row: IntoIterator<Item: AsRef<[u8]>>>(rows: impl IntoIterator<Item = Row>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        writer.write_record(row).expect("memory takes any row");
    }
    writer.into_inner().expect("memory takes any row")
}

/// A table that grows by whole rows. The first columns are the step and the time.
pub struct Log {
    file: File,
    path: PathBuf,
    length: u64,
    pub last_step: Option<u64>,
}

impl Log {
    /// Opens a table, keeping only its whole rows from before `first_dropped`.
    pub fn open(folder: &Folder, name: &str, columns: &[String], first_dropped: u64) -> Result<Self> {
        let path = folder.path().join(name);
        let old = if path.exists() { std::fs::read(&path).cannot("read", &path)? } else { Vec::new() };
        let mut kept = to_csv([["step", "time"].into_iter().chain(columns.iter().map(String::as_str))]);
        let mut last_step = None;
        for line in old.split_inclusive(|&byte| byte == b'\n').skip(1).filter(|line| line.ends_with(b"\n")) {
            let step =
                String::from_utf8_lossy(line).split(',').next().and_then(|step| step.parse::<u64>().ok());
            if step.is_some_and(|step| step < first_dropped) {
                kept.extend(line);
                last_step = step;
            }
        }
        folder.write(name, &kept)?;
        let file = File::options().append(true).open(&path).cannot("write", &path)?;
        Ok(Self { file, path, length: kept.len() as u64, last_step })
    }

    pub fn append(&mut self, step: u64, time: f64, values: impl IntoIterator<Item = f64>) -> Result<()> {
        let line = [time]
            .into_iter()
            .chain(values)
            .fold(step.to_string(), |line, value| line + "," + &number(value))
            + "\n";
        if let Err(error) = self.file.write_all(line.as_bytes()) {
            // A full disk may have taken half of the row. If this fails too, resuming drops it.
            let _ = self.file.set_len(self.length);
            return Err(error).cannot("write", &self.path);
        }
        self.length += line.len() as u64;
        self.last_step = Some(step);
        Ok(())
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().cannot("write", &self.path)
    }
}

/// A table that has been read back.
#[derive(Clone, Default)]
pub struct Table {
    columns: Vec<(String, Vec<f64>)>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        let damaged = |fault: &dyn std::fmt::Display| {
            Error::in_file(path, format_args!("it is damaged ({fault}). Restore it from a copy"))
        };
        let mut text = Vec::new();
        std::io::copy(&mut crate::input::open(path)?, &mut text).cannot("read", path)?;
        // The last row of a running simulation may be on its way.
        text.truncate(text.iter().rposition(|&byte| byte == b'\n').unwrap_or(0));
        let mut reader = csv::Reader::from_reader(text.as_slice());
        let names = reader.headers().map_err(|error| damaged(&error))?;
        let mut columns: Vec<_> = names.iter().map(|name| (name.to_owned(), Vec::new())).collect();
        for row in reader.records() {
            for ((_, column), cell) in columns.iter_mut().zip(&row.map_err(|error| damaged(&error))?) {
                column.push(cell.parse().map_err(|error| damaged(&error))?);
            }
        }
        Ok(Self { columns })
    }

    /// Empty if the table has no such column.
    pub fn column(&self, name: &str) -> &[f64] {
        self.columns.iter().find(|(own, _)| own == name).map_or(&[], |(_, values)| values)
    }

    pub fn points(&self, x: &str, y: &str) -> Vec<(f64, f64)> {
        self.column(x).iter().copied().zip(self.column(y).iter().copied()).collect()
    }
}
