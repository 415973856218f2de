//! What an ensemble tells beside its means: each species' count, intervals, shared noise and provenance.

use serde_json::{Value, json};

use crate::support::{Sandbox, Study};

#[test]
fn runs_and_the_summary_count_each_species() {
    let model = json!({"lattice_size": 12, "duration": 30, "species": {"a": {}, "b": {"P": 0.2}}});
    let study = Study::of(&json!({"replicates": 5, "model": model, "record": {"times": [30]}}));
    let [runs, curves, summary, kinetics] =
        ["runs", "curves", "summary.parquet", "kinetics.parquet"].map(|name| study.table(name));
    assert!(runs["adsorbed_a"] != runs["adsorbed_b"]);
    for name in ["adsorbed_a", "adsorbed_b"] {
        assert_eq!(runs[name], curves[name]);
        assert_eq!(summary[&*format!("{name}_sd")], kinetics[&*format!("{name}_sd")]);
    }
}

#[test]
fn common_streams_depend_on_the_seed_and_the_replicate_alone_and_belong_to_a_folder() {
    // A molar mass changes the point, and nothing that is drawn.
    let sweep = json!({"molar_mass": ["10 kDa", "20 kDa"]});
    let sandbox =
        Sandbox::with(&json!({"replicates": 3, "model": {"lattice_size": 12}, "sweep": sweep}));
    let jam_times = |out: &str, flags: &str| {
        sandbox.run(&format!("run spec.json --out {out} {flags}")).exits(0);
        sandbox.table(&format!("{out}/runs"))["t_jam"].to_vec()
    };
    let (own, common) = (jam_times("own", ""), jam_times("common", "--set common_streams=true"));
    assert!(own[..3] != own[3..] && common[..3] == common[3..] && common[0] != common[1]);
    assert!(jam_times("other", "--set common_streams=true --set seed=1") != common);
    for command in ["run spec.json --out common", "merge own common --out both"] {
        sandbox.run(command).exits(2).says("common_streams is");
    }
}

#[test]
fn the_log_says_how_a_commit_was_made_and_the_report_how_to_make_it_again() {
    let sandbox = Sandbox::with(&json!({"replicates": 3, "model": {"lattice_size": 5}}));
    sandbox.run("run spec.json --out out --threads 3").exits(0);
    let entry: Value =
        serde_json::from_slice(&std::fs::read(sandbox.path("out/log/000001/entry.json")).unwrap())
            .unwrap();
    let made = &entry["made"];
    assert_eq!(
        [&made["version"], &made["threads"]],
        [&json!(env!("CARGO_PKG_VERSION")), &json!(3)]
    );
    let time = chrono::DateTime::parse_from_rfc3339(made["time"].as_str().unwrap()).unwrap();
    assert!((chrono::Utc::now() - time.to_utc()).num_days() == 0);

    let page = jamtime::report(sandbox.path("out")).unwrap();
    assert!(
        page.contains(&format!("saved on {}", time.date_naive()))
            && page.contains("Phys. Rev. E 75")
    );
    let command = page.split("output folder: jamtime ").nth(1).unwrap().split('<').next().unwrap();
    assert!(
        sandbox
            .command(command)
            .current_dir(sandbox.path("out"))
            .output()
            .unwrap()
            .status
            .success()
    );
    sandbox.assert_same("out", "again");
}

#[test]
fn a_time_after_some_runs_have_stopped_has_no_statistics() {
    let model = json!({"engine": "thinned", "lattice_size": 10, "until_coverage": 0.2});
    let sandbox = Sandbox::with(
        &json!({"replicates": 40, "model": model, "record": {"times": [1, 550, 4800]}}),
    );
    sandbox
        .run("run spec.json --out out")
        .exits(0)
        .says("t to 0.2 (s)")
        .says("Runs stop at `until_coverage`");
    let (kinetics, stops) = (
        sandbox.table("out/kinetics.parquet"),
        sandbox.table("out/milestones").at("coverage", 0.2),
    );
    let running = stops.such_that("t", |time| time > 550.0).len() as f64 / 40.0;
    assert!(0.0 < running && running < 1.0);
    assert_eq!(
        [&kinetics["running_fraction"], &kinetics["runs"]],
        [[1.0, running, 0.0], [40.0; 3]]
    );
    assert_eq!(
        Vec::from_iter(kinetics["coverage_mean"].iter().map(|mean| mean.is_nan())),
        [false, true, true]
    );
    sandbox.run("report out").exits(0);
}
