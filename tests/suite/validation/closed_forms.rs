//! Surfaces that take everything, where the number bound is Poisson with a known mean.

use std::f64::consts::PI;

use serde_json::json;

use super::check::{Check, Sample, exactly};
use super::{curves, merged, taking_everything};
use crate::support::Study;

const D: f64 = 5e-5;
const LAMBDA: f64 = 1.3e-4;
const C0: f64 = 1.2e4;

fn erfcx(x: f64) -> f64 {
    if x < 25.0 {
        return libm::exp(x * x) * libm::erfc(x);
    }
    (1.0 - 0.5 / (x * x) + 0.75 / (x * x * x * x)) / (x * PI.sqrt())
}

fn simpson(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    const PANELS: u32 = 20_000;
    let width = (to - from) / f64::from(PANELS);
    let at = |panel: u32, part: f64| function(from + (f64::from(panel) + part) * width);
    (0..PANELS)
        .map(|panel| (at(panel, 0.0) + 4.0 * at(panel, 0.5) + at(panel, 1.0)) * width / 6.0)
        .sum()
}

fn robin_coefficient(reactivity: f64) -> f64 {
    2.0 * reactivity / (PI * D).sqrt()
}

/// Returns ∫J dt with J = c0·κ·e^(−λt)·[1/R + h·erfcx(h'√(Dt))]/h' and h' = h + 1/R; a plane has 1/R = 0.
pub fn mean_bound(reactivity: f64, c0: f64, curvature: f64, time: f64) -> f64 {
    let h = robin_coefficient(reactivity);
    let flux = |t: f64| {
        let shape = (curvature + h * erfcx((h + curvature) * (D * t).sqrt())) / (h + curvature);
        c0 * h * D * libm::exp(-LAMBDA * t) * shape
    };
    // In t^(1/4), the integrand is smooth however large h is.
    simpson(0.0, time.sqrt().sqrt(), |u| 4.0 * u * u * u * flux(u * u * u * u))
}

const EXACT_ENGINES: [&str; 2] = ["event", "thinned"];

#[test]
fn the_plane_follows_its_closed_form() {
    let known = [(1.0, 50.240), (60.0, 669.378), (4800.0, 5403.503)];
    for engine in EXACT_ENGINES {
        let model = taking_everything(json!({"engine": engine}));
        let curves = curves(model, 4000, &known.map(|(time, _)| time));
        let mut check = Check::new(format!("Closed form: plane, `{engine}`"));
        for (time, mean) in known {
            assert!((mean_bound(1.0, C0, 0.0, time) - mean).abs() < 1e-3);
            let found = Sample::of(&curves.at("t", time)["adsorbed"]);
            check.distribution(
                &format!("adsorbed at {time} s"),
                &found,
                &Sample::poisson(mean),
                0.0,
            );
        }
        check.agrees();
    }
}

#[test]
fn the_sphere_follows_its_closed_form() {
    for engine in EXACT_ENGINES {
        let mut check = Check::new(format!("Closed form: spheres, `{engine}`"));
        for h_r in [0.001, 0.1, 1.0, 10.0, 1000.0] {
            let radius = h_r / robin_coefficient(1.0);
            // The column gives about 500 molecules by the end, whatever the size.
            let c0 = 500.0 / mean_bound(1.0, 1.0, 1.0 / radius, 100.0);
            let model = json!({
                "surface": "sphere", "sphere_diameter": format!("{} mm", 2.0 * radius), "diameter": "0 nm",
                "concentration": format!("{c0} /mm"), "duration": 100, "engine": engine,
            });
            let times = [1.0, 10.0, 100.0];
            let curves = curves(model, 3000, &times);
            for time in times {
                let expected = Sample::poisson(mean_bound(1.0, c0, 1.0 / radius, time));
                let found = Sample::of(&curves.at("t", time)["adsorbed"]);
                check.distribution(
                    &format!("adsorbed at {time} s, hR = {h_r}"),
                    &found,
                    &expected,
                    0.0,
                );
            }
        }
        check.agrees();
    }
}

#[test]
fn a_very_large_sphere_agrees_with_the_plane() {
    // The radius is 2,000 diffusion lengths; the molecules are scaled up with it.
    let shared = json!({"diameter": "60 mm", "concentration": "1.2e4 /mm"});
    let sphere = json!({"surface": "sphere", "sphere_diameter": "2000 mm"});
    let plane = json!({"surface": "plane", "side": format!("{} mm", 2000.0 * PI.sqrt())});
    let times = [60.0, 600.0];
    let [sphere, plane] = [sphere, plane].map(|surface| {
        curves(merged(merged(surface, shared.clone()), json!({"duration": 600})), 1500, &times)
    });
    let mut check = Check::new("Surfaces: a very large sphere against the plane");
    for (time, column) in
        times.into_iter().flat_map(|time| [(time, "adsorbed"), (time, "attempts")])
    {
        let [sphere, plane] =
            [&sphere, &plane].map(|curves| Sample::of(&curves.at("t", time)[column]));
        check.distribution(&format!("{column} at {time} s"), &sphere, &plane, 0.0);
    }
    check.agrees();
}

/// `stepped` has its wall where 1% of the solution is missing; `pde` has a grid and whole molecules.
/// A time step makes the surface act as if P were P/(1 − P√dt): at P√dt = 1 it is a perfect sink.
#[test]
fn profiles_follow_the_closed_form() {
    let engines = [
        (json!({"engine": "event"}), 2000, 0.0, 1.0),
        (json!({"engine": "stepped", "dt": 0.01}), 500, 0.01, 1.0 / 0.9),
        (json!({"engine": "pde"}), 1, 0.001, 1.0),
    ];
    for (engine, replicates, bias, reactivity) in engines {
        let mut check =
            Check::new(format!("Closed form: profile, `{}`", engine["engine"].as_str().unwrap()));
        let profiles = Study::of(&json!({
            "replicates": replicates,
            "model": taking_everything(merged(engine, json!({"duration": 100}))),
            "record": {"events": "none", "profiles": [10, 100], "bins": 8},
        }))
        .table("profiles");
        for row in 0..16 {
            let [time, low, high] = ["t", "z_low", "z_high"].map(|name| profiles[name][row]);
            let length = (D * time).sqrt();
            let mean = simpson(low, high, |z| {
                let x = z / (2.0 * length);
                let shape = libm::erf(x)
                    + libm::exp(-x * x) * erfcx(x + robin_coefficient(reactivity) * length);
                C0 * libm::exp(-LAMBDA * time) * shape
            });
            let found: Vec<f64> = profiles.by_run("molecules").iter().map(|run| run[row]).collect();
            let what = format!("molecules in bin {} at {time} s", row % 8);
            match found[..] {
                [only] => check.within(&what, exactly(only), exactly(mean), bias * mean),
                _ => check.distribution(&what, &Sample::of(&found), &Sample::poisson(mean), bias),
            }
        }
        check.agrees();
    }
}

/// Failed attempts, and attempts after jamming, shape this profile; no closed form has them.
#[test]
#[ignore = "a large ensemble: add `-- --include-ignored`"]
fn profiles_agree_between_engines_on_a_surface_that_jams() {
    let [event, pde] = [("event", 1500), ("pde", 100)].map(|(engine, replicates)| {
        let model = json!({"engine": engine, "lattice_size": 50, "concentration": "1.2e13 /mm^3", "duration": 600});
        let record = json!({"events": "none", "profiles": [30, 600], "bins": 6});
        Study::of(&json!({"replicates": replicates, "model": model, "record": record})).table("profiles")
    });
    let mut check = Check::new("Engines: profile over a jamming surface, `event` against `pde`");
    for row in 0..12 {
        let [event, pde] = [&event, &pde].map(|table| {
            Sample::of(&Vec::from_iter(table.by_run("molecules").iter().map(|run| run[row])))
        });
        check.within(&format!("mean molecules in row {row}"), event.mean, pde.mean, 1.0);
    }
    check.agrees();
}
