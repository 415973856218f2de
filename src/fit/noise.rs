//! How much worse than the best a fit may be, given noise that is correlated in time.
//!
//! Let a change of the constants move the fitted curves by u. Noise e then raises the misfit at the truth
//! above the best by (u·e)²/(u·u), so the 95% limit is 1.96²·uᵀΣu/uᵀu. Σ is not known. The residuals'
//! block means are compared with many *noise models* for it, each white noise plus a correlated part, by
//! their restricted likelihood, which allows for what the fit itself has removed (Patterson and Thompson,
//! Biometrika 58, 545 (1971), quoted second-hand). The limit is that of the mixture of all, so that doubt
//! about Σ widens it. A misfit of the mean field counts as slow noise.
//!
//! The grid of noise models and their prior chances are choices. What supports them is the test
//! `the_intervals_hold_the_truth_95_times_in_100`.

use rayon::prelude::*;

use super::descent::Effort;
use super::knots::BLOCKS;
use super::problem::{Accuracy, FINE, Problem, Trial};
use crate::math::root::Bracket;
use crate::math::{Basis, dot};

/// The correlation lasts this many blocks: from half a block to four whole curves.
const CORRELATION_LENGTHS: [f64; 9] = [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 256.0];
/// The correlated part has these multiples of the white part's variance.
const STRENGTHS: [f64; 9] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1e3, 1e5];
/// The prior chance that there is no correlated part.
const WHITE: f64 = 0.5;
/// A noise model is dropped if the logarithm of its chance is this far below the best one's. All 162
/// others together could then hold at most a thousandth of the chance.
const NEGLIGIBLE_LOG_CHANCE: f64 = 12.0;
/// An interval may miss the truth with this chance.
const MISS_CHANCE: f64 = 0.05;

pub struct Noise<'a> {
    problem: &'a Problem<'a>,
    /// Each curve's noise has this standard deviation, relative to that of all curves.
    relative_sds: Vec<f64>,
    /// In each curve, a weighted knot has this variance about its block's mean.
    fine_variances: Vec<f64>,
    /// Each noise model has a chance, and a covariance for each lag in blocks.
    models: Vec<(f64, Vec<f64>)>,
    /// The degrees of freedom are the number of blocks less the number of fitted values.
    freedom: f64,
}

/// One curve's block means, in units of its relative standard deviation.
struct Blocks {
    /// The directions in which the fit could move this curve alone, and all curves together.
    own: Vec<Vec<f64>>,
    shared: Vec<Vec<f64>>,
    residuals: Vec<f64>,
}

impl<'a> Noise<'a> {
    pub fn new(problem: &'a Problem, best: &Trial) -> Self {
        let (relative_sds, fine_variances) = relative_sds(problem, best);
        let means = |curve: usize, weighted: &[f64]| {
            let means = problem.curves[curve].knots.block_means(weighted);
            Vec::from_iter(means.iter().map(|mean| mean / relative_sds[curve]))
        };
        let directions = directions(problem, best).vectors;
        let blocks =
            Vec::from_iter(problem.curves.iter().enumerate().map(|(number, curve)| Blocks {
                own: curve.terms.vectors.iter().map(|term| means(number, term)).collect(),
                shared:
                    directions.iter().map(|one| means(number, &one[curve.rows.clone()])).collect(),
                residuals: means(number, &best.residuals[curve.rows.clone()]),
            }));
        let counts = blocks.iter().map(|one| one.residuals.len() as f64 - one.own.len() as f64);
        let freedom = (counts.sum::<f64>() - directions.len() as f64).max(1.0);

        let weigh = |(prior, shape): (f64, Vec<f64>)| {
            let (log_volume, squares) = whitened_fit(&shape, &blocks);
            let variance = (squares / freedom).max(f64::MIN_POSITIVE);
            let log_chance = libm::log(prior) - log_volume - freedom / 2.0 * libm::log(variance);
            (log_chance, Vec::from_iter(shape.iter().map(|part| variance * part)))
        };
        let mut models: Vec<_> = shapes().into_par_iter().map(weigh).collect();
        let top = models.iter().map(|one| one.0).fold(f64::MIN, f64::max);
        models.retain(|one| one.0 > top - NEGLIGIBLE_LOG_CHANCE);
        let total: f64 = models.iter().map(|one| libm::exp(one.0 - top)).sum();
        models.iter_mut().for_each(|one| one.0 = libm::exp(one.0 - top) / total);
        Self { problem, relative_sds, fine_variances, models, freedom }
    }

    /// Returns the *excess*: the rise of the misfit from `best` to `other`, as a share of its 95% limit.
    pub fn excess(&self, best: &Trial, other: &Trial) -> f64 {
        let change =
            Vec::from_iter(best.residuals.iter().zip(&other.residuals).map(|(a, b)| a - b));
        if other.misfit <= best.misfit || dot(&change, &change) == 0.0 {
            return 0.0;
        }
        (other.misfit - best.misfit) / self.limit_along(&change)
    }

    /// Returns an effort at which the errors of a descent are a hundredth of the limit or so.
    pub fn effort(&self, best: &Trial) -> Effort {
        /// The mean field may move the curves by this share of the distance that raises the misfit by
        /// the limit.
        const CURVE_ERROR: f64 = 0.02;
        /// A descent stops when a step gains less than this share of the limit.
        const LAST_GAIN: f64 = 2e-3;
        /// However noisy the data, a profile gets about three times the precision of the first search.
        const LEAST: Effort = Effort { tolerance: 1e-4, small_gain: 3e-4 };
        let (limit, size) = (
            self.limit_along(&best.signal),
            best.scale.abs() * dot(&best.signal, &best.signal).sqrt(),
        );
        let within = |value: f64, most: f64| if value > FINE { value.min(most) } else { FINE };
        Effort {
            tolerance: within(CURVE_ERROR * limit.sqrt() / size, LEAST.tolerance),
            small_gain: within(LAST_GAIN * limit / best.misfit, LEAST.small_gain),
        }
    }

    /// The 95% limit of the misfit's rise, where the fitted curves change by some multiple of this.
    fn limit_along(&self, change: &[f64]) -> f64 {
        let size = dot(change, change);
        let (mut by_lag, mut fine) = ([0.0; BLOCKS], 0.0);
        for (number, curve) in self.problem.curves.iter().enumerate() {
            let change = &change[curve.rows.clone()];
            let (means, sd) = (curve.knots.block_means(change), self.relative_sds[number]);
            fine +=
                self.fine_variances[number] * (dot(change, change) - dot(&means, &means)).max(0.0);
            for (lag, sum) in by_lag.iter_mut().enumerate().take(means.len()) {
                *sum += sd * sd * dot(&means, &means[lag..]) * if lag == 0 { 1.0 } else { 2.0 };
            }
        }
        let variances = self
            .models
            .iter()
            .map(|(chance, shape)| (*chance, (dot(shape, &by_lag) + fine) / size));
        self.limit(&Vec::from_iter(variances))
    }

    /// Returns the square that a mixture of Student's laws passes with a chance of 5%. Each part of the
    /// mixture is given as its chance and its variance.
    fn limit(&self, mixture: &[(f64, f64)]) -> f64 {
        let nu = self.freedom;
        // Student's t is passed about as often as the normal z = (8ν + 1)/(8ν + 3)·√(ν·ln(1 + t²/ν)):
        // Wallace, Ann. Math. Statist. 30, 1121 (1959), quoted second-hand.
        let normal = |square: f64| {
            (8.0 * nu + 1.0) / (8.0 * nu + 3.0) * (nu * libm::log1p(square / nu)).sqrt()
        };
        let tail = |square: f64| -> f64 {
            let part = |&(chance, variance): &(f64, f64)| {
                chance * libm::erfc(normal(square / variance) / 2f64.sqrt())
            };
            mixture.iter().map(part).sum()
        };
        let largest = mixture.iter().map(|one| one.1).fold(f64::MIN_POSITIVE, f64::max);
        // These ends hold the limit unless nearly all of the chance is on far smaller variances. Twenty
        // bisections narrow their ratio of 10¹² to 1 + 3·10⁻⁵.
        let mut bracket = Bracket { low: 1e-9 * largest, high: 1e3 * largest };
        for _ in 0..20 {
            // `Mean::Geometric` multiplies the ends first, which underflows for data without noise.
            let middle = bracket.low.sqrt() * bracket.high.sqrt();
            bracket.narrow(middle, tail(middle) > MISS_CHANCE);
        }
        bracket.high
    }
}

/// Returns the directions in which the free keys and the scale move the curves.
fn directions(problem: &Problem, best: &Trial) -> Basis {
    let of_key = |key: usize| {
        let nudged =
            problem.trial(problem.nudge(&best.logs, key).0, Some(best.scale), Accuracy::Like(best));
        nudged.signal.iter().zip(&best.signal).map(|(there, here)| there - here).collect()
    };
    let of_scale = problem.spec.scale_range.map(|_| best.signal.clone());
    of_scale.into_iter().chain((0..best.logs.len()).map(of_key)).collect()
}

/// Returns each curve's relative standard deviation, and its variance within blocks. The first comes
/// from the steps between block means. It is drawn toward that of all curves, the more so the fewer
/// blocks it has.
fn relative_sds(problem: &Problem, best: &Trial) -> (Vec<f64>, Vec<f64>) {
    /// The pooled value counts as this many blocks. It is a choice, a quarter of a long curve's.
    const POOLED_BLOCKS: f64 = 16.0;
    let (mut steps, mut fine_variances) = (Vec::new(), Vec::new());
    for curve in &problem.curves {
        let residuals = &best.residuals[curve.rows.clone()];
        let means = curve.knots.block_means(residuals);
        let squares = means.windows(2).map(|pair| (pair[1] - pair[0]) * (pair[1] - pair[0]));
        steps.push((squares.sum::<f64>(), (means.len() - 1) as f64));
        let within = (dot(residuals, residuals) - dot(&means, &means)).max(0.0);
        fine_variances.push(within / (residuals.len() - means.len()).max(1) as f64);
    }
    let pooled =
        steps.iter().map(|one| one.0).sum::<f64>() / steps.iter().map(|one| one.1).sum::<f64>();
    let sd = |&(squares, count): &(f64, f64)| {
        if pooled > 0.0 {
            ((squares / pooled + POOLED_BLOCKS) / (count + POOLED_BLOCKS)).sqrt()
        } else {
            1.0
        }
    };
    (steps.iter().map(sd).collect(), fine_variances)
}

/// Lists each noise model's prior chance, and its covariance by lag up to a factor. The correlated part
/// is rough, with an exponential kernel, or smooth, with a Gaussian one.
fn shapes() -> Vec<(f64, Vec<f64>)> {
    let shape = |power: f64, length: f64, strength: f64| {
        let at = |lag: usize| {
            f64::from(u8::from(lag == 0))
                + strength * libm::exp(-libm::pow(lag as f64 / length, power))
        };
        Vec::from_iter((0..BLOCKS).map(at))
    };
    let prior = (1.0 - WHITE) / (2 * CORRELATION_LENGTHS.len() * STRENGTHS.len()) as f64;
    let mut shapes = vec![(WHITE, shape(1.0, 1.0, 0.0))];
    for (power, length) in
        [1.0, 2.0].into_iter().flat_map(|power| CORRELATION_LENGTHS.map(|length| (power, length)))
    {
        shapes.extend(STRENGTHS.map(|strength| (prior, shape(power, length, strength))));
    }
    shapes
}

/// Fits by generalised least squares under one noise model. Returns ln √(det Σ · det XᵀΣ⁻¹X), and the sum
/// of squares.
fn whitened_fit(shape: &[f64], blocks: &[Blocks]) -> (f64, f64) {
    let factor = cholesky(shape);
    let whiten = |values: &Vec<f64>| {
        let mut white = Vec::with_capacity(values.len());
        for (value, row) in values.iter().zip(&factor) {
            white.push((value - dot(row, &white)) / row[white.len()]);
        }
        white
    };
    let (mut log_volume, mut joined) = (0.0, vec![Vec::new(); blocks[0].shared.len() + 1]);
    for curve in blocks {
        let own = Basis::from_iter(curve.own.iter().map(whiten));
        let diagonal =
            factor.iter().take(curve.residuals.len()).map(|row| libm::log(row[row.len() - 1]));
        log_volume += own.log_volume() + diagonal.sum::<f64>();
        for (column, values) in joined.iter_mut().zip(curve.shared.iter().chain([&curve.residuals]))
        {
            let mut white = whiten(values);
            own.remove_from(&mut white);
            column.extend(white);
        }
    }
    let mut residuals = joined.pop().unwrap_or_default();
    let shared = Basis::from_iter(joined);
    shared.remove_from(&mut residuals);
    (log_volume + shared.log_volume(), dot(&residuals, &residuals))
}

/// Returns the rows of L, where LLᵀ has these values by lag. Its first rows serve a curve with fewer
/// blocks.
///
/// nalgebra's Cholesky subtracts each product in turn, where this subtracts their sum. That rounds
/// differently, and would change the bits of every interval.
fn cholesky(shape: &[f64]) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for place in 0..shape.len() {
        let mut row = Vec::with_capacity(place + 1);
        for (column, earlier) in rows.iter().enumerate() {
            row.push((shape[place - column] - dot(&row, earlier)) / earlier[column]);
        }
        row.push((shape[0] - dot(&row, &row)).sqrt());
        rows.push(row);
    }
    rows
}
