//! Signals that ask for an end do so at once, unless finished runs are waiting to be saved.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::error::{Error, Result};

/// A second one of these ends the process without saving.
const DEMANDS: [i32; 2] = [SIGINT, SIGTERM];
/// Schedulers send these before a limit. They may repeat, as SIGXCPU does every second.
const WARNINGS: [i32; 4] = [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];

static DEFERRING: AtomicBool = AtomicBool::new(false);
static STOP: AtomicBool = AtomicBool::new(false);
static RECEIVED: AtomicI32 = AtomicI32::new(0);

pub fn install() -> Result<()> {
    // Once SIGXFSZ is caught, a file that outgrows its limit gives an error like a full disk.
    let ignored = ignored_signals();
    let wanted = DEMANDS.into_iter().chain(WARNINGS).chain([SIGXFSZ]);
    let signals = Signals::new(wanted.filter(|signal| ignored >> (signal - 1) & 1 == 0));
    let listener =
        signals.and_then(|signals| std::thread::Builder::new().spawn(|| listen(signals)));
    listener.map(drop).map_err(|cause| {
        Error::failure("cannot handle signals", "raise the limits on threads and open files")
            .because(cause)
    })
}

/// Bit n − 1 is set if signal n is ignored, as SIGHUP is under `nohup`. Only Linux tells; see proc(5).
fn ignored_signals() -> u128 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

fn listen(mut signals: Signals) {
    /// `timeout` signals a process and then its group, which is one request and not two.
    const ECHO: Duration = Duration::from_millis(50);
    let mut first_demand: Option<(i32, Instant)> = None;
    for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
        let insists = DEMANDS.contains(&signal) && {
            let (first, since) = *first_demand.get_or_insert((signal, Instant::now()));
            signal != first || since.elapsed() > ECHO
        };
        RECEIVED.store(signal, SeqCst);
        STOP.store(true, SeqCst);
        if insists || !DEFERRING.load(SeqCst) {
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
