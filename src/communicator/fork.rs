//! A forked process, as Python's `multiprocessing` makes them, inherits thread pools without their threads.

use std::sync::OnceLock;

/// Whether this process was forked from one that had asked before.
fn is_forked() -> bool {
    static FIRST: OnceLock<u32> = OnceLock::new();
    *FIRST.get_or_init(std::process::id) != std::process::id()
}

/// In a forked process, makes this thread do its parallel loops itself, since rayon's global pool would never
/// take them up. Stepping has pools of its own.
pub fn avoid_global_pool() {
    if is_forked() && rayon::current_thread_index().is_none() {
        // The thread belongs to this pool for good.
        std::mem::forget(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    }
}
