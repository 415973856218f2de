//! When a molecule that is at the surface of a finite cell is next taken up.
//!
//! It starts the state yⱼ = wⱼ, so the transform of that time is 1 − 1/κF(q): mode k has the chance
//! 1/κμₖNₖ, and 1/κF(0) is left for being carried off. Until the *horizon* the molecule cannot have been
//! to the top and back, and the wait is that of an open cell. After it, only a few modes are left.

use super::modes::Modes;

/// Both the top before the horizon, and a mode that is left out after it, have a chance below e^(−this).
const UNLIKELY: f64 = 25.0;

/// In seconds. A way of 2L in the time t has a chance like e^(−L²/Dt).
pub fn horizon(depth: f64, diffusivity: f64) -> f64 {
    depth * depth / (UNLIKELY * diffusivity)
}

/// The law of the rest of a wait that has outlasted the horizon.
pub struct Returns {
    /// The running sum of the chances, each with its mean wait in seconds. Leaving comes first.
    outcomes: Vec<(f64, f64)>,
}

impl Returns {
    pub fn new(modes: &Modes, horizon: f64) -> Self {
        let lasting = modes
            .rates
            .iter()
            .zip(&modes.norms)
            .take_while(|(rate, _)| **rate * horizon < UNLIKELY);
        let mut outcomes = vec![(modes.steady_speed, f64::INFINITY)];
        let mut sum = modes.steady_speed;
        for (rate, norm) in lasting {
            sum += libm::exp(-rate * horizon) / (rate * norm);
            outcomes.push((sum, 1.0 / rate));
        }
        outcomes.iter_mut().for_each(|(chance, _)| *chance /= sum);
        Self { outcomes }
    }

    /// The mean of the exponential wait that a uniform number picks; infinite if the molecule leaves.
    #[inline]
    pub fn mean_wait(&self, uniform: f64) -> f64 {
        let picked = self.outcomes.iter().find(|(chance, _)| uniform < *chance);
        picked.map_or(f64::INFINITY, |&(_, mean)| mean)
    }
}
