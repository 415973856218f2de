//! `merge`

use serde_json::json;

use crate::paper_case::paper_case;
use crate::support::Sandbox;

#[test]
fn a_merged_folder_equals_one_that_ran_it_all() {
    let sandbox = Sandbox::new();
    let record = json!({"positions": true, "profiles": [5]});
    for (name, replicates, values) in
        [("a", 4, json!([1, 2])), ("b", 6, json!([5, 1])), ("c", 3, json!([2, 7]))]
    {
        let changes = json!({"replicates": replicates, "model": {"lattice_size": 8}, "sweep": {"P": values}, "record": record});
        sandbox.write(&format!("{name}.json"), paper_case(&changes));
        sandbox.run(&format!("run {name}.json --out {name} --shards 2 --shard 1")).exits(0);
        for out in [name, "all"] {
            sandbox.run(&format!("run {name}.json --out {out}")).exits(0);
        }
    }
    let sources = || ["a", "b", "c"].map(|name| sandbox.files(name));
    let before = sources();
    sandbox.run("merge a b c --out merged").exits(0).says("Merged 19 runs").says("Left out 7 runs");
    sandbox.assert_same("all", "merged");
    assert!(sources() == before);

    let merged = sandbox.files("merged");
    sandbox.run("merge a b c --out merged").exits(0).says("Merged 0 runs");
    assert!(sandbox.files("merged") == merged);
    sandbox.run("merge b c --out a").exits(0);
    sandbox.assert_same("all", "a");
    for out in ["all", "merged"] {
        sandbox
            .run(&format!("run b.json --out {out} --set replicates=7"))
            .exits(0)
            .says("Computed 2 runs");
    }
    sandbox.assert_same("all", "merged");
}

#[test]
fn shards_from_separate_machines_merge_and_what_is_missing_stays_known() {
    let sandbox = Sandbox::with(&json!({"replicates": 9, "model": {"lattice_size": 8}}));
    for shard in 0..2 {
        sandbox.run(&format!("run spec.json --out {shard} --shards 3 --shard {shard}")).exits(0);
    }
    sandbox.run("merge 0 1 --out merged").exits(0).says("3 runs missing");
    assert_eq!(sandbox.run("status merged --json").exits(3).json()["resubmit"], json!([2]));
}

#[test]
fn folders_of_format_1_merge_with_new_ones_and_keep_their_version() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("format-1", "old");
    sandbox.run("run old/log/000000/spec.json --out new --set replicates=4").exits(0);
    sandbox.run("merge old new --out merged").exits(0);
    assert_eq!(sandbox.run("status merged --json").exits(0).json()["versions"]["0.1.0"], 12);
    assert_eq!(sandbox.table("merged/runs").len(), 16);
    sandbox.run("run merged/log/000000/spec.json --out merged").exits(0).says("Nothing to compute");
}

#[test]
fn what_cannot_be_pooled_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::with(&json!({"model": {"lattice_size": 8}}));
    sandbox.run("run spec.json --out a").exits(0);
    for (out, change, reason) in [
        ("b", "seed=4", "seed is 0 in a, and 4 in b"),
        ("c", "record.events=none", r#"record.events is "successes" in a, and "none" in c"#),
        ("d", r#"species={"x":{}}"#, r#"species is none in a, and ["x"] in d"#),
        ("e", "P=2", "e/ticks/part-000001.parquet is damaged"),
    ] {
        sandbox.run(&format!("run spec.json --out {out} --set {change}")).exits(0);
        if out == "e" {
            sandbox.write("e/ticks/part-000001.parquet", "x");
        }
        sandbox.run(&format!("merge a {out} --out merged")).exits(2).says(reason);
    }
    sandbox.run("merge a absent --out merged").exits(2).says("does not exist");
    sandbox.run("merge a --out b").exits(2).says("seed is 4 in b");
    sandbox.run("merge a --out ./a/inner").exits(2).says("one of the folders to merge");
    assert!(!sandbox.path("merged").exists() && !sandbox.path("a/inner").exists());
}

#[test]
fn no_spelling_of_out_lets_a_command_write_into_its_input() {
    let sandbox = Sandbox::with(&json!({"model": {"lattice_size": 5}}));
    sandbox.run("run spec.json --out a").exits(0);
    sandbox.run("run spec.json --out b --set P=2").exits(0);
    std::os::unix::fs::symlink("a/log", sandbox.path("link")).unwrap();
    let before = sandbox.files("a");
    for out in
        ["a/", "./a/.", "new/../a", "new/deep/../../a/sub", "link/..", "new/../link/../x", "b/../a"]
    {
        sandbox.run(&format!("merge a b --out {out}")).exits(2).says("one of the folders to merge");
    }
    for command in ["summarize b --out new/../a", "report b --out new/../a/summary.parquet"] {
        sandbox.run(command).exits(2).says("belongs to the output folder");
    }
    assert!(sandbox.files("a") == before && !sandbox.path("new").exists());
}
