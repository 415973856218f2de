//! Rods, ellipses and rectangles.

use std::f64::consts::{PI, TAU};

use serde_json::{Value as Json, json};

use super::check::{Check, Sample, Value, exactly};
use super::thinned::compare;
use super::{curves, merged};
use crate::support::Study;

fn body(shape: &str, length: f64) -> Json {
    json!({"shape": shape, "diameter": "1 nm", "length": format!("{length} nm")})
}

/// The saturated coverages of rsa3d, each from 16 packings on 10⁴ times the shape's area. A rod or an
/// ellipse of ratio 1 is a disc.
#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn shapes_saturate_at_the_known_coverages() {
    for (shape, ratio, value, error) in [
        ("ellipse", 2.0, 0.582_55, 0.000_44),
        ("rod", 2.0, 0.581_61, 0.000_37),
        ("rectangle", 2.0, 0.544_69, 0.000_43),
        ("rectangle", 1.0, 0.527_30, 0.000_38),
        ("rod", 1.0, 0.547_073_5, 2.8e-6),
        ("ellipse", 1.0, 0.547_073_5, 2.8e-6),
    ] {
        let plane = json!({"engine": "thinned", "lambda": 0, "duration": "inf", "surface": "plane", "side": "50 nm"});
        let model = merged(plane, body(shape, ratio));
        let runs =
            Study::of(&json!({"replicates": 60, "model": model, "record": {"events": "none"}}))
                .table("runs");
        assert!(runs["jammed"].iter().all(|&jammed| jammed == 1.0));
        let mut check = Check::new(format!("Saturation: {shape} of ratio {ratio}"));
        check.value("mean coverage", Sample::of(&runs["coverage"]).mean, Value { value, error });
        check.agrees();
    }
}

fn area_and_perimeter(shape: &str, length: f64) -> (f64, f64) {
    match shape {
        "rectangle" => (length, 2.0 * length + 2.0),
        "ellipse" => {
            let speed = |step: u32| {
                libm::hypot(
                    length * libm::cos(TAU * f64::from(step) / 500.0),
                    libm::sin(TAU * f64::from(step) / 500.0),
                )
            };
            (PI / 4.0 * length, (0..500).map(speed).sum::<f64>() * PI / 500.0)
        }
        _ => (PI / 4.0 + length - 1.0, PI + 2.0 * (length - 1.0)),
    }
}

/// The second attempt fails with the chance (A₁ + A₂ + L₁L₂/2π)/A, exactly.
#[test]
fn the_first_molecule_closes_the_mean_excluded_area() {
    let mut check = Check::new("Closed form: the excluded area of two convex shapes");
    for pair in [[("rod", 4.0), ("rectangle", 2.0)], [("ellipse", 4.0), ("ellipse", 1.5)]] {
        let species = json!({"a": body(pair[0].0, pair[0].1), "b": body(pair[1].0, pair[1].1)});
        let model = json!({"surface": "plane", "side": "8 nm", "species": species, "duration": 30});
        let spec = jamtime::Spec::parse(&crate::paper_case::paper_case(
            &json!({"model": model, "record": {"events": "attempts"}}),
        ))
        .unwrap();
        let mut failures = [const { Vec::new() }; 3];
        for replicate in 0..40_000 {
            if let [first, second] =
                Vec::from_iter(spec.simulate(0, replicate).unwrap().recorded().take(2))[..]
            {
                failures[first.species + second.species].push(f64::from(!second.success));
            }
        }
        for (sum, failures) in failures.iter().enumerate() {
            let [one, other] = [pair[sum / 2], pair[sum.div_ceil(2)]];
            let [(a1, l1), (a2, l2)] =
                [one, other].map(|(shape, length)| area_and_perimeter(shape, length));
            let expected = exactly((a1 + a2 + l1 * l2 / TAU) / 64.0);
            check.value(
                &format!("failures of {} {} beside {} {}", one.0, one.1, other.0, other.1),
                Sample::of(failures).mean,
                expected,
            );
        }
    }
    check.agrees();
}

fn plane(more: Json) -> Json {
    merged(json!({"surface": "plane", "side": "16 nm", "concentration": "5e12 /mm^3"}), more)
}

#[test]
fn thinned_agrees_with_event() {
    compare("rods", plane(body("rod", 4.0)), &[3.0, 20.0, 100.0], &["adsorbed"]);
    let flow =
        json!({"cell": "flow", "transfer_coefficient": "2 um/s", "edges": "free", "side": "20 nm"});
    compare(
        "ellipses, free edges, flow",
        plane(merged(flow, body("ellipse", 2.0))),
        &[10.0, 40.0, 100.0],
        &["adsorbed"],
    );
    let species =
        json!({"species": {"long": body("rectangle", 3.0), "round": {"diameter": "2 nm"}}});
    compare(
        "rectangles and discs",
        plane(species),
        &[5.0, 40.0],
        &["adsorbed_long", "adsorbed_round"],
    );
}

#[test]
fn a_rod_or_an_ellipse_of_ratio_1_has_the_law_of_the_disc() {
    let (times, mut check) =
        ([10.0, 100.0], Check::new("Shapes of ratio 1 against discs, with desorption"));
    let run = |body| {
        curves(plane(merged(json!({"duration": 100, "desorption_rate": 0.01}), body)), 1500, &times)
    };
    let discs = run(json!({"diameter": "1 nm"}));
    for shape in ["rod", "ellipse"] {
        let shapes = run(body(shape, 1.0));
        for time in times {
            let [found, expected] =
                [&shapes, &discs].map(|curves| Sample::of(&curves.at("t", time)["coverage"]));
            check.distribution(
                &format!("coverage of {shape}s at {time} s"),
                &found,
                &expected,
                0.0,
            );
        }
    }
    check.agrees();
}
