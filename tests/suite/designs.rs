//! From `sweep`, `cases`, `sample` and `--set` to points.

use serde_json::{Value, json};

use crate::support::{Frame, Sandbox};

/// The resolved spec in the folder's log must give the very same points.
fn points(mut changes: Value, flags: &str) -> Frame {
    changes["model"]["duration"] = json!(1);
    let sandbox = Sandbox::with(&changes);
    sandbox.run(&format!("run spec.json --out out {flags}")).exits(0);
    sandbox.run("run out/log/000000/spec.json --out out").exits(0).says("Nothing to compute");
    assert_eq!(sandbox.count("out/log"), 2);
    sandbox.table("out/points.parquet")
}

#[test]
fn ranges_are_linear_unless_log_and_whole_for_a_whole_key() {
    let range = |from, to, scale| json!({"from": from, "to": to, "points": 3, "scale": scale});
    assert_eq!(
        points(json!({"sweep": {"P": {"from": 0.1, "to": 0.3, "points": 3}}}), "")["P"],
        [0.1, 0.2, 0.3]
    );
    assert_eq!(
        points(json!({"sweep": {"lambda": range(1e-5, 1e-3, "log")}}), "")["decay_rate"],
        [1e-5, 1e-4, 1e-3]
    );
    assert_eq!(
        points(json!({"sweep": {"lattice_size": range(10.0, 100.0, "log")}}), "")["lattice_size"],
        [10.0, 32.0, 100.0]
    );
}

#[test]
fn cases_vary_together_and_are_crossed_with_the_sweep() {
    let cases = json!([{"dt": 0.1, "half_life": "1 h"}, {"engine": "pde"}]);
    let points =
        points(json!({"model": {"dt": 0.5}, "cases": cases, "sweep": {"P": [0.5, 1]}}), "");
    assert_eq!(points["P"], [0.5, 1.0, 0.5, 1.0]);
    assert_eq!(points["decay_rate"][1..3], [1.925_408_834_89e-4, 1.3e-4]);
    assert!(points["dt"][1] == 0.1 && points["dt"][2].is_nan());
}

#[test]
fn a_sample_fills_its_ranges_evenly_and_keeps_its_first_points() {
    let ranges = json!({"P": {"from": 1, "to": 65536, "scale": "log"}, "D": {"from": "10 um^2/s", "to": "26 um^2/s"}});
    let [few, more] =
        [16, 40].map(|count| points(json!({"sample": {"points": count, "ranges": ranges}}), ""));
    assert!(few == more.such_that("point", |point| point < 16.0));
    let sixteenths = [
        few["P"].iter().map(|&p| libm::log2(p)).collect(),
        Vec::from_iter(few["D"].iter().map(|d| d * 1e6 - 10.0)),
    ];
    for mut places in sixteenths {
        places.sort_by(f64::total_cmp);
        assert!(places.iter().enumerate().all(|(index, &place)| place as usize == index));
    }
}

#[test]
fn dotted_names_sweep_one_species_or_reaction() {
    let model = json!({
        "engine": "pde", "species": {"short": {}, "long": {"diameter": "3 nm"}},
        "reactions": {"join": {"equation": "short + short -> long", "rate": "1 /M/s"}},
    });
    let sweep = json!({"species.long.D": [1e-5, 2e-5], "reactions.join.rate": ["1e-15 mm^3/s"]});
    let points = points(json!({"model": model, "sweep": sweep}), "");
    assert_eq!(
        ["D_long", "D_short", "rate_join"].map(|name| &points[name]),
        [[1e-5, 2e-5], [5e-5; 2], [1e-15; 2]]
    );
}

#[test]
fn set_fixes_a_key_under_any_of_its_names_and_removes_its_axis() {
    let points = points(
        json!({"sweep": {"lambda": [0, 1], "P": [1, 2]}}),
        "--set decay_rate=3/min --set spacing=2nm",
    );
    assert_eq!(
        ["decay_rate", "P", "diameter"].map(|name| &points[name]),
        [[0.05; 2], [1.0, 2.0], [2.4; 2]]
    );
}

#[test]
fn a_sequence_counts_by_its_content() {
    let model = json!({"surface": "recorded", "side": "100 nm"});
    let points = points(
        json!({"model": model, "sweep": {"sequence": [[1, 2, 5], [1, 3], ["1", 2.0, 5]]}}),
        "",
    );
    assert_eq!(points.len(), 2);
}
