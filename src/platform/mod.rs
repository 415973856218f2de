//! What differs between Unix and Windows. Both offer the same items.

#[cfg(unix)]
mod unix;
#[cfg(all(unix, feature = "cli"))]
mod unix_signals;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(all(unix, feature = "cli"))]
pub use unix_signals::*;
#[cfg(windows)]
pub use windows::*;

/// The number of SIGINT, which Ctrl-C counts as everywhere.
pub const INTERRUPT: i32 = 2;

/// A request to end.
#[derive(Clone, Copy)]
pub struct EndRequest {
    pub number: i32,
    /// After a demand, a second one ends the process without saving.
    pub is_demand: bool,
}
