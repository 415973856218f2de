//! The exact engine whose cost follows the molecules that bind.
//!
//! An attempt outside the surface's open set is sure to fail, and changes nothing, so it is never
//! made. docs/model.md says why this is exact.

use super::history::Profile;
use super::{Engine, EngineCost, Feature, Ledger, Setup, Stopped, Support, Workload, candidates};

pub const THINNED: Engine = Engine { word: "thinned", supports, run, cost };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::Spread
        | Feature::Sphere
        | Feature::Saturation
        | Feature::Cell
        | Feature::Schedule => Support::Yes,
        Feature::Inflow => Support::Unused,
        Feature::TimeStep
        | Feature::Reactions
        | Feature::Profiles
        | Feature::Attempts
        | Feature::FixedSequence
        | Feature::Desorption => Support::No,
    }
}

fn cost(work: &Workload) -> EngineCost {
    let Workload { model, mean_run, surface, .. } = work;
    let [at_first, in_all] = surface.open_nanoseconds;
    // Most of the work goes into the last tenth of the molecules.
    let crowding = libm::pow(mean_run.fullness, 6.0);
    let each = 10.0 + at_first + (in_all - at_first) * crowding;
    // A surface that outgrows the caches waits for memory.
    let misses = 1.0 + mean_run.adsorbed / (mean_run.adsorbed + 1e6);
    let levels = libm::log(2.0 + mean_run.attempts / (1.0 + mean_run.adsorbed))
        .min(libm::log(2.0 + mean_run.adsorbed));
    let dating = candidates::cost(work, mean_run.adsorbed);
    EngineCost {
        nanoseconds: dating.nanoseconds
            + each * misses * mean_run.adsorbed
            + 3.0 * surface.bytes * mean_run.fullness
            + 2e4 * levels * model.species.len() as f64,
        bytes: surface.open_bytes * mean_run.adsorbed,
        is_precise: dating.is_precise,
    }
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    candidates::in_open_set(setup, ledger).map(|()| Vec::new())
}
