//! What the tables hold, in ordinary cases and at the edges.

use serde_json::json;

use crate::support::Study;

#[test]
fn the_per_run_tables_have_their_columns() {
    let species = json!({"a": {}, "b": {"diameter": "2 nm"}});
    let study = Study::of(
        &json!({"model": {"species": species, "duration": 9}, "record": {"profiles": [5], "positions": true}}),
    );
    for (table, columns) in [
        (
            "runs",
            "adsorbed adsorbed_a adsorbed_b attempts coverage jammed point replicate t_jam version",
        ),
        ("events", "adsorbed k molecule point replicate species success t x y z"),
        (
            "curves",
            "adsorbed adsorbed_a adsorbed_b attempts coverage coverage_a coverage_b mass point replicate t",
        ),
        ("milestones", "coverage k point replicate t"),
        ("ticks", "k point replicate t"),
        ("profiles", "molecules point replicate species t z_high z_low"),
    ] {
        assert_eq!(study.table(table).names().join(" "), columns);
    }
    let bound = study.table("events").at_text("species", "b").len() as f64;
    assert_eq!(study.table("curves")["adsorbed_b"].last(), Some(&bound));
    assert_eq!(study.table("points.parquet")["diameter_b"], [2.0]);
}

#[test]
fn curves_milestones_and_ticks_follow_from_the_attempts() {
    for model in [
        json!({}),
        json!({"dt": 0.1}),
        json!({"engine": "stepped", "dt": 0.1}),
        json!({"engine": "pde"}),
    ] {
        let record = json!({"events": "attempts", "times": [0.3, 0.7, 100, 4800]});
        let study = Study::of(&json!({"model": model, "record": record}));
        let [events, curves, milestones, ticks] =
            ["events", "curves", "milestones", "ticks"].map(|name| study.table(name));
        assert!(
            events["t"].is_sorted() && (1..).zip(&events["k"]).all(|(row, &k)| f64::from(row) == k)
        );
        for row in 0..curves.len() {
            let attempts =
                events["t"].partition_point(|&time| time <= curves["t"][row] * (1.0 + 1e-12));
            assert_eq!(
                [curves["attempts"][row], curves["adsorbed"][row]],
                [attempts as f64, events["adsorbed"][attempts - 1]]
            );
        }
        let seventh = events["adsorbed"].partition_point(|&bound| bound < 700.0);
        assert_eq!(milestones.at("coverage", 0.07)["t"], [events["t"][seventh]]);
        assert!(
            ticks["k"]
                .iter()
                .zip(&ticks["t"])
                .all(|(&k, &time)| events["t"][k as usize - 1] == time)
        );
    }
}

#[test]
fn mass_is_in_nanograms_per_square_centimetre() {
    let curves =
        Study::of(&json!({"model": {"molar_mass": "50 kDa"}, "record": {"times": [4800]}}))
            .table("curves");
    // 50 kDa is 8.30270e-11 ng, and the area is 1e-10 cm².
    assert!((curves["mass"][0] / curves["adsorbed"][0] - 0.830_270).abs() < 1e-6);
}

#[test]
fn no_reactivity_or_no_molecules_bind_nothing() {
    for nothing in [json!({"P": 0}), json!({"concentration": "0 uM"})] {
        let cases = json!([{}, {"dt": 1}, {"engine": "stepped", "dt": 1}, {"engine": "pde"}]);
        let study = Study::of(&json!({"replicates": 2, "model": nothing, "cases": cases}));
        assert_eq!(
            ["events", "milestones", "ticks", "t_k.parquet"].map(|table| study.table(table).len()),
            [0; 4]
        );
        assert_eq!(study.table("runs")["jammed"], [0.0; 8]);
        assert_eq!(study.table("summary.parquet")["adsorbed_sd"], [0.0; 4]);
        assert_eq!(study.table("timescale.parquet")["reached_fraction"], [0.0; 400]);
    }
}

#[test]
fn a_huge_flux_on_a_tiny_lattice_jams_and_ends() {
    let model = json!({"P": 1e6, "concentration": "1e3 M", "duration": 1e9, "lambda": 0});
    let sweep = json!({"lattice_size": [1, 2, 3], "edges": ["periodic", "free"], "engine": ["event", "pde"]});
    let runs = Study::of(&json!({"replicates": 5, "model": model, "sweep": sweep})).table("runs");
    assert_eq!(runs["jammed"], [1.0; 60]);
    assert_eq!(runs.such_that("point", |point| point < 4.0)["attempts"], [1.0; 20]);
}

#[test]
fn a_time_that_some_runs_never_reach_has_no_mean() {
    let study = Study::of(&json!({"replicates": 101, "record": {"coverages": [0.1, 0.3625, 0.9]}}));
    let timescale = study.table("timescale.parquet");
    let arrived = study.table("milestones").at("coverage", 0.3625).len() as f64;
    assert!((52.0..95.0).contains(&arrived));
    assert_eq!(timescale["reached_fraction"], [1.0, arrived / 101.0, 0.0]);
    let known = |name: &str| Vec::from_iter(timescale[name].iter().map(|value| !value.is_nan()));
    assert_eq!(known("t_q50"), [true, true, false]);
    for name in ["t_mean", "t_sd", "t_q95", "k_q50"] {
        assert_eq!(known(name), [true, false, false]);
    }
}

#[test]
fn a_run_of_millions_of_rows_stays_in_one_piece() {
    let model =
        json!({"surface": "plane", "side": "10 nm", "diameter": "3 nm", "P": 400, "lambda": 0});
    let study =
        Study::of(&json!({"replicates": 2, "model": model, "record": {"events": "attempts"}}));
    let events = study.unsorted("events");
    let mut lengths = Vec::from_iter(events.by_run("k").iter().map(|run| run.len() as f64));
    assert!(events.by_run("t").iter().all(|run| run.len() > 1 << 20 && run.is_sorted()));
    let mut attempts = study.table("runs")["attempts"].to_vec();
    [&mut lengths, &mut attempts].into_iter().for_each(|counts| counts.sort_by(f64::total_cmp));
    assert_eq!(lengths, attempts);
}
