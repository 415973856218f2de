//! Finds the optimum, from a first guess that may be far off.

use rayon::prelude::*;

use super::descent::{Descent, Effort};
use super::problem::{Accuracy, FINE, Problem, Trial};
use super::progress::FitProgress;
use crate::math::dot;

/// The first descents only have to find the valleys, whose optima are then polished. These values are
/// choices that trade time against the risk of missing one.
const COARSE: Effort = Effort { tolerance: 3e-4, small_gain: 1e-3 };
/// Starts lie within this factor of the guess, or anywhere in a range that the spec gives. The manual
/// allows a guess to be 100 times off.
const REACH: f64 = 300.0;
/// A descent's end is polished if its misfit is within this factor of the least. It is a generous choice,
/// since the 95% limit is not known yet.
const COMPETITIVE: f64 = 2.0;
/// Two ends count as one optimum if all their logarithms agree to this, which is about 20% of each value.
const SAME_OPTIMUM: f64 = 0.2;

/// Returns the best optimum, and the others whose misfit comes near its own.
pub fn optimum(problem: &Problem, progress: &FitProgress) -> (Trial, Vec<Trial>) {
    let keys = problem.guesses.len();
    // A Sobol design is most even at a power of two. The sizes are choices: 32 points for one key, up
    // to 512.
    let (sobol_points, starts) = (if keys == 0 { 0 } else { 16 << keys.min(5) }, 2 + 2 * keys);

    let stage = progress.stage("looking for starts", sobol_points);
    // Ranking the starts needs even less precision than descending from them.
    let cost_at = |number: usize| {
        let cost = problem.cost(&problem.trial(
            sobol_point(problem, number),
            None,
            Accuracy::Within(10.0 * COARSE.tolerance),
        ));
        stage.advance();
        (cost, number)
    };
    let mut ranked: Vec<_> = (0..sobol_points).into_par_iter().map(cost_at).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let chosen = ranked.iter().take(starts).map(|&(_, number)| sobol_point(problem, number));
    let starts = Vec::from_iter([problem.guesses.clone()].into_iter().chain(chosen));

    let stage = progress.stage("fitting from each start", starts.len());
    let descend = |start: &Vec<f64>| {
        let end = Descent { problem, constraint: None, effort: COARSE }.from(start);
        stage.advance();
        end
    };
    let mut ends: Vec<_> = starts.par_iter().map(descend).collect();
    let by_cost = |one: &Trial, other: &Trial| problem.cost(one).total_cmp(&problem.cost(other));
    ends.sort_by(by_cost);
    // The mean field's coarse steps add about this much to the misfit.
    let coarse_error = ends[0].scale
        * ends[0].scale
        * dot(&ends[0].signal, &ends[0].signal)
        * COARSE.tolerance
        * COARSE.tolerance;
    let mut distinct = vec![&ends[0]];
    for end in
        ends.iter().take_while(|end| end.misfit <= COMPETITIVE * ends[0].misfit + coarse_error)
    {
        let is_near = |known: &&Trial| {
            known.logs.iter().zip(&end.logs).all(|(a, b)| (a - b).abs() < SAME_OPTIMUM)
        };
        distinct.extend((!distinct.iter().any(is_near)).then_some(end));
    }
    let mut optima: Vec<_> = distinct.par_iter().map(|end| polished(problem, &end.logs)).collect();
    optima.sort_by(by_cost);
    (optima.remove(0), optima)
}

pub fn polished(problem: &Problem, start: &[f64]) -> Trial {
    // With white noise, the descent stops at a gain of 0.003 variances, where the 95% limit is 3.84.
    let effort =
        Effort { tolerance: FINE, small_gain: (3e-3 / problem.knot_count() as f64).max(FINE) };
    Descent { problem, constraint: None, effort }.from(start)
}

/// Returns the logarithms of the free keys at one point of a Sobol design.
fn sobol_point(problem: &Problem, number: usize) -> Vec<f64> {
    let log = |key: usize| {
        let ([low, high], guess) = (problem.ranges[key], problem.guesses[key]);
        let [below, above] = problem.spec.free[key].is_given;
        let low = if below { low } else { low.max(guess - libm::log(REACH)) };
        let high = if above { high } else { high.min(guess + libm::log(REACH)) };
        low + (high - low) * f64::from(sobol_burley::sample(number as u32, key as u32, 0))
    };
    (0..problem.guesses.len()).map(log).collect()
}
