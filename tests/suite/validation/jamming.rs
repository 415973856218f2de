//! RSA alone: values that do not depend on how attempts are dated.

use serde_json::json;

use super::check::{Check, Sample, Value, exactly};
use super::curves;
use crate::support::Study;

#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn lattices_jam_at_the_known_coverages() {
    for (surface, diameter, value, error) in [
        ("square", 1.2, 0.364_132_3, 1e-7),
        ("honeycomb", 1.2, 0.379_139_44, 1e-8),
        ("triangular", 1.2, 0.231_35, 3e-5),
        ("square", 1.5, 0.186_982, 7e-6),
    ] {
        let model = json!({"surface": surface, "diameter": format!("{diameter} nm"), "lambda": 0, "duration": 1e6});
        let runs =
            Study::of(&json!({"replicates": 1500, "model": model, "record": {"events": "none"}}))
                .table("runs");
        assert!(runs["jammed"].iter().all(|&jammed| jammed == 1.0));
        let mut check = Check::new(format!("Jamming: {surface}, d = {diameter}a"));
        check.value("mean coverage", Sample::of(&runs["coverage"]).mean, Value { value, error });
        check.agrees();
    }
}

#[test]
fn the_square_lattice_follows_its_series() {
    const SITES: f64 = 300.0 * 300.0;
    let model = json!({"lattice_size": 300, "duration": 120});
    let events = Study::of(&json!({"replicates": 300, "model": model})).table("events");
    let coverage = |ks: &&[f64]| {
        assert!(ks[ks.len() - 1] > 0.1 * SITES);
        ks.partition_point(|&k| k <= 0.1 * SITES) as f64 / SITES
    };
    let found = Sample::of(&Vec::from_iter(events.by_run("k").iter().map(coverage)));
    let mut check = Check::new("Series: square, 0.1 attempts per site");
    check.value("mean coverage", found.mean, exactly(0.079_981_2));
    check.agrees();
}

#[test]
fn discs_approach_their_jamming_coverage() {
    let model = json!({"surface": "plane", "side": "25 nm", "diameter": "1 nm", "lambda": 0, "duration": 1.3e5});
    let curves = curves(model, 200, &[3.5e4, 1.3e5]);
    // θ = θ∞ − a/√k, through the two points of each run.
    let extrapolate = |(coverage, attempts): (&[f64], &[f64])| {
        let [early, late] = [attempts[0].sqrt(), attempts[1].sqrt()];
        (coverage[1] * late - coverage[0] * early) / (late - early)
    };
    let limits =
        curves.by_run("coverage").into_iter().zip(curves.by_run("attempts")).map(extrapolate);
    let mut check = Check::new("Jamming: discs, extrapolated in 1/√k");
    check.value(
        "mean coverage",
        Sample::of(&Vec::from_iter(limits)).mean,
        Value { value: 0.547_07, error: 1e-5 },
    );
    check.agrees();
}

#[test]
fn discs_fit_as_often_as_the_low_coverage_formula_says() {
    const DISC: f64 = std::f64::consts::FRAC_PI_4 / 1e4;
    let model = json!({"surface": "plane", "side": "100 nm", "diameter": "1 nm", "duration": 300});
    let study =
        Study::of(&json!({"replicates": 600, "model": model, "record": {"events": "attempts"}}));
    let events = study.table("events");
    let mut check = Check::new("Series: the chance that a disc fits");
    for band in [0.0..0.05, 0.05..0.1] {
        let excess = |(adsorbed, success): (&[f64], &[f64])| {
            let attempts = adsorbed
                .iter()
                .zip(success)
                .map(|(after, success)| ((after - success) * DISC, success));
            let in_band = attempts.filter(|(theta, _)| band.contains(theta));
            in_band
                .map(|(x, success)| success - (1.0 + x * (-4.0 + x * (3.3080 + x * 1.4069))))
                .sum()
        };
        let runs = events.by_run("adsorbed").into_iter().zip(events.by_run("success"));
        let what = format!("successes beyond the formula, coverage {} to {}", band.start, band.end);
        check.value(&what, Sample::of(&Vec::from_iter(runs.map(excess))).mean, exactly(0.0));
    }
    check.agrees();
}
