//! Tells whether a surface relies on the default of one of `Surface`'s paired methods.
//!
//! Rust cannot ask whether a method is overridden, so each of these defaults notes that it has run.

use std::cell::Cell;

#[derive(Clone, Copy, PartialEq)]
pub enum DefaultMethod {
    OpenShare = 1,
    AttemptInOpenSet = 2,
    Release = 4,
}

thread_local! {
    /// Has a bit for each default that has run.
    static HAVE_RUN: Cell<u8> = const { Cell::new(0) };
}

impl DefaultMethod {
    pub(super) fn note(self) {
        HAVE_RUN.set(HAVE_RUN.get() | self as u8);
    }

    /// Makes a call, and says whether this default ran in it.
    pub fn runs_in<T>(self, call: impl FnOnce() -> T) -> (T, bool) {
        HAVE_RUN.set(0);
        let value = call();
        (value, HAVE_RUN.get() & self as u8 != 0)
    }
}
