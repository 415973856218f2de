use super::field::DensityField;
use super::*;
use crate::math::{erfcx, spaced};
use crate::testing::paper_case_with;

fn model_with(changes: &str) -> Model {
    let text = format!(r#"{{"model": {{"engine": "thinned", {changes}}}}}"#);
    paper_case_with(&text).points[0].experiment().model
}

fn fresh(solution: &Solution, level: Level) -> DensityField<'_> {
    DensityField::empty(solution, level).dosed(0.0, level, 1.0)
}

fn uptake(field: &DensityField, age: f64) -> f64 {
    field.flux(age).net()
}

/// J = c0·κ·e^(−λt)·[1/R + h·erfcx(h′√(Dt))]/h′, with h′ = h + 1/R.
fn closed_form(model: &Model, share: f64, time: f64) -> f64 {
    let species = &model.species[0];
    let (h, curvature) = (species.robin_coefficient() * share, model.curvature);
    let shape = curvature + h * erfcx((h + curvature) * (species.diffusivity * time).sqrt());
    let supply = model.line_density(0) * libm::exp(-species.decay_rate * time);
    supply * h * species.diffusivity * shape / (h + curvature)
}

fn sphere(diameter: &str) -> String {
    format!(r#""surface": "sphere", "sphere_diameter": "{diameter}", "diameter": "1 nm""#)
}

#[test]
fn the_uptake_follows_the_closed_forms() {
    let mut worst: f64 = 0.0;
    let surfaces =
        [r#""lattice_size": 100"#.into(), sphere("10 nm"), sphere("1 um"), sphere("30 um")];
    for surface in surfaces {
        for reactivity in [1e-6, 1.0, 1e4, 1e9] {
            for (lambda, duration) in [(0.0, 10.0), (1e-3, 4800.0), (0.0, 1e30)] {
                let model = model_with(&format!(
                    r#"{surface}, "P": {reactivity}, "lambda": {lambda}, "duration": {duration:e}"#
                ));
                let solution = Solution::new(&model, 0);
                for level in [1.0, 0.3, 1e-5, 1e-30].map(Level::above) {
                    let field = fresh(&solution, level);
                    for time in spaced(1e-20, duration, 1000, true) {
                        let exact = closed_form(&model, level.share(), time);
                        // The check starts once a tenth of a molecule has come, and covers the run's
                        // last decades.
                        if exact * time > 0.1 || time > duration / 100.0 {
                            worst = worst.max((uptake(&field, time) / exact - 1.0).abs());
                        }
                    }
                }
            }
        }
    }
    assert!(worst < 1e-4, "{worst:e}");
    println!("the largest relative error is {worst:e}");
}

/// Under a perfect sink until T, and a reflecting surface after, c(0, t) = c·(2/π)·acos √(T/t).
#[test]
fn a_surface_that_stops_taking_is_refilled_as_the_arcsine_law_says() {
    let model = model_with(r#""P": 1e9, "lambda": 0, "duration": 1e4"#);
    let (solution, faint) = (Solution::new(&model, 0), Level::above(1e-25));
    let field = fresh(&solution, Level::FULL).at_level(10.0, faint);
    for age in spaced(1e-3, 9e3, 100, true) {
        let refilled = libm::acos((10.0 / (10.0 + age)).sqrt()) / std::f64::consts::FRAC_PI_2;
        let exact = refilled * closed_form(&model, faint.share(), age);
        assert!((uptake(&field, age) / exact - 1.0).abs() < 1e-4, "{age}");
    }
}

#[test]
fn changes_to_the_same_level_change_nothing() {
    for changes in [r#""P": 1"#, r#""P": 1e9"#, &sphere("1 um")] {
        let (model, level) = (model_with(changes), Level::above(0.4));
        let solution = Solution::new(&model, 0);
        let (whole, mut time) = (fresh(&solution, level), 0.0);
        let mut field = fresh(&solution, level);
        for span in spaced(1e-3, 500.0, 50, true) {
            time += span;
            assert!((uptake(&field, span) / uptake(&whole, time) - 1.0).abs() < 1e-9, "{changes}");
            field = field.at_level(span, level);
        }
    }
}

#[test]
fn a_level_is_the_lowest_that_holds_a_share() {
    for share in spaced(1e-38, 1.0, 5000, true).chain([0.5, 0.875]) {
        let level = Level::above(share);
        assert!(level.share() >= share && Level(level.0 + 1).share() < share);
    }
    assert_eq!((Level::above(1.0), Level::above(0.0)), (Level::FULL, Level(Level::COUNT - 1)));
}

fn cells() -> Vec<String> {
    let flat =
        ["1 nm", "10 um", "1 m"].map(|depth| format!(r#""cell": "closed", "depth": "{depth}""#));
    let flow = [1e-6, 2e-3, 10.0]
        .map(|speed| format!(r#""cell": "flow", "transfer_coefficient": "{speed} mm/s""#));
    let shells = [1.0, 1e9, 1e12, 1e15].map(|particles| {
        format!(
            r#"{}, "cell": "closed", "particle_concentration": "{particles} /mm^3""#,
            sphere("100 nm")
        )
    });
    flat.into_iter().chain(flow).chain(shells).collect()
}

/// The transform of the uptake after one dose, and that of the response, from the equation itself. In a
/// shell, r·c is cosh k(b − r) − sinh k(b − r)/kb, with the wall at b.
fn exact_transforms(model: &Model, q: f64) -> (f64, f64) {
    let species = &model.species[0];
    let (k, depth) = ((q / species.diffusivity).sqrt(), species.depth);
    let (tanh, wall) = (libm::tanh(k * depth), model.curvature / (1.0 + depth * model.curvature));
    let (supply, slope) = match model.cell {
        Cell::Flow => (1.0 / libm::cosh(k * depth), k / tanh),
        _ => (1.0, (k * tanh - wall) / (1.0 - tanh * wall / k) + model.curvature),
    };
    let response = 1.0 / (species.diffusivity * slope);
    (model.line_density(0) * supply / q / (1.0 / species.rate_constant() + response), response)
}

#[test]
fn the_uptake_in_a_cell_has_the_exact_transform() {
    for (cell, reactivity) in cells().iter().flat_map(|cell| [1e-3, 1.0, 1e9].map(|p| (cell, p))) {
        let model =
            model_with(&format!(r#"{cell}, "P": {reactivity}, "lambda": 0, "duration": 1e12"#));
        let solution = Solution::new(&model, 0);
        let field = fresh(&solution, Level::FULL);
        let crossing =
            model.species[0].diffusivity / (model.species[0].depth * model.species[0].depth);
        let fastest = if model.cell == Cell::Flow { 30.0 } else { 1e5 };
        for q in spaced(1e-2 * crossing, fastest * crossing, 12, true).filter(|&q| q > 1e-10) {
            // The transform is summed by the trapezoid rule in ln t.
            let times = spaced(1e-14 / q, 60.0 / q, 400, true);
            let step = libm::log(60.0 / 1e-14) / 399.0;
            let found: f64 = times.map(|t| step * t * libm::exp(-q * t) * uptake(&field, t)).sum();
            let (exact, _) = exact_transforms(&model, q);
            assert!(
                (found - exact).abs() < 1e-4 * (exact + 1.0),
                "{cell}, P = {reactivity}, q = {q}: {found} against {exact}"
            );
        }
    }
}

/// The mean of e^(−q·wait) is κG̃/(1 + κG̃).
#[test]
fn the_returns_to_the_surface_have_the_exact_transform() {
    const STRATA: u32 = 200_000;
    for (cell, reactivity) in cells().iter().flat_map(|cell| [0.1, 10.0].map(|p| (cell, p))) {
        let model =
            model_with(&format!(r#"{cell}, "P": {reactivity}, "duration": 1e12, "lambda": 0"#));
        let (solution, species) = (Solution::new(&model, 0), &model.species[0]);
        let (returns, horizon) = (solution.returns(Level::FULL).unwrap(), solution.horizon);
        let total = species.robin_coefficient() + model.curvature;
        let early = |t: f64| {
            (1.0 - model.curvature / total)
                * (1.0 - erfcx(total * (species.diffusivity * t).sqrt()))
        };
        for q in [1e-3 / horizon, 0.03 / horizon, 1.0 / horizon] {
            let middles =
                || (0..STRATA).map(|stratum| (f64::from(stratum) + 0.5) / f64::from(STRATA));
            // The mean over the early waits is integrated by parts.
            let inner: f64 = middles()
                .map(|u| q * horizon * libm::exp(-q * horizon * u) * early(horizon * u))
                .sum();
            let late: f64 = middles().map(|u| 1.0 / (1.0 + q * returns.mean_wait(u))).sum();
            let [inner, late] = [inner, late].map(|sum| sum / f64::from(STRATA));
            let found =
                inner + libm::exp(-q * horizon) * (early(horizon) + (1.0 - early(horizon)) * late);
            let pull = species.rate_constant() * exact_transforms(&model, q).1;
            assert!(
                (found - pull / (1.0 + pull)).abs() < 3e-5,
                "{cell}, P = {reactivity}: {found} against {}",
                pull / (1.0 + pull)
            );
        }
    }
}
