//! The modes of the solution above a surface with the rate constant κ.
//!
//! Let the concentration at the surface be c + Σ yⱼ − r·J, where yⱼ′ = −sⱼ·yⱼ − wⱼ·J and the uptake J is κ
//! times that concentration. The transform of J is then (c/q + Σ yⱼ/(q + sⱼ)) / F(q), with
//! F(q) = 1/κ + r + Σ wⱼ/(q + sⱼ). So J decays at the rates μ that solve F(−μ) = 0. There is one just above
//! each sⱼ, before the next.

use super::response::SurfaceResponse;
use crate::math::root::{Bracket, Mean};
use crate::math::simd::vectorized;

pub struct Modes {
    /// The shifts δₖ = μₖ − sₖ are kept, since a small κ makes them too small to get back from μₖ.
    shifts: Vec<f64>,
    /// The norms Nₖ = −F′(−μₖ) = Σ wⱼ/(sⱼ − μₖ)².
    pub norms: Vec<f64>,
    /// The rates μₖ at which the modes decay, in 1/s.
    pub rates: Vec<f64>,
    /// The steady uptake per concentration is 1/F(0), in mm/s. It is 0 in a closed cell.
    pub steady_speed: f64,
}

impl Modes {
    /// Finds all rates at once, by Newton's method on δ·F(−sₖ − δ), which is convex in δ.
    pub fn new(response: &SurfaceResponse, rate_constant: f64) -> Self {
        let SurfaceResponse { rates: poles, weights, resistance } = response;
        let (count, direct_resistance) = (poles.len(), 1.0 / rate_constant + resistance);
        // The last shift is at most Σw/(1/κ + r), so twice that brackets it.
        let beyond_last = 2.0 * weights.iter().sum::<f64>() / direct_resistance;
        let gaps = poles.windows(2).map(|pair| pair[1] - pair[0]).chain([beyond_last]);
        let mut brackets: Vec<Bracket> = gaps.map(|high| Bracket { low: 0.0, high }).collect();
        let mut shifts: Vec<f64> = (0..count)
            .map(|k| (weights[k] / direct_resistance).min(brackets[k].high / 2.0))
            .collect();
        let mut norms = vec![0.0; count];
        // The limit on the rounds is only a guard. The search ends once all shifts have 13 digits.
        for _ in 0..100 {
            let (others, slopes) = other_poles(response, &shifts);
            let mut has_converged = true;
            for k in 0..count {
                let (shift, rest) = (shifts[k], direct_resistance + others[k]);
                norms[k] = slopes[k] + weights[k] / shift / shift;
                // Only the upper end moves: on a convex function, Newton's method ends by falling
                // toward the root, and rounding may take its last step below an earlier trial.
                if shift * rest > weights[k] {
                    brackets[k].narrow(shift, false);
                }
                let newton = (weights[k] + shift * slopes[k] * shift) / (rest + shift * slopes[k]);
                shifts[k] = if brackets[k].holds(newton) {
                    newton
                } else {
                    Bracket { low: shift, ..brackets[k] }.middle(Mean::Arithmetic)
                };
                has_converged &= (shifts[k] - shift).abs() <= 1e-13 * shift;
            }
            if has_converged {
                break;
            }
        }
        let at_rest: f64 = weights.iter().zip(poles).map(|(weight, pole)| weight / pole).sum();
        let rates = poles.iter().zip(&shifts).map(|(pole, shift)| pole + shift).collect();
        Self { shifts, norms, rates, steady_speed: 1.0 / (direct_resistance + at_rest) }
    }

    /// Returns the residues aₖ = (c/μₖ − Σ yⱼ/(sⱼ − μₖ)) / Nₖ, so that J = c/F(0) + Σ aₖ·e^(−μₖt).
    pub fn amplitudes(&self, response: &SurfaceResponse, bulk: f64, state: &[f64]) -> Vec<f64> {
        let mut sums: Vec<f64> = self.rates.iter().map(|rate| bulk / rate).collect();
        vectorized(
            #[inline(always)]
            || {
                for (pole, value) in response.rates.iter().zip(state).filter(|(_, y)| **y != 0.0) {
                    for ((sum, own), shift) in
                        sums.iter_mut().zip(&response.rates).zip(&self.shifts)
                    {
                        *sum -= value / (pole - own - shift);
                    }
                }
            },
        );
        sums.iter().zip(&self.norms).map(|(sum, norm)| sum / norm).collect()
    }

    /// The inverse of `amplitudes`: yⱼ = −wⱼ·(c/F(0)sⱼ + Σ aₖ/(sⱼ − μₖ)).
    pub fn state(&self, response: &SurfaceResponse, bulk: f64, amplitudes: &[f64]) -> Vec<f64> {
        let steady = bulk * self.steady_speed;
        let mut sums: Vec<f64> = response
            .rates
            .iter()
            .map(|pole| if steady == 0.0 { 0.0 } else { steady / pole })
            .collect();
        let modes = response.rates.iter().zip(&self.shifts).zip(amplitudes);
        vectorized(
            #[inline(always)]
            || {
                for ((own, shift), amplitude) in modes.filter(|(_, a)| **a != 0.0) {
                    for (sum, pole) in sums.iter_mut().zip(&response.rates) {
                        *sum += amplitude / (pole - own - shift);
                    }
                }
            },
        );
        sums.iter().zip(&response.weights).map(|(sum, weight)| -weight * sum).collect()
    }
}

/// Returns, for each k, Σ wⱼ/(sⱼ − μₖ) and Σ wⱼ/(sⱼ − μₖ)², over all j but k.
fn other_poles(response: &SurfaceResponse, shifts: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut sums, mut slopes) = (vec![0.0; shifts.len()], vec![0.0; shifts.len()]);
    vectorized(
        #[inline(always)]
        || {
            for (pole, weight) in response.rates.iter().zip(&response.weights) {
                let roots = response.rates.iter().zip(shifts);
                for ((sum, slope), (own, shift)) in sums.iter_mut().zip(&mut slopes).zip(roots) {
                    let inverse = 1.0 / (pole - own - shift);
                    let term = if pole == own { 0.0 } else { weight * inverse };
                    *sum += term;
                    *slope += term * inverse;
                }
            }
        },
    );
    (sums, slopes)
}
