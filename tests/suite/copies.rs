//! Folders that were copied over each other, cleaned up, or littered.

use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{Outcome, Sandbox};

fn sandbox() -> Sandbox {
    Sandbox::with(&json!({"replicates": 2, "model": {"lattice_size": 8}}))
}

#[track_caller]
fn assert_every_command_refuses(sandbox: &Sandbox, spec: &str) {
    let before = sandbox.files("mixed");
    for command in [
        format!("run {spec} --out mixed"),
        format!("submit {spec} --out mixed --shards 2 --dry-run"),
        "status mixed".into(),
        "summarize mixed".into(),
        "report mixed --out page.html".into(),
        "upgrade mixed".into(),
        "merge mixed --out merged".into(),
    ] {
        sandbox.run(&command).exits(2).says("jamtime merge");
    }
    assert!(sandbox.files("mixed") == before);
}

#[test]
fn a_folder_that_another_was_copied_over_is_refused() {
    for other in
        ["--set P=5 --set replicates=10", "--set P=5", "--set seed=1", "--shards 2 --shard 1"]
    {
        let sandbox = sandbox();
        sandbox.run("run spec.json --out mixed").exits(0);
        sandbox.run("run spec.json --out mixed --set replicates=4").exits(0);
        sandbox.run(&format!("run spec.json --out other {other}")).exits(0);
        sandbox.copy("other", "mixed");
        assert_every_command_refuses(&sandbox, "spec.json");
    }
}

#[test]
fn so_is_a_mixture_of_format_1() {
    let sandbox = sandbox();
    sandbox.copy_fixture("format-1-unfinished", "mixed");
    sandbox.copy_fixture("format-1-other", "mixed");
    assert_every_command_refuses(&sandbox, "mixed/log/000000/spec.json");
}

#[test]
fn a_part_of_another_folder_is_not_taken_for_damage() {
    let sandbox = sandbox();
    sandbox.run("run spec.json --out mixed").exits(0);
    sandbox.run("run spec.json --out other --set P=5").exits(0);
    sandbox.copy("other/curves", "mixed/curves");
    assert_every_command_refuses(&sandbox, "spec.json");
}

#[test]
fn a_copy_that_has_grown_may_replace_its_original() {
    let sandbox = sandbox();
    sandbox.run("run spec.json --out home").exits(0);
    sandbox.copy("home", "cluster");
    sandbox.run("run spec.json --out cluster --set replicates=5").exits(0);
    sandbox.copy("cluster", "home");
    assert_eq!(sandbox.run("status home --json").exits(0).json()["done"], 5);
}

#[test]
fn a_new_folder_may_hold_logs_and_hidden_files_and_status_names_litter() {
    let sandbox = sandbox();
    for name in [".gitkeep", "run.log", "slurm-7_1.out", "job.o12.3"] {
        sandbox.write(&format!("out/{name}"), "");
    }
    sandbox.run("run spec.json --out out").exits(0);
    let litter = ["out/events/.DS_Store", "out/runs/._part-000001.parquet", "out/runs/Thumbs.db"];
    litter.iter().for_each(|path| sandbox.write(path, "x"));
    assert_eq!(sandbox.run("status out --json").exits(0).json()["strays"], json!(litter));
    sandbox.run("status out").says("out/events/.DS_Store is no part");
    sandbox.run("run spec.json --out out --set replicates=3").exits(0);
}

#[test]
fn summaries_survive_the_loss_of_any_table() {
    for table in ["events", "runs", "curves", "milestones", "ticks"] {
        let sandbox = sandbox();
        sandbox.run("run spec.json --out out").exits(0);
        let summaries = || {
            ["summary", "kinetics", "timescale", "t_k"]
                .map(|name| sandbox.table(&format!("out/{name}.parquet")))
        };
        let before = summaries();
        std::fs::remove_dir_all(sandbox.path("out").join(table)).unwrap();
        for command in ["summarize out", "report out"] {
            let outcome = sandbox.run(command).exits(0);
            outcome
                .says(&format!("{table}/part-000001.parquet is missing"))
                .says("jamtime run out/log/000000/spec.json --out out");
            assert!(summaries() == before, "{table}");
        }
        sandbox.run("run out/log/000000/spec.json --out out").exits(0).says("Computed 2 runs");
        assert!(summaries() == before && sandbox.count(&format!("out/{table}")) == 1);
    }
}

#[test]
fn the_first_summaries_need_no_events() {
    let sandbox = sandbox();
    sandbox
        .run("run spec.json --out out --shards 1 --shard 0 --set record.positions=true")
        .exits(0);
    std::fs::remove_dir_all(sandbox.path("out/events")).unwrap();
    sandbox.run("report out").exits(0).says("the summaries do not need it");
    assert_eq!(sandbox.table("out/summary.parquet")["runs"], [2.0]);
    assert!(
        std::fs::read_to_string(sandbox.path("out/report.html"))
            .unwrap()
            .contains("events/ is missing")
    );
}

#[test]
fn a_read_only_folder_is_summarized_and_reported_elsewhere() {
    use std::os::unix::process::CommandExt;
    let sandbox = sandbox();
    sandbox.run("run spec.json --out whole").exits(0);
    sandbox.run("run spec.json --out out --shards 1 --shard 0").exits(0);
    // Root may write anywhere, so it hands over to a user who can reach only a copy of the program.
    let prepare = "cp \"$0\" program && chmod a+rwx . && chmod -R a=rX out";
    let shell = |script| {
        Command::new("sh")
            .args(["-c", script, env!("CARGO_BIN_EXE_jamtime")])
            .current_dir(sandbox.path(""))
            .status()
    };
    assert!(shell(prepare).unwrap().success());
    let run = |arguments: &str| {
        let mut command = Command::new(sandbox.path("program"));
        if rustix::process::geteuid().is_root() {
            command.uid(65534);
        }
        command.args(arguments.split(' ')).current_dir(sandbox.path("")).env_clear();
        Outcome::of(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    };
    run("summarize out").exits(1).says("--out DIR");
    run("report out").exits(1).says("--out FILE");
    run("status out").exits(0);
    run("summarize out --out tables").exits(0).says("The summaries are in tables");
    run("report out --out pages/one.html").exits(0);
    run("summarize out --out whole").exits(2).says("belongs to the output folder");
    run("report out --out whole/summary.parquet").exits(2).says("belongs to the output folder");
    assert!(sandbox.table("tables/kinetics.parquet") == sandbox.table("whole/kinetics.parquet"));
    assert_eq!(sandbox.count("tables"), 4);
    assert!(
        std::fs::read_to_string(sandbox.path("pages/one.html"))
            .unwrap()
            .contains("2 runs at 1 point")
    );
    assert!(shell("chmod -R u+w out").unwrap().success());
}
