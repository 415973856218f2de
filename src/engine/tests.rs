//! A surface's layer against the history of the run that filled it.

use std::sync::atomic::AtomicBool;

use super::{Changes, History};
use crate::testing::paper_case_with;

/// A molecule's id, its species, and the bits of its x, y, z and angle.
type Listed = (u64, usize, [u64; 4]);

/// The recorded successes less the recorded releases, by id.
fn still_bound(History { events, releases, .. }: &History) -> Vec<Listed> {
    let row = |changes: &Changes, row: usize| {
        let pose = changes.placement[row].map(f64::to_bits);
        (changes.molecule[row].unwrap(), usize::from(changes.species[row]), pose)
    };
    let mut bound = Vec::from_iter((0..events.t.len()).map(|index| row(events, index)));
    for gone in (0..releases.t.len()).map(|index| row(releases, index)) {
        bound.remove(bound.iter().position(|one| *one == gone).unwrap());
    }
    bound
}

fn assert_layer_follows_history(keys: &str) {
    let spec = paper_case_with(&format!(
        r#"{{"model": {{"duration": 200, {keys}}}, "record": {{"positions": true}}}}"#
    ));
    let stop = AtomicBool::new(false);
    let series = spec.points[0].series(spec.seeding, &spec.record, &stop);
    let mut surface = series.empty_surface(0);
    let history = series.run_on(&mut *surface, 0).unwrap();
    let mut listed = Vec::from_iter(surface.molecules().unwrap().map(|molecule| {
        assert_eq!(molecule.body, series.experiment.bodies[molecule.species]);
        let ([x, y, z], angle) = (molecule.pose.position, molecule.pose.angle.unwrap_or(f64::NAN));
        (molecule.id, molecule.species, [x, y, z, angle].map(f64::to_bits))
    }));
    listed.sort_unstable();
    assert!(listed.len() > 10, "{keys}");
    assert_eq!(history.releases.t.len() > 10, series.experiment.model.desorbs(), "{keys}");
    assert_eq!(listed, still_bound(&history), "{keys}");
}

#[test]
fn every_surface_lists_its_successes_less_its_releases() {
    const PLANE: &str = r#""surface": "plane", "side": "30 nm""#;
    const SPHERE: &str = r#""surface": "sphere", "sphere_diameter": "15 nm""#;
    let discs = [
        r#""diameter": "2 nm""#,
        r#""diameter": "0 nm""#,
        r#""species": {"a": {"diameter": "2 nm"}, "b": {"diameter": "3 nm"}}"#,
    ];
    let lattices = ["square", "triangular", "honeycomb"]
        .map(|word| format!(r#""surface": "{word}", "lattice_size": 30"#));
    let surfaces = lattices.iter().map(String::as_str).chain([PLANE, SPHERE]);
    let mut cases = Vec::from_iter(
        surfaces.flat_map(|surface| discs.map(|discs| format!("{surface}, {discs}"))),
    );
    for shape in ["rod", "ellipse", "rectangle"] {
        let long = format!(r#""shape": "{shape}", "length": "4 nm""#);
        cases.push(format!(r#"{PLANE}, "diameter": "2 nm", {long}"#));
        cases.push(format!(
            r#"{PLANE}, "diameter": "2 nm", "species": {{"a": {{}}, "b": {{{long}}}}}"#
        ));
    }
    // These ask for each mode of a surface.
    let modes = [("event", 0.0), ("thinned", 0.0), ("event", 0.02), ("thinned", 0.02)];
    for mode in
        modes.map(|(engine, rate)| format!(r#""engine": "{engine}", "desorption_rate": {rate}"#))
    {
        cases.iter().for_each(|case| assert_layer_follows_history(&format!("{case}, {mode}")));
    }
}

#[test]
fn a_lattice_keeps_only_counts_unless_positions_are_recorded() {
    let (spec, stop) = (paper_case_with("{}"), AtomicBool::new(false));
    assert!(
        spec.points[0]
            .series(spec.seeding, &spec.record, &stop)
            .empty_surface(0)
            .molecules()
            .is_none()
    );
}
