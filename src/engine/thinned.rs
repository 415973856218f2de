//! The exact engine whose cost follows the molecules that bind.
//!
//! An attempt outside the surface's open set is sure to fail, and changes nothing, so it is never
//! made. docs/model.md says why this is exact.

use super::history::Profile;
use super::{Engine, EngineId, Feature, Ledger, Setup, Stopped, Support, candidates};

pub const THINNED: Engine = Engine { word: "thinned", id: EngineId::Thinned, supports, run };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::Spread
        | Feature::Sphere
        | Feature::Saturation
        | Feature::Cell
        | Feature::Schedule
        | Feature::Desorption
        | Feature::Spreading
        | Feature::Sizes
        | Feature::Groups => Support::Yes,
        Feature::Inflow => Support::Unused,
        Feature::TimeStep
        | Feature::Reactions
        | Feature::Profiles
        | Feature::Attempts
        | Feature::FixedSequence => Support::No,
    }
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    candidates::in_open_set(setup, ledger).map(|()| Vec::new())
}
