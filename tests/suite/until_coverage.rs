//! Runs that end at a coverage.

use jamtime::{Spec, Stream, Surface};
use serde_json::{Value, json};

use crate::paper_case::paper_case;
use crate::support::{Sandbox, Study};

/// The paper's case on a small lattice, without decay or a duration, and then changed.
fn endless(changes: &Value) -> Value {
    let mut model = json!({"lambda": null, "duration": null});
    if changes["surface"].is_null() {
        model["lattice_size"] = json!(20);
    }
    model.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    model
}

fn spec_of(changes: &Value) -> Result<Spec, jamtime::Error> {
    Spec::parse(&paper_case(&json!({"model": endless(changes)})))
}

#[test]
fn a_stopped_run_is_the_start_of_the_whole_one_in_every_table() {
    let mixture = json!({"a": {}, "b": {"diameter": "2 nm"}});
    let with_profiles = json!([
        {}, {"engine": "stepped", "dt": 0.05}, {"engine": "pde"},
        {"surface": "plane", "side": "20 nm", "diameter": "1 nm"},
    ]);
    let without_profiles = json!([
        {"dt": 0.05}, {"engine": "thinned"}, {"desorption_rate": 0.02}, {"cell": "closed", "depth": "0.2 mm"},
        {"engine": "thinned", "cell": "flow", "transfer_coefficient": "5 um/s", "rinse_time": 100},
    ]);
    for (cases, profiles, species) in [
        (&with_profiles, json!([0.5, 110]), json!(null)),
        (&without_profiles, json!([]), json!(null)),
        (&json!([{}, {"engine": "thinned"}]), json!([]), mixture),
    ] {
        let [whole, stopped] = [json!(null), json!("12.5%")].map(|level| {
            let model = json!({"lattice_size": 20, "duration": 120, "concentration": "20 uM",
                "species": species, "until_coverage": level});
            let times = json!({"from": 0.1, "to": 120, "points": 30, "scale": "log"});
            let record =
                json!({"times": times, "profiles": profiles, "coverages": [0.05, 0.125, 0.2]});
            Study::of(
                &json!({"common_streams": true, "model": model, "cases": cases, "record": record}),
            )
        });
        let (ends, runs) = (whole.table("milestones").at("coverage", 0.125), stopped.table("runs"));
        assert_eq!(ends.len(), cases.as_array().unwrap().len());
        assert!(runs["jammed"].iter().all(|&jammed| jammed == 0.0));
        let optional =
            [("profiles", cases == &with_profiles), ("releases", cases == &without_profiles)];
        let optional = optional.into_iter().filter_map(|(name, has)| has.then_some(name));
        for name in ["events", "curves", "milestones", "ticks"].into_iter().chain(optional) {
            let (whole, stopped) = (whole.table(name), stopped.table(name));
            assert!(stopped.len() > 0, "{name}");
            for (point, (&end, &k)) in ends["t"].iter().zip(&ends["k"]).enumerate() {
                let mut start = whole.at("point", point as f64).such_that("t", |t| t <= end);
                // Later attempts of the same time step share its time.
                if start.names().contains(&"k") && !k.is_nan() {
                    start = start.such_that("k", |other| other <= k);
                }
                assert!(start == stopped.at("point", point as f64), "{name} of {}", cases[point]);
            }
        }
    }
}

#[test]
fn without_a_duration_every_engine_ends_at_the_level_and_its_curve_shows_the_filling() {
    for mut model in [
        json!({}),
        json!({"dt": 0.02}),
        json!({"engine": "stepped", "dt": 0.02, "duration": "inf"}),
        json!({"engine": "pde"}),
        json!({"engine": "thinned", "P": 1e9}),
        json!({"duration": 1e8}),
        json!({"desorption_rate": 1e-3}),
        json!({"cell": "closed", "depth": "1 mm"}),
        json!({"cell": "flow", "transfer_coefficient": "5 um/s", "schedule": [[1e4, 1]]}),
    ] {
        (model["until_coverage"], model["concentration"]) = (json!(0.2), json!("10 uM"));
        let spec = spec_of(&model).unwrap();
        assert_eq!(spec.warnings(), [""; 0], "{model}");
        let run = spec.simulate(0, 0).unwrap();
        assert_eq!((run.adsorbed(), run.jam_time()), (80, None), "{model}");
        let filling = run.curve().filter(|(_, coverage)| (0.02..0.2).contains(coverage));
        assert!(filling.count() >= 10, "{model}");
        let planned = spec.derived(0).unwrap();
        assert_eq!(planned["adsorbed"].number(), Some(80.0), "{model}");
        let (end, planned) = (run.events().last().unwrap().1, &planned["time_to_coverage"]);
        assert!((1.0 / 3.0..3.0).contains(&(end / planned.number().unwrap())), "{model}");
    }
}

#[test]
fn a_run_that_cannot_reach_its_level_ends() {
    for engine in ["event", "thinned", "pde", "stepped"] {
        let run = |mut model: Value| {
            model["engine"] = json!(engine);
            model["dt"] = json!((engine == "stepped").then_some(0.01));
            let spec = spec_of(&model).unwrap();
            assert!(spec.warnings().concat().contains("comes to only about"), "{model}");
            spec.simulate(0, 0).unwrap()
        };
        let jammed = run(json!({"until_coverage": 0.6, "concentration": "100 uM"}));
        assert!(jammed.jam_time().is_some());
        let starved = run(json!({"until_coverage": 0.3, "lambda": 0.5}));
        assert!(starved.jam_time().is_none() && starved.coverage() < 0.1);
    }
    // The level takes nine discs, and some runs jam with eight.
    let plane =
        json!({"surface": "plane", "side": "3.7 nm", "diameter": "1 nm", "until_coverage": 0.46});
    let spec = spec_of(&plane).unwrap();
    assert!(spec.warnings().concat().contains("may fall short"));
    let runs = Vec::from_iter((0..12).map(|replicate| spec.simulate(0, replicate).unwrap()));
    assert!(runs.iter().all(|run| run.coverage() >= 0.46 || run.jam_time().is_some()));
    assert!(runs.iter().any(|run| run.coverage() < 0.46));
}

#[test]
fn the_success_that_fills_a_surface_both_reaches_the_level_and_jams_it() {
    let spec = spec_of(&json!({"diameter": "1 nm", "until_coverage": "100 %"})).unwrap();
    let run = spec.simulate(0, 0).unwrap();
    assert!(spec.warnings().is_empty() && run.adsorbed() == 400);
    assert_eq!(run.jam_time(), run.events().last().map(|(_, time)| time));
}

#[test]
fn a_surface_of_ones_own_needs_no_duration_either() {
    struct Counting(u32);
    impl Surface for Counting {
        fn area(&self) -> f64 {
            1e3
        }
        fn attempt(&mut self, _species: usize, _stream: &mut Stream) -> bool {
            self.0 += 1;
            true
        }
        fn coverage(&self) -> f64 {
            f64::from(self.0) / 1e3
        }
    }
    let spec = spec_of(&json!({"lattice_size": null, "until_coverage": 0.25})).unwrap();
    let mut surface = Counting(0);
    assert_eq!((spec.simulate_on(&mut surface, 0, 0).unwrap().adsorbed(), surface.0), (250, 250));
}

#[test]
fn the_level_is_swept_and_read_from_tables_and_the_stored_spec() {
    let model = endless(&json!({}));
    let sweep = json!({"until_coverage": {"from": "2.5%", "to": 0.075, "points": 3}});
    let sandbox = Sandbox::with(&json!({"model": model, "sweep": sweep}));
    sandbox.run("run spec.json --out out").exits(0);
    assert_eq!(sandbox.table("out/runs")["adsorbed"], [10.0, 20.0, 30.0]);
    assert_eq!(sandbox.table("out/milestones").at("point", 0.0)["coverage"], [0.01, 0.02, 0.025]);

    sandbox.write("levels.csv", "P,until_coverage [%]\n1,2.5\n1,5%\n1,7.5\n");
    sandbox.write("table.json", paper_case(&json!({"model": model, "cases": "levels.csv"})));
    sandbox.write("points.json", r#"{"cases": "out/points.parquet"}"#);
    for (place, spec) in
        ["table.json", "points.json", "out/log/000000/spec.json"].iter().enumerate()
    {
        sandbox.run(&format!("run {spec} --out {place}")).exits(0);
        sandbox.assert_same("out", &place.to_string());
    }
}
