//! What a user sees of engine `thinned`, beside its physics.

use jamtime::{Spec, Stream, Surface};
use serde_json::json;

use crate::paper_case::paper_case;
use crate::support::{Sandbox, Study};

#[test]
fn what_it_does_not_count_is_null_beside_an_engine_that_counts() {
    let study = Study::of(&json!({"replicates": 3, "sweep": {"engine": ["thinned", "event"]}}));
    for (table, column) in [
        ("runs", "attempts"),
        ("curves", "attempts"),
        ("events", "k"),
        ("milestones", "k"),
        ("summary.parquet", "attempts_mean"),
        ("kinetics.parquet", "attempts_q50"),
    ] {
        let [thinned, event] = [0.0, 1.0].map(|point| study.table(table).at("point", point));
        assert!(
            !thinned[column].is_empty() && thinned[column].iter().all(|x| x.is_nan()),
            "{table}"
        );
        assert!(event[column].iter().all(|x| x.is_finite()), "{table}");
    }
    let early = study.table("timescale.parquet").at("coverage", 0.3);
    assert_eq!(early["reached_fraction"], [1.0; 2], "a run arrives without a k");
    assert!(study.table("ticks")["point"].iter().all(|&point| point == 1.0));
}

#[test]
fn without_a_duration_it_runs_until_saturation() {
    let model = json!({
        "engine": "thinned", "duration": null, "lambda": 0, "surface": "plane", "side": "30 nm", "diameter": "2 nm",
    });
    let study = Study::of(&json!({"replicates": 40, "model": model}));
    let summary = study.table("summary.parquet");
    assert_eq!(summary["jammed_fraction"], [1.0]);
    assert!(
        summary["t_jam_q05"][0] < summary["t_jam_q50"][0]
            && summary["t_jam_q50"][0] < summary["t_jam_q95"][0]
    );
    let kinetics = study.table("kinetics.parquet");
    let is_filling = |mean: &&f64| **mean > 0.0 && **mean < summary["adsorbed_mean"][0];
    assert!(kinetics["adsorbed_mean"].iter().filter(is_filling).count() > 20);
    assert_eq!((kinetics["t"].len(), kinetics["t"][99]), (100, 1e30));
}

#[test]
fn it_is_suggested_only_where_it_can_save_real_time() {
    let albumin =
        json!({"concentration": "15 uM", "surface": "plane", "side": "1 um", "diameter": "7 nm"});
    for (spec, is_suggested) in [
        (json!({"model": albumin}), true),
        (json!({"model": albumin, "record": {"profiles": [1]}}), false),
        (json!({"replicates": 100}), false),
    ] {
        let plan = Sandbox::with(&spec).run("plan spec.json").exits(0).out;
        assert_eq!(plan.contains("Engine `thinned` would take"), is_suggested, "{plan}");
    }
}

/// Sites that do not block each other. It may list those that are free.
struct Langmuir {
    free: u32,
    has_open_set: bool,
    attempts: u32,
}

impl Langmuir {
    const SITES: u32 = 500;

    fn attempt_among(&mut self, sites: u32, stream: &mut Stream) -> bool {
        let fits = stream.below(sites) < self.free;
        (self.free, self.attempts) = (self.free - u32::from(fits), self.attempts + 1);
        fits
    }

    fn open_sites(&self) -> u32 {
        if self.has_open_set { self.free } else { Self::SITES }
    }
}

impl Surface for Langmuir {
    fn area(&self) -> f64 {
        Self::SITES.into()
    }

    fn attempt(&mut self, _: usize, stream: &mut Stream) -> bool {
        self.attempt_among(Self::SITES, stream)
    }

    fn coverage(&self) -> f64 {
        1.0 - f64::from(self.free) / self.area()
    }

    fn open_share(&self, _: usize) -> f64 {
        f64::from(self.open_sites()) / self.area()
    }

    fn attempt_in_open_set(&mut self, _: usize, stream: &mut Stream) -> bool {
        self.attempt_among(self.open_sites(), stream)
    }

    fn search_if_jammed(&mut self) -> bool {
        self.free == 0
    }
}

#[test]
fn a_surface_of_your_own_fills_with_or_without_an_open_set() {
    let spec = Spec::parse(&paper_case(
        &json!({"model": {"engine": "thinned", "lambda": 0, "duration": 1e6}}),
    ))
    .unwrap();
    for has_open_set in [false, true] {
        let mut surface = Langmuir { free: Langmuir::SITES, has_open_set, attempts: 0 };
        let run = spec.simulate_on(&mut surface, 0, 0).unwrap();
        assert_eq!(
            (run.adsorbed(), run.jam_time()),
            (500, run.events().last().map(|event| event.1))
        );
        assert_eq!(surface.attempts == 500, has_open_set);
        assert!(run.recorded().all(|event| event.k.is_none()));
    }
}
