//! Three ways to date attempts. Each takes a model and reports attempts, in order, to a ledger.

mod estimate;
mod event;
mod history;
mod ledger;
mod pde;
mod record;
mod stepped;

pub use estimate::Estimate;
pub use history::History;
pub use record::{Events, Record, Schedule, ticks};
pub use stepped::run_without_jumps;

use std::sync::atomic::{AtomicBool, Ordering};

use crate::model::{Engine, Model};
use crate::random::Streams;
use crate::surface::Surface;
use ledger::Ledger;

/// The run was abandoned because its `stop` flag was set.
#[derive(Debug)]
pub struct Stopped;

/// All that defines one run, but for the surface.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub model: &'a Model,
    pub schedule: &'a Schedule<'a>,
    pub streams: Streams,
    pub stop: &'a AtomicBool,
}

impl Setup<'_> {
    pub fn run(self, surface: &mut dyn Surface) -> Result<History, Stopped> {
        let mut ledger = Ledger::new(self, surface);
        let profiles = match self.model.engine {
            Engine::Event { steps } => event::run(self, steps, &mut ledger),
            Engine::Stepped { steps, inflow } => stepped::run(self, steps, inflow, &mut ledger),
            Engine::Pde => pde::run(self, &mut ledger),
        }?;
        Ok(ledger.close(profiles))
    }

    #[inline]
    fn check_stop(&self) -> Result<(), Stopped> {
        if self.stop.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// Whether nothing after `time` can show in the results.
    fn is_over(&self, ledger: &Ledger, time: f64) -> bool {
        ledger.is_jammed() && self.schedule.profiles.last().is_none_or(|&last| time > last)
    }
}
