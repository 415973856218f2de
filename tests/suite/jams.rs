//! What the tables and the terminal say of runs that fill their surface, or that have no end.

use serde_json::{Value, json};

use crate::support::{Sandbox, Study};

/// Two samples of one law differ by more standard errors once in 16,000 comparisons.
const STANDARD_ERRORS: f64 = 4.0;

/// The share that has jammed by a time is binomial. It is compared at the end, and at quantiles that
/// a third sample gives, so that the times do not depend on the two samples.
#[test]
fn event_jams_as_often_and_as_early_as_thinned() {
    const RUNS: f64 = 300.0;
    for mut model in [
        json!({"surface": "plane", "side": "4 nm"}),
        json!({"surface": "sphere", "sphere_diameter": "2.2 nm"}),
        json!({"surface": "plane", "side": "3 nm", "edges": "free", "shape": "rod", "length": "1.4 nm"}),
    ] {
        (model["diameter"], model["lambda"], model["duration"]) =
            (json!("1 nm"), json!(0), json!(2e4));
        let sample = |engine: &str, seed: u32| {
            let record = json!({"events": "none", "times": [], "coverages": []});
            let cases = json!([{"engine": engine}]);
            let spec = json!({"seed": seed, "replicates": RUNS as u32, "model": model, "cases": cases, "record": record});
            let runs = Study::of(&spec).table("runs").at("jammed", 1.0);
            let mut times = runs["t_jam"].to_vec();
            times.sort_by(f64::total_cmp);
            times
        };
        let [event, thinned, third] =
            [sample("event", 0), sample("thinned", 0), sample("thinned", 1)];
        assert!((30..270).contains(&third.len()), "{model}: {}", third.len());
        for time in
            [1, 2, 3].map(|quarter| third[third.len() * quarter / 4]).into_iter().chain([2e4])
        {
            let [one, other] =
                [&event, &thinned].map(|times| times.partition_point(|&t| t <= time) as f64 / RUNS);
            let share = (one + other) / 2.0;
            let error = (2.0 * share * (1.0 - share) / RUNS).sqrt();
            assert!(
                (one - other).abs() < STANDARD_ERRORS * error,
                "{model} at {time} s: {one}, {other}"
            );
        }
    }
}

#[test]
fn a_full_plane_with_desorption_and_one_that_takes_point_molecules_do_not_jam() {
    let model = json!({"surface": "plane", "side": "2.1 nm", "diameter": "2 nm", "lambda": 0, "duration": 1e4});
    let cases = json!([{}, {"desorption_rate": 1e-12}, {"diameter": "0 nm"}, {"P": 0}]);
    let runs = Study::of(&json!({"model": model, "cases": cases})).table("runs");
    assert_eq!(
        (&runs["adsorbed"][..2], &runs["jammed"]),
        (&[1.0; 2][..], &[1.0, 0.0, 0.0, 0.0][..])
    );
}

#[test]
fn every_engine_gives_an_endless_run_the_times_of_thinned() {
    for more in [json!({}), json!({"schedule": [[0, 1], [5, 2]]})] {
        let mut model = json!({"lattice_size": 6, "lambda": 0, "duration": "inf"});
        model.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let sandbox =
            Sandbox::with(&json!({"model": model, "sweep": {"engine": ["thinned", "event"]}}));
        sandbox.run("run spec.json --out out").exits(0);
        let curves = sandbox.table("out/curves");
        let (times, bound) = (curves.by_run("t"), curves.by_run("adsorbed")[1]);
        assert_eq!((times[1], times[1][0]), (times[0], 1e-6));
        assert!(bound.chunk_by(PartialEq::eq).count() > 3);
        sandbox.run("report out").exits(0);
        let page = std::fs::read_to_string(sandbox.path("out/report.html")).unwrap();
        assert!(
            page.contains(r#""startsLinear":false"#) && !page.contains(r#""startsLinear":true"#)
        );
    }
    let finite = Study::of(&json!({"model": {"lattice_size": 6, "lambda": 0, "duration": 1e20}}));
    assert_eq!(finite.table("curves")["t"][0], 1e16);
}

/// Release 0.2.0 wrote the fixture, with two runs at each point: `event` on a plane that fills, an
/// endless run of `event` on a lattice, and `thinned` on the plane.
#[test]
fn an_old_folder_says_only_what_its_runs_tell() {
    let sandbox = Sandbox::new();
    ["old", "out"].iter().for_each(|folder| sandbox.copy_fixture("format-2-endless", folder));
    let printed = sandbox.run("summarize out").exits(0).says("0.2.0 or earlier").out;
    let jammed = printed.lines().skip(1).take(3).map(|row| row.split_whitespace().nth_back(3));
    assert!(jammed.eq(["?", "100%", "100%"].map(Some)), "{printed}");
    for name in ["summary.parquet", "kinetics.parquet"] {
        let [old, new] = ["old", "out"].map(|folder| sandbox.table(&format!("{folder}/{name}")));
        assert!(new.only(&old.names()) == old, "{name}");
    }

    let extend = "run old/log/000000/spec.json --set replicates=5 --json --out";
    let results = sandbox.run(&format!("{extend} out")).exits(0).json();
    assert_eq!(results["summary"][0]["jammed_fraction"], Value::Null);
    let results = sandbox.run(&format!("{extend} fresh")).exits(0).json();
    assert_eq!(results["summary"][0]["jammed_fraction"], 1.0);
    let [out, fresh] = ["out", "fresh"].map(|folder| sandbox.table(&format!("{folder}/runs")));
    let kept = ["point", "adsorbed", "attempts", "coverage"];
    assert!(
        out.such_that("point", |point| point < 2.0).only(&kept)
            == fresh.such_that("point", |point| point < 2.0).only(&kept)
    );

    let kinetics = sandbox.table("out/kinetics.parquet").at("point", 1.0);
    assert_eq!(kinetics["runs"], [&[3.0; 99][..], &[2.0; 99], &[5.0]].concat());
    assert!(kinetics["adsorbed_mean"].iter().all(|mean| mean.is_finite()));
    sandbox.run("report out").exits(0);
    let page = std::fs::read_to_string(sandbox.path("out/report.html")).unwrap();
    assert!(page.contains("0.2.0 or earlier") && !page.contains("NaN"));
}

#[test]
fn only_a_level_above_the_jam_is_blamed_for_a_missing_time_scale() {
    for (levels, warns) in [(json!([]), false), (json!([0.1, 0.9]), false), (json!([0.9]), true)] {
        let model =
            json!({"engine": "thinned", "lattice_size": 10, "lambda": 0, "duration": "inf"});
        let sandbox = Sandbox::with(&json!({"model": model, "record": {"coverages": levels}}));
        for command in
            ["run spec.json --out out", "run spec.json --out out --json", "summarize out"]
        {
            assert_eq!(sandbox.run(command).exits(0).err.contains("jams below"), warns, "{levels}");
        }
    }
}
