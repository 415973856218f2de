//! Closed and flow cells, and schedules.

use serde_json::{Value as Json, json};

use super::check::{Check, Sample, exactly};
use super::thinned::compare;
use super::{ENGINES, curves, merged, taking_everything};
use crate::support::Study;

/// tests/data/cells.json has the mean field of each model, by finite volumes, to 1e-4. Around the spheres
/// nothing blocks, so that is exact and the number is Poisson. On 10⁴ sites it may be a molecule off.
#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn the_curves_of_a_separate_program_are_met() {
    let all: Json = serde_json::from_str(include_str!("../../data/cells.json")).unwrap();
    for (name, case) in all.as_object().unwrap() {
        let numbers = |key: &str| serde_json::from_value::<Vec<f64>>(case[key].clone()).unwrap();
        let (model, times) =
            (merged(json!({"P": null, "lambda": null}), case["model"].clone()), numbers("times"));
        let is_poisson = model["surface"] == "sphere";
        for engine in ENGINES {
            let model = merged(model.clone(), json!({"engine": engine}));
            let curves = curves(model, if is_poisson { 1000 } else { 200 }, &times);
            let mut check = Check::new(format!("Cells: {name}, `{engine}`"));
            for (&time, mean) in times.iter().zip(numbers("adsorbed_mean")) {
                let (what, found) = (
                    format!("adsorbed at {time} s"),
                    Sample::of(&curves.at("t", time)["adsorbed"]),
                );
                if is_poisson {
                    check.distribution(&what, &found, &Sample::poisson(mean), 1e-4);
                } else {
                    check.within(
                        &format!("mean {what}"),
                        found.mean,
                        exactly(mean),
                        1.0 + 1e-4 * mean,
                    );
                }
            }
            check.agrees();
        }
    }
}

#[test]
fn a_closed_cell_gives_up_all_that_it_held_and_no_more() {
    for engine in ENGINES {
        let mut check = Check::new(format!("Closed form: a closed cell runs out, `{engine}`"));
        let flat = taking_everything(json!({"depth": "25 um"}));
        let shell = json!({"surface": "sphere", "sphere_diameter": "100 nm", "diameter": "0 nm", "particle_concentration": "4e9 /mm^3"});
        // Most attempts fail on this lattice, which has room for them all.
        let crowded = json!({"lattice_size": 20, "diameter": "1 nm", "P": 3, "depth": "625 um"});
        for (name, model) in [("flat", flat), ("shell", shell), ("crowded", crowded)] {
            let more = json!({"engine": engine, "cell": "closed", "lambda": 0, "duration": 1e6});
            let curves = curves(merged(model, more), 2000, &[3e5, 1e6]);
            let [earlier, last] = [3e5, 1e6].map(|time| curves.at("t", time));
            assert_eq!(earlier["adsorbed"], last["adsorbed"]);
            check.distribution(
                &format!("adsorbed, {name}"),
                &Sample::of(&last["adsorbed"]),
                &Sample::poisson(300.0),
                0.0,
            );
        }
        check.agrees();
    }
}

/// The number bound is the flux times the time, less a lag that has settled by 200 s.
#[test]
fn the_flux_under_flow_tends_to_that_of_two_resistances() {
    for engine in ENGINES {
        let mut check = Check::new(format!("Closed form: the steady flux under flow, `{engine}`"));
        for kappa in [2e-4, 2e-3, 20.0] {
            let model = taking_everything(json!({
                "engine": engine, "cell": "flow", "transfer_coefficient": "0.002 mm/s", "P": null,
                "rate_constant": format!("{kappa} mm/s"), "lambda": 0, "duration": 240,
            }));
            let curves = curves(model, 1500, &[200.0, 240.0]);
            let gains = Vec::from_iter(curves.by_run("adsorbed").iter().map(|run| run[1] - run[0]));
            let expected = Sample::poisson(40.0 * 1.2e4 / (1.0 / kappa + 1.0 / 0.002));
            check.distribution(
                &format!("adsorbed in 40 s at κ = {kappa}"),
                &Sample::of(&gains),
                &expected,
                0.0,
            );
        }
        check.agrees();
    }
}

#[test]
fn a_deep_closed_cell_is_an_open_one() {
    let times = [1.0, 60.0, 1000.0];
    let open = curves(json!({"lattice_size": 30, "duration": 1000}), 2000, &times);
    let mut check = Check::new("Cells: a deep closed one against the open one");
    for depth in ["2 mm", "1 m"] {
        let deep = curves(
            json!({"lattice_size": 30, "duration": 1000, "cell": "closed", "depth": depth}),
            2000,
            &times,
        );
        for (time, column) in
            times.into_iter().flat_map(|time| [(time, "adsorbed"), (time, "attempts")])
        {
            let [deep, open] =
                [&deep, &open].map(|curves| Sample::of(&curves.at("t", time)[column]));
            check.distribution(&format!("{column} at {time} s under {depth}"), &deep, &open, 0.0);
        }
    }
    check.agrees();
}

#[test]
fn thinned_agrees_with_event_in_each_cell() {
    let plane =
        |more| merged(json!({"surface": "plane", "side": "26 nm", "diameter": "2 nm"}), more);
    let doses = json!([[5, 1], [40, 0], [60, 3]]);
    let flow = json!({"cell": "flow", "transfer_coefficient": "2 um/s", "schedule": doses, "lambda": 0.01});
    compare("plane, flow, doses", plane(flow), &[10.0, 45.0, 70.0, 150.0], &["adsorbed"]);
    let steady = json!({"cell": "flow", "transfer_coefficient": "2 um/s", "lambda": 0.01, "lattice_size": 20, "P": 3});
    compare("lattice, flow", steady, &[3.0, 50.0, 250.0], &["adsorbed"]);
    let well = json!({"cell": "closed", "depth": "100 um", "lattice_size": 20, "P": 3, "schedule": [[0, 1], [300, 2]]});
    compare("lattice, a well that is refilled", well, &[30.0, 299.0, 350.0, 600.0], &["adsorbed"]);
    let suspension = json!({
        "surface": "sphere", "sphere_diameter": "16 nm", "diameter": "2 nm", "cell": "closed",
        "particle_concentration": "1e10 /mm^3",
    });
    compare("sphere, a suspension", suspension, &[3.0, 30.0, 300.0], &["adsorbed"]);
    let in_turn = json!({"species": {
        "first": {"diameter": "4.5 nm", "rinse_time": 20},
        "second": {"D": 1e-4, "schedule": [[30, 1]]},
    }});
    compare(
        "plane, one after another",
        plane(in_turn),
        &[35.0, 100.0],
        &["adsorbed_first", "adsorbed_second"],
    );
}

#[test]
fn a_rinse_of_a_still_cell_ends_all_attempts_at_once() {
    for cell in [json!({}), json!({"cell": "closed", "depth": "0.1 mm"})] {
        let model = merged(cell, json!({"rinse_time": 50, "lattice_size": 30, "P": 10}));
        let spec = json!({"replicates": 20, "model": model, "record": {"events": "attempts"}});
        let last = Study::of(&spec).table("events")["t"].iter().copied().fold(0.0, f64::max);
        // Between them, the runs have over 7 first touches a second.
        assert!(last > 48.0 && last <= 50.0, "{last}");
    }
}
