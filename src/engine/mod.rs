//! The ways to date attempts. Each takes a model and reports attempts, in order, to a ledger.

mod candidates;
mod estimate;
mod event;
mod history;
mod ledger;
mod mean_run;
mod mean_species;
mod pde;
mod record;
mod series;
mod stepped;
mod support;
mod thinned;

pub use estimate::Estimate;
pub use history::{Changes, History};
pub use record::{Events, Readings, Record, ticks};
pub use series::{Experiment, Series, Setup, Solutions, Stopped};
pub use stepped::run_without_jumps;
pub use support::{Feature, Support};

pub use thinned::THINNED;

use crate::model::Choice;
use estimate::{EngineCost, Workload};
use history::Profile;
use ledger::Ledger;

/// The first is the default.
const ENGINES: &[&Engine] = &[&event::EVENT, &thinned::THINNED, &stepped::STEPPED, &pde::PDE];

/// One word of the key `engine`.
pub struct Engine {
    pub word: &'static str,
    supports: fn(Feature) -> Support,
    /// It is given only what it supports.
    run: fn(Setup, &mut Ledger) -> Result<Vec<Profile>, Stopped>,
    cost: fn(&Workload) -> EngineCost,
}

impl Choice for &'static Engine {
    const ALL: &[Self] = ENGINES;

    fn word(self) -> &'static str {
        self.word
    }
}
