//! Stands between an engine and the surface: numbers the attempts and writes the history.
//!
//! To an engine and to the surface, each class of sizes is a species. The history has the spec's own.

use super::history::{History, Passage, Profile, State};
use super::tally::Tally;
use super::{Events, Readings, Setup};
use crate::model::{Model, Steps};
use crate::random::{Purpose, Stream};
use crate::structure::{Findings, Observer};
use crate::surface::{Body, BoundMolecule, Layered, MoleculeState, Pose, Transition};

/// How far to look ahead for failures. Any that the run does not reach are wasted work. The number
/// is a choice.
const LOOKAHEAD: u64 = 4096;

/// A run that may jam below its `until_coverage` asks its surface at this attempt, and at each
/// doubling. The number is a choice, below which a search costs more than the attempts.
const FIRST_SEARCH: u64 = 1024;

/// Coming attempts that will fail, and whose times nobody needs.
pub struct SureFailures {
    pub attempts: u64,
    /// They may be skipped only if none of them is later than this.
    pub until: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Success,
    Failure,
    Release,
}

pub struct Ledger<'a> {
    surface: &'a mut dyn Layered,
    stream: Stream,
    readings: &'a Readings<'a>,
    model: &'a Model,
    bodies: &'a [Body],
    history: History,
    observer: Option<Observer<'a>>,
    /// A change of the surface after this time first calls for a look at its structure.
    next_look: f64,
    tally: Tally<'a>,
    successes: u64,
    /// Coming attempts that the surface has already refused.
    known_failures: u64,
    next_tick: u64,
    next_search: u64,
    /// The sooner of those two. That attempt is never skipped.
    next_checked: u64,
    /// An attempt after this time first calls for a row of the curve.
    next_curve_time: f64,
    last_success: Passage,
    /// Whether no attempt counts any more: the surface has jammed, or the run has ended.
    is_closed: bool,
    ends_at_last_level: bool,
    most_failures: u64,
    /// The failures since the last success, under an engine that numbers no attempts.
    open_set_failures: u64,
    /// Where places open again, nothing that the surface says of its future holds.
    is_reversible: bool,
    /// Whether it may ask for coming failures. A change of a molecule would draw its numbers out of turn.
    may_look_ahead: bool,
}

impl<'a> Ledger<'a> {
    pub fn new(setup: Setup<'a>, surface: &'a mut dyn Layered) -> Self {
        let last = State { coverage: surface.coverage(), ..State::default() };
        let is_reversible = setup.model.reopens();
        let jam_time = (!is_reversible && surface.is_jammed()).then_some(0.0);
        let ends_at_last_level = setup.model.until_coverage.is_some();
        let next_tick = setup.readings.record.tick(0).unwrap_or(u64::MAX);
        let next_search =
            if ends_at_last_level && !is_reversible { FIRST_SEARCH } else { u64::MAX };
        let mut ledger = Self {
            surface,
            stream: setup.surface_streams().stream(Purpose::Surface, 0),
            readings: setup.readings,
            history: History { last, jam_time, ..History::default() },
            model: setup.model,
            bodies: setup.bodies,
            observer: setup.survey.map(|survey| Observer::new(survey, setup.streams)),
            next_look: 0.0,
            tally: Tally::new(setup),
            successes: 0,
            known_failures: 0,
            next_tick,
            next_search,
            next_checked: next_tick.min(next_search),
            next_curve_time: 0.0,
            last_success: Passage { k: 0, t: 0.0 },
            is_closed: jam_time.is_some(),
            ends_at_last_level,
            most_failures: setup.most_failures,
            open_set_failures: 0,
            is_reversible,
            may_look_ahead: setup.readings.record.events != Events::Attempts
                && !is_reversible
                && !setup.model.spreads(),
        };
        ledger.extend_curve(0.0);
        ledger.take_looks(0.0);
        ledger
    }

    /// Whether the surface has jammed, or the run has ended.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// When the run ended before its duration. A jammed surface is still recorded, so that is no such end.
    pub fn end_time(&self) -> Option<f64> {
        self.history.end_time
    }

    pub fn state(&self) -> State {
        self.history.last
    }

    /// Makes the next attempt and says whether the molecule bound. Times must not decrease.
    /// Once the ledger is closed, it fails without being counted.
    #[inline]
    pub fn attempt(&mut self, time: f64, species: usize) -> bool {
        if self.is_closed {
            return false;
        }
        if time > self.next_curve_time {
            self.extend_curve(time);
        }
        self.history.last.attempts += 1;
        if self.history.last.attempts == self.next_checked {
            self.check_attempt(time);
            if self.is_closed {
                return false;
            }
        }
        if self.known_failures > 0 {
            self.known_failures -= 1;
            return false;
        }
        self.ask_surface(time, species)
    }

    #[inline]
    pub fn open_share(&self, species: usize) -> f64 {
        self.surface.open_share(species)
    }

    /// Makes an attempt in the open set. It serves an engine that leaves out the others, and so
    /// numbers none.
    #[inline]
    pub fn attempt_in_open_set(&mut self, time: f64, species: usize) -> bool {
        self.look_before(time);
        let success = self.surface.attempt_in_open_set(species, &mut self.stream);
        if success {
            if time > self.next_curve_time {
                self.extend_curve(time);
            }
            self.note_success(time, species);
            if self.readings.record.events != Events::None {
                self.note_change(Change::Success, time, species);
            }
            self.open_set_failures = 0;
        } else {
            self.open_set_failures += 1;
            self.give_up_after(self.open_set_failures, time);
        }
        success
    }

    /// How many of each species are bound.
    pub fn bound(&self) -> &[u64] {
        self.tally.by_class()
    }

    /// Gives the size of the molecule that attempts next.
    #[inline]
    pub fn expect_size(&mut self, size: f64) {
        self.surface.expect_size(size);
    }

    /// Whether the molecule that has just failed can never bind.
    #[inline]
    pub fn is_too_large(&mut self, species: usize) -> bool {
        self.surface.is_too_large(species)
    }

    /// The id of the molecule that bound last.
    pub fn newest_id(&self) -> u64 {
        self.successes - 1
    }

    /// The id and the size of the molecule that was released last.
    pub fn released(&self) -> (Option<u64>, f64) {
        (self.surface.latest_id(), self.surface.latest_size())
    }

    /// One bound molecule of this species leaves.
    pub fn release(&mut self, time: f64, species: usize) {
        if time > self.next_curve_time {
            self.extend_curve(time);
        }
        self.look_before(time);
        self.surface.release(species, &mut self.stream);
        if let Some(first_span) = self.observer.as_mut().and_then(Observer::first_span) {
            self.surface.latest_id().into_iter().for_each(|id| first_span.depart(id));
        }
        self.count(species, -1);
        if self.readings.record.events != Events::None {
            self.note_change(Change::Release, time, species);
        }
    }

    #[inline]
    pub fn resting_and_spread(&self, species: usize) -> [u64; 2] {
        self.surface.resting_and_spread(species)
    }

    /// One bound molecule of this species tries to spread, or goes back.
    pub fn transform(&mut self, time: f64, species: usize, transition: Transition) {
        if time > self.next_curve_time {
            self.extend_curve(time);
        }
        self.look_before(time);
        if !self.surface.transform(species, transition, &mut self.stream) {
            return;
        }
        let spread = &mut self.history.last.spread;
        *spread = if transition == Transition::Spread { *spread + 1 } else { *spread - 1 };
        if self.model.species[species].spreading.grows() {
            if let Some(first_span) = self.observer.as_mut().and_then(Observer::first_span)
                && let Some(id) = self.surface.latest_id()
            {
                first_span.depart(id);
                self.note_arrival(time, species, id);
            }
            self.count(species, 0);
            self.note_coverage(time);
        }
    }

    /// A surface may take a search to tell that its last success has jammed it.
    pub fn search_if_jammed(&mut self) {
        if !self.is_reversible && self.history.jam_time.is_none() && self.surface.search_if_jammed()
        {
            (self.history.jam_time, self.is_closed) = (Some(self.last_success.t), true);
        }
    }

    #[inline]
    pub fn sure_failures(&self) -> SureFailures {
        if self.is_closed {
            return SureFailures { attempts: u64::MAX, until: f64::INFINITY };
        }
        let unchecked = self.next_checked - self.history.last.attempts - 1;
        SureFailures { attempts: self.known_failures.min(unchecked), until: self.next_curve_time }
    }

    /// Counts attempts from among the `sure_failures`.
    #[inline]
    pub fn skip(&mut self, attempts: u64) {
        if !self.is_closed {
            self.known_failures -= attempts;
            self.history.last.attempts += attempts;
        }
    }

    pub fn close(mut self, mut profiles: Vec<Profile>) -> History {
        let last = self.end_time().map_or(f64::INFINITY, Steps::just_after);
        for _ in
            self.readings.times[self.history.curve.len()..].iter().take_while(|&&time| time <= last)
        {
            self.tally.push_row(&mut self.history);
        }
        profiles.retain(|profile| profile.time <= last);
        self.take_looks(last.next_up());
        let finish = |observer: Observer| observer.finish(self.history.end_time, self.surface);
        let mut structure = self.observer.map_or_else(Findings::default, finish);
        structure
            .molecules
            .iter_mut()
            .for_each(|(_, one)| one.species = self.tally.owner(one.species));
        History { profiles, structure, last_by_species: self.tally.into_counts(), ..self.history }
    }

    /// Times a tick. If half of all attempts have failed in a row, it also asks whether the surface
    /// has jammed, since the run would otherwise wait for its level until the end of time.
    #[cold]
    fn check_attempt(&mut self, time: f64) {
        let k = self.history.last.attempts;
        if k == self.next_tick {
            self.history.ticks.push(Passage { k, t: time });
            self.next_tick =
                self.readings.record.tick(self.history.ticks.len()).unwrap_or(u64::MAX);
        }
        if k == self.next_search {
            self.next_search = k.saturating_mul(2);
            if self.last_success.k <= k / 2 {
                self.search_if_jammed();
                self.give_up_after(k - self.last_success.k, time);
            }
        }
        self.next_checked = self.next_tick.min(self.next_search);
    }

    #[inline]
    fn give_up_after(&mut self, failures: u64, time: f64) {
        if failures > self.most_failures && !self.is_closed {
            (self.history.has_given_up, self.history.end_time, self.is_closed) =
                (true, Some(time), true);
        }
    }

    fn ask_surface(&mut self, time: f64, species: usize) -> bool {
        self.look_before(time);
        let success = self.surface.attempt(species, &mut self.stream);
        if success {
            self.note_success(time, species);
        }
        let events = self.readings.record.events;
        if events == Events::Attempts || (success && events == Events::Successes) {
            self.note_change(
                if success { Change::Success } else { Change::Failure },
                time,
                species,
            );
        }
        if self.may_look_ahead && !self.is_closed {
            self.known_failures = self.surface.skip_failures(LOOKAHEAD, &mut self.stream);
        }
        success
    }

    /// Takes note that the surface has so many more molecules of a species.
    #[inline]
    fn count(&mut self, species: usize, molecules: i64) {
        let (last, coverage) = (&mut self.history.last, self.surface.coverage());
        self.tally.add(species, molecules, coverage - last.coverage, || self.surface.latest_size());
        (last.adsorbed, last.coverage) = (last.adsorbed.wrapping_add_signed(molecules), coverage);
    }

    fn note_success(&mut self, time: f64, species: usize) {
        self.note_arrival(time, species, self.successes);
        self.count(species, 1);
        self.successes += 1;
        self.last_success = Passage { k: self.history.last.attempts, t: time };
        self.note_coverage(time);
    }

    /// Tells the search for a spanning cluster of the latest molecule.
    #[inline(always)]
    fn note_arrival(&mut self, time: f64, species: usize, id: u64) {
        if let Some(first_span) = self.observer.as_mut().and_then(Observer::first_span)
            && let Some(position) = self.surface.last_position()
        {
            let pose = Pose { position, angle: self.surface.last_angle() };
            let body = self.bodies[species].of_size(self.surface.latest_size());
            first_span.arrive(
                BoundMolecule { id, species, pose, body, state: MoleculeState::Native },
                time,
            );
        }
    }

    /// The coverage may have passed a level, and the surface may have jammed. A jam counts from the last success.
    #[inline(always)]
    fn note_coverage(&mut self, time: f64) {
        let History { last, milestones, jam_time, end_time, .. } = &mut self.history;
        // Levels are rounded to 12 digits, so 2/3 must reach 0.666666666667.
        let reached = |&level: &f64| last.coverage >= level * (1.0 - 1e-11);
        while self.readings.coverages.get(milestones.len()).is_some_and(reached) {
            milestones.push(Passage { k: last.attempts, t: time });
        }
        if !self.is_reversible && self.surface.is_jammed() {
            (*jam_time, self.is_closed) = (Some(self.last_success.t), true);
        }
        if self.ends_at_last_level && milestones.len() == self.readings.coverages.len() {
            (*end_time, self.is_closed) = (Some(time), true);
        }
    }

    #[inline]
    fn note_change(&mut self, change: Change, time: f64, species: usize) {
        let History { last, events, releases, .. } = &mut self.history;
        let events = if change == Change::Release { releases } else { events };
        events.k.push(last.attempts as i64);
        events.t.push(time);
        events.adsorbed.push(last.adsorbed as i64);
        events.success.push(change == Change::Success);
        events.species.push(self.tally.owner(species) as u8);
        if self.readings.record.positions {
            let [x, y, z] = self.surface.last_position().unwrap_or([f64::NAN; 3]);
            events.placement.push([x, y, z, self.surface.last_angle().unwrap_or(f64::NAN)]);
            events.diameter.push(self.bodies[species].diameter * self.surface.latest_size());
            events.molecule.push(match change {
                Change::Success => Some(self.successes - 1),
                Change::Failure => None,
                Change::Release => self.surface.latest_id(),
            });
        }
    }

    /// Records the present state at all of the times of reading that come before `time`.
    fn extend_curve(&mut self, time: f64) {
        loop {
            let next = self.readings.times.get(self.history.curve.len());
            self.next_curve_time = next.map_or(f64::INFINITY, |&next| Steps::just_after(next));
            if time <= self.next_curve_time {
                return;
            }
            self.tally.push_row(&mut self.history);
        }
    }

    /// Failures leave the layer as it is, so a look can wait until the surface is next asked. Which
    /// attempts are skipped then does not depend on the looks.
    #[inline]
    fn look_before(&mut self, time: f64) {
        if time > self.next_look {
            self.take_looks(time);
        }
    }

    #[cold]
    fn take_looks(&mut self, before: f64) {
        self.next_look = f64::INFINITY;
        let Some(observer) = &mut self.observer else { return };
        while let Some(time) = observer.next_time() {
            if Steps::just_after(time) >= before {
                return self.next_look = Steps::just_after(time);
            }
            observer.look(time, self.surface);
        }
    }
}
