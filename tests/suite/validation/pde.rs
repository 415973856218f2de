//! The RSA-PDE. It has almost no spread, so only times and means are compared.

use serde_json::json;

use super::check::{Check, Sample, exactly};
use super::closed_forms::mean_bound;
use super::{curves, taking_everything};
use crate::support::Study;

#[test]
fn pde_dates_a_recorded_sequence_as_the_prototype_does() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/pde_times.csv");
    let model = json!({"engine": "pde", "surface": "recorded", "side": "100 nm", "sequence": path, "duration": 1e4});
    let events = Study::of(&json!({"model": model})).table("events");
    let text = std::fs::read_to_string(path).unwrap();
    assert_eq!(events.len(), text.lines().count() - 1);
    let mut check = Check::new("Prototype: `pde`, every t_k within 0.1%");
    for (row, line) in text.lines().skip(1).enumerate() {
        let (k, time) = line.split_once(',').unwrap();
        let time: f64 = time.parse().unwrap();
        assert_eq!(events["k"][row].to_string(), k);
        check.within(
            &format!("t at k = {k}"),
            exactly(events["t"][row]),
            exactly(time),
            1e-3 * time,
        );
    }
    check.agrees();
}

/// `pde` counts whole molecules of a smooth flux, so it may be one behind.
#[test]
fn pde_agrees_with_event_in_the_mean() {
    let times = [1.0, 60.0, 600.0, 2400.0, 4800.0];
    for (reactivity, size) in [(1.0, 100), (1e-3, 100), (0.03, 100), (30.0, 60)] {
        let [pde, event] = [("pde", 60), ("event", 600)].map(|(engine, replicates)| {
            curves(
                json!({"engine": engine, "P": reactivity, "lattice_size": size}),
                replicates,
                &times,
            )
        });
        let mut check = Check::new(format!("Engines: `pde` against `event`, P = {reactivity}"));
        for time in times {
            let [pde, event] =
                [&pde, &event].map(|curves| Sample::of(&curves.at("t", time)["adsorbed"]).mean);
            check.within(&format!("mean adsorbed at {time} s"), pde, event, 1.0);
        }
        check.agrees();
    }
}

#[test]
fn pde_agrees_with_event_at_a_perfect_sink_that_fills() {
    let (times, mut check) =
        ([1.0, 30.0, 60.0], Check::new("Engines: `pde` against `event`, P = 1e20"));
    let [pde, event] = [("pde", 200), ("event", 600)].map(|(engine, replicates)| {
        let model = json!({"engine": engine, "P": 1e20, "lattice_size": 40, "concentration": "20 uM", "duration": 60});
        curves(model, replicates, &times)
    });
    for time in times {
        let [pde, event] =
            [&pde, &event].map(|curves| Sample::of(&curves.at("t", time)["adsorbed"]).mean);
        check.within(&format!("mean adsorbed at {time} s"), pde, event, 1.0);
    }
    check.agrees();
}

#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn pde_needs_no_grid_setting() {
    let mut check = Check::new("Closed form: `pde`, P from 0.001 to 1e30, sides of 10 to 1000 nm");
    for reactivity in [1e-3, 1.0, 1e3, 1e6, 1e11, 1e16, 1e30] {
        for side in [10.0, 100.0, 1000.0] {
            let model = taking_everything(
                json!({"engine": "pde", "P": reactivity, "side": format!("{side} nm")}),
            );
            let ticks =
                Study::of(&json!({"model": model, "record": {"events": "none"}})).table("ticks");
            for (&k, &time) in ticks["k"].iter().zip(&ticks["t"]) {
                let flowed = mean_bound(reactivity, 1.2 * side * side, 0.0, time);
                let what = format!("flux by t_{k}, P = {reactivity:e}, {side} nm");
                check.within(&what, exactly(flowed), exactly(k), 1e-3 * k);
            }
        }
    }
    check.agrees();
}
