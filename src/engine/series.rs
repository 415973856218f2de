//! From a point's values to one run.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Engine, History, Ledger, Record, Schedule};
use crate::model::Model;
use crate::random::Streams;
use crate::surface::{Geometry, Surface};

/// What a point's values describe.
pub struct Experiment {
    pub model: Model,
    pub geometry: Box<dyn Geometry>,
    pub engine: &'static Engine,
}

impl Experiment {
    /// By species; `None` for one that makes no attempts.
    pub fn diameters(&self) -> Vec<Option<f64>> {
        let species = self.model.species.iter().enumerate();
        species
            .map(|(index, species)| self.model.makes_attempts(index).then_some(species.diameter))
            .collect()
    }

    pub fn empty_surface(&self) -> Box<dyn Surface> {
        self.geometry.build(&self.diameters())
    }
}

/// What the runs of one point share.
pub struct Series<'a> {
    pub experiment: Experiment,
    pub schedule: Schedule<'a>,
    streams: Streams,
    stop: &'a AtomicBool,
}

impl<'a> Series<'a> {
    pub fn new(
        experiment: Experiment,
        record: &'a Record,
        streams: Streams,
        stop: &'a AtomicBool,
    ) -> Self {
        Self { schedule: record.schedule(&experiment), experiment, streams, stop }
    }

    pub fn setup(&self, replicate: u32) -> Setup<'_> {
        let (model, streams) = (&self.experiment.model, self.streams.of_replicate(replicate));
        Setup { model, schedule: &self.schedule, streams, stop: self.stop }
    }

    pub fn run(&self, replicate: u32) -> Result<History, Stopped> {
        self.run_on(&mut *self.experiment.empty_surface(), replicate)
    }

    pub fn run_on(&self, surface: &mut dyn Surface, replicate: u32) -> Result<History, Stopped> {
        let setup = self.setup(replicate);
        let mut ledger = Ledger::new(setup, surface);
        let profiles = (self.experiment.engine.run)(setup, &mut ledger)?;
        Ok(ledger.close(profiles))
    }
}

/// The run was abandoned because its `stop` flag was set.
#[derive(Debug)]
pub struct Stopped;

/// All that an engine is told of one run.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub model: &'a Model,
    pub schedule: &'a Schedule<'a>,
    pub streams: Streams,
    pub stop: &'a AtomicBool,
}

impl Setup<'_> {
    #[inline]
    pub(super) fn check_stop(&self) -> Result<(), Stopped> {
        if self.stop.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// Whether nothing after `time` can show in the results.
    pub(super) fn is_over(&self, ledger: &Ledger, time: f64) -> bool {
        ledger.is_jammed() && self.schedule.profiles.last().is_none_or(|&last| time > last)
    }
}
