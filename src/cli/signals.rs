//! SIGINT and SIGTERM end the process at once, unless finished runs are waiting to be saved.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

static EXIT_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub fn install() -> Result<()> {
    let handle = |signal: i32| {
        flag::register_conditional_shutdown(signal, 128 + signal, EXIT_AT_ONCE.clone())?;
        flag::register_usize(signal, RECEIVED.clone(), signal as usize)?;
        flag::register(signal, STOP.clone())?;
        flag::register(signal, EXIT_AT_ONCE.clone())
    };
    // Once SIGXFSZ is caught, a file that outgrows its limit gives an error like a full disk.
    let installed =
        handle(SIGINT).and(handle(SIGTERM)).and(flag::register(SIGXFSZ, Arc::default()));
    installed.map(drop).map_err(|cause| {
        Error::failure(format!("cannot handle signals: {cause}"), "report this as a bug")
    })
}

/// From now on, the first signal only sets `stop`.
pub fn defer() {
    EXIT_AT_ONCE.store(false, SeqCst);
}

pub fn stop_deferring() {
    EXIT_AT_ONCE.store(true, SeqCst);
}

pub fn stop() -> &'static AtomicBool {
    &STOP
}

pub fn exit_status() -> u8 {
    128 + RECEIVED.load(SeqCst) as u8
}
