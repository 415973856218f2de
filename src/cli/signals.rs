//! SIGINT and SIGTERM end the process at once, unless finished runs are waiting to be saved.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::error::{Error, Result};

static DEFERRING: AtomicBool = AtomicBool::new(false);
static STOP: AtomicBool = AtomicBool::new(false);
static RECEIVED: AtomicI32 = AtomicI32::new(0);

pub fn install() -> Result<()> {
    // Once SIGXFSZ is caught, a file that outgrows its limit gives an error like a full disk.
    let signals = Signals::new([SIGINT, SIGTERM, SIGXFSZ]);
    let listener =
        signals.and_then(|signals| std::thread::Builder::new().spawn(|| listen(signals)));
    listener.map(drop).map_err(|cause| {
        Error::failure(
            format!("cannot handle signals: {cause}"),
            "raise the limits on threads and open files",
        )
    })
}

fn listen(mut signals: Signals) {
    /// `timeout` signals a process and then its group, which is one request and not two.
    const ECHO: Duration = Duration::from_millis(50);
    let mut first: Option<Instant> = None;
    for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
        let is_repeat = RECEIVED.swap(signal, SeqCst) == signal;
        let is_second = first.is_some_and(|first| !is_repeat || first.elapsed() > ECHO);
        first.get_or_insert_with(Instant::now);
        STOP.store(true, SeqCst);
        if is_second || !DEFERRING.load(SeqCst) {
            signal_hook::low_level::exit(exit_status().into());
        }
    }
}

/// While this is on, the first signal only sets `stop`.
pub fn defer(on: bool) {
    DEFERRING.store(on, SeqCst);
}

pub fn stop() -> &'static AtomicBool {
    &STOP
}

pub fn exit_status() -> u8 {
    128 + RECEIVED.load(SeqCst) as u8
}
