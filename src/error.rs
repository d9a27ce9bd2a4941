//! The one error type, and the exit status of each kind.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why the solver could not do what was asked. Each message names the cause and the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an input file cannot be used, or asks for more memory than the host has.
    #[error("{0}")]
    Input(String),

    /// The GPU is missing, out of memory, lost, or computed wrongly.
    #[error("{0}")]
    Device(String),

    /// A file could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },

    /// The flow left the range in which the method has a meaning.
    #[error("the flow diverged by step {step}. {advice}")]
    #[non_exhaustive]
    Diverged {
        /// The first step at which the divergence was seen.
        step: u64,
        /// Where the divergence began, and what is likely to keep this flow stable.
        advice: String,
    },

    /// A signal ended the work early.
    #[error("{0}")]
    Interrupted(String),

    /// An [`Observer`](crate::Observer) failed with this.
    #[error(transparent)]
    Observer(Box<dyn std::error::Error + Send + Sync>),
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The status with which the command-line program exits on this error.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Device(_) | Self::Io { .. } | Self::Observer(_) => 1,
            Self::Input(_) => 2,
            Self::Diverged { .. } => 3,
            Self::Interrupted(_) => 130,
        }
    }

    /// A fault in a file that the user gave.
    pub(crate) fn in_file(path: &Path, fault: impl Display) -> Self {
        Self::Input(format!("{}: {fault}", path.display()))
    }
}

/// Returns early with an [`Error::Input`].
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::Input(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// Names the file in an I/O error.
pub(crate) trait IoContext<T> {
    fn cannot(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T, E: Into<std::io::Error>> IoContext<T> for Result<T, E> {
    fn cannot(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { action, path: path.to_owned(), source: source.into() })
    }
}
