use super::*;
use crate::math::{erfcx, spaced};
use crate::testing::paper_case_with;

fn model_with(changes: &str) -> Model {
    let text = format!(r#"{{"model": {{"engine": "thinned", {changes}}}}}"#);
    paper_case_with(&text).points[0].experiment().model
}

fn fresh(solution: &Solution, level: Level) -> Field<'_> {
    Field::empty(solution, level).dosed(0.0, level, 1.0)
}

fn uptake(field: &Field, age: f64) -> f64 {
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
                        // From when a tenth of a molecule has come, and through the run's last decades.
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
