//! The log as JSON, and its settings.

use serde_json::{Value, json};

use crate::support::{Outcome, Sandbox};

/// Every line of standard error must be an object with a time.
fn lines(outcome: &Outcome) -> Vec<Value> {
    let lines = outcome.err.lines().map(|line| serde_json::from_str::<Value>(line).expect(line));
    lines.inspect(|line| assert!(line["timestamp"].as_str().unwrap().ends_with('Z'))).collect()
}

fn events<'a>(lines: &'a [Value], event: &str) -> Vec<&'a Value> {
    lines.iter().filter(|line| line["event"] == event).collect()
}

fn span<'a>(line: &'a Value, name: &str) -> &'a Value {
    line["spans"].as_array().unwrap().iter().find(|span| span["name"] == name).unwrap()
}

#[test]
fn a_shard_logs_its_start_progress_commits_warnings_and_end() {
    let sandbox = Sandbox::with(&json!({"replicates": 400, "sweep": {"P": [1, 1]}}));
    let arguments =
        "run spec.json --out out --shards 2 --shard 1 --checkpoint 0.002 --log-format json";
    let log = lines(&sandbox.run(arguments).exits(0));
    let (first, last) = (&log[0], &log[log.len() - 1]);
    assert_eq!(
        [&first["event"], &last["event"], &last["status"]],
        [&json!("start"), &json!("end"), &json!(0)]
    );
    assert!(log.iter().all(|line| span(line, "command")["pid"] == span(first, "command")["pid"]));
    assert!(
        log.iter()
            .any(|line| line["level"] == "WARN" && line["message"].to_string().contains("twice"))
    );

    let (commits, progress) = (events(&log, "commit"), events(&log, "progress"));
    assert_eq!(commits.len(), sandbox.count("out/runs"));
    assert_eq!(commits.iter().map(|line| line["runs"].as_u64().unwrap()).sum::<u64>(), 200);
    assert_eq!(progress[0]["total"], 200);
    for line in commits.into_iter().chain(progress) {
        assert_eq!(
            (&span(line, "shard")["index"], &span(line, "study")["folder"]),
            (&json!(1), &json!("out"))
        );
    }
}

#[test]
fn every_command_logs_json_even_when_it_fails() {
    let sandbox = Sandbox::with(&json!({}));
    for (arguments, status) in [("plan spec.json", 0), ("status absent", 2), ("run --nonsense", 2)]
    {
        let by_variable = sandbox.run_with(&[("JAMTIME_LOG_FORMAT", "json")], arguments);
        for outcome in [by_variable, sandbox.run(&format!("--log-format json {arguments}"))] {
            let log = lines(&outcome.exits(status));
            assert_eq!(events(&log, "end")[0]["status"], status);
            assert_eq!(log.iter().any(|line| line["level"] == "ERROR"), status != 0);
        }
    }
}

#[test]
fn the_finest_level_names_each_run() {
    let sandbox = Sandbox::with(&json!({"replicates": 3}));
    let outcome = sandbox
        .run_with(&[("JAMTIME_LOG", "trace")], "run spec.json --log-format json --threads 1");
    let log = lines(&outcome.exits(0));
    let replicates = events(&log, "run").into_iter().map(|line| &span(line, "run")["replicate"]);
    assert_eq!(Vec::from_iter(replicates), [0, 1, 2]);
}

#[test]
fn a_text_log_stays_quiet_and_names_an_unknown_setting() {
    let sandbox = Sandbox::with(&json!({"model": {"lattice_size": 5}}));
    assert_eq!(
        sandbox.run("run spec.json --threads 1").exits(0).err,
        "Computing 1 run on 1 thread\n"
    );
    assert_eq!(sandbox.run("run spec.json --quiet --out other").exits(0).err, "");
    for variable in ["JAMTIME_LOG", "JAMTIME_LOG_FORMAT"] {
        let outcome = sandbox.run_with(&[(variable, "loud")], "plan spec.json").exits(0);
        outcome.says(&format!("warning: {variable} is `loud`, which is ignored"));
    }
}

#[test]
fn run_tells_in_json_what_it_computed_and_what_the_summaries_hold() {
    let sandbox = Sandbox::with(
        &json!({"replicates": 6, "model": {"lattice_size": 10}, "sweep": {"P": [1, 2]}}),
    );
    let shard = sandbox.run("run spec.json --out out --json --shards 2 --shard 0").exits(0).json();
    assert_eq!(
        [&shard["shard"], &shard["shards"], &shard["summary"]],
        [&json!(0), &json!(2), &Value::Null]
    );
    let rest = sandbox.run("run spec.json --out out --json").exits(0).json();
    assert_eq!(rest["already_done"], shard["computed"]);
    assert_eq!(rest["computed"], 12 - shard["computed"].as_u64().unwrap());

    let (told, summary) = (&rest["summary"][1], sandbox.table("out/summary.parquet"));
    assert_eq!(told["values"], json!({"P": 2.0}));
    for name in ["adsorbed_mean", "coverage_mean", "coverage_sem", "jammed_fraction", "t_jam_q50"] {
        assert_eq!(told[name], summary[name][1], "{name}");
    }
    let times =
        sandbox.table("out/timescale.parquet").at("coverage", told["level"].as_f64().unwrap());
    assert_eq!(told["t_q50"], times["t_q50"][1]);
}
