//! How the Python package talks with the command that it starts. Both come in one wheel, so this is no
//! promise to anyone else.
//!
//! The first line of standard input is the spec, if that is `-`. Anything more, or the end of the input,
//! counts as Ctrl-C; so the command stops when its parent does. The parent follows the log, as JSON.

use std::io::{self, Read};
use std::sync::{LazyLock, OnceLock};

use super::signals;
use crate::platform::INTERRUPT;

static IS_THERE: LazyLock<bool> = LazyLock::new(|| std::env::var_os("JAMTIME_PARENT").is_some());
static FIRST_LINE: OnceLock<String> = OnceLock::new();

pub fn is_there() -> bool {
    *IS_THERE
}

pub fn listen() {
    let mut line = String::new();
    // Without a line, the spec is empty, and that is reported.
    let _ = io::stdin().read_line(&mut line);
    FIRST_LINE.get_or_init(|| line);
    std::thread::spawn(|| {
        let _ = io::stdin().read(&mut [0]);
        signals::receive(INTERRUPT, false);
    });
}

pub fn spec() -> Option<&'static str> {
    FIRST_LINE.get().map(String::as_str)
}
