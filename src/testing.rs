//! What the unit tests share.

#[path = "../tests/common/paper_case.rs"]
mod paper_case;

#[path = "../tests/common/convex.rs"]
pub mod convex;

use std::sync::atomic::AtomicBool;

use proptest::test_runner::{Config, RngSeed};

use crate::engine::{Series, Setup};
use crate::random::Streams;
use crate::spec::Spec;
use crate::surface::Layered;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2007), failure_persistence: None, ..Config::default() }
}

pub fn paper_case_with(changes: &str) -> Spec {
    Spec::parse(&paper_case::paper_case(&serde_json::from_str(changes).unwrap())).unwrap()
}

/// Hands one run of the spec's first point, and its empty surface, to `work`.
pub fn with_setup<T>(
    spec: &Spec,
    replicate: u32,
    work: impl FnOnce(Setup, &mut dyn Layered) -> T,
) -> T {
    let stop = AtomicBool::new(false);
    let series =
        Series::new(spec.points[0].experiment(), &spec.record, Streams::new(0, &[0; 32], 0), &stop);
    work(series.setup(replicate), &mut *series.empty_surface(replicate))
}
