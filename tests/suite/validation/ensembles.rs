//! The paper's case against the ensembles of a separate prototype.

use serde_json::{Value as Json, json};

use super::check::{Check, Sample, Value};
use super::merged;
use crate::support::Study;

/// Runs the model of one ensemble, with `changes`, and compares it with that ensemble.
fn compare(name: &str, ensemble: &str, changes: Json, replicates: u32) -> Check {
    let all: Json = serde_json::from_str(include_str!("../../data/ensembles.json")).unwrap();
    let (reference, is_thinned) = (&all[ensemble], changes["engine"] == "thinned");
    let study = Study::of(&json!({
        "replicates": replicates,
        "model": merged(reference["model"].clone(), changes),
        "record": {"events": "none", "times": reference["times"]},
    }));
    let (curves, runs) = (study.table("curves"), reference["runs"].as_f64().unwrap());
    let mut check = Check::new(name);
    for (index, time) in reference["times"].as_array().unwrap().iter().enumerate() {
        let time = time.as_f64().unwrap();
        let rows = curves.at("t", time);
        for column in ["adsorbed", "attempts"].into_iter().take(if is_thinned { 1 } else { 2 }) {
            let given = |ending| reference[format!("{column}_{ending}")][index].as_f64().unwrap();
            let found = Sample::of(&rows[column]);
            let expected = found.like_this(given("mean"), given("sd"), runs);
            check.distribution(&format!("{column} at {time} s"), &found, &expected, 0.0);
        }
    }
    if let Some(value) = reference["jammed_fraction"].as_f64() {
        let expected = Value { value, error: (value * (1.0 - value) / runs).sqrt() };
        check.value("fraction jammed", Sample::of(&study.table("runs")["jammed"]).mean, expected);
    }
    check
}

#[test]
fn event_agrees() {
    compare("Prototype: `event`", "event", json!({}), 8000).agrees();
}

#[test]
fn thinned_agrees() {
    compare("Prototype: `thinned`", "event", json!({"engine": "thinned"}), 8000).agrees();
}

#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn event_with_a_time_step_agrees() {
    compare("Prototype: `event`, dt = 0.01 s", "event, dt 0.01", json!({}), 2000).agrees();
    compare("Prototype: `event`, dt = 1 s", "event, dt 1", json!({}), 4000).agrees();
}

#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn stepped_agrees_with_either_inflow() {
    compare("Prototype: `stepped`, paper's inflow", "stepped, paper inflow", json!({}), 1500)
        .agrees();
    compare("Prototype: `stepped`, Poisson inflow", "stepped, poisson inflow", json!({}), 1500)
        .agrees();
}

#[test]
fn wrong_models_are_caught() {
    compare("Wrong: κ 10% too large", "event", json!({"P": 1.1}), 300).fails();
    compare("Wrong: κ 10% too small", "event", json!({"P": 0.9}), 300).fails();
    compare("Wrong: no time step, against dt = 1 s", "event, dt 1", json!({"dt": null}), 300)
        .fails();
    let poisson = json!({"inflow": "poisson"});
    compare("Wrong: Poisson inflow, against the paper's", "stepped, paper inflow", poisson, 300)
        .fails();
}
