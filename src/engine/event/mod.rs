//! The exact engine: it follows only molecules that have touched the surface, and jumps each of
//! them from one attempt to the next.
//!
//! Time is cut into *windows*, each with about as many first touches. A calendar holds the molecules
//! by the window of their next attempt. A window's attempts are taken from a heap, or dropped into
//! time slots (see `slots`), whichever is cheaper.
//!
//! That needs a supply that nothing disturbs. Wherever it `is_disturbed`, `candidates` dates the
//! attempts.

mod arrivals;
mod calendar;
mod cell;
mod drawn;
mod molecule;
mod profile;
mod slots;
#[cfg(test)]
mod tests;
mod timing;

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::history::Profile;
use super::{Engine, EngineId, Feature, Ledger, Setup, Stopped, Support, candidates};
use crate::model::{Cell, Model};
use crate::random::LARGEST_EXPONENTIAL;
use arrivals::{Arrivals, FirstTouches, MeanCount};
use calendar::{Calendar, Window};
use cell::{FirstAttempts, InCell};
use molecule::Molecule;
use profile::Ages;
use slots::Slots;
use timing::{AttemptTiming, Continuous, Discrete};

/// The most attempts that a window may hold in memory to be settled in slots. It is a choice, which
/// bounds the slots' memory at about 50 MB.
pub const MOST_SLOTTED: f64 = 2e6;

pub const EVENT: Engine = Engine { word: "event", id: EngineId::Event, supports, run };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::TimeStep | Feature::Spread | Feature::Attempts | Feature::FixedSequence => {
            Support::Yes
        }
        Feature::Sphere => Support::Unless(&[Feature::TimeStep]),
        Feature::Profiles => Support::Unless(&[Feature::TimeStep, Feature::Sphere]),
        Feature::Cell | Feature::Schedule | Feature::Sizes | Feature::Groups => {
            Support::Unless(&[Feature::TimeStep, Feature::Profiles])
        }
        Feature::Desorption | Feature::Spreading => {
            Support::Unless(&[Feature::TimeStep, Feature::Profiles, Feature::FixedSequence])
        }
        Feature::Inflow => Support::Unused,
        Feature::Reactions | Feature::Saturation => Support::No,
    }
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    let touches = |unit| FirstTouches::new(setup, unit);
    match setup.model.steps {
        None if is_disturbed(setup.model) => {
            candidates::everywhere(setup, ledger).map(|()| Vec::new())
        }
        None if setup.model.cell != Cell::Open => {
            Dispatcher::new(setup, InCell::new(setup), FirstAttempts::new(setup))
                .finish(ledger, MOST_SLOTTED)
        }
        None => Dispatcher::new(setup, Continuous::new(setup), touches(1.0))
            .finish(ledger, MOST_SLOTTED),
        Some(steps) => Dispatcher::new(setup, Discrete::new(setup, steps), touches(steps.dt))
            .finish(ledger, MOST_SLOTTED),
    }
}

/// Whether anything but binding and decay changes the supply, or the molecules of a species differ or change.
pub fn is_disturbed(model: &Model) -> bool {
    model.has_schedule()
        || model.desorbs()
        || model.spreads()
        || model.has_sizes()
        || model.has_groups()
        || model.cell == Cell::Mixed
}

/// The mean number of first touches of a species that the engine draws by `time`.
pub fn touches_by(model: &Model, species: usize, time: f64) -> f64 {
    let exhausted = LARGEST_EXPONENTIAL / model.species[species].decay_rate;
    MeanCount::of(model, species, 1.0).by(time.min(exhausted))
}

struct Dispatcher<'a, T, A> {
    setup: Setup<'a>,
    timing: T,
    arrivals: A,
    calendar: Calendar,
    ages: Ages<'a>,
}

impl<'a, T: AttemptTiming, A: Arrivals> Dispatcher<'a, T, A> {
    fn new(setup: Setup<'a>, timing: T, arrivals: A) -> Self {
        let calendar = Calendar::new(arrivals.mean_count(), timing.end());
        Self { setup, timing, arrivals, calendar, ages: Ages::new(setup) }
    }

    fn finish(mut self, ledger: &mut Ledger, most_slotted: f64) -> Result<Vec<Profile>, Stopped> {
        let mut slots = Slots::default();
        let mut due = Vec::new();
        let (mut attempts_per_success, mut may_grow) = (1.0, true);
        while let Some(window) = self.calendar.open_next_window(&mut due, may_grow) {
            self.setup.check_stop()?;
            if self.setup.is_over(ledger, window.start * self.timing.unit()) {
                break;
            }
            self.admit_arrivals(window, &mut due)?;
            // A stream never ends, and its windows must keep fitting in memory. The limit is a choice.
            may_grow = self.setup.model.cell != Cell::Flow || due.len() < 1 << 14;
            // Slotting is cheap, but wasted on a molecule that binds early in its window. The 3 is
            // a choice. It leaves the law alone, but sets the order of the draws, and so the bits.
            let each = self.timing.attempts_within(window.end - window.start);
            let before = ledger.state();
            if each < 3.0 * attempts_per_success && each * (due.len() as f64) < most_slotted {
                slots.draw(&mut due, window, &mut self.timing, self.setup)?;
                slots.settle(&mut due, window, &self.timing, ledger, self.setup)?;
                self.ages.note_waits(slots.waits(&due));
                due.drain(..).for_each(|molecule| self.keep(molecule));
            } else {
                self.settle_in_order(window, &mut due, ledger)?;
            }
            let after = ledger.state();
            let successes = (after.adsorbed - before.adsorbed).max(1);
            attempts_per_success =
                ((after.attempts - before.attempts) as f64 / successes as f64).max(1.0);
            if self.arrivals.are_over() && self.calendar.is_empty() {
                break;
            }
        }
        self.ages.into_profiles(ledger.end_time().unwrap_or(f64::INFINITY))
    }

    fn admit_arrivals(&mut self, window: Window, due: &mut Vec<Molecule>) -> Result<(), Stopped> {
        for species in 0..self.setup.model.species.len() {
            while let Some((touch, lost_at)) = self.arrivals.next_before(species, window.end) {
                self.setup.check_stop()?;
                if touch >= lost_at {
                    continue;
                }
                let molecule = self.timing.arrive(species, touch, lost_at);
                self.ages.note_wait(touch, &molecule);
                if molecule.time < window.end.min(molecule.lost_at) {
                    due.push(molecule);
                } else {
                    self.keep(molecule);
                }
            }
        }
        Ok(())
    }

    /// Settles a window the plain way, one attempt at a time from a heap.
    fn settle_in_order(
        &mut self,
        window: Window,
        due: &mut Vec<Molecule>,
        ledger: &mut Ledger,
    ) -> Result<(), Stopped> {
        let mut heap = BinaryHeap::from(std::mem::take(due));
        while let Some(mut earliest) = heap.peek_mut() {
            self.setup.check_stop()?;
            let time = earliest.time;
            if time >= window.end.min(earliest.lost_at) {
                self.keep(PeekMut::pop(earliest));
            } else if ledger.attempt(self.timing.date(time), earliest.species.into()) {
                PeekMut::pop(earliest);
            } else if self.setup.is_over(ledger, self.timing.date(time)) {
                break;
            } else {
                self.timing.advance(&mut earliest);
                self.ages.note_wait(time, &earliest);
            }
        }
        Ok(())
    }

    /// Keeps a molecule for a later window, if it will live to attempt again.
    #[inline(always)]
    fn keep(&mut self, molecule: Molecule) {
        if molecule.time < molecule.lost_at.min(self.timing.end()) {
            self.calendar.insert(molecule);
        }
    }
}
