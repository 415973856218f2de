//! `record.structure`, through the command.

use serde_json::{Value, json};

use crate::convex::Convex;
use crate::support::{Frame, Sandbox, Study};

fn everything() -> Value {
    json!({"times": [0, 3, 20], "probes": ["own", "0 nm", "3 nm"], "pairs": {"to": "6 nm", "bins": 3}, "link": "1.5 nm", "molecules": true})
}

/// Every engine and kind of surface, with mixtures and desorption.
fn with_every_surface(record: Value) -> Value {
    let rods = json!({"surface": "plane", "side": "40 nm", "species.a.shape": "rod", "species.a.length": "4 nm"});
    json!({
        "replicates": 3,
        "model": {"duration": 20, "concentration": "5e12 /mm^3", "species": {"a": {"diameter": "1.2 nm"}, "b": {"diameter": "2 nm"}}},
        "cases": [
            {"lattice_size": 30}, {"lattice_size": 30, "engine": "pde"}, {"lattice_size": 30, "engine": "stepped", "dt": 0.05},
            {"lattice_size": 30, "surface": "honeycomb", "engine": "thinned", "edges": "free"},
            {"surface": "plane", "side": "40 nm", "engine": "thinned"}, {"surface": "plane", "side": "40 nm", "desorption_rate": 0.1},
            {"surface": "sphere", "sphere_diameter": "20 nm", "engine": "thinned"}, rods,
        ],
        "record": record,
    })
}

#[test]
fn it_changes_no_other_row_and_agrees_with_them() {
    let record = json!({"times": [0, 3, 20], "positions": true});
    let plain = Study::of(&with_every_surface(record));
    let study = Study::of(&with_every_surface(
        json!({"times": [0, 3, 20], "positions": true, "structure": everything()}),
    ));
    for table in ["events", "releases", "curves", "milestones", "ticks", "runs"] {
        assert!(plain.table(table) == study.table(table).without("t_span"), "{table}");
    }
    let (curves, layers) = (study.table("curves"), study.table("layers"));
    for row in 0..curves.len() {
        let of_run = |frame: &Frame| {
            frame.at("point", curves["point"][row]).at("replicate", curves["replicate"][row])
        };
        let bound = of_run(&layers).at("t", curves["t"][row]);
        assert_eq!(bound.len() as f64, curves["adsorbed"][row]);
        let events = of_run(&study.table("events"));
        assert!(
            bound["molecule"]
                .iter()
                .zip(&bound["x"])
                .all(|(&id, &x)| events["x"][id as usize] == x)
        );
    }
    // A point finds all that is not covered. On these lattices, a molecule covers only its own site.
    let points = study.table("openings").at("probe", 0.0);
    for (share, coverage) in points["open_share"].iter().zip(&curves["coverage"]) {
        assert!((share + coverage - 1.0).abs() < 1e-8, "{share} {coverage}");
    }
}

#[test]
fn the_summaries_follow_from_the_runs() {
    let study =
        Study::of(&with_every_surface(json!({"events": "none", "structure": everything()})));
    for (table, summary, column, rows) in [
        ("openings", "shielding", "open_share", 12),
        ("pairs", "correlation", "g", 9),
        ("clusters", "percolation", "largest", 3),
    ] {
        let (values, summary) = (study.table(table), study.table(&format!("{summary}.parquet")));
        assert_eq!(summary.len(), 8 * rows);
        for (row, &mean) in summary[&format!("{column}_mean")].iter().enumerate() {
            let runs = values.at("point", summary["point"][row]);
            let expected = runs.by_run(column).iter().map(|run| run[row % rows]).sum::<f64>() / 3.0;
            assert!(
                (mean - expected).abs() < 1e-12 || mean.is_nan() && expected.is_nan(),
                "{table} {row}"
            );
            assert_eq!(summary["t"][row], runs["t"][row % rows]);
        }
    }
    let (summary, percolation) =
        (study.table("summary.parquet"), study.table("percolation.parquet").at("t", 20.0));
    assert!(
        summary["spanned_fraction"][6].is_nan() && percolation["spanning_fraction"][6].is_nan()
    );
    assert_eq!(summary["spanned_fraction"][..5], percolation["spanning_fraction"][..5]);
    assert!(summary["t_span_q50"][0] < 20.0);
}

#[test]
fn a_cluster_spans_from_the_success_at_t_span_on() {
    let sandbox = Sandbox::with(&json!({
        "model": {"surface": "plane", "side": "60 nm", "diameter": "2 nm", "duration": 500},
        "record": {"structure": {"link": "1 nm"}},
    }));
    sandbox.run("run spec.json --out out").exits(0).says("t_span (s)");
    let (span, events) = (sandbox.table("out/runs")["t_span"][0], sandbox.table("out/events"));
    let before = events["t"][events["t"].iter().position(|&time| time == span).unwrap() - 1];
    let times = format!("--set record.structure.times=[{before},{span}]");
    sandbox
        .run(&format!("replay out --point 0 --replicate 0 --out again {times}"))
        .exits(0)
        .says("agrees");
    assert_eq!(sandbox.table("again/clusters")["spans"], [0.0, 1.0]);
    sandbox
        .run("replay out --point 0 --replicate 0 --out wider --set record.structure.link=2nm")
        .exits(0);
    assert!(sandbox.table("wider/runs")["t_span"][0] < span);
}

#[test]
fn the_end_of_a_run_that_stops_early_is_its_own() {
    let model = json!({"lattice_size": 20, "until_coverage": 0.2});
    let study = Study::of(
        &json!({"replicates": 4, "model": model, "record": {"structure": {"probes": ["0 nm"]}}}),
    );
    assert_eq!(study.table("openings")["t"], study.table("milestones").at("coverage", 0.2)["t"]);
    let summary = study.table("shielding.parquet");
    assert!(summary["t"][0].is_nan() && summary["open_share_mean"] == [0.8]);
}

#[test]
fn a_saturated_layer_is_closed_to_its_own_body() {
    for body in [json!({}), json!({"shape": "rod", "length": "3 nm"})] {
        let model = json!({"engine": "thinned", "surface": "plane", "side": "25 nm", "diameter": "2 nm", "lambda": 0, "duration": "inf"});
        let record = json!({"structure": {"probes": ["1.9 nm", "own"]}});
        let openings = Study::of(&json!({"model": model, "cases": [body], "record": record}))
            .table("openings");
        assert!(
            openings["open_share"][0] > 0.0 && openings["open_share"][1] == 0.0,
            "{:?}",
            &openings["open_share"]
        );
    }
}

#[test]
fn a_precision_can_aim_at_the_time_of_spanning_and_a_frozen_spec_runs_again() {
    let sandbox = Sandbox::with(&json!({
        "precision": {"of": "t_span_q50", "relative": 0.03},
        "model": {"engine": "thinned", "lattice_size": 20, "diameter": "1 nm", "concentration": "1e13 /mm^3"},
        "record": {"events": "none", "structure": everything()},
    }));
    sandbox.run("run spec.json --out out").exits(0);
    let summary = sandbox.table("out/summary.parquet");
    let [low, median, high] =
        ["_low", "", "_high"].map(|end| summary[&format!("t_span_q50{end}")][0]);
    assert!(summary["runs"][0] > 32.0 && (high - low) / 2.0 <= 0.03 * median);
    sandbox.run("run out/log/000000/spec.json --out again").exits(0);
    sandbox.run("merge again --out merged").exits(0);
    sandbox.assert_same("out", "merged");
    sandbox
        .run("run spec.json --out out --set record.structure.link=1nm")
        .exits(2)
        .says("record.structure");
}

#[test]
fn long_molecules_are_linked_by_the_gap_between_their_outlines() {
    for shape in ["rod", "ellipse", "rectangle"] {
        let model = json!({"surface": "plane", "side": "40 nm", "edges": "free", "diameter": "1 nm", "shape": shape, "length": "5 nm", "duration": 30});
        let record = json!({"structure": {"link": "0.7 nm", "molecules": true}});
        let study = Study::of(&json!({"model": model, "record": record}));
        let layer = study.table("layers");
        let body = |row: usize| Convex {
            shape,
            width: 1.0,
            length: 5.0,
            centre: [layer["x"][row], layer["y"][row]],
            angle: layer["angle"][row],
        };
        let mut labels = Vec::from_iter(0..layer.len());
        for (one, other) in (0..layer.len()).flat_map(|one| (0..one).map(move |other| (one, other)))
        {
            let (kept, lost) = (labels[one], labels[other]);
            if body(one).gap_to(&body(other)) <= 0.7 {
                labels.iter_mut().filter(|label| **label == lost).for_each(|label| *label = kept);
            }
        }
        let clusters = std::collections::BTreeSet::from_iter(labels).len();
        assert!(clusters > 3 && clusters + 10 < layer.len(), "{clusters} of {}", layer.len());
        assert_eq!(study.table("clusters")["clusters"], [clusters as f64]);
    }
}
