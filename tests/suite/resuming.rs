//! Running again, extending a folder, and mending one.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::paper_case::paper_case;
use crate::support::{Outcome, Sandbox};

fn study() -> Value {
    json!({"replicates": 4, "model": {"lattice_size": 12}, "sweep": {"P": [1, 2]}})
}

fn finished() -> Sandbox {
    let sandbox = Sandbox::with(&study());
    sandbox.run("run spec.json --out out").exits(0).says("Computed 8 runs");
    sandbox
}

#[test]
fn the_same_command_computes_only_what_is_missing() {
    let sandbox = finished();
    let first_part = || fs::read(sandbox.path("out/events/part-000001.parquet")).unwrap();
    let before = first_part();
    sandbox.run("run spec.json --out out").exits(0).says("Nothing to compute");
    sandbox.write(
        "spec.json",
        paper_case(
            &json!({"replicates": 6, "model": {"lattice_size": 12}, "sweep": {"P": [1, 2, 3]}}),
        ),
    );
    sandbox.run("run spec.json --out out").exits(0).says("Computed 10 runs");
    sandbox.run("run spec.json --out fresh").exits(0);
    sandbox.assert_same("out", "fresh");
    assert!(first_part() == before);
    let manifest: Value =
        serde_json::from_slice(&fs::read(sandbox.path("out/manifest.json")).unwrap()).unwrap();
    assert_eq!(
        (&manifest["format_version"], &manifest["specs"][1]["replicates"]),
        (&json!(4), &json!(6))
    );
}

#[test]
fn an_edited_value_is_a_new_point_and_the_old_ones_are_kept() {
    let sandbox = finished();
    sandbox
        .run("run spec.json --out out --set P=2.00001")
        .exits(0)
        .says("Computed 4 runs")
        .says("Kept 2 points");
    let summary = sandbox.table("out/summary.parquet");
    assert_eq!((&summary["P"], &summary["runs"]), (&[1.0, 2.0, 2.00001][..], &[4.0; 3][..]));
}

#[test]
fn another_study_is_refused_with_the_difference_named() {
    let sandbox = finished();
    for (change, difference) in [
        ("seed=4", "seed is 0 there, and 4 in the spec"),
        ("record.events=none", r#"record.events is "successes" there, and "none" in the spec"#),
        (r#"species={"a":{}}"#, r#"species is none there, and ["a"] in the spec"#),
    ] {
        sandbox.run(&format!("run spec.json --out out --set {change}")).exits(2).says(difference);
    }
    assert_eq!(sandbox.count("out/log"), 2);
}

#[test]
fn a_folder_that_is_not_ours_is_left_alone() {
    let sandbox = Sandbox::with(&study());
    for (folder, file) in [("a", "thesis.tex"), ("b", "manifest.json"), ("c", "log/today.txt")] {
        sandbox.write(&format!("{folder}/{file}"), "{}");
        sandbox
            .run(&format!("run spec.json --out {folder}"))
            .exits(2)
            .says("is not a jamtime output folder");
        sandbox.run(&format!("summarize {folder}")).exits(2);
        assert_eq!(sandbox.count(folder), 1);
    }
}

#[test]
fn a_newer_format_a_lost_entry_and_a_stray_part_are_refused() {
    let sandbox = finished();
    fs::copy(sandbox.path("out/runs/part-000001.parquet"), sandbox.path("out/runs/copy.parquet"))
        .unwrap();
    sandbox
        .run("run spec.json --out out")
        .exits(2)
        .says("copy.parquet was not written for this folder");
    fs::remove_dir_all(sandbox.path("out/log/000000")).unwrap();
    sandbox.run("run spec.json --out out").exits(2).says("out/log/000000 is missing");
    sandbox.write("out/manifest.json", r#"{"program": "jamtime", "format_version": 5}"#);
    sandbox.run("status out").exits(2).says("format version 5");
}

#[test]
fn a_damaged_or_deleted_part_is_named_and_computed_again() {
    let sandbox = finished();
    sandbox.run("run spec.json --out fresh").exits(0);
    let harms: [fn(&Path, Vec<u8>); 3] = [
        |path, _| fs::remove_file(path).unwrap(),
        |path, bytes| fs::write(path, &bytes[..bytes.len() / 2]).unwrap(),
        |path, mut bytes| {
            bytes[99] ^= 1;
            fs::write(path, bytes).unwrap();
        },
    ];
    for (harm, table) in harms.into_iter().zip(["runs", "events", "curves"]) {
        let part =
            fs::read_dir(sandbox.path("out").join(table)).unwrap().next().unwrap().unwrap().path();
        harm(&part, fs::read(&part).unwrap());
        sandbox
            .run("status out")
            .exits(3)
            .says(&format!("{table}/{}", part.file_name().unwrap().display()));
        sandbox.run("summarize out").exits(0).says("unfinished");
        sandbox.run("run spec.json --out out").exits(0).says("Computed 8 runs");
        sandbox.run("status out").exits(0);
        sandbox.assert_same("out", "fresh");
    }
}

#[test]
fn lost_runs_of_points_that_left_the_spec_are_computed_again_too() {
    let sandbox = finished();
    sandbox.run("run spec.json --out out --set P=7").exits(0);
    let before = sandbox.table("out/events");
    fs::remove_file(sandbox.path("out/ticks/part-000001.parquet")).unwrap();
    sandbox.run("run spec.json --out out --set P=7").exits(0).says("Computed 8 runs");
    assert!(sandbox.table("out/events") == before);
}

#[test]
fn processes_with_the_same_work_leave_no_duplicates() {
    let sandbox = Sandbox::with(&json!({"replicates": 400, "sweep": {"lattice_size": [20, 40]}}));
    sandbox.run("run spec.json --out alone").exits(0);
    for checkpoint in ["60", "0.01"] {
        let command = format!("run spec.json --out {checkpoint} --checkpoint {checkpoint}");
        for child in [(); 3].map(|()| sandbox.spawn(&command)) {
            Outcome::of(child).exits(0);
        }
        sandbox.assert_same("alone", checkpoint);
    }
}

#[test]
fn parts_do_not_multiply_with_threads_or_runs() {
    let sandbox = Sandbox::with(&json!({"replicates": 6000, "model": {"lattice_size": 3}}));
    sandbox.run("run spec.json --out out --threads 16").exits(0);
    assert_eq!(
        ["out/runs", "out/curves", "out/staging"].map(|folder| sandbox.count(folder)),
        [1, 1, 0]
    );
}

#[test]
fn processes_with_different_specs_leave_current_summaries() {
    let sandbox = Sandbox::with(&study());
    for round in 0..15 {
        let start = |reactivity| {
            sandbox.spawn(&format!("run spec.json --out {round} --set P={reactivity}"))
        };
        for child in [1, 2, 3, 4].map(start) {
            Outcome::of(child).exits(0);
        }
        assert_eq!(sandbox.table(&format!("{round}/summary.parquet"))["runs"], [4.0; 4]);
    }
}

#[test]
fn a_side_run_does_not_hide_that_an_earlier_spec_is_unfinished() {
    let sandbox = Sandbox::with(&study());
    sandbox.run("run spec.json --out out --shards 8 --shard 0").exits(0);
    sandbox.run("status out").exits(3).says("The summaries are out of date");
    sandbox.run("run spec.json --out out --set P=5").exits(0);
    sandbox.run("status out").exits(0).says("Earlier specs lack 7 runs more");
    sandbox.run("summarize out").exits(0).says("unfinished");
    assert_eq!(sandbox.table("out/summary.parquet")["missing_runs"].iter().sum::<f64>(), 7.0);
}
