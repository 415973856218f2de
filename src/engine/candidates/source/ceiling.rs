//! Candidates for an open share that can rise.
//!
//! The field and the followed molecules are drawn under a *ceiling*, a power of two that is not below the
//! share. When the share passes it, the field changes its level, which a Poisson field allows at any time. A
//! followed molecule is then drawn again, given all that is known of it: it has made no candidate at its own
//! ceiling since it was last at the surface. So a molecule with no further candidate is kept too, until it has
//! surely gone. Its decay is drawn only when it is next met, and so tells nothing of its path.

use super::{Candidate, CandidateSource, LIFETIMES};
use crate::model::{Cell, Model};
use crate::solution::{SolutionDraws, Wait};

/// The lowest `Level` is 2⁻¹²⁸.
const LAST_OCTAVE: u64 = 128;
/// The threshold of an entry that is no candidate, and only marks when its molecule has gone.
const GONE: f32 = f32::INFINITY;

pub struct Ceiling {
    /// The ceiling is 2^−octave.
    octave: u8,
    /// The highest share since the count of wasted candidates began.
    peak: f64,
    /// So many more of them are borne before a move, since a rise goes through all followed molecules.
    patience: usize,
    /// A molecule that was last at the surface so many seconds ago has gone.
    memory: f64,
    /// In a closed cell, its height is then settled, however much longer ago that was.
    mixing: f64,
    /// One that leaves a sphere in the open has never surely gone. It returns only about κR/D times, and so is
    /// followed at the full rate.
    follows_in_full: bool,
}

impl Ceiling {
    pub fn new(model: &Model, species: usize) -> Self {
        let values = &model.species[species];
        let crossing = values.depth * values.depth / values.diffusivity;
        // Under flow the slowest mode falls at the rate π²/4 in these units, and under a wall the next mode falls
        // faster than the first by at least π². Both times leave less than e⁻²⁴.
        let [flushing, mixing] = [(Cell::Flow, 10.0), (Cell::Closed, 3.0)].map(|(cell, factor)| {
            if model.cell == cell { factor * crossing } else { f64::INFINITY }
        });
        Self {
            octave: 0,
            peak: 0.0,
            patience: 0,
            memory: flushing.min(LIFETIMES / values.decay_rate),
            mixing,
            follows_in_full: model.cell == Cell::Open && model.curvature > 0.0,
        }
    }

    pub fn share(&self) -> f64 {
        f64::from_bits((1023 - u64::from(self.octave)) << 52)
    }

    /// The octave at which molecules are followed.
    fn followed_octave(&self) -> u8 {
        if self.follows_in_full { 0 } else { self.octave }
    }
}

impl CandidateSource<'_> {
    /// Takes note of the open share, and moves the ceiling where that is needed or pays. Returns whether the
    /// `followed` molecules must be drawn again.
    #[inline]
    pub fn see_any_share(
        &mut self,
        now: f64,
        share: f64,
        followed: usize,
        draws: &mut SolutionDraws,
    ) -> bool {
        /// A move costs at least as much as so many wasted candidates, and each costs as much as going through so
        /// many entries. Both numbers are choices.
        const LEAST_WASTE: usize = 256;
        const ENTRIES_PER_WASTE: usize = 16;
        let Some(ceiling) = &mut self.ceiling else { return false };
        let (must_rise, before) = (share > ceiling.share(), ceiling.followed_octave());
        (self.share, ceiling.peak) = (Some(share), ceiling.peak.max(share));
        if !must_rise && self.wasted <= LEAST_WASTE + self.waste_per_change + ceiling.patience {
            return false;
        }
        ceiling.octave = ((1f64.to_bits() - ceiling.peak.to_bits()) >> 52).min(LAST_OCTAVE) as u8;
        (ceiling.peak, ceiling.patience, self.wasted) = (share, followed / ENTRIES_PER_WASTE, 0);
        let after = ceiling.followed_octave();
        if after != before {
            self.wait = Wait::new(self.solution, ceiling.share());
        }
        if self.level() != self.arrivals.level {
            self.arrivals.change_level(now, self.level(), draws);
        }
        after < before
    }

    /// The next entry of a molecule that is at the surface.
    #[inline(always)]
    pub fn follow_under_ceiling<const N: usize>(
        &self,
        mut molecule: Candidate<N>,
        draws: &mut SolutionDraws,
    ) -> Option<Candidate<N>> {
        *molecule.since() = molecule.time;
        molecule.time += self.wait.draw(draws);
        self.entry(molecule, draws)
    }

    /// The candidate of an entry that is due, unless its molecule has gone or has lost all its groups.
    #[inline(always)]
    pub fn meet<const N: usize>(
        &mut self,
        mut due: Candidate<N>,
        draws: &mut SolutionDraws,
    ) -> Option<Candidate<N>> {
        if due.threshold == GONE {
            return None;
        }
        self.wasted += usize::from(!self.is_attempt(due));
        due.groups = self.survivors(due.groups, due.time - *due.since(), draws);
        (due.groups > 0).then_some(due)
    }

    /// Draws a molecule's path again at the present ceiling, if its own was lower.
    ///
    /// Each candidate of the new path is one at the old ceiling too, with the ratio of the two as its chance. A
    /// path with such a one before `now` did not happen, and is drawn anew. Its other early candidates lay above
    /// the old ceiling, and so were no attempts.
    pub fn draw_again<const N: usize>(
        &self,
        mut molecule: Candidate<N>,
        now: f64,
        draws: &mut SolutionDraws,
    ) -> Option<Candidate<N>> {
        let ceiling = self.ceiling.as_ref()?;
        let octaves = molecule.octave.saturating_sub(ceiling.followed_octave());
        if octaves == 0 {
            return Some(molecule);
        }
        let (ratio, since) = (libm::exp2(-f64::from(octaves)), *molecule.since());
        let start = since.max(now - ceiling.mixing);
        let mut latest = start;
        loop {
            molecule.time = latest + self.wait.draw(draws);
            if molecule.time >= now {
                break;
            }
            latest = if draws.uniforms.next() < ratio { start } else { molecule.time };
        }
        molecule.groups = self.survivors(molecule.groups, latest - since, draws);
        *molecule.since() = latest;
        self.entry(molecule, draws).filter(|molecule| molecule.groups > 0)
    }

    /// Completes the entry of a molecule whose next candidate has just been given its time.
    #[inline(always)]
    fn entry<const N: usize>(
        &self,
        mut molecule: Candidate<N>,
        draws: &mut SolutionDraws,
    ) -> Option<Candidate<N>> {
        let ceiling = self.ceiling.as_ref()?;
        let gone = self.end.min(*molecule.since() + ceiling.memory);
        molecule.octave = ceiling.followed_octave();
        if molecule.time < gone {
            molecule.threshold = self.threshold(self.wait.share, draws);
            return Some(molecule);
        }
        (molecule.time, molecule.threshold) = (gone, GONE);
        (molecule.octave > 0 && gone > *molecule.since()).then_some(molecule)
    }
}
