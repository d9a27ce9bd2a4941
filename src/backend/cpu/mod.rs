//! The CPU backend: the shaders' twin, threaded and vectorised.

pub mod arithmetic;
pub mod d2q9;
pub(super) mod entropy;
mod factor;
mod floats;
mod lanes;
mod timing;

pub use d2q9::{Cpu, lattice_bytes};
pub use timing::copy_bandwidth;

use crate::error::{Error, Result};
use fearless_simd::Level;
use rayon::ThreadPool;
use std::sync::{LazyLock, Mutex, PoisonError};

pub fn describe(threads: usize) -> String {
    static BRAND: LazyLock<String> = LazyLock::new(|| {
        let brand = sysinfo::System::new().ok().and_then(|mut system| {
            system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
            Some(system.cpus().first()?.brand().trim().to_owned())
        });
        brand.unwrap_or("CPU".into())
    });
    let brand = &*BRAND;
    let level = format!("{:?}", Level::new());
    let vectors = level.split('(').next().unwrap_or_default().to_uppercase();
    let plural = if threads == 1 { "" } else { "s" };
    format!("{brand} ({threads} thread{plural}, {vectors})")
}

/// Simulations with as many threads share them. A forked process starts its own.
fn pool(threads: usize) -> Result<&'static ThreadPool> {
    static POOLS: Mutex<Vec<((u32, usize), &ThreadPool)>> = Mutex::new(Vec::new());
    let (mut pools, key) =
        (POOLS.lock().unwrap_or_else(PoisonError::into_inner), (std::process::id(), threads));
    if let Some(&(_, pool)) = pools.iter().find(|(own, _)| *own == key) {
        return Ok(pool);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = Box::leak(Box::new(pool.map_err(|error| {
        Error::Device(format!("cannot start {threads} threads: {error}. Lower --threads"))
    })?));
    pools.push((key, pool));
    Ok(pool)
}
