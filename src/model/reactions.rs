//! Reactions in solution, and their mass-action rate equations.

use super::Model;
use crate::math::spaced;

/// `first + second -> products`, with species by their index.
#[derive(Clone, Debug)]
pub struct Reaction {
    pub first: usize,
    pub second: Option<usize>,
    pub products: Vec<usize>,
    /// In 1/s with one reactant, and in mm³/s with two. For A + A, d[A]/dt = −2·rate·[A]².
    pub rate: f64,
}

impl Reaction {
    pub fn reactants(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.first).chain(self.second)
    }

    /// The net number of molecules of a species that one reaction makes.
    fn change(&self, species: usize) -> f64 {
        let made = self.products.iter().filter(|&&product| product == species).count();
        made as f64 - self.reactants().filter(|&reactant| reactant == species).count() as f64
    }

    /// Advances this reaction alone, exactly: its extent x obeys x' = k(a + νₐx)(b + νᵦx).
    fn advance(&self, concentrations: &mut [f64], time: f64) {
        let term = |species: usize| (concentrations[species].max(0.0), self.change(species));
        let (a, change_a) = term(self.first);
        let (b, change_b) = self.second.map_or((1.0, 0.0), term);
        let (drift_a, drift_b) = (self.rate * change_a * b, self.rate * change_b * a);
        let gap = (drift_a - drift_b).abs();
        let span = if gap > 0.0 { -libm::expm1(-gap * time) / gap } else { time };
        if a * b > 0.0 {
            // A denominator of zero is growth without bound.
            let extent = self.rate * a * b * span / (1.0 - drift_a.max(drift_b) * span).max(0.0);
            self.products.iter().for_each(|&product| concentrations[product] += extent);
            self.reactants().for_each(|reactant| concentrations[reactant] -= extent);
        }
    }
}

/// The rate equations of a well-mixed solution, with concentrations in 1/mm³.
pub struct Chemistry<'a>(pub &'a Model);

impl Chemistry<'_> {
    pub fn initial(&self) -> Vec<f64> {
        self.0.species.iter().map(|species| species.concentration).collect()
    }

    /// Advances the reactions. Taking them in turn, forwards and back, is of second order and
    /// stays stable however stiff they are.
    pub fn react(&self, concentrations: &mut [f64], time: f64) {
        if let Some((last, others)) = self.0.reactions.split_last() {
            others.iter().for_each(|reaction| reaction.advance(concentrations, time / 2.0));
            last.advance(concentrations, time);
            others.iter().rev().for_each(|reaction| reaction.advance(concentrations, time / 2.0));
        }
    }

    /// Advances reactions and decay.
    pub fn advance(&self, concentrations: &mut [f64], time: f64) {
        self.react(concentrations, time / 2.0);
        for (concentration, species) in concentrations.iter_mut().zip(&self.0.species) {
            *concentration *= libm::exp(-species.decay_rate * time);
        }
        self.react(concentrations, time / 2.0);
    }

    /// How often one molecule of a species reacts, in 1/s.
    pub fn reaction_frequency(&self, concentrations: &[f64], species: usize) -> f64 {
        let frequency = |reaction: &Reaction| {
            let as_first = f64::from(reaction.first == species)
                * reaction.second.map_or(1.0, |partner| concentrations[partner]);
            let as_second =
                f64::from(reaction.second == Some(species)) * concentrations[reaction.first];
            reaction.rate * (as_first + as_second)
        };
        self.0.reactions.iter().map(frequency).sum()
    }

    /// A coarse solution, good enough for scales and estimates: (time, concentrations) at
    /// log-spaced times up to the duration.
    pub fn outline(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let duration = self.0.duration;
        spaced(duration * 1e-8, duration, 64, true).scan((0.0, self.initial()), |state, time| {
            self.advance(&mut state.1, time - state.0);
            state.0 = time;
            Some(state.clone())
        })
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

    /// The highest `reaction_frequency` of any species, with all at their peaks.
    pub fn fastest_frequency(&self) -> f64 {
        let peaks = self.peaks();
        (0..peaks.len()).map(|species| self.reaction_frequency(&peaks, species)).fold(0.0, f64::max)
    }
}
