//! One species in solution: the field of molecules that have made no candidate, and the law of those
//! that have.

use super::Dice;
use super::agenda::Due;
use super::arrivals::Arrivals;
use crate::model::Model;
use crate::solution::{Level, Solution};

pub struct Source<'a> {
    /// Among the sources.
    place: u8,
    arrivals: Arrivals<'a>,
    /// b, the surface's open share.
    share: f64,
    /// Arrivals at this level that were no attempt, and how many cost as much as a change of level.
    wasted: usize,
    waste_per_change: usize,
    /// h = κ/D, and 1/R, in 1/mm.
    robin_coefficient: f64,
    curvature: f64,
    diffusivity: f64,
    lifetime: f64,
    end: f64,
}

impl<'a> Source<'a> {
    pub fn new(
        model: &Model,
        place: usize,
        species: usize,
        solution: &'a Solution,
        dice: &mut Dice,
    ) -> Self {
        let values = &model.species[species];
        Self {
            place: place as u8,
            arrivals: Arrivals::new(solution, Level::FULL, model.duration, dice),
            share: 1.0,
            wasted: 0,
            waste_per_change: solution.mode_count().pow(2) / 64,
            robin_coefficient: values.robin_coefficient(),
            curvature: model.curvature,
            diffusivity: values.diffusivity,
            lifetime: 1.0 / values.decay_rate,
            end: model.duration,
        }
    }

    pub fn next_arrival(&self) -> f64 {
        self.arrivals.time
    }

    /// The molecule that arrives next. It is an attempt with the chance b/p.
    #[inline]
    pub fn take_arrival(&mut self, dice: &mut Dice) -> Due {
        let due = self.due(self.arrivals.time, self.arrivals.level.share(), dice);
        self.wasted += usize::from(!self.is_attempt(due));
        self.arrivals.advance(dice);
        due
    }

    #[inline]
    pub fn is_attempt(&self, due: Due) -> bool {
        f64::from(due.threshold) < self.share
    }

    /// Takes note of the open share, and lowers the field's level where that pays.
    #[inline]
    pub fn see_share(&mut self, now: f64, share: f64, dice: &mut Dice) {
        // A user's surface may break its promise.
        self.share = self.share.min(share).max(0.0);
        if self.share == 0.0 {
            self.arrivals.time = f64::INFINITY;
        } else if self.wasted > self.waste_per_change {
            let level = Level::above(self.share);
            if level != self.arrivals.level {
                self.arrivals.change_level(now, level, dice);
                self.wasted = 0;
            }
        }
    }

    /// The next candidate of a molecule that is at the surface at `time`, unless it is gone first.
    ///
    /// This is the wait of `event` at the rate constant κb: (E/h′Z)²/2D with h′ = hb + 1/R, or on a
    /// sphere, with the chance 1/Rh′, for ever. Loss has no memory, so it is drawn anew for each wait.
    #[inline]
    pub fn follow(&self, time: f64, dice: &mut Dice) -> Option<Due> {
        let total = self.robin_coefficient * self.share + self.curvature;
        let wait = dice.waits.next() / (total * total * self.diffusivity);
        let is_gone = time + wait > self.end
            || (self.curvature > 0.0 && dice.uniforms.next() * total < self.curvature)
            || (self.lifetime.is_finite() && dice.exponentials.next() * self.lifetime < wait);
        (!is_gone).then(|| self.due(time + wait, self.share, dice))
    }

    /// A candidate that was drawn at the rate constant κ·`share`.
    #[inline]
    fn due(&self, time: f64, share: f64, dice: &mut Dice) -> Due {
        Due { time, threshold: (dice.uniforms.next() * share) as f32, source: self.place }
    }
}
