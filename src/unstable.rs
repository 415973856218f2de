//! For this package's own binary and benchmarks. No part of the API: it may change in any release.

pub use crate::cli::main;

use std::sync::atomic::AtomicBool;

use crate::engine::{Setup, run_without_jumps};
use crate::random::Streams;
use crate::{Spec, surface};

/// Runs the spec's first point on the stepped engine with every molecule moved in every step, and
/// returns the number of molecule-steps. `None` if the point has no `dt`.
pub fn step_without_jumps(spec: &Spec, replicate: u32) -> Option<u64> {
    let model = spec.points[0].model();
    let schedule = spec.record.schedule(model.duration);
    let streams = Streams::new(spec.seed, spec.points[0].identity(), replicate);
    let setup =
        Setup { model: &model, schedule: &schedule, streams, stop: &AtomicBool::new(false) };
    Some(run_without_jumps(setup, model.steps()?, &mut *surface::build(&model)).ok()?.1)
}
