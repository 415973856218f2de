//! Reactions in solution, and their mass-action rate equations.

use super::stiff::Equations;
use super::{Model, stiff};
use crate::math::spaced;

/// `first + second -> products`, with species by their index.
#[derive(Clone, Debug)]
pub struct Reaction {
    pub first: usize,
    pub second: Option<usize>,
    pub products: Vec<usize>,
    /// The rate constant is in 1/s with one reactant, and in mm³/s with two. For A + A, d[A]/dt =
    /// −2·rate·[A]².
    pub rate: f64,
}

impl Reaction {
    pub fn reactants(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.first).chain(self.second)
    }

    /// Adds what this reaction does to each species when it goes by `extent`.
    fn apply(&self, extent: f64, mut add: impl FnMut(usize, f64)) {
        self.reactants().for_each(|species| add(species, -extent));
        self.products.iter().for_each(|&species| add(species, extent));
    }
}

/// The rate equations of a well-mixed solution, with concentrations in 1/mm³.
#[derive(Clone, Copy)]
pub struct Chemistry<'a>(pub &'a Model);

impl<'a> Chemistry<'a> {
    pub fn initial(&self) -> Vec<f64> {
        self.0.species.iter().map(|species| species.concentration).collect()
    }

    /// Advances reactions and decay. All become infinite if any grows without bound.
    pub fn advance(&self, concentrations: &mut [f64], time: f64) {
        if !self.0.reactions.is_empty() {
            return stiff::integrate(self, concentrations, time);
        }
        for (concentration, species) in concentrations.iter_mut().zip(&self.0.species) {
            *concentration *= libm::exp(-species.decay_rate * time);
        }
    }

    /// How often one molecule of a species reacts or decays, in 1/s.
    pub fn reaction_frequency(&self, concentrations: &[f64], species: usize) -> f64 {
        let frequency = |reaction: &Reaction| {
            let as_first = f64::from(reaction.first == species)
                * reaction.second.map_or(1.0, |partner| concentrations[partner]);
            let as_second =
                f64::from(reaction.second == Some(species)) * concentrations[reaction.first];
            reaction.rate * (as_first + as_second)
        };
        self.0.reactions.iter().map(frequency).sum::<f64>() + self.0.species[species].decay_rate
    }

    /// Gives (time, concentrations) over the run's last eight decades, at eight times in each. That
    /// coarse grid is a choice, and serves only scales and estimates.
    pub fn outline(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        self.outline_from(self.0.duration * 1e-8, 64)
    }

    pub fn outline_from(
        self,
        start: f64,
        times: usize,
    ) -> impl Iterator<Item = (f64, Vec<f64>)> + use<'a> {
        spaced(start, self.0.duration, times, true).scan(
            (0.0, self.initial()),
            move |state, time| {
                self.advance(&mut state.1, time - state.0);
                state.0 = time;
                Some(state.clone())
            },
        )
    }

    /// Roughly the largest concentration that each species reaches; infinite if it explodes.
    pub fn peaks(&self) -> Vec<f64> {
        let mut peaks = self.initial();
        if !self.0.reactions.is_empty() {
            for (_, concentrations) in self.outline() {
                for (peak, now) in peaks.iter_mut().zip(concentrations) {
                    *peak = if now.is_finite() { peak.max(now) } else { f64::INFINITY };
                }
            }
        }
        peaks
    }

    /// Returns the highest `reaction_frequency` of any species with all at their peaks, or 0 without
    /// reactions.
    pub fn fastest_frequency(&self) -> f64 {
        if self.0.reactions.is_empty() {
            return 0.0;
        }
        let peaks = self.peaks();
        (0..peaks.len()).map(|species| self.reaction_frequency(&peaks, species)).fold(0.0, f64::max)
    }
}

impl Equations for Chemistry<'_> {
    fn rates(&self, concentrations: &[f64], rates: &mut [f64]) {
        for (index, species) in self.0.species.iter().enumerate() {
            rates[index] = -species.decay_rate * concentrations[index];
        }
        for reaction in &self.0.reactions {
            let speed =
                reaction.reactants().map(|species| concentrations[species]).product::<f64>();
            reaction.apply(reaction.rate * speed, |species, change| rates[species] += change);
        }
    }

    fn slopes(&self, concentrations: &[f64], mut add: impl FnMut(usize, usize, f64)) {
        for (index, species) in self.0.species.iter().enumerate() {
            add(index, index, -species.decay_rate);
        }
        for reaction in &self.0.reactions {
            let mut against = |reactant: usize, partner: f64| {
                reaction
                    .apply(reaction.rate * partner, |species, slope| add(species, reactant, slope));
            };
            against(reaction.first, reaction.second.map_or(1.0, |second| concentrations[second]));
            if let Some(second) = reaction.second {
                against(second, concentrations[reaction.first]);
            }
        }
    }
}
