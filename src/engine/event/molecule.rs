//! A molecule in solution, as the engine follows it.

use std::cmp::Ordering;

/// A molecule that has touched the surface. Its times are in the unit of its `AttemptTiming`.
#[derive(Clone, Copy)]
pub struct Molecule {
    /// The time of its next attempt.
    pub time: f64,
    /// It attempts only before this time.
    pub lost_at: f64,
    /// With a time step, this is the share of that step that is left after it touches.
    pub rest_of_step: f64,
    pub species: u8,
}

/// The earliest molecule is the greatest, so that it tops a heap.
impl Ord for Molecule {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.total_cmp(&self.time)
    }
}

impl PartialOrd for Molecule {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Molecule {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Molecule {}
