//! The ways to date attempts. Each takes a model and reports attempts, in order, to a ledger.
//!
//! "The paper" is Erban and Chapman, Phys. Rev. E 75, 041116 (2007), arXiv:physics/0611252.
//! docs/model.md derives what goes beyond it.

mod candidates;
mod classes;
pub mod event;
mod history;
mod ledger;
pub mod pde;
mod record;
mod series;
pub mod stepped;
mod support;
mod tally;
#[cfg(test)]
mod tests;
mod thinned;
mod times_to_level;

pub use classes::Classes;
pub use history::{Changes, History};
pub use record::{Events, Readings, Record, default_ticks};
pub use series::{Experiment, Series, Setup, Solutions, Stopped, attempting};
pub use stepped::run_without_jumps;
pub use support::{Feature, Support};

pub use thinned::THINNED;

use crate::model::Choice;
use history::Profile;
use ledger::Ledger;

/// The words of the key `engine`. The first is the default.
const ENGINES: &[&Engine] = &[&event::EVENT, &thinned::THINNED, &stepped::STEPPED, &pde::PDE];

/// One word of the key `engine`.
pub struct Engine {
    pub word: &'static str,
    pub id: EngineId,
    supports: fn(Feature) -> Support,
    /// Makes one run. A spec that asks for something unsupported is refused before this is called.
    run: fn(Setup, &mut Ledger) -> Result<Vec<Profile>, Stopped>,
}

/// Lets `estimate` match on the engines, so that the compiler asks for the cost of a new one.
#[derive(Clone, Copy)]
pub enum EngineId {
    Event,
    Thinned,
    Stepped,
    Pde,
}

impl Choice for &'static Engine {
    const ALL: &[Self] = ENGINES;

    fn word(self) -> &'static str {
        self.word
    }
}
