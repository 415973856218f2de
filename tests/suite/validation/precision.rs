//! How often the final intervals of a precision hold the truth, stopping included.
//!
//! At a tiny P, each of 16 Langmuir sites is taken after an exponential time of its own, at the rate κca².
//! The coverage 0.25 comes with the fourth of those times, whose law is known and skewed.

use jamtime::Spec;
use jamtime::arrow::array::AsArray;
use jamtime::arrow::datatypes::{Float64Type, Int64Type};
use serde_json::{Value as Json, json};

use super::check::{Check, Value, exactly};
use super::merged;

const STUDIES: usize = 600;
const REACTIVITY: f64 = 1e-9;

/// The rate at which a site of 1 nm² is taken, at D = 5e-5 mm²/s and c = 1e12 /mm³.
fn rate() -> f64 {
    2.0 * REACTIVITY * (5e-5 / std::f64::consts::PI).sqrt()
}

/// The chance that at least 4 of the 16 sites are taken by this time.
fn reached_by(time: f64) -> f64 {
    let free = libm::exp(-rate() * time);
    let exactly = |(taken, ways): (u8, f64)| {
        ways * libm::pow(1.0 - free, taken.into()) * libm::pow(free, (16 - taken).into())
    };
    1.0 - (0..).zip([1.0, 16.0, 120.0, 560.0]).map(exactly).sum::<f64>()
}

/// Each point of the spec is a study with streams of its own, since a molar mass changes only those.
fn check(of: &str, truth: f64, duration: f64, widths: [Json; 2]) {
    let mut check = Check::new(format!("`precision` of `{of}`, in {STUDIES} studies"));
    for width in widths {
        let spec = json!({
            "model": {"engine": "thinned", "P": REACTIVITY, "D": 5e-5, "concentration": "1e12 /mm^3", "lattice_size": 4,
                      "diameter": "1 nm", "duration": duration},
            "sweep": {"molar_mass": {"from": "1 kDa", "to": "2 kDa", "points": STUDIES}},
            "record": {"events": "none", "times": [], "coverages": [0.25]},
            "precision": merged(json!({"of": of, "coverage": 0.25}), width),
        });
        let tables = Spec::parse(&spec.to_string()).unwrap().simulate_all().unwrap();
        let rows = tables.read("timescale").unwrap().concat().unwrap();
        let (column, runs) = (
            |name: &str| rows[name].as_primitive::<Float64Type>(),
            rows["runs"].as_primitive::<Int64Type>(),
        );
        let holds = |&study: &usize| match of {
            // Student's quantile is 1.96 + 2.4/(n − 1) to 0.2% from 32 runs on.
            "t_mean" => {
                let quantile = 1.96 + 2.4 / (runs.value(study) - 1) as f64;
                (column(of).value(study) - truth).abs() <= quantile * column("t_sem").value(study)
            }
            _ => (column(&format!("{of}_low")).value(study)
                ..=column(&format!("{of}_high")).value(study))
                .contains(&truth),
        };
        let share = (0..STUDIES).filter(holds).count() as f64 / STUDIES as f64;
        let typical = runs.values().iter().sum::<i64>() / STUDIES as i64;
        let found = Value { value: share, error: (0.95 * 0.05 / STUDIES as f64).sqrt() };
        println!(
            "{of}: {share:.3} of the intervals hold the truth, with {typical} runs on average"
        );
        check.value(
            &format!("share that holds the truth, at {typical} runs"),
            found,
            exactly(0.95),
        );
    }
    check.agrees();
}

#[test]
fn the_final_intervals_of_a_mean_hold_the_truth() {
    let mean = (13..=16).map(|free| 1.0 / (rate() * f64::from(free))).sum();
    check("t_mean", mean, 100.0 * mean, [0.13, 0.06].map(|share| json!({"relative": share})));
}

#[test]
fn the_final_intervals_of_a_median_hold_the_truth_though_some_runs_never_arrive() {
    let [mut early, mut late] = [0.0, 1.0 / rate()];
    for _ in 0..60 {
        let middle = (early + late) / 2.0;
        *if reached_by(middle) < 0.5 { &mut early } else { &mut late } = middle;
    }
    check("t_q50", early, 1.6 * early, [0.18, 0.08].map(|share| json!({"relative": share})));
}

#[test]
fn the_final_intervals_of_a_fraction_hold_the_truth() {
    let duration = 0.4 / rate();
    check(
        "reached_fraction",
        reached_by(duration),
        duration,
        [0.1, 0.045].map(|width| json!({"absolute": width})),
    );
}
