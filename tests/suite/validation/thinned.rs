//! Engine `thinned` against `event`, and its saturated packings against geometry.

use serde_json::{Value as Json, json};

use super::check::{Check, Sample, Value, exactly};
use super::{curves, merged};
use crate::support::Study;

pub fn compare(name: &str, model: Json, times: &[f64], columns: &[&str]) {
    let [thinned, event] = [("thinned", 4000), ("event", 2000)].map(|(engine, replicates)| {
        let more = json!({"engine": engine, "duration": times.last()});
        curves(merged(model.clone(), more), replicates, times)
    });
    let mut check = Check::new(format!("`thinned` against `event`: {name}"));
    for &time in times {
        let (thinned, event) = (thinned.at("t", time), event.at("t", time));
        for &column in columns {
            let [thinned, event] = [&thinned, &event].map(|rows| Sample::of(&rows[column]));
            check.distribution(&format!("{column} at {time} s"), &thinned, &event, 0.0);
        }
    }
    check.agrees();
}

fn plane(more: Json) -> Json {
    merged(json!({"surface": "plane", "side": "26 nm", "diameter": "2 nm"}), more)
}

#[test]
fn it_agrees_with_event_on_each_surface() {
    let times = [3.0, 30.0, 150.0, 600.0];
    for surface in ["square", "triangular", "honeycomb"] {
        compare(surface, json!({"surface": surface, "lattice_size": 30}), &times, &["adsorbed"]);
    }
    for edges in ["periodic", "free"] {
        compare(&format!("plane, {edges}"), plane(json!({"edges": edges})), &times, &["adsorbed"]);
    }
    let sphere = json!({"surface": "sphere", "sphere_diameter": "16 nm", "diameter": "2 nm"});
    compare("sphere", sphere, &[1.0, 10.0, 50.0, 250.0], &["adsorbed"]);
}

#[test]
fn it_agrees_with_event_where_transport_limits_the_rate() {
    compare(
        "lattice, P = 30",
        json!({"lattice_size": 20, "P": 30}),
        &[1.0, 100.0, 500.0, 800.0],
        &["adsorbed"],
    );
    compare("plane, P = 10", plane(json!({"P": 10})), &[1.0, 30.0, 100.0, 150.0], &["adsorbed"]);
    let bead = json!({
        "surface": "sphere", "sphere_diameter": "20 um", "diameter": "3 um", "P": 10,
        "concentration": "3e6 /mm^3",
    });
    compare("bead, hR = 16", bead, &[0.3, 2.0, 8.0, 30.0], &["adsorbed"]);
}

#[test]
fn it_agrees_with_event_in_mixtures_and_with_decay() {
    compare("plane, decay", plane(json!({"lambda": 0.01})), &[10.0, 100.0, 2000.0], &["adsorbed"]);
    let species = json!({"species": {
        "small": {"D": 1e-4, "concentration": "0.5e12 /mm^3", "lambda": 0.004},
        "large": {"D": 2e-5, "diameter": "4.5 nm", "P": 2},
        "inert": {"P": 0},
    }});
    let (times, columns) = ([10.0, 100.0, 500.0], ["adsorbed_small", "adsorbed_large"]);
    compare(
        "lattice, mixture",
        merged(species.clone(), json!({"lattice_size": 30})),
        &times,
        &columns,
    );
    compare("plane, mixture", plane(species), &times, &columns);
}

fn until_saturated(model: Json) -> Json {
    merged(json!({"engine": "thinned", "lambda": 0, "duration": "inf", "diameter": "1 nm"}), model)
}

#[test]
fn discs_saturate_at_the_known_coverage_as_one_over_the_root_of_time() {
    // So low a P keeps the solution undepleted, and attempts come at a constant rate.
    let model = until_saturated(json!({"surface": "plane", "side": "120 nm", "P": 1e-3}));
    // The law's next term falls as 1/t. Plain RSA shows it as about 25 discs at 1e7 s.
    let times = [1e9, 1e10, 1e11, 1e30];
    let record = json!({"events": "none", "times": times, "coverages": [0.5]});
    let study = Study::of(&json!({"replicates": 600, "model": model, "record": record}));
    let runs = study.table("runs");
    assert!(runs["jammed"].iter().all(|&jammed| jammed == 1.0));
    let coverage = Sample::of(&runs["coverage"]).mean;
    assert!(coverage.error < 1e-4);
    let mut check = Check::new("Saturation: discs, `thinned`");
    check.value("mean coverage", coverage, Value { value: 0.547_073_5, error: 2.8e-6 });
    check.agrees();

    let (curves, mut check) =
        (study.table("curves"), Check::new("Saturation: the approach as t^(−1/2)"));
    for early in 0..2 {
        let departure = |bound: &&[f64]| {
            (bound[3] - bound[early]) - 10f64.sqrt() * (bound[3] - bound[early + 1])
        };
        let departures = Vec::from_iter(curves.by_run("adsorbed").iter().map(departure));
        let what =
            format!("discs to come at {:e} s, less √10 times those a decade later", times[early]);
        check.value(&what, Sample::of(&departures).mean, exactly(0.0));
    }
    check.agrees();
}

#[test]
fn a_perfect_sink_jams_a_lattice_as_molecules_arrive() {
    // Each of 400 Langmuir sites takes one first touch, so t_jam = (π/D)·(Γ/2c0)² with Γ a sum of 400
    // unit exponentials.
    let model = until_saturated(json!({"lattice_size": 20, "P": 1e9}));
    let study =
        Study::of(&json!({"replicates": 4000, "model": model, "record": {"events": "none"}}));
    let sum = |time: &f64| 2.0 * 480.0 * (5e-5 * time / std::f64::consts::PI).sqrt();
    let sums = Vec::from_iter(study.table("runs")["t_jam"].iter().map(sum));
    let mut check = Check::new("Closed form: t_jam at P = 1e9, `thinned`");
    check.distribution("first touches by then", &Sample::of(&sums), &Sample::poisson(400.0), 0.0);
    check.agrees();
}
