//! Tells how far a fit has got.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// It is given what is being done, and how many of how many pieces of that are finished.
pub struct FitProgress<'a>(pub &'a (dyn Fn(&str, usize, usize) + Sync));

pub struct StageCounter<'a> {
    progress: &'a FitProgress<'a>,
    name: &'static str,
    done: AtomicUsize,
    pieces: usize,
}

impl FitProgress<'_> {
    pub(super) fn stage(&self, name: &'static str, pieces: usize) -> StageCounter<'_> {
        (self.0)(name, 0, pieces);
        StageCounter { progress: self, name, done: AtomicUsize::new(0), pieces }
    }
}

impl StageCounter<'_> {
    pub fn advance(&self) {
        (self.progress.0)(self.name, self.done.fetch_add(1, Relaxed) + 1, self.pieces);
    }
}
