//! The signals that ask a Unix process to end. Only the command listens to them.

use std::{fs, io};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::EndRequest;

pub fn on_signal(mut handle: impl FnMut(EndRequest) + Send + 'static) -> io::Result<()> {
    const DEMANDS: [i32; 2] = [SIGINT, SIGTERM];
    /// Schedulers send these before a limit. They may repeat, as SIGXCPU does every second.
    const WARNINGS: [i32; 4] = [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];
    // Once SIGXFSZ is caught, a file that outgrows its limit gives an error like a full disk.
    let (wanted, ignored) =
        (DEMANDS.into_iter().chain(WARNINGS).chain([SIGXFSZ]), ignored_signals());
    let mut signals = Signals::new(wanted.filter(|signal| ignored >> (signal - 1) & 1 == 0))?;
    let listen = move || {
        for number in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            handle(EndRequest { number, is_demand: DEMANDS.contains(&number) });
        }
    };
    std::thread::Builder::new().spawn(listen).map(drop)
}

/// Whatever other threads are doing.
pub fn exit_now(status: u8) -> ! {
    signal_hook::low_level::exit(status.into())
}

/// Bit n − 1 is set if signal n is ignored, as SIGHUP is under `nohup`. Only Linux tells; see proc(5).
fn ignored_signals() -> u128 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}
