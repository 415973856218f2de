//! A calendar queue: molecules by the day of their next attempt, unsorted within a day.
//!
//! Days are equal in the mean number of first touches. The number of touches has no bound, so
//! days come in years, and each year's days are twice as long as the last one's.

use super::arrivals::MeanCount;
use super::walk::Molecule;

const DAYS_PER_YEAR: usize = 1024;
const FIRST_TOUCHES_PER_DAY: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Day {
    pub start: f64,
    pub end: f64,
}

pub struct Calendar {
    mean_count: MeanCount,
    end: f64,
    /// The mean count at the start of this year.
    new_year: f64,
    touches_per_day: f64,
    days: Vec<Vec<Molecule>>,
    later_years: Vec<Molecule>,
    /// Emptied days, kept for their memory.
    spare: Vec<Vec<Molecule>>,
    tomorrow: usize,
    midnight: f64,
    waiting: usize,
}

impl Calendar {
    pub fn new(mean_count: MeanCount, end: f64) -> Self {
        let days = (mean_count.by(end) / FIRST_TOUCHES_PER_DAY + 2.0) as usize;
        Self {
            mean_count,
            end,
            new_year: 0.0,
            touches_per_day: FIRST_TOUCHES_PER_DAY,
            days: vec![Vec::new(); days.clamp(2, DAYS_PER_YEAR)],
            later_years: Vec::new(),
            spare: Vec::new(),
            tomorrow: 0,
            midnight: 0.0,
            waiting: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    /// Files a molecule under a day that has not been opened.
    #[inline]
    pub fn insert(&mut self, molecule: Molecule) {
        // Rounding may file it a day early, from where it is passed on; it must never be late.
        let count = self.mean_count.by(molecule.time) * (1.0 - 1e-12);
        let index =
            (((count - self.new_year) / self.touches_per_day) as u32 as usize).max(self.tomorrow);
        let day = self.days.get_mut(index).unwrap_or(&mut self.later_years);
        if day.capacity() == 0 {
            *day = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(64));
        }
        day.push(molecule);
        self.waiting += 1;
    }

    /// Moves the next day's molecules into `due`, which must be empty. `None` at the run's end.
    pub fn open_next_day(&mut self, due: &mut Vec<Molecule>) -> Option<Day> {
        if self.midnight >= self.end {
            return None;
        }
        if self.tomorrow == self.days.len() {
            self.begin_year();
        }
        let emptied = std::mem::replace(due, std::mem::take(&mut self.days[self.tomorrow]));
        if self.spare.len() < 2 {
            self.spare.push(emptied);
        }
        self.waiting -= due.len();
        self.tomorrow += 1;
        let start = self.midnight;
        let count = self.new_year + self.tomorrow as f64 * self.touches_per_day;
        self.midnight = self.mean_count.time_of(count).min(self.end);
        Some(Day { start, end: self.midnight })
    }

    fn begin_year(&mut self) {
        self.new_year += self.days.len() as f64 * self.touches_per_day;
        self.touches_per_day *= 2.0;
        self.tomorrow = 0;
        self.waiting = 0;
        for molecule in std::mem::take(&mut self.later_years) {
            self.insert(molecule);
        }
    }
}
