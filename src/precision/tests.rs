//! The rule for stopping, on values whose law is known. tests/suite/validation has it on real runs.

use super::*;
use crate::random::Stream;

fn precision(of: &str, width: Width, max_replicates: u32) -> Precision {
    Precision { aim: Aim { of: of.into(), coverage: Some(0.1) }, width, max_replicates }
}

/// The number of replicates at which a point stops, and why.
fn stop(precision: &Precision, values: &[f64]) -> (u32, Verdict) {
    let judged =
        precision.rounds(32).map(|end| (end, precision.judge(32, &values[..end as usize])));
    judged.into_iter().find(|(_, verdict)| *verdict != Verdict::Undecided).unwrap()
}

/// Exponential times, of which those above `cut` are never reached.
fn times(seed: u64, cut: f64) -> Vec<f64> {
    let mut stream = Stream::seeded(seed);
    (0..4000).map(|_| Some(stream.exponential()).filter(|&t| t < cut).unwrap_or(f64::NAN)).collect()
}

#[test]
fn rounds_grow_to_the_limit() {
    let rule = precision("t_mean", Width::Relative(0.1), 100);
    assert_eq!(Vec::from_iter(rule.rounds(32)), [32, 46, 66, 94, 100]);
    assert_eq!(
        [0, 32, 33, 99, 150].map(|runs| rule.round_holding(32, runs)),
        [32, 32, 46, 100, 150]
    );
}

#[test]
fn a_tighter_precision_never_stops_sooner() {
    for (seed, of) in (0..30).zip(["t_mean", "t_q50", "reached_fraction"].into_iter().cycle()) {
        let values = times(seed, if of == "t_mean" { f64::INFINITY } else { 2.0 });
        let ends = [0.5, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05]
            .map(|share| stop(&precision(of, Width::Relative(share), 4000), &values).0);
        assert!(ends.is_sorted() && ends[0] < ends[6], "{of}: {ends:?}");
    }
}

#[test]
fn what_runs_never_reach_is_given_up_or_ends_at_the_limit() {
    let end = |of, cut, width| stop(&precision(of, width, 4000), &times(1, cut));
    let usual = Width::Relative(0.05);
    assert_eq!(end("t_mean", 1.0, usual), (32, Verdict::Undefined));
    assert_eq!(end("t_q50", 0.0, usual), (32, Verdict::Undefined));
    // Here 39% and 50% of the runs arrive.
    assert!(matches!(end("t_q50", 0.5, usual), (..4000, Verdict::Undefined)));
    assert_eq!(end("t_q50", std::f64::consts::LN_2, usual), (4000, Verdict::AtLimit));
    assert_eq!(end("reached_fraction", 0.0, usual), (4000, Verdict::AtLimit));
    assert_eq!(end("reached_fraction", 0.0, Width::Absolute(0.06)), (32, Verdict::Precise));
}

#[test]
fn a_mean_of_zeros_has_no_relative_precision() {
    let rule = precision("k_mean", Width::Relative(0.2), 100);
    assert_eq!(
        [0.0, 5.0].map(|value| stop(&rule, &[value; 100])),
        [(100, Verdict::AtLimit), (32, Verdict::Precise)]
    );
}
