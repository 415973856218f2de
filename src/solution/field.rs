//! The mean density of the molecules that the surface has not yet taken, as its rate constant changes.

use super::modes::Modes;
use super::{Level, Solution, apply_dose};
use crate::math::lanes::{LANES, decay};
use crate::math::simd::vectorized;

/// The uptake is `falling` − `rising`, in molecules per second. Each is a sum of decaying terms, so
/// their values at two times bound the uptake in between.
#[derive(Clone, Copy, Default)]
pub struct Flux {
    pub falling: f64,
    pub rising: f64,
    /// How fast the two together are shrinking, in 1/s².
    pub slope: f64,
}

impl Flux {
    pub fn net(self) -> f64 {
        self.falling - self.rising
    }
}

/// The state is kept at the latest change. An *age* is the time since then, which stays precise
/// however late in the run that was.
pub struct DensityField<'a> {
    solution: &'a Solution,
    modes: &'a Modes,
    /// The density c·A far from the surface or in the stream, in 1/mm. A closed cell has all of it in
    /// its state.
    bulk: f64,
    /// The terms of the uptake at age 0, in 1/s: the steady one, one for each mode, and zeros to fill
    /// whole lanes.
    amplitudes: Vec<f64>,
    /// Each term decays at its mode's rate plus λ, in 1/s. The rates increase up to the padding.
    rates: Vec<f64>,
}

impl<'a> DensityField<'a> {
    pub fn empty(solution: &'a Solution, level: Level) -> Self {
        Self::from_state(solution, level, 0.0, &vec![0.0; solution.mode_count()])
    }

    /// Returns what this field has become at some age, with another rate constant from then on.
    pub fn at_level(&self, age: f64, level: Level) -> Self {
        let (bulk, state) = self.state_at(age);
        Self::from_state(self.solution, level, bulk, &state)
    }

    /// Returns the field just after a dose that comes at some age, with another rate constant from then on.
    pub fn dosed(&self, age: f64, level: Level, factor: f64) -> Self {
        let solution = self.solution;
        let (old, mut state) = self.state_at(age);
        let bulk = apply_dose(solution.cell, state.iter_mut(), old, factor * solution.line_density);
        Self::from_state(solution, level, bulk, &state)
    }

    /// Returns the bulk density and the state yⱼ that `modes.rs` defines.
    fn state_at(&self, age: f64) -> (f64, Vec<f64>) {
        let mut left = self.amplitudes.clone();
        vectorized(
            #[inline(always)]
            || {
                left.iter_mut()
                    .zip(&self.rates)
                    .for_each(|(left, rate)| *left *= decay(rate * age).0)
            },
        );
        let bulk = self.bulk * decay(self.solution.decay_rate * age).0;
        (bulk, self.modes.state(&self.solution.response, bulk, &left[1..]))
    }

    pub fn flux(&self, age: f64) -> Flux {
        let terms =
            self.amplitudes.as_chunks::<LANES>().0.iter().zip(self.rates.as_chunks::<LANES>().0);
        let sums = vectorized(
            #[inline(always)]
            || {
                let [mut net, mut gross, mut slope] = [[0.0; LANES]; 3];
                // `decay` gives 0 beyond 50, so the faster terms add nothing.
                for (amplitudes, rates) in terms.take_while(|(_, rates)| rates[0] * age < 50.0) {
                    for lane in 0..LANES {
                        let term = amplitudes[lane] * decay(rates[lane] * age).0;
                        net[lane] += term;
                        gross[lane] += term.abs();
                        slope[lane] += term.abs() * rates[lane];
                    }
                }
                [net, gross, slope]
            },
        );
        let [net, gross, slope] = sums.map(|lanes| lanes.iter().sum::<f64>());
        Flux { falling: (gross + net) / 2.0, rising: (gross - net) / 2.0, slope }
    }

    fn from_state(solution: &'a Solution, level: Level, bulk: f64, state: &[f64]) -> Self {
        let modes = solution.modes(level);
        let mut amplitudes = modes.amplitudes(&solution.response, bulk, state);
        amplitudes.insert(0, bulk * modes.steady_speed);
        amplitudes.resize(amplitudes.len().next_multiple_of(LANES), 0.0);
        let mut rates: Vec<f64> =
            [0.0].iter().chain(&modes.rates).map(|rate| rate + solution.decay_rate).collect();
        rates.resize(amplitudes.len(), 0.0);
        Self { solution, modes, bulk, amplitudes, rates }
    }
}
