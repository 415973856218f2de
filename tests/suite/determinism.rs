//! A run's bits depend on the seed, the point's values and the replicate, and on nothing else.

use std::collections::HashSet;

use jamtime::Spec;
use serde_json::{Value, json};

use crate::paper_case::paper_case;
use crate::support::{Sandbox, Study};

/// Every engine, with and without a time step, and every simulated kind of surface.
fn variety() -> Value {
    json!({
        "replicates": 5,
        "model": {"duration": 200},
        "cases": [
            {}, {"dt": 0.01}, {"engine": "stepped", "dt": 0.05}, {"engine": "pde"},
            {"surface": "honeycomb", "edges": "free"},
            {"surface": "plane", "side": "50 nm", "diameter": "2 nm"},
            {"surface": "sphere", "sphere_diameter": "30 nm", "diameter": "2 nm"},
            {"engine": "thinned"},
            {"engine": "thinned", "surface": "plane", "side": "50 nm", "diameter": "2 nm", "duration": "inf", "lambda": 0},
            {"engine": "thinned", "surface": "sphere", "sphere_diameter": "30 nm", "diameter": "2 nm"},
            {"cell": "flow", "transfer_coefficient": "2 um/s", "rinse_time": 100, "desorption_rate": 0.01},
            {"engine": "thinned", "cell": "closed", "depth": "20 um", "schedule": [[0, 1], [50, 9]]},
            {"engine": "thinned", "surface": "plane", "side": "20 nm", "shape": "rod", "diameter": "1 nm", "length": "3 nm", "duration": "inf", "lambda": 0},
            {"engine": "thinned", "surface": "plane", "side": "20 nm", "shape": "ellipse", "diameter": "1 nm", "length": "3 nm", "duration": "inf", "lambda": 0},
        ],
    })
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let sandbox = Sandbox::with(&variety());
    for threads in [1, 2, 7] {
        sandbox.run(&format!("run spec.json --threads {threads} --out {threads}")).exits(0);
        sandbox.assert_same("1", &threads.to_string());
        let bytes =
            |folder| std::fs::read(sandbox.path(&format!("{folder}/kinetics.parquet"))).unwrap();
        assert!(bytes(1) == bytes(threads));
    }
}

#[test]
fn every_instruction_set_of_this_cpu_gives_the_same_bits() {
    let sandbox = Sandbox::with(&variety());
    sandbox.run("run spec.json --out best").exits(0);
    let refusal = sandbox.run_with(&[("JAMTIME_SIMD", "mmx")], "run spec.json").exits(2).err;
    for level in refusal.split("one of ").nth(1).unwrap().trim().split(", ") {
        sandbox
            .run_with(&[("JAMTIME_SIMD", level)], &format!("run spec.json --out {level}"))
            .exits(0);
        sandbox.assert_same("best", level);
    }
}

/// A change here changes users' runs. It needs a new version, and the validation tests must hold.
#[test]
fn golden_values_pin_a_run_of_each_kind() {
    let spec = Spec::parse(&paper_case(&variety())).unwrap();
    let last_event = |point| spec.simulate(point, 0).unwrap().events().last().unwrap();
    let golden = [
        (1707, 199.88403633260717),
        (1789, 199.67),
        (1863, 199.35),
        (1734, 199.93944757302367),
        (4735, 199.73680569310915),
        (1013, 198.9576829214636),
        (5233, 197.86976085431758),
    ];
    assert_eq!(Vec::from_iter((0..golden.len()).map(last_event)), golden);
}

#[test]
fn a_point_keeps_its_runs_among_other_points_and_axes() {
    let alone =
        Study::of(&json!({"replicates": 3, "model": {"P": 2, "lattice_size": 20}})).table("events");
    for sweep in [
        json!({"P": [1, 2], "lattice_size": [10, 20]}),
        json!({"lattice_size": [20, 30], "D": ["50 um^2/s"], "P": [3, 2]}),
    ] {
        let study = Study::of(&json!({"replicates": 3, "sweep": sweep}));
        let point = study.table("points.parquet").at("P", 2.0).at("lattice_size", 20.0)["point"][0];
        let among = study.table("events").at("point", point);
        assert!(among["t"] == alone["t"] && among["k"] == alone["k"]);
    }
}

#[test]
fn no_two_runs_share_their_times() {
    let mut first_times = HashSet::new();
    for seed in [0, 1] {
        // The edges do not touch the time of the first attempt, so a shared stream would show.
        let sweep = json!({"edges": ["free", "periodic"]});
        let study = Study::of(
            &json!({"seed": seed, "replicates": 300, "model": {"duration": 5}, "sweep": sweep}),
        );
        first_times
            .extend(study.table("ticks").at("k", 1.0)["t"].iter().map(|time| time.to_bits()));
    }
    assert_eq!(first_times.len(), 1200);
}

#[test]
fn recording_more_never_changes_a_run() {
    let cases = json!([
        {}, {"engine": "stepped", "dt": 0.1}, {"engine": "pde"},
        {"surface": "plane", "side": "30 nm", "diameter": "2 nm", "lattice_size": null},
    ]);
    let study = |record| {
        Study::of(
            &json!({"replicates": 3, "model": {"lattice_size": 30}, "cases": cases, "record": record}),
        )
    };
    let little = study(json!({"times": [7], "coverages": [0.1]}));
    let much =
        study(json!({"events": "attempts", "positions": true, "profiles": [0.5, 33.3, 4800]}));
    assert!(
        little.table("runs") == much.table("runs") && little.table("ticks") == much.table("ticks")
    );
    let successes = much.table("events").at("success", 1.0).only(&little.table("events").names());
    assert!(little.table("events") == successes);
}

#[test]
fn a_surface_seed_gives_all_engines_one_sequence_and_a_recorded_surface_repeats_it() {
    let cases = json!([{}, {"dt": 1}, {"engine": "stepped", "dt": 1}, {"engine": "pde"}]);
    let model = json!({"surface_seed": 5, "lattice_size": 30, "lambda": 0, "duration": 2e4});
    let events =
        Study::of(&json!({"replicates": 2, "model": model, "cases": cases})).table("events");
    let sequences = events.by_run("k");
    assert!(sequences.len() == 8 && sequences.iter().all(|sequence| *sequence == sequences[0]));
    assert_ne!(events.by_run("t")[0], events.by_run("t")[1]);

    let model = json!({"surface": "recorded", "side": "30 nm", "sequence": sequences[0], "lambda": 0, "duration": 2e4});
    let recorded = Study::of(&json!({"model": model, "cases": cases}));
    assert!(recorded.table("events").by_run("k") == sequences[..4]);
    assert_eq!(recorded.table("runs")["coverage"], [1.0; 4]);
}

#[test]
fn the_library_gives_the_rows_of_the_command() {
    let changes = json!({"seed": 9, "replicates": 2, "sweep": {"lattice_size": [10, 20]}});
    let (study, spec) = (Study::of(&changes), Spec::parse(&paper_case(&changes)).unwrap());
    let (run, stored) = (spec.simulate(1, 1).unwrap(), |table| {
        study.table(table).at("point", 1.0).at("replicate", 1.0)
    });
    assert_eq!(Vec::from_iter(run.events().map(|(_, time)| time)), stored("events")["t"]);
    assert_eq!(
        Vec::from_iter(run.curve().map(|(_, coverage)| coverage)),
        stored("curves")["coverage"]
    );
    let totals = ["adsorbed", "attempts", "t_jam"].map(|name| stored("runs")[name][0]);
    assert_eq!([run.adsorbed() as f64, run.attempts() as f64, run.jam_time().unwrap()], totals);
    assert!(spec.simulate(2, 0).unwrap_err().is_bad_input());
}
