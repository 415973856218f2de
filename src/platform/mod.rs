//! What differs between Unix and Windows. Both modules have the same items.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// The number of SIGINT, which Ctrl-C counts as everywhere.
pub const INTERRUPT: i32 = 2;

/// A request to end.
#[derive(Clone, Copy)]
pub struct EndRequest {
    pub number: i32,
    /// If so, a second one ends the process without saving.
    pub is_demand: bool,
}
