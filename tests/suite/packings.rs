//! Saturated packings, checked with nothing but their recorded positions.
//!
//! An open region would be bounded by circles of exclusion, and perhaps by free edges. So it would have
//! a corner where two of them cross, and which no third one covers.

use jamtime::{Run, Spec};
use serde_json::{Value, json};

use crate::paper_case::paper_case;

type Vector = [f64; 3];
/// A centre, and the diameter of its molecule.
type Molecule = (Vector, f64);

/// A sphere stands in for a plane whose side is so many of its radii.
const SIDE_PER_RADIUS: f64 = 4.0;
/// This is the diameter of the smallest species.
const DIAMETER: f64 = 1.0;
const SLACK: f64 = 1.0 - 1e-9;

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn sum(terms: &[(f64, Vector)]) -> Vector {
    [0, 1, 2].map(|axis| terms.iter().map(|(factor, vector)| factor * vector[axis]).sum())
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

fn flat_distance(a: Vector, b: Vector) -> f64 {
    libm::hypot(a[0] - b[0], a[1] - b[1])
}

fn arc(radius: f64, a: Vector, b: Vector) -> f64 {
    radius * libm::atan2(dot(cross(a, b), cross(a, b)).sqrt(), dot(a, b))
}

fn exclusion((_, diameter): Molecule) -> f64 {
    (diameter + DIAMETER) / 2.0 * SLACK
}

/// Where two circles of exclusion cross; NaN if they do not.
fn flat_crossings(a: Molecule, b: Molecule) -> [Vector; 2] {
    let (step, apart) = (sum(&[(1.0, b.0), (-1.0, a.0)]), flat_distance(a.0, b.0));
    let [one, other] = [a, b].map(|molecule| exclusion(molecule) / apart);
    let along = (1.0 + one * one - other * other) / 2.0;
    let aside = (one * one - along * along).sqrt();
    [aside, -aside]
        .map(|aside| sum(&[(1.0, a.0), (along, step), (aside, [-step[1], step[0], 0.0])]))
}

fn spherical_crossings(radius: f64, a: Molecule, b: Molecule) -> [Vector; 2] {
    let [one, other] = [a, b].map(|molecule| libm::cos(exclusion(molecule) / radius));
    let cosine = dot(a.0, b.0) / radius / radius;
    let [x, y] = [one - cosine * other, other - cosine * one].map(|x| x / (1.0 - cosine * cosine));
    let aside = ((1.0 - x * one - y * other) / (1.0 - cosine * cosine)).sqrt() / radius;
    [aside, -aside].map(|aside| sum(&[(x, a.0), (y, b.0), (aside, cross(a.0, b.0))]))
}

/// Where a circle of exclusion crosses the plane's edges.
fn edge_crossings(side: f64, molecule: Molecule) -> impl Iterator<Item = Vector> {
    [(0, 0.0), (0, side), (1, 0.0), (1, side)].into_iter().flat_map(move |(axis, edge)| {
        let (radius, away) = (exclusion(molecule), molecule.0[axis] - edge);
        [1.0, -1.0].map(|sign| {
            let mut place = molecule.0;
            place[axis] = edge;
            place[1 - axis] += sign * (radius * radius - away * away).sqrt();
            place
        })
    })
}

/// Whether a molecule would still fit. It panics on an overlap.
fn has_gap(run: &Run, surface: &str, side: f64) -> bool {
    let radius = side / SIDE_PER_RADIUS;
    let diameter = |species| [DIAMETER, 2.3][species];
    let bound = run.recorded().map(|event| (event.position.unwrap(), diameter(event.species)));
    let shifts = if surface == "periodic" { &[0.0, -side, side][..] } else { &[0.0] };
    let shifts =
        Vec::from_iter(shifts.iter().flat_map(|&x| shifts.iter().map(move |&y| [x, y, 0.0])));
    let images = |(place, diameter)| {
        shifts.iter().map(move |&by| (sum(&[(1.0, place), (1.0, by)]), diameter))
    };
    let is_flat = surface != "sphere";
    let is_within = |place: Vector, margin: f64| {
        !is_flat || place[..2].iter().all(|x| (-margin..=side + margin).contains(x))
    };
    let all: Vec<Molecule> = bound.flat_map(images).filter(|one| is_within(one.0, 4.0)).collect();
    let distance = |a, b| if is_flat { flat_distance(a, b) } else { arc(radius, a, b) };
    let crossings =
        |a, b| if is_flat { flat_crossings(a, b) } else { spherical_crossings(radius, a, b) };
    all.iter().enumerate().fold(false, |found, (index, &one)| {
        let others = all[..index].iter().chain(&all[index + 1..]);
        let near = Vec::from_iter(others.filter(|other| distance(one.0, other.0) < 3.4));
        assert!(
            near.iter()
                .all(|other| distance(one.0, other.0) > (one.1 + other.1) / 2.0 * (SLACK - 1e-12))
        );
        let is_open = |place: Vector| {
            let is_clear =
                |other: &&Molecule| distance(place, other.0) > exclusion(**other) - 1e-11;
            !place.iter().any(|x| x.is_nan()) && is_within(place, 0.0) && near.iter().all(is_clear)
        };
        let corners = near.iter().flat_map(|&&other| crossings(one, other));
        found || corners.chain(edge_crossings(side, one).filter(|_| is_flat)).any(is_open)
    })
}

/// Counts the jammed runs, and checks that they are exactly those with no gap, and jammed at their last success.
fn jammed_runs(surface: &str, side: f64, changes: &Value, runs: u32) -> u32 {
    let radius = side / SIDE_PER_RADIUS;
    let mut model = match surface {
        "sphere" => json!({"surface": "sphere", "sphere_diameter": format!("{} nm", 2.0 * radius)}),
        edges => json!({"surface": "plane", "side": format!("{side} nm"), "edges": edges}),
    };
    for more in [&json!({"lambda": 0, "diameter": "1 nm"}), changes] {
        model.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    }
    let spec = paper_case(&json!({"model": model, "record": {"positions": true}}));
    let spec = Spec::parse(&spec).unwrap();
    let is_jammed = |&replicate: &u32| {
        let run = spec.simulate(0, replicate).unwrap();
        let last = run.events().last().unwrap().1;
        assert_eq!(run.jam_time(), (!has_gap(&run, surface, side)).then_some(last), "{model}");
        run.jam_time().is_some()
    };
    (0..runs).filter(is_jammed).count() as u32
}

fn mixture() -> Value {
    json!({"a": {}, "b": {"diameter": "2.3 nm"}})
}

/// At the shorter duration, some runs have jammed and some have not.
#[test]
fn a_run_is_jammed_exactly_if_no_gap_is_left() {
    for surface in ["periodic", "free", "sphere"] {
        for species in [json!(null), mixture()] {
            for (duration, expected) in [(1e30, 30..31), (2e7, 3..28)] {
                let changes =
                    json!({"engine": "thinned", "duration": duration, "species": species});
                let jammed = jammed_runs(surface, 24.0, &changes, 30);
                assert!(expected.contains(&jammed), "{surface}, {species}: {jammed}");
            }
        }
    }
}

/// These engines make every attempt, so the surfaces are small. Some runs have jammed and some have not.
#[test]
fn engines_that_do_not_stop_at_saturation_tell_as_exactly() {
    for (surface, mut changes) in [
        ("periodic", json!({})),
        ("free", json!({"species": mixture()})),
        ("sphere", json!({})),
        ("sphere", json!({"species": mixture()})),
        ("free", json!({"engine": "pde"})),
        ("periodic", json!({"engine": "event", "dt": 0.5})),
        (
            "periodic",
            json!({"engine": "stepped", "dt": 100, "P": 0.1, "D": 5e-3, "concentration": "2e12 /mm^3"}),
        ),
    ] {
        changes["duration"] = json!(5e4);
        let jammed = jammed_runs(surface, 7.0, &changes, 16);
        assert!((1..16).contains(&jammed), "{surface}, {changes}: {jammed}");
    }
}
