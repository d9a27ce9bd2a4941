//! Turns Ctrl-C and SIGTERM into a request that the run's loop looks at.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::register;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn listen() {
    let signals = [
        (SIGINT, Arc::clone(&REQUESTED)),
        (SIGTERM, Arc::clone(&REQUESTED)),
        // With a handler, a file that outgrows its limit is a failed write, not the end.
        #[cfg(unix)]
        (signal_hook::consts::SIGXFSZ, Arc::default()),
    ];
    for (signal, flag) in signals {
        if let Err(error) = register(signal, flag) {
            log::warn!("cannot handle signal {signal}: {error}");
        }
    }
}

pub fn is_requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
