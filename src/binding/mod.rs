//! What the Python package needs beyond the public items. It is released with that package, is no part of
//! the library's interface, and may change at any time.

pub mod folder;
pub mod keywords;
pub mod simulation;
mod watch;

pub use crate::cli::program;
pub use crate::communicator::fork::avoid_global_pool;
pub use watch::Watch;

use crate::backend::gpu::Adapter;
use crate::case::builtin::CASES;
use crate::communicator::memory;
use crate::error::Result;

/// Refuses arrays of `bytes` for which there is no room. Asking takes longer than a small array does.
pub fn require_memory(bytes: u64, what: &str) -> Result<()> {
    if bytes < 1 << 27 { Ok(()) } else { memory::require(bytes, 1, what) }
}

/// The name and the description of each built-in case.
pub fn cases() -> Vec<(&'static str, &'static str)> {
    CASES.map(|(name, text)| (name, crate::case::builtin::description(text))).into()
}

/// The GPU adapters, in the order of their indices.
pub fn devices() -> Vec<String> {
    Adapter::all().iter().map(Adapter::to_string).collect()
}
