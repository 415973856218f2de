//! Signals that ask for an end do so at once, unless finished runs are waiting to be saved.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::log;
use crate::error::{Error, Result};
use crate::platform;
use crate::platform::EndRequest;

static DEFERRING: AtomicBool = AtomicBool::new(false);
static STOP: AtomicBool = AtomicBool::new(false);
static RECEIVED: AtomicI32 = AtomicI32::new(0);

pub fn install() -> Result<()> {
    /// `timeout` signals a process and then its group, which is one request and not two.
    const ECHO: Duration = Duration::from_millis(50);
    let mut first_demand: Option<(i32, Instant)> = None;
    let handle = move |EndRequest { number, is_demand }| {
        let insists = is_demand && {
            let (first, since) = *first_demand.get_or_insert((number, Instant::now()));
            number != first || since.elapsed() > ECHO
        };
        receive(number, insists);
    };
    platform::on_signal(handle).map_err(|cause| {
        Error::failure("cannot handle signals", "raise the limits on threads and open files")
            .because(cause)
    })
}

pub fn receive(number: i32, insists: bool) {
    RECEIVED.store(number, SeqCst);
    STOP.store(true, SeqCst);
    if insists || !DEFERRING.load(SeqCst) {
        // Standard error may be blocked, and that must not delay the end by much.
        let (logged, is_logged) = mpsc::channel();
        let _ = std::thread::Builder::new().spawn(move || {
            log::end(exit_status());
            logged.send(())
        });
        let _ = is_logged.recv_timeout(Duration::from_millis(100));
        platform::exit_now(exit_status());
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
