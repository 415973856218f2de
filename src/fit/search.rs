//! Finds the optimum, from a first guess that may be far off.

use rayon::prelude::*;

use super::descent::Descent;
use super::problem::{Accuracy, FINE, Problem, Trial};
use super::progress::Progress;

/// The tolerance of the mean field, while it only has to show the way.
const COARSE: f64 = 1e-4;
/// Starts lie within this factor of the guess, or anywhere in a range that the spec gives.
const REACH: f64 = 300.0;

/// The optimum, and where each start ended.
pub fn optimum(problem: &Problem, progress: &Progress) -> (Trial, Vec<Vec<f64>>) {
    let keys = problem.guesses.len();
    let (probes, starts) = (if keys == 0 { 0 } else { 24 << keys.min(5) }, 2 + 2 * keys);

    let stage = progress.stage("looking for starts", probes);
    let cost_at = |number: usize| {
        let cost = problem.cost(&problem.trial(
            probe(problem, number),
            None,
            Accuracy::Within(10.0 * COARSE),
        ));
        stage.advance();
        (cost, number)
    };
    let mut ranked: Vec<_> = (0..probes).into_par_iter().map(cost_at).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let chosen = ranked.iter().take(starts).map(|&(_, number)| probe(problem, number));
    let starts = Vec::from_iter([problem.guesses.clone()].into_iter().chain(chosen));

    let stage = progress.stage("fitting from each start", starts.len());
    let descend = |start: &Vec<f64>| {
        let end = Descent { problem, hold: None, tolerance: COARSE }.from(start);
        stage.advance();
        end
    };
    let mut ends: Vec<_> = starts.par_iter().map(descend).collect();
    ends.sort_by(|a, b| problem.cost(a).total_cmp(&problem.cost(b)));
    (polished(problem, &ends[0].logs), ends.into_iter().map(|end| end.logs).collect())
}

pub fn polished(problem: &Problem, start: &[f64]) -> Trial {
    Descent { problem, hold: None, tolerance: FINE }.from(start)
}

/// One point of a Sobol design.
fn probe(problem: &Problem, number: usize) -> Vec<f64> {
    let log = |key: usize| {
        let ([low, high], guess) = (problem.ranges[key], problem.guesses[key]);
        let [below, above] = problem.spec.free[key].is_given;
        let low = if below { low } else { low.max(guess - libm::log(REACH)) };
        let high = if above { high } else { high.min(guess + libm::log(REACH)) };
        low + (high - low) * f64::from(sobol_burley::sample(number as u32, key as u32, 0))
    };
    (0..problem.guesses.len()).map(log).collect()
}
