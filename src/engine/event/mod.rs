//! The exact engine: it follows only molecules that have touched the surface, and jumps each of
//! them from one attempt to the next.
//!
//! Time is cut into *days*, each with about as many first touches. A calendar holds the molecules
//! by the day of their next attempt. A day is settled in bulk or in order, whichever is cheaper.

mod arrivals;
mod bulk;
mod calendar;
mod profile;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::history::Profile;
use super::{Engine, EngineCost, Feature, Ledger, Setup, Stopped, Support, Workload};
use crate::model::Model;
use crate::random::LARGEST_EXPONENTIAL;
use arrivals::{Arrivals, MeanCount};
use bulk::Bulk;
use calendar::{Calendar, Day};
use profile::Ages;
use walk::{Continuous, Discrete, Molecule, Walk};

/// The most attempts that a day may hold in memory to be settled in bulk.
const BULK_CAPACITY: f64 = 2e6;

pub const EVENT: Engine = Engine { word: "event", supports, run, cost };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::TimeStep | Feature::Spread => Support::Yes,
        Feature::Sphere => Support::Unless(&[Feature::TimeStep]),
        Feature::Profiles => Support::Unless(&[Feature::TimeStep, Feature::Sphere]),
        Feature::Inflow => Support::Unused,
        Feature::Reactions => Support::No,
    }
}

fn cost(work: &Workload) -> EngineCost {
    let Workload { model, course, record, .. } = work;
    let touching_steps = model.steps.map_or(0.0, |steps| {
        let chances = model.species.iter().map(|species| species.reactivity * steps.dt.sqrt());
        let rarest = chances.filter(|&chance| chance > 0.0).fold(1.0, f64::min);
        course.worked_attempts * (3.0 + 1.0 / rarest)
    });
    // On a sphere, a molecule leaves soon after it arrives.
    let waiting = course.touches.min(course.most_molecules).min(course.worked_attempts);
    let waiting = if model.curvature > 0.0 { waiting / 100.0 } else { waiting };
    let ages = record.profile_times(model.duration).len() as f64 * course.touches;
    let slotted = (course.worked_attempts / 50.0).min(BULK_CAPACITY);
    EngineCost {
        nanoseconds: 30.0 * course.touches
            + 8.0 * course.worked_attempts
            + 100.0 * course.adsorbed
            + 6.0 * touching_steps
            + work.surface_nanoseconds()
            + work.profile_nanoseconds(),
        bytes: 32.0 * waiting + 32.0 * ages + 40.0 * slotted,
    }
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    match setup.model.steps {
        None => Run::new(setup, Continuous::new(setup)).finish(ledger, BULK_CAPACITY),
        Some(steps) => Run::new(setup, Discrete::new(setup, steps)).finish(ledger, BULK_CAPACITY),
    }
}

/// The mean number of first touches of a species that the engine draws by `time`.
pub fn touches_by(model: &Model, species: usize, time: f64) -> f64 {
    let exhausted = LARGEST_EXPONENTIAL / model.species[species].decay_rate;
    MeanCount::of(model, species, 1.0).by(time.min(exhausted))
}

struct Run<'a, W> {
    setup: Setup<'a>,
    walk: W,
    arrivals: Arrivals,
    calendar: Calendar,
    ages: Ages<'a>,
}

impl<'a, W: Walk> Run<'a, W> {
    fn new(setup: Setup<'a>, walk: W) -> Self {
        let arrivals = Arrivals::new(setup, walk.unit());
        let calendar = Calendar::new(arrivals.mean_count(), walk.end());
        Self { setup, walk, arrivals, calendar, ages: Ages::new(setup) }
    }

    fn finish(mut self, ledger: &mut Ledger, bulk_capacity: f64) -> Result<Vec<Profile>, Stopped> {
        let mut bulk = Bulk::default();
        let mut due = Vec::new();
        let mut attempts_per_success = 1.0;
        while let Some(day) = self.calendar.open_next_day(&mut due) {
            self.setup.check_stop()?;
            if self.setup.is_over(ledger, day.start * self.walk.unit()) {
                break;
            }
            self.admit_arrivals(day, &mut due)?;
            // Bulk work is cheap, but wasted on a molecule that binds early in its day.
            let each = self.walk.attempts_within(day.end - day.start);
            let before = ledger.state();
            if each < 3.0 * attempts_per_success && each * (due.len() as f64) < bulk_capacity {
                bulk.draw(&mut due, day, &mut self.walk, self.setup)?;
                bulk.settle(&mut due, day, &self.walk, ledger, self.setup)?;
                self.ages.note_waits(bulk.waits(&due));
                due.drain(..).for_each(|molecule| self.keep(molecule));
            } else {
                self.settle_in_order(day, &mut due, ledger)?;
            }
            let after = ledger.state();
            let successes = (after.adsorbed - before.adsorbed).max(1);
            attempts_per_success =
                ((after.attempts - before.attempts) as f64 / successes as f64).max(1.0);
            if self.arrivals.are_over() && self.calendar.is_empty() {
                break;
            }
        }
        self.ages.into_profiles()
    }

    fn admit_arrivals(&mut self, day: Day, due: &mut Vec<Molecule>) -> Result<(), Stopped> {
        for species in 0..self.setup.model.species.len() {
            while let Some((touch, lost_at)) = self.arrivals.next_before(species, day.end) {
                self.setup.check_stop()?;
                if touch >= lost_at {
                    continue;
                }
                let molecule = self.walk.arrive(species, touch, lost_at);
                self.ages.note_wait(touch, &molecule);
                if molecule.time < day.end.min(molecule.lost_at) {
                    due.push(molecule);
                } else {
                    self.keep(molecule);
                }
            }
        }
        Ok(())
    }

    /// The plain way: one attempt at a time, from a heap.
    fn settle_in_order(
        &mut self,
        day: Day,
        due: &mut Vec<Molecule>,
        ledger: &mut Ledger,
    ) -> Result<(), Stopped> {
        let mut heap = BinaryHeap::from(std::mem::take(due));
        while let Some(mut earliest) = heap.peek_mut() {
            self.setup.check_stop()?;
            let time = earliest.time;
            if time >= day.end.min(earliest.lost_at) {
                self.keep(PeekMut::pop(earliest));
            } else if ledger.attempt(self.walk.date(time), earliest.species.into()) {
                PeekMut::pop(earliest);
            } else if self.setup.is_over(ledger, self.walk.date(time)) {
                break;
            } else {
                self.walk.advance(&mut earliest);
                self.ages.note_wait(time, &earliest);
            }
        }
        Ok(())
    }

    /// Keeps a molecule for a later day, if it will live to attempt again.
    #[inline]
    fn keep(&mut self, molecule: Molecule) {
        if molecule.time < molecule.lost_at.min(self.walk.end()) {
            self.calendar.insert(molecule);
        }
    }
}
