//! Files that appear whole or not at all.

use crate::error::{IoContext, Result};
use std::fs::{self, File};
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

/// A file under a temporary name. It is removed unless it is committed.
pub struct Draft {
    writer: BufWriter<File>,
    partial: PathBuf,
    path: PathBuf,
}

/// The name of a file while it is being written.
pub fn partial(name: &str) -> String {
    format!(".{name}.partial")
}

/// Waits until a file's data are on the disk, where its file system can tell. Network shares on macOS
/// cannot, and must still be usable.
pub fn sync(file: &File) -> std::io::Result<()> {
    where_supported(file.sync_data())
}

fn where_supported(outcome: std::io::Result<()>) -> std::io::Result<()> {
    match outcome {
        #[cfg(unix)]
        Err(error) if error.raw_os_error() == Some(libc::ENOTSUP) => Ok(()),
        outcome => outcome,
    }
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        let partial = path.with_file_name(partial(&path.file_name().unwrap_or_default().to_string_lossy()));
        let file = File::create(&partial).cannot("write", path)?;
        Ok(Self { writer: BufWriter::new(file), partial, path: path.to_owned() })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_all(bytes).cannot("write", &self.path)
    }

    pub fn copy(&mut self, mut from: impl Read) -> Result<()> {
        std::io::copy(&mut from, &mut self.writer).map(drop).cannot("write", &self.path)
    }

    pub fn finish_with(mut self, bytes: &[u8]) -> Result<()> {
        self.write(bytes)?;
        self.commit()
    }

    pub fn sync(&mut self) -> Result<()> {
        self.writer.flush().and_then(|()| sync(self.writer.get_ref())).cannot("write", &self.path)
    }

    /// Gives the file its name once all of it is on the disk.
    pub fn commit(mut self) -> Result<()> {
        self.sync()?;
        fs::rename(&self.partial, &self.path).cannot("write", &self.path)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After a commit there is nothing left to remove.
        let _ = fs::remove_file(&self.partial);
    }
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_file_system_that_cannot_sync_is_usable_but_one_that_fails_is_not() {
        let is_ok = |code| super::where_supported(Err(std::io::Error::from_raw_os_error(code))).is_ok();
        assert_eq!([libc::ENOTSUP, libc::EIO, libc::ENOSPC].map(is_ok), [true, false, false]);
    }
}
