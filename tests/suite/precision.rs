//! A stated precision: the rows that it gives, however they come to be computed.

use std::time::Duration;

use jamtime::Spec;
use serde_json::{Value, json};

use crate::support::Sandbox;

/// Three points that need from a few dozen to several hundred replicates.
fn sweep() -> Value {
    json!({
        "replicates": 32,
        "model": {"engine": "thinned", "duration": 1e4},
        "sweep": {"lattice_size": [6, 12, 40]},
        "record": {"events": "none", "times": [1], "coverages": [0.1, 0.2, 0.5]},
        "precision": {"of": "t_q50", "coverage": 0.2, "relative": 0.1},
    })
}

#[test]
fn each_point_stops_once_its_interval_is_narrow_enough() {
    let sandbox = Sandbox::with(&sweep());
    sandbox.run("run spec.json --out out").exits(0).says("precise").says("t to 0.2 (s)");
    let (summary, times) = (
        sandbox.table("out/summary.parquet"),
        sandbox.table("out/timescale.parquet").at("coverage", 0.2),
    );
    assert_eq!([&summary["is_precise"], &summary["missing_runs"]], [[1.0; 3], [0.0; 3]]);
    assert!(summary["runs"][0] > 4.0 * summary["runs"][2], "{:?}", &summary["runs"]);
    for point in 0..3 {
        let [low, median, high] =
            ["t_q50_low", "t_q50", "t_q50_high"].map(|name| times[name][point]);
        assert!(low < median && median < high && (high - low) / 2.0 <= 0.1 * median);
    }
    sandbox.run("run spec.json --out out").exits(0).says("Nothing to compute");
    assert_eq!(sandbox.run("status out --json").exits(0).json()["precision"]["precise"], 3);

    let in_memory = Spec::load(sandbox.path("spec.json")).unwrap().simulate_all().unwrap();
    in_memory.export(sandbox.path("memory")).unwrap();
    assert!(sandbox.table("memory/summary.parquet") == summary);
    assert!(sandbox.table("memory/milestones.parquet") == sandbox.table("out/milestones"));
}

#[test]
fn the_rows_are_the_same_on_any_threads_and_shards_and_after_a_merge_or_a_tightening() {
    let sandbox = Sandbox::with(&sweep());
    let run = |arguments: &str| drop(sandbox.run(arguments).exits(0));
    run("run spec.json --out alone --threads 1");
    run("run spec.json --out threads --threads 5");
    run("run spec.json --out tightened --set precision.relative=20%");
    assert!(sandbox.table("tightened/runs").len() < sandbox.table("alone/runs").len());
    run("run spec.json --out tightened");
    // The tasks of an array may run one after another, or twice at once.
    run("run spec.json --out shards --shards 2 --shard 1");
    assert_eq!(sandbox.run("status shards --json").exits(3).json()["resubmit"], json!([0]));
    let twins = [0; 2].map(|_| {
        sandbox.spawn("run spec.json --out shards --shards 2 --shard 0 --checkpoint 0.002")
    });
    twins.into_iter().for_each(|twin| drop(crate::support::Outcome::of(twin).exits(0)));
    run("summarize shards");
    (0..2).for_each(|shard| {
        run(&format!("run spec.json --out part{shard} --shards 2 --shard {shard}"))
    });
    run("merge part1 part0 --out merged");
    for folder in ["threads", "tightened", "shards", "merged"] {
        sandbox.assert_same("alone", folder);
        run(&format!("status {folder}"));
    }
    sandbox
        .run("run spec.json --out wide --shards 5 --shard 0")
        .exits(0)
        .says("only 3 of the 5 shards");
}

#[test]
fn kills_change_no_row_and_an_unfinished_round_counts_as_missing() {
    let mut spec = sweep();
    spec["precision"]["relative"] = json!(0.04);
    let sandbox = Sandbox::with(&spec);
    sandbox.run("run spec.json --out undisturbed").exits(0);
    let all = sandbox.table("undisturbed/runs").len() as u64;
    for pause in (0..).map(|turn| Duration::from_secs_f64(0.005 * libm::pow(1.25, turn.into()))) {
        let mut child = sandbox.spawn("run spec.json --out out --checkpoint 0.002");
        std::thread::sleep(pause);
        child.kill().unwrap();
        if child.wait().unwrap().success() {
            break;
        } else if sandbox.count("out/runs") > 0 {
            let status = sandbox.run("status out --json").json();
            assert_eq!(status["missing"] == 0, status["done"] == all, "{status}");
        }
    }
    sandbox.assert_same("undisturbed", "out");
}

#[test]
fn a_folder_that_ends_with_a_round_still_lacks_the_next() {
    let sandbox = Sandbox::with(&sweep());
    sandbox.run("run spec.json --out whole").exits(0);
    sandbox.run("run spec.json --out out --set precision=null").exits(0);
    assert!(!sandbox.table("out/summary.parquet").names().contains(&"is_precise"));
    // This shard has no point, so it only enters the spec.
    sandbox.run("run spec.json --out out --shards 9 --shard 8").exits(0);
    sandbox.run("status out").exits(3).says("undecided").says("With later rounds");
    sandbox.run("summarize out").exits(0).says("The folder is unfinished");
    let summary = sandbox.table("out/summary.parquet");
    assert_eq!([summary["is_precise"][0], summary["missing_runs"][0]], [0.0, 46.0 - 32.0]);
    sandbox.run("submit spec.json --out out --shards 3 --dry-run").exits(0).says("--array=");

    std::fs::remove_file(sandbox.path("whole/milestones/part-000001.parquet")).unwrap();
    ["out", "whole"]
        .iter()
        .for_each(|out| drop(sandbox.run(&format!("run spec.json --out {out}")).exits(0)));
    sandbox.assert_same("whole", "out");
}

#[test]
fn a_point_that_cannot_be_precise_ends_and_says_why() {
    let sandbox = Sandbox::with(&sweep());
    let runs = |out: &str, flags: &str, words: &str| {
        sandbox
            .run(&format!("run spec.json --out {out} --set lattice_size=6 {flags}"))
            .exits(0)
            .says(words);
        sandbox.run(&format!("status {out}")).exits(0);
        let summary = sandbox.table(&format!("{out}/summary.parquet"));
        assert_eq!(summary["is_precise"], [0.0]);
        summary["runs"][0]
    };
    assert_eq!(
        runs("limit", "--set precision.max_replicates=50", "`max_replicates` came before"),
        50.0
    );
    assert_eq!(
        runs("never", "--set duration=0.1 --set precision.max_replicates=32", "never get there"),
        32.0
    );
    assert_eq!(
        runs("mean", "--set duration=600 --set precision.of=t_mean", "never get there"),
        32.0
    );
}

#[test]
fn plan_forecasts_the_runs_from_a_trial() {
    let sandbox = Sandbox::with(&sweep());
    let flags = "spec.json --set precision.of=t_mean --set precision.relative=0.04";
    let plan = sandbox.run(&format!("plan {flags} --json")).exits(0).json();
    sandbox.run(&format!("plan {flags}")).exits(0).says("By a trial at 3 points");
    sandbox.run(&format!("run {flags} --out out")).exits(0);
    // A variance from 32 skewed times has a relative error of about 0.35, and a round adds up to √2.
    let ratio = plan["precision"]["forecast_runs"].as_f64().unwrap()
        / sandbox.table("out/runs").len() as f64;
    assert!((1.0 / 4.0..4.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_precision_that_has_no_meaning_is_refused() {
    let sandbox = Sandbox::with(&sweep());
    for (set, words) in [
        ("precision.of=t_q95", "no mean, median or fraction of timescale.parquet"),
        ("precision.of=coverage_mean", "remove `coverage`"),
        ("precision.coverage=null", "add the level"),
        ("precision.coverage=0.25", "does not time the coverage 0.25"),
        ("precision.of=k_mean", "does not count attempts"),
        ("precision.relative=1", "give a share between 0 and 1"),
        ("precision.relative=null", "needs `relative` or `absolute`"),
        ("precision.absolute=1min", "has both"),
        ("precision.max_replicates=20", "the first round has 32"),
        ("engine=pde", "far too narrow to stop on"),
    ] {
        sandbox.run(&format!("plan spec.json --set {set}")).exits(2).says(words);
    }
    sandbox.run("plan spec.json --set replicates=5").exits(0).says("so the first round has 32");
}
