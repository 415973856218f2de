//! The concentration of one species, and the counter ∫κ·A·c(0,t)dt that dates its attempts.

use super::grid::GradedGrid;
use super::modes::{GridModes, Matrix};
use crate::math::lanes::{LANES, decay};
use crate::math::root::{Bracket, Mean};
use crate::math::simd::vectorized;
use crate::model::Model;

/// An attempt that has been located.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub time: f64,
    /// The time since the field's anchor, which is more precise than a difference of times.
    delay: f64,
}

/// The state is kept at an *anchor*, the latest success or change of α. Later times are computed
/// from there without changing it, so looking at the field never alters the run.
pub struct ConcentrationField<'a> {
    grid: &'a GradedGrid,
    /// The modes for α = 0 and for α = 1. Without reactions, their rates include decay.
    modes: [GridModes; 2],
    /// Turns amplitudes for this α into those for the other.
    switches: [Matrix; 2],
    alpha: usize,
    /// The product κ·A, in mm³/s, which turns c(0, t) into attempts per second.
    sweep_rate: f64,
    anchor: f64,
    amplitudes: Vec<f64>,
    /// How far the counter must rise from the anchor until the next attempt.
    target: f64,
    /// Room for what each mode adds to the counter, and to its rate.
    terms: [Vec<f64>; 2],
}

impl<'a> ConcentrationField<'a> {
    pub fn new(model: &Model, species: usize, grid: &'a GradedGrid) -> Self {
        let species = &model.species[species];
        let size = grid.heights.len();
        let mut modes = [0.0, species.rate_constant()]
            .map(|uptake| GridModes::new(grid, species.diffusivity, uptake));
        let decay_rate = if model.reactions.is_empty() { species.decay_rate } else { 0.0 };
        modes.iter_mut().flat_map(|modes| &mut modes.rates).for_each(|rate| *rate += decay_rate);
        let opening = Matrix::from_rows(
            size,
            modes[0].shapes.rows().map(|shape| modes[1].amplitudes(grid, shape)),
        );
        let closing = opening.transposed();
        Self {
            grid,
            amplitudes: modes[1].amplitudes(grid, &vec![species.concentration; size]),
            modes,
            switches: [opening, closing],
            alpha: 1,
            sweep_rate: species.rate_constant() * model.area,
            anchor: 0.0,
            target: 1.0,
            terms: [vec![0.0; size], vec![0.0; size]],
        }
    }

    pub fn absorbs(&self) -> bool {
        self.alpha == 1
    }

    /// Locates the next attempt, if it comes by `end`.
    pub fn next_attempt(&mut self, end: f64) -> Option<Attempt> {
        let horizon = end - self.anchor;
        let modes = &self.modes[self.alpha];
        let at_surface: f64 =
            self.amplitudes.iter().zip(&modes.at_surface).map(|(a, b)| a * b).sum();
        let mut delay = (self.target / (self.sweep_rate * at_surface).abs()).min(horizon);
        let mut bracket = Bracket { low: 0.0, high: f64::INFINITY };
        for _ in 0..200 {
            let (count, rate) = self.counter(delay);
            let shortfall = self.target - count;
            if shortfall > 0.0 && delay >= horizon {
                return None;
            }
            // One more step of Newton's method then roughly squares the relative error, to about 10⁻⁸.
            if shortfall.abs() < (1e-4 * rate * delay).min(1e-2) {
                delay = (delay + shortfall / rate).min(horizon);
                break;
            }
            bracket.narrow(delay, shortfall > 0.0);
            // Newton's method on logarithms, since the counter is close to a power of time.
            let guess = delay * libm::pow(self.target / count, count / (rate * delay));
            // A guess at the upper end would only repeat a trial.
            let is_new = guess < bracket.high && bracket.holds(guess);
            delay = if is_new { guess } else { bracket.middle(Mean::Arithmetic) }.min(horizon);
        }
        Some(Attempt { time: (self.anchor + delay).min(end), delay })
    }

    /// Sets α by the outcome of an attempt.
    pub fn note(&mut self, attempt: Attempt, success: bool) {
        if !success && !self.absorbs() {
            self.target += 1.0;
            return;
        }
        self.amplitudes = self.amplitudes_after(attempt.delay);
        (self.anchor, self.target) = (attempt.time, 1.0);
        if success != self.absorbs() {
            self.amplitudes = self.switches[self.alpha].combine(&self.amplitudes);
            self.alpha = usize::from(success);
        }
    }

    /// While α is 0, this passes over at most `most` failures that are safely before `until`.
    pub fn skip_failures(&mut self, most: u64, until: f64) -> u64 {
        let count = self.counter((until - self.anchor).max(0.0)).0;
        // The next attempt is at `target`. Adding 0.9 and not 1 leaves a tenth of an attempt as a margin.
        let skipped = ((count - self.target + 0.9) as u64).min(most);
        self.target += skipped as f64;
        skipped
    }

    /// The concentrations at the nodes, in 1/mm³.
    pub fn concentrations_at(&self, time: f64) -> Vec<f64> {
        self.modes[self.alpha].shapes.combine(&self.amplitudes_after(time - self.anchor))
    }

    /// Replaces the concentrations at `time`, and keeps the counter running.
    pub fn restart(&mut self, time: f64, concentrations: &[f64]) {
        self.target = (self.target - self.counter(time - self.anchor).0).max(1e-9);
        self.anchor = time;
        self.amplitudes = self.modes[self.alpha].amplitudes(self.grid, concentrations);
    }

    fn amplitudes_after(&self, delay: f64) -> Vec<f64> {
        let mut amplitudes = self.amplitudes.clone();
        vectorized(
            #[inline(always)]
            || {
                for (amplitude, rate) in amplitudes.iter_mut().zip(&self.modes[self.alpha].rates) {
                    *amplitude *= decay(rate * delay).0;
                }
            },
        );
        amplitudes
    }

    /// How far the counter has risen `delay` after the anchor, and how fast it is rising. With
    /// c(0, τ) = Σ aⱼ·φⱼ(0)·e^(−μⱼτ), its integral is Σ aⱼ·φⱼ(0)·(1 − e^(−μⱼτ))/μⱼ.
    fn counter(&mut self, delay: f64) -> (f64, f64) {
        let (modes, [counts, rates]) = (&self.modes[self.alpha], &mut self.terms);
        vectorized(
            #[inline(always)]
            || {
                let inputs = self.amplitudes.iter().zip(&modes.at_surface).zip(&modes.rates);
                for (((amplitude, at_surface), decay_rate), (count, rate)) in
                    inputs.zip(counts.iter_mut().zip(rates.iter_mut()))
                {
                    let (share, (left, gone)) = (amplitude * at_surface, decay(decay_rate * delay));
                    (*count, *rate) = (share * gone / decay_rate, share * left);
                }
            },
        );
        (self.sweep_rate * sum(counts), self.sweep_rate * sum(rates))
    }
}

/// Adds in lanes, so that the additions need not wait for each other.
fn sum(terms: &[f64]) -> f64 {
    let add = |sums: [f64; LANES], terms: &[f64; LANES]| {
        std::array::from_fn(|lane| sums[lane] + terms[lane])
    };
    terms.as_chunks::<LANES>().0.iter().fold([0.0; LANES], add).iter().sum()
}
