//! For this package's own binary and benchmarks. No part of the API: it may change in any release.

#[cfg(feature = "cli")]
pub use crate::cli::main;

use std::sync::atomic::AtomicBool;

use crate::Spec;
use crate::engine::run_without_jumps;

/// Runs the spec's first point on the stepped engine with every molecule moved in every step, and
/// returns the number of molecule-steps. `None` if the point has no `dt`.
pub fn step_without_jumps(spec: &Spec, replicate: u32) -> Option<u64> {
    let stop = AtomicBool::new(false);
    let series = spec.points[0].series(spec.seeding, &spec.record, &stop);
    series.experiment.model.steps?;
    Some(run_without_jumps(series.setup(replicate), &mut *series.empty_surface(replicate)).ok()?.1)
}
