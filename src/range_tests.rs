//! What must hold for any accepted spec, with each key anywhere in its range.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::engine::{Engine, History};
use crate::math::interpolate;
use crate::model::Words;
use crate::surface::SurfaceKind;
use crate::{Spec, Stream};

/// Dearer runs are passed over.
const MOST_SECONDS: f64 = 0.03;
/// A run that was estimated at less and is still going has hung.
const HUNG: Duration = Duration::from_secs(60);

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[stream.below(choices.len() as u32) as usize]
}

/// Mostly near the usual value, or else anywhere in the range, at its ends, or 0.
fn quantity(stream: &mut Stream, usual: f64, unit: &str) -> Value {
    let fraction = stream.uniform();
    let value = match stream.below(32) {
        0..=3 => interpolate(1e-30, 1e30, fraction, true),
        4 => pick(stream, &[0.0, 1e-30, 1e30]),
        5..=12 => interpolate(usual * 1e-5, usual * 1e5, fraction, true),
        _ => interpolate(usual / 3.0, usual * 3.0, fraction, true),
    };
    json!(format!("{value:e} {unit}"))
}

fn any_model(stream: &mut Stream) -> Value {
    let surface = pick(stream, &Vec::from_iter(Words::of::<&SurfaceKind>().iter()));
    let mut model = json!({"surface": surface, "duration": quantity(stream, 30.0, "s")});
    let species = |stream: &mut Stream| {
        json!({
            "P": quantity(stream, 1.0, "s^-1/2"), "D": quantity(stream, 5e-5, "mm^2/s"),
            "lambda": quantity(stream, 1e-3, "/s"), "concentration": quantity(stream, 1e13, "/mm^3"),
            "diameter": (!["recorded", "langmuir"].contains(&surface)).then(|| quantity(stream, 1.5, "nm")),
        })
    };
    model["species"] = json!({"a": species(stream)});
    if stream.below(4) == 0 {
        model["species"]["b"] = species(stream);
    }
    match surface {
        "sphere" => model["sphere_diameter"] = quantity(stream, 15.0, "nm"),
        "plane" | "recorded" => model["side"] = quantity(stream, 25.0, "nm"),
        "langmuir" => {
            model["site_density"] = quantity(stream, 1.0, "/nm^2");
            model["lattice_size"] = json!(pick(stream, &[1, 7, 20, 30_000]));
        }
        _ => {
            model["spacing"] = quantity(stream, 1.0, "nm");
            model["lattice_size"] = json!(pick(stream, &[1, 2, 7, 20, 20, 50, 1000, 30_000]));
        }
    }
    match surface {
        "recorded" => {
            model["sequence"] = json!([1, 2, 4, 9, 30, 500, pick(stream, &[501, 1u64 << 53])])
        }
        "sphere" | "langmuir" => {}
        _ => model["edges"] = json!(pick(stream, &["periodic", "free"])),
    }
    model
}

/// Puts the model in any cell, perhaps with a schedule, desorption and a shape.
fn in_a_laboratory(mut model: Value, stream: &mut Stream) -> Value {
    let is_sphere = model["surface"] == "sphere";
    model["cell"] =
        json!(pick(stream, &["open", "closed", if is_sphere { "closed" } else { "flow" }]));
    match model["cell"].as_str() {
        Some("closed") if is_sphere => {
            model["particle_concentration"] = quantity(stream, 1e11, "/mm^3")
        }
        Some("closed") => model["depth"] = quantity(stream, 0.02, "mm"),
        Some("flow") => model["transfer_coefficient"] = quantity(stream, 5e-3, "mm/s"),
        _ => {}
    }
    match stream.below(3) {
        0 => model["rinse_time"] = quantity(stream, 10.0, "s"),
        1 => {
            let [first, second] = [1.0, 10.0]
                .map(|usual| json!([quantity(stream, usual, "s"), quantity(stream, 1.0, "")]));
            model["species"]["a"]["schedule"] = json!([first, second]);
        }
        _ => {}
    }
    if stream.below(3) == 0 {
        model["species"]["a"]["desorption_rate"] = quantity(stream, 0.1, "/s");
    }
    if model["surface"] == "plane" {
        let species = &mut model["species"]["a"];
        let width: f64 =
            species["diameter"].as_str().unwrap().trim_end_matches(" nm").parse().unwrap();
        species["length"] =
            json!(format!("{:e} nm", width * pick(stream, &[1.0, 1.5, 4.0, 100.0])));
        species["shape"] = json!(pick(stream, &["rod", "ellipse", "rectangle"]));
    }
    model
}

/// Gives the molecules some of sizes, a clearance, sites, groups and spreading, perhaps in a mixed cell.
fn with_real_molecules(mut model: Value, stream: &mut Stream) -> Value {
    let has_places = !model["species"]["a"]["diameter"].is_null();
    let is_continuous = model["surface"] == "plane" || model["surface"] == "sphere";
    let species = &mut model["species"]["a"];
    if has_places && stream.below(2) == 0 {
        (species["shape"], species["length"]) = (Value::Null, Value::Null);
        species["polydispersity"] = quantity(stream, 0.15, "");
        species["size_distribution"] = json!(pick(stream, &["lognormal", "normal", "uniform"]));
    }
    if stream.below(3) == 0 {
        species["reactive_groups"] = json!(pick(stream, &[2, 5, 250]));
    }
    match stream.below(4) {
        0 if has_places => species["clearance"] = quantity(stream, 0.5, "nm"),
        1 if has_places => {
            species["zeta_potential"] = quantity(stream, 40.0, "mV");
            model["ionic_strength"] = quantity(stream, 0.05, "M");
        }
        _ => {}
    }
    if stream.below(2) == 0 {
        let species = &mut model["species"]["a"];
        species["spreading_rate"] = quantity(stream, 0.1, "/s");
        if stream.below(2) == 0 {
            species["unspreading_rate"] = quantity(stream, 0.05, "/s");
        }
        if let Some(width) = species["diameter"].as_str().filter(|_| species["shape"].is_null()) {
            let width: f64 = width.trim_end_matches(" nm").parse().unwrap();
            species["spread_diameter"] =
                json!(format!("{:e} nm", width * pick(stream, &[1.0, 1.001, 1.4, 3.0, 100.0])));
        }
    }
    if is_continuous && stream.below(3) == 0 {
        model["site_density"] = quantity(stream, 0.5, "/nm^2");
    }
    if model["cell"] == "open" && stream.below(2) == 0 {
        model["cell"] = json!("mixed");
    }
    model
}

/// Gives the first species a footprint, or makes it a polygon or some beads.
fn with_any_body(mut model: Value, stream: &mut Stream) -> Value {
    let is_plane = model["surface"] == "plane";
    let species = &mut model["species"]["a"];
    let (key, value) = match (is_plane, stream.below(3)) {
        (true, 0) => ("corners", json!(pick(stream, &[3, 4, 7, 32]))),
        (true, 1) => ("outline", json!([[0, 0], [pick(stream, &[0.1, 1.0, 30.0]), 0], [0.2, 1]])),
        (true, _) => (
            "beads",
            json!([[0, 0, 1], [pick(stream, &[0.0, 0.5, 3.0]), 0, pick(stream, &[0.05, 1.0])]]),
        ),
        (false, 0) => (
            "footprint",
            json!([[0, 0], [pick(stream, &[-1, 2, 999]), 0], [1, pick(stream, &[0, 1])]]),
        ),
        (false, _) => ("kmer", json!(pick(stream, &[1, 2, 5, 20, 1000, 100_000]))),
    };
    species["shape"] = json!(is_plane.then_some(if key == "beads" { "beads" } else { "polygon" }));
    (species[key], species["length"]) = (value, Value::Null);
    species["orientation"] = json!(pick(stream, &["random", "random", "fixed"]));
    if !is_plane {
        species["diameter"] = Value::Null;
    }
    model
}

/// The number bound in one run, once its invariants hold. `None` if it is refused, or too dear.
fn bound(model: &Value) -> Option<f64> {
    let text = json!({"model": model, "record": {"positions": true}}).to_string();
    let spec =
        Spec::parse(&text).inspect_err(|error| assert!(error.is_bad_input(), "{text}")).ok()?;
    let estimate = spec.estimates[0];
    let costs = [estimate.seconds, estimate.memory_bytes, estimate.disk_bytes, estimate.adsorbed];
    assert!(costs.iter().all(|cost| cost.is_finite() && *cost >= 0.0), "{estimate:?} for {text}");
    if estimate.seconds > MOST_SECONDS || estimate.memory_bytes > 3e8 {
        return None;
    }
    let (stop, (done, wait)) = (AtomicBool::new(false), channel::<()>());
    let history = std::thread::scope(|scope| {
        let stop = &stop;
        scope.spawn(move || {
            stop.store(wait.recv_timeout(HUNG) == Err(RecvTimeoutError::Timeout), Relaxed)
        });
        let _done = done;
        spec.points[0].series(spec.seeding, &spec.record, stop).run(0)
    });
    let history = history.unwrap_or_else(|_| panic!("it hangs: {text}"));
    let experiment = spec.points[0].experiment();
    let overhangs = spec.warnings().iter().any(|warning| warning.contains("may pass 1"));
    assert!(
        is_sound(&history, experiment.model.duration, overhangs),
        "{:?} for {text}",
        history.last
    );
    Some(history.last.adsorbed as f64)
}

fn is_sound(history: &History, duration: f64, overhangs: bool) -> bool {
    let (events, releases, end) =
        (&history.events, &history.releases, 0.0..=duration * (1.0 + 1e-9));
    history.curve.iter().all(|state| state.coverage >= 0.0 && (state.coverage <= 1.0 || overhangs))
        && (history.curve.is_sorted_by_key(|state| state.adsorbed) || !releases.t.is_empty())
        && history.curve.last() == Some(&history.last)
        && (events.t.len() - releases.t.len()) as u64 == history.last.adsorbed
        && [events, releases]
            .iter()
            .all(|changes| changes.t.is_sorted() && changes.t.iter().all(|time| end.contains(time)))
        && history.curve.iter().all(|state| state.spread <= state.adsorbed)
        && history.jam_time.is_none_or(|time| Some(&time) == events.t.last())
        && (history.jam_time.is_none() || !history.milestones.is_empty())
}

/// Counts vary no more than Poisson ones, so five standard errors of a difference are this much. `pde`
/// may lag by one molecule of each species.
fn tolerance(one: f64, other: f64) -> f64 {
    5.0 * (one + other).sqrt() + 2.0
}

/// Returns how many comparisons could be made.
fn check(mut model: Value, stream: &mut Stream) -> usize {
    // In a mixture, one large molecule that comes early can shut out thousands of small ones.
    let spread = model["species"]["a"]["polydispersity"]
        .as_str()
        .map(|text| text.trim().parse::<f64>().unwrap());
    let is_comparable = model["species"]["b"].is_null() && spread.is_none_or(|spread| spread < 0.3);
    let mut counts = Vec::new();
    for engine in Words::of::<&Engine>().iter() {
        model["engine"] = json!(engine);
        let Some(count) = bound(&model) else { continue };
        let mut faster = model.clone();
        faster["species"]["a"]["P"] = json!(pick(stream, &[1e3, 1e9, 1e30]));
        let reactivity = |model: &Value| {
            Spec::parse(&json!({"model": model}).to_string()).ok()?.values(0).ok()?["P_a"].number()
        };
        if let Some(more) =
            bound(&faster).filter(|_| is_comparable && reactivity(&faster) > reactivity(&model))
        {
            assert!(
                more >= count - tolerance(more, count),
                "{more} against {count} at less P: {faster}"
            );
        }
        counts.push(count);
    }
    for pair in counts.windows(2).filter(|_| is_comparable) {
        assert!(
            (pair[0] - pair[1]).abs() <= tolerance(pair[0], pair[1]),
            "{counts:?} by engine: {model}"
        );
    }
    model["dt"] = quantity(stream, 0.03, "s");
    for engine in ["event", "stepped"] {
        model["engine"] = json!(engine);
        bound(&model);
    }
    counts.len().saturating_sub(1)
}

#[test]
fn every_accepted_spec_gives_sound_results_and_ends() {
    let one = |seed| {
        let stream = &mut Stream::seeded(seed);
        check(any_model(stream), stream)
    };
    let comparisons: usize = (0..1500u64).into_par_iter().map(one).sum();
    assert!(comparisons > 400, "{comparisons}");
}

#[test]
fn so_does_every_cell_schedule_and_shape() {
    let one = |seed| {
        let stream = &mut Stream::seeded(seed);
        check(in_a_laboratory(any_model(stream), stream), stream)
    };
    let comparisons: usize = (1500..3000u64).into_par_iter().map(one).sum();
    assert!(comparisons > 150, "{comparisons}");
}

#[test]
fn so_do_real_molecules() {
    let one = |seed| {
        let stream = &mut Stream::seeded(seed);
        check(with_real_molecules(in_a_laboratory(any_model(stream), stream), stream), stream)
    };
    let comparisons: usize = (3000..5000u64).into_par_iter().map(one).sum();
    assert!(comparisons > 100, "{comparisons}");
}

#[test]
fn so_does_any_body() {
    let one = |seed| {
        let stream = &mut Stream::seeded(seed);
        check(with_any_body(in_a_laboratory(any_model(stream), stream), stream), stream)
    };
    let comparisons: usize = (5000..6000u64).into_par_iter().map(one).sum();
    assert!(comparisons > 40, "{comparisons}");
}
