//! A calendar queue: molecules by the window of their next attempt, unsorted within a window.
//!
//! Windows are equal in the mean number of first touches. The number of touches has no bound, so
//! the calendar holds one *round* of windows at a time, each twice as long as those of the last round.

use super::arrivals::MeanCount;
use super::molecule::Molecule;

/// More windows take more memory; with fewer, molecules are filed again more often. The number is a choice.
const WINDOWS_PER_ROUND: usize = 1024;
/// This holds in the first round. It is a choice, which trades the fixed work of a window against
/// the work of ordering its attempts. It sets the order of the draws, so a change would alter the
/// bits of old specs.
const FIRST_TOUCHES_PER_WINDOW: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Window {
    pub start: f64,
    pub end: f64,
}

pub struct Calendar {
    mean_count: MeanCount,
    end: f64,
    /// The mean count at the start of this round.
    round_start: f64,
    /// It is a power of two, so that multiplying by its inverse is exact.
    touches_per_window: f64,
    windows_per_touch: f64,
    windows: Vec<Vec<Molecule>>,
    later_rounds: Vec<Molecule>,
    /// Emptied windows, kept for their memory.
    spare: Vec<Vec<Molecule>>,
    next_window: usize,
    opened_until: f64,
    waiting: usize,
}

impl Calendar {
    pub fn new(mean_count: MeanCount, end: f64) -> Self {
        let windows = (mean_count.by(end) / FIRST_TOUCHES_PER_WINDOW + 2.0) as usize;
        Self {
            mean_count,
            end,
            round_start: 0.0,
            touches_per_window: FIRST_TOUCHES_PER_WINDOW,
            windows_per_touch: 1.0 / FIRST_TOUCHES_PER_WINDOW,
            windows: vec![Vec::new(); windows.clamp(2, WINDOWS_PER_ROUND)],
            later_rounds: Vec::new(),
            spare: Vec::new(),
            next_window: 0,
            opened_until: 0.0,
            waiting: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    /// Files a molecule under a window that has not been opened.
    #[inline(always)]
    pub fn insert(&mut self, molecule: Molecule) {
        // Rounding may file it a window early, from where it is passed on; it must never be late.
        let count = self.mean_count.by(molecule.time) * (1.0 - 1e-12);
        let index = (((count - self.round_start) * self.windows_per_touch) as u32 as usize)
            .max(self.next_window);
        let window = self.windows.get_mut(index).unwrap_or(&mut self.later_rounds);
        if window.capacity() == 0 {
            *window = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(64));
        }
        window.push(molecule);
        self.waiting += 1;
    }

    /// Moves the next window's molecules into `due`, which must be empty. Returns `None` at the run's end.
    /// Unless they `may_grow`, the windows of a new round are as long as those of the last.
    pub fn open_next_window(&mut self, due: &mut Vec<Molecule>, may_grow: bool) -> Option<Window> {
        if self.opened_until >= self.end {
            return None;
        }
        if self.next_window == self.windows.len() {
            self.begin_round(may_grow);
        }
        let emptied = std::mem::replace(due, std::mem::take(&mut self.windows[self.next_window]));
        if self.spare.len() < 2 {
            self.spare.push(emptied);
        }
        self.waiting -= due.len();
        self.next_window += 1;
        let start = self.opened_until;
        let count = self.round_start + self.next_window as f64 * self.touches_per_window;
        self.opened_until = self.mean_count.time_of(count).min(self.end);
        Some(Window { start, end: self.opened_until })
    }

    fn begin_round(&mut self, may_grow: bool) {
        self.round_start += self.windows.len() as f64 * self.touches_per_window;
        self.touches_per_window *= if may_grow { 2.0 } else { 1.0 };
        self.windows_per_touch = 1.0 / self.touches_per_window;
        self.next_window = 0;
        self.waiting = 0;
        for molecule in std::mem::take(&mut self.later_rounds) {
            self.insert(molecule);
        }
    }
}
