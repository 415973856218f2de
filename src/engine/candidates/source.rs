//! One species in solution: the field of molecules that have made no candidate, and the law of those
//! that have.

use super::agenda::Candidate;
use crate::model::{Cell, Dose, Model};
use crate::solution::{Level, Solution, SolutionDraws, Uptakes, Wait};

pub struct CandidateSource<'a> {
    /// Its index among the sources.
    place: u8,
    /// Its index among the model's species.
    pub species: usize,
    model: &'a Model,
    solution: &'a Solution,
    arrivals: Uptakes<'a>,
    /// The doses that are still to come.
    doses: &'a [Dose],
    /// The surface's open share b. It is `None` if every attempt is a candidate.
    share: Option<f64>,
    /// The number of arrivals at this level that were no attempt.
    wasted: usize,
    /// This many wasted arrivals are taken to cost as much as a change of level. Its factor is a choice.
    waste_per_change: usize,
    wait: Wait<'a>,
    lifetime: f64,
    /// A followed molecule is gone by then: at the end, or when a dose replaces a still solution.
    end: f64,
}

impl<'a> CandidateSource<'a> {
    /// `place` is its index among the sources. Unless it `is_thinned`, every attempt is a candidate.
    pub fn new(
        model: &'a Model,
        place: usize,
        (species, solution): (usize, &'a Solution),
        is_thinned: bool,
        draws: &mut SolutionDraws,
    ) -> Self {
        let values = &model.species[species];
        Self {
            place: place as u8,
            species,
            model,
            solution,
            arrivals: Uptakes::new(solution, draws),
            doses: values.schedule.doses_before(model.duration),
            share: is_thinned.then_some(1.0),
            wasted: 0,
            waste_per_change: solution.mode_count().pow(2) / 64,
            wait: Wait::new(solution, 1.0),
            lifetime: 1.0 / values.decay_rate,
            end: 0.0,
        }
    }

    /// The time of the next arrival or dose.
    #[inline]
    pub fn next_time(&self) -> f64 {
        match self.doses.first() {
            Some(dose) if dose.time < self.arrivals.time => dose.time,
            _ => self.arrivals.time,
        }
    }

    /// The molecule that arrives next, which is an attempt with the chance b/p; `None` if a dose
    /// comes first.
    #[inline(always)]
    pub fn take_next(&mut self, draws: &mut SolutionDraws) -> Option<Candidate> {
        if self.arrivals.time.is_infinite() {
            self.take_dose(draws);
            return None;
        }
        let due = self.due(self.arrivals.time, self.arrivals.level.share(), draws);
        self.wasted += usize::from(!self.is_attempt(due));
        self.arrivals.advance(draws);
        Some(due)
    }

    #[inline]
    pub fn is_attempt(&self, due: Candidate) -> bool {
        self.share.is_none_or(|share| f64::from(due.threshold) < share)
    }

    /// Takes note of the open share, and lowers the field's level where that pays.
    #[inline]
    pub fn see_share(&mut self, now: f64, share: f64, draws: &mut SolutionDraws) {
        // A user's surface may break its promise.
        let share = share.max(0.0);
        if Some(share) < self.share {
            self.share = Some(share);
            self.wait = Wait::new(self.solution, share);
        }
        if self.share == Some(0.0) {
            (self.arrivals.time, self.doses, self.end) = (f64::INFINITY, &[], 0.0);
        } else if self.wasted > self.waste_per_change && self.level() != self.arrivals.level {
            self.arrivals.change_level(now, self.level(), draws);
            self.wasted = 0;
        }
    }

    /// The next candidate of a molecule that is at the surface at `time`, unless it is gone first.
    /// Loss has no memory, so it is drawn anew for each wait.
    #[inline(always)]
    pub fn follow(&self, time: f64, draws: &mut SolutionDraws) -> Option<Candidate> {
        let wait = self.wait.draw(draws);
        let is_gone = time + wait >= self.end
            || (self.lifetime.is_finite() && draws.exponentials.next() * self.lifetime < wait);
        (!is_gone).then(|| self.due(time + wait, self.wait.share, draws))
    }

    fn level(&self) -> Level {
        self.share.map_or(Level::FULL, Level::above)
    }

    fn take_dose(&mut self, draws: &mut SolutionDraws) {
        let Some(&dose) = self.doses.split_off_first() else { return };
        let until = self.doses.first().map_or(self.model.duration, |next| next.time);
        self.end = if self.model.cell == Cell::Flow { self.model.duration } else { until };
        self.arrivals.dose(dose, self.level(), until, draws);
        self.wasted = 0;
    }

    /// A candidate that was drawn at the rate constant κ·`share`.
    #[inline]
    fn due(&self, time: f64, share: f64, draws: &mut SolutionDraws) -> Candidate {
        let threshold = if self.share.is_some() { draws.uniforms.next() * share } else { 0.0 };
        Candidate { time, threshold: threshold as f32, source: self.place }
    }
}
