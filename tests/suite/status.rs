//! What `status` says of work in progress, and of summaries that lag behind.

use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::support::Sandbox;

fn status(sandbox: &Sandbox) -> Value {
    sandbox.run("status out --json").json()
}

#[test]
fn a_live_shard_is_shown_with_its_pace_and_is_not_to_be_resubmitted() {
    let sandbox = Sandbox::with(&json!({"replicates": 1e8, "model": {"lattice_size": 30}}));
    let mut shard =
        sandbox.spawn("run spec.json --out out --shards 3 --shard 1 --threads 1 --quiet");
    while sandbox.count("out/staging") == 0
        || sandbox.run("status out").out.split("a second").count() < 2
    {
        assert!(shard.try_wait().unwrap().is_none());
    }
    let (live, text) = (status(&sandbox), sandbox.run("status out"));
    let again = sandbox.run("submit spec.json --out out --shards 3 --dry-run");
    shard.kill().unwrap();
    shard.wait().unwrap();
    assert_eq!([&live["running"], &live["resubmit"]], [&json!([1]), &json!([0, 2])]);
    assert!(["runs_per_second", "seconds_left"].iter().all(|name| live[name].as_f64() > Some(0.0)));
    text.exits(3).says("Running now: shard 1, at").says("Shards to resubmit, of 3: 0,2");
    again.exits(0).says("not sent again: 1").says("--array=0,2");
    let dead = status(&sandbox);
    assert_eq!([&dead["running"], &dead["resubmit"]], [&json!([]), &json!([0, 1, 2])]);

    // Whether a process on another host lives is known only from the age of its file.
    let files = sandbox.files("out/staging");
    let (_, beat) = files.iter().find(|(path, _)| path.ends_with("progress.json")).unwrap();
    let elsewhere = "out/staging/jamtime_node7_1_0/progress.json";
    sandbox.write(elsewhere, beat);
    assert_eq!(status(&sandbox)["running"], json!([1]));
    let file = std::fs::File::options().write(true).open(sandbox.path(elsewhere)).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(600)).unwrap();
    assert_eq!(status(&sandbox)["running"], json!([]));
}

#[test]
fn summaries_are_stale_after_shards_extend_a_study() {
    let sandbox = Sandbox::with(&json!({"replicates": 2, "model": {"lattice_size": 5}}));
    for (command, is_stale) in [
        ("run spec.json --out out", false),
        ("run spec.json --out out --set replicates=4 --shards 1 --shard 0", true),
        ("summarize out", false),
    ] {
        sandbox.run(command).exits(0);
        assert_eq!(status(&sandbox)["summaries_stale"], is_stale, "{command}");
    }
}
