//! Specs at the edges, which once gave wrong or missing numbers in silence.

use serde_json::json;

use crate::support::{Sandbox, Study};

#[test]
fn a_sample_gives_each_whole_number_an_equal_share() {
    for (from, to) in [(5, 8), (8, 5)] {
        let ranges =
            json!({"lattice_size": {"from": from, "to": to}, "lambda": {"from": 0, "to": 1e-3}});
        let sample = json!({"points": 256, "ranges": ranges});
        let points =
            Study::of(&json!({"model": {"duration": 1}, "sample": sample})).table("points.parquet");
        // A Sobol design is exact on quarters.
        assert_eq!([5.0, 6.0, 7.0, 8.0].map(|size| points.at("lattice_size", size).len()), [64; 4]);
    }
}

#[test]
fn a_product_that_never_forms_has_no_say_in_jamming() {
    let species = json!({
        "A": {"concentration": "20 uM", "diameter": "2.1 nm", "molar_mass": "1 kDa"}, "Q": {"P": 0}, "B": {}, "C": {},
    });
    let model = json!({"concentration": "0 uM", "lambda": 0, "lattice_size": 12, "duration": "5 h", "species": species});
    for equations in [["A + Q -> B", "B -> C"], ["A + B -> 2 B", "C -> B"]] {
        let reactions = json!({"pair": {"equation": equations[0], "rate": "1 /M/s"}, "next": {"equation": equations[1], "rate": 1e-4}});
        let cases = json!([{"engine": "pde", "reactions": reactions}, {"engine": "stepped", "dt": 1, "reactions": reactions}]);
        let study = Study::of(&json!({"model": model, "cases": cases}));
        assert_eq!(study.table("runs")["jammed"], [1.0; 2]);
        assert!(study.table("curves")["mass"].iter().all(|mass| mass.is_finite()));
    }
}

/// Times are no matter for a test, but they follow from the attempts.
#[test]
fn plan_foresees_the_attempts_of_a_mixture_whose_smallest_species_is_slow() {
    for small in [
        json!({"concentration": "1 nM"}),
        json!({"P": 1e-6}),
        json!({"concentration": "0.1 uM", "lambda": 1}),
        json!({"concentration": "2 uM"}),
    ] {
        let species = json!({"big": {"diameter": "3 nm"}, "small": small});
        let model = json!({"concentration": "20 uM", "lambda": 0, "lattice_size": 30, "duration": "5 h", "species": species});
        let sandbox =
            Sandbox::with(&json!({"replicates": 5, "model": model, "record": {"events": "none"}}));
        let plan = sandbox.run("plan spec.json --json").exits(0).json();
        sandbox.run("run spec.json --out out").exits(0);
        for name in ["attempts", "adsorbed"] {
            let found = sandbox.table("out/summary.parquet")[&format!("{name}_mean")][0];
            let ratio = plan["derived"][name]["values"][0].as_f64().unwrap() / found;
            assert!((0.5..2.0).contains(&ratio), "{name} with {small}: {ratio}");
        }
    }
}

#[test]
fn every_run_that_jams_gets_a_time_scale() {
    let model = json!({"concentration": "20 uM", "lambda": 0, "duration": "10 h"});
    let cases = json!([
        {}, {"diameter": "10 nm"}, {"diameter": "60 nm", "surface": "honeycomb", "engine": "pde"},
        {"diameter": "9 nm", "lattice_size": 11}, {"diameter": "8 nm", "edges": "free"},
    ]);
    let sandbox = Sandbox::with(&json!({"replicates": 20, "model": model, "cases": cases}));
    let printed = sandbox.run("run spec.json --out out").exits(0).says("t to level (s)").out;
    assert!(
        printed.lines().skip(1).take(5).all(|row| row.split_whitespace().nth_back(2) != Some("-")),
        "{printed}"
    );
    assert_eq!(sandbox.table("out/milestones").by_run("t").len(), 100);
    let reached = sandbox.table("out/timescale.parquet").at("reached_fraction", 1.0);
    assert!((0..5).all(|point| reached.at("point", point.into()).len() > 3));

    let own = sandbox.run("run spec.json --out own --set record.coverages=0.2").exits(0);
    own.says("point 1 jams below the lowest of `record.coverages`");
}

#[test]
fn the_terminal_shows_how_many_point_molecules_are_bound() {
    let sandbox = Sandbox::with(
        &json!({"model": {"surface": "plane", "side": "100 nm", "diameter": "0 nm"}}),
    );
    let printed = sandbox.run("run spec.json --out out").exits(0).says("bound").out;
    assert!(
        printed.contains(&format!(" {} ", sandbox.table("out/runs")["adsorbed"][0])),
        "{printed}"
    );
}
