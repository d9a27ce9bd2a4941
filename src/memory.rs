//! Refuses work that cannot fit in the host's memory, before any of it is allocated.

use crate::error::{Result, refuse};
use sysinfo::System;

/// A byte count in decimal units, to three digits or so.
pub fn readable(bytes: u64) -> String {
    let (unit, size) = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6)]
        .into_iter()
        .find(|&(_, size)| bytes as f64 >= size)
        .unwrap_or(("kB", 1e3));
    format!("{:.1} {unit}", bytes as f64 / size)
}

pub fn available() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let limit = (system.cgroup_limits()).map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.available_memory().min(limit)).filter(|&bytes| bytes > 0)
}

/// Checks that each of `processes` on this host can have `bytes` for `what`.
pub fn require(bytes: u64, processes: usize, what: &str) -> Result<()> {
    const MEND: &str = "Choose a smaller grid with --n, or spread it over machines with MPI";
    let total = bytes.saturating_mul(processes as u64);
    if let Some(available) = available().filter(|&available| available < total) {
        refuse!(
            "{what} needs {} of memory, and {} is available. {MEND}",
            readable(total),
            readable(available)
        );
    }
    // Reserving touches no page, and finds a cap on the address space (`ulimit -v`).
    let mut probe = Vec::<u8>::new();
    let reserved = probe.try_reserve_exact(usize::try_from(bytes).unwrap_or(usize::MAX));
    std::hint::black_box(&probe);
    if reserved.is_err() {
        refuse!("{what} needs {} of memory, more than this process may have. {MEND}", readable(bytes));
    }
    Ok(())
}
