//! When a molecule that is at the surface of a finite cell is next taken up.
//!
//! It starts the state yⱼ = wⱼ, so the transform of that time is 1 − 1/κF(q): mode k has the chance
//! 1/κμₖNₖ, and 1/κF(0) is left for being carried off. Until the *horizon* the molecule cannot have been
//! to the top and back, and the wait is that of an open cell. After it, only a few modes are left.

use super::modes::Modes;

/// Both the top before the horizon, and a mode that is left out after it, have a chance below e^(−this).
const UNLIKELY: f64 = 25.0;
/// This many modes are kept. Mode k decays at least at the rate D·(kπ/L)², so by the horizon mode 8 has
/// fallen by e^(−(8π)²/25), which is below e^(−25).
const LASTING: usize = 8;

/// Returns the horizon in seconds. A path covers the distance 2L within the time t with a chance of the
/// order of e^(−L²/Dt).
pub fn horizon(depth: f64, diffusivity: f64) -> f64 {
    depth * depth / (UNLIKELY * diffusivity)
}

/// The law of the rest of a wait that has outlasted the horizon.
pub struct Returns {
    /// The running sum of the modes' chances. What it lacks of 1 is the chance of being carried off.
    chances: [f64; LASTING],
    /// Each mode's mean wait in seconds, and last an infinite one for being carried off.
    means: [f64; LASTING + 1],
}

impl Returns {
    pub fn new(modes: &Modes, horizon: f64) -> Self {
        let (rates, mut sum) = (&modes.rates, 0.0);
        let sums: [f64; LASTING] = std::array::from_fn(|k| {
            sum += libm::exp(-rates[k] * horizon) / (rates[k] * modes.norms[k]);
            sum
        });
        Self {
            chances: sums.map(|partial| partial / (sum + modes.steady_speed)),
            means: std::array::from_fn(
                |k| if k < LASTING { 1.0 / rates[k] } else { f64::INFINITY },
            ),
        }
    }

    /// The mean of the exponential wait that a uniform number picks; infinite if the molecule leaves.
    #[inline]
    pub fn mean_wait(&self, uniform: f64) -> f64 {
        // Counting has no branch that could be mispredicted.
        let passed = self.chances.iter().filter(|&&chance| chance <= uniform).count();
        self.means[passed]
    }
}
