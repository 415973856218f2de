//! Arrivals and waits in a closed or flow cell that is filled once, from the modes of its solution.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::arrivals::{Arrivals, MeanCount};
use super::drawn::DrawnAttempts;
use super::molecule::Molecule;
use super::timing::AttemptTiming;
use crate::engine::Setup;
use crate::model::{Cell, Model};
use crate::solution::{Level, Solution, SolutionDraws, Uptakes, Wait};

/// Makes a value from each species' solution, and `None` for a species that makes no attempts.
fn by_species<'a, T>(
    setup: Setup<'a>,
    mut make: impl FnMut(usize, &'a Solution) -> T,
) -> Vec<Option<T>> {
    let mut all = Vec::from_iter(setup.model.species.iter().map(|_| None));
    setup.solutions().for_each(|(species, solution)| all[species] = Some(make(species, solution)));
    all
}

/// A molecule arrives with its first attempt.
pub struct FirstAttempts<'a> {
    model: &'a Model,
    uptakes: Vec<Option<Uptakes<'a>>>,
    draws: SolutionDraws,
}

impl<'a> FirstAttempts<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let (model, mut draws) = (setup.model, SolutionDraws::new(setup.streams, 0));
        let uptakes = by_species(setup, |species, solution| {
            let mut uptakes = Uptakes::new(solution, &mut draws);
            uptakes.dose(
                model.species[species].schedule.doses()[0],
                Level::FULL,
                model.duration,
                &mut draws,
            );
            uptakes
        });
        Self { model, uptakes, draws }
    }
}

impl Arrivals for FirstAttempts<'_> {
    /// A stream gives at most its steady flux, and a closed cell at most what an open one would.
    fn mean_count(&self) -> MeanCount {
        let (model, mut sum) = (self.model, MeanCount::default());
        for (index, species) in model.species.iter().enumerate() {
            let open = MeanCount::of(model, index, 1.0);
            if model.cell == Cell::Flow {
                let resistance =
                    1.0 / species.rate_constant() + species.depth / species.diffusivity;
                sum.linear += model.line_density(index) / resistance;
            } else {
                sum = MeanCount { root: sum.root + open.root, linear: sum.linear + open.linear };
            }
        }
        sum
    }

    fn are_over(&self) -> bool {
        self.uptakes.iter().flatten().all(|uptakes| uptakes.time.is_infinite())
    }

    #[inline]
    fn next_before(&mut self, species: usize, end: f64) -> Option<(f64, f64)> {
        let uptakes = self.uptakes[species].as_mut().filter(|uptakes| uptakes.time < end)?;
        let time = uptakes.time;
        uptakes.advance(&mut self.draws);
        // The field holds only those that have lived so far.
        let life = self.draws.exponentials.next() / self.model.species[species].decay_rate;
        Some((time, time + life))
    }
}

/// This many waits are drawn at once. A change would alter the bits of old specs.
const BATCH: usize = 128;

/// The waits of one species, drawn ahead.
struct Waits<'a> {
    law: Wait<'a>,
    drawn: [f64; BATCH],
    used: usize,
}

impl Waits<'_> {
    #[inline(always)]
    fn coming(&mut self, draws: &mut SolutionDraws) -> &[f64] {
        if self.used == BATCH {
            self.law.fill(&mut self.drawn, draws);
            // Released specs keep their bits, which took the last first.
            self.drawn.reverse();
            self.used = 0;
        }
        &self.drawn[self.used..]
    }
}

pub struct InCell<'a> {
    model: &'a Model,
    waits: Vec<Option<Waits<'a>>>,
    draws: SolutionDraws,
}

impl<'a> InCell<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let waits = by_species(setup, |_, solution| Waits {
            law: Wait::new(solution, 1.0),
            drawn: [0.0; BATCH],
            used: BATCH,
        });
        Self { model: setup.model, waits, draws: SolutionDraws::new(setup.streams, 1) }
    }
}

impl AttemptTiming for InCell<'_> {
    fn end(&self) -> f64 {
        self.model.duration
    }

    /// At first a molecule attempts as in the open. Under flow it then stops at κ/k_m more
    /// attempts, and in a closed cell it goes on at the rate κA/V.
    fn attempts_within(&self, span: f64) -> f64 {
        let of_species = |(index, waits): (usize, &Option<Waits>)| {
            let (wait, species) = (waits.as_ref()?.law, &self.model.species[index]);
            let open = (1.0 + FRAC_2_SQRT_PI * (span / wait.scale).sqrt()).min(1.0 / wait.escape);
            Some(match self.model.cell {
                Cell::Flow => open.min(1.0 + species.robin_coefficient() * species.depth),
                _ => open + span * species.rate_constant() / self.model.volume_per_area(index),
            })
        };
        self.waits.iter().enumerate().filter_map(of_species).fold(1.0, f64::max)
    }

    #[inline]
    fn arrive(&mut self, species: usize, time: f64, lost_at: f64) -> Molecule {
        Molecule { time, lost_at, rest_of_step: 0.0, species: species as u8 }
    }

    #[inline(always)]
    fn advance(&mut self, molecule: &mut Molecule) {
        let Some(waits) = &mut self.waits[usize::from(molecule.species)] else { return };
        molecule.time += waits.coming(&mut self.draws)[0];
        waits.used += 1;
    }

    #[inline]
    fn fail_until(&mut self, molecule: &mut Molecule, end: f64, drawn: &mut DrawnAttempts) {
        let Some(waits) = &mut self.waits[usize::from(molecule.species)] else { return };
        while molecule.time < end {
            waits.used +=
                drawn.add_series(&mut molecule.time, end, 1.0, waits.coming(&mut self.draws));
        }
    }
}
