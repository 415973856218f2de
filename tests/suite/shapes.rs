//! What a user sees of long molecules, beside their physics.

use serde_json::json;

use crate::convex::Convex;
use crate::support::{Sandbox, Study};

#[test]
fn every_engine_records_angles_at_which_nothing_overlaps() {
    let study = Study::of(&json!({
        "model": {"surface": "plane", "side": "30 nm", "diameter": "1 nm", "length": "7 nm", "duration": 600},
        "cases": [
            {"shape": "rod"}, {"shape": "ellipse", "engine": "thinned"}, {"shape": "rectangle", "engine": "pde"},
            {"shape": "rod", "engine": "stepped", "dt": 0.1},
        ],
        "record": {"positions": true},
    }));
    let areas = [6.0 + std::f64::consts::FRAC_PI_4, 7.0 * std::f64::consts::FRAC_PI_4, 7.0];
    for (point, shape) in ["rod", "ellipse", "rectangle", "rod"].into_iter().enumerate() {
        let (events, run) = (
            study.table("events").at("point", point as f64),
            study.table("runs").at("point", point as f64),
        );
        let placed = |row: usize| Convex {
            shape,
            width: 1.0,
            length: 7.0,
            centre: [events["x"][row], events["y"][row]],
            angle: events["angle"][row],
        };
        let all = Vec::from_iter((0..events.len()).map(placed));
        assert!(
            all.len() > 30
                && all.iter().all(|one| (0.0..std::f64::consts::PI).contains(&one.angle))
        );
        for (count, one) in all.iter().enumerate() {
            assert!(all[..count].iter().all(|other| !one.overlaps(other, 30.0)), "{shape}");
        }
        assert!((run["coverage"][0] - all.len() as f64 * areas[point % 3] / 900.0).abs() < 1e-12);
    }
}

#[test]
fn the_longest_shapes_saturate() {
    let model = json!({
        "engine": "thinned", "duration": "inf", "lambda": 0, "surface": "plane", "side": "101 nm", "diameter": "1 nm", "length": "100 nm",
    });
    let study = Study::of(
        &json!({"replicates": 2, "model": model, "sweep": {"shape": ["rod", "ellipse", "rectangle"]}}),
    );
    assert_eq!(study.table("runs")["jammed"], [1.0; 6]);
}

#[test]
fn a_folder_of_discs_gains_the_column_of_angles_with_its_first_shape() {
    let model = json!({"surface": "plane", "side": "20 nm", "diameter": "2 nm", "duration": 100});
    let sandbox = Sandbox::with(&json!({"model": model, "record": {"positions": true}}));
    sandbox.run("run spec.json --out out").exits(0);
    let discs = sandbox.table("out/events");
    assert!(!discs.names().contains(&"angle"));
    sandbox.run("run spec.json --out out --set shape=ellipse --set length=5nm").exits(0);
    let events = sandbox.table("out/events");
    assert!(events.at("point", 0.0).without("angle") == discs);
    assert!(
        events["point"]
            .iter()
            .zip(&events["angle"])
            .all(|(point, angle)| angle.is_nan() == (*point == 0.0))
    );
    sandbox.run("report out").exits(0);
    let page = std::fs::read_to_string(sandbox.path("out/report.html")).unwrap();
    assert_eq!(page.matches(")rotate(").count(), events.at("point", 1.0).len());
}
