//! What a run will roughly do and cost.
//!
//! The costs are in nanoseconds on the machine of docs/performance.md. They depend on the spec
//! alone, so every node splits the work into the same shards.

use super::mean_run::MeanRun;
use super::{Events, Experiment, Record};
use crate::model::Model;
use crate::surface::SurfaceCost;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub attempts: f64,
    /// The most that are bound at once.
    pub adsorbed: f64,
    pub releases: f64,
    /// When half of those are bound, in seconds; `None` if nothing binds.
    pub half_time: Option<f64>,
    /// Rows of `events` and `releases`, and of all other tables.
    pub event_rows: f64,
    pub other_rows: f64,
    pub seconds: f64,
    /// Under `thinned`, where that could do the run; otherwise, or if it is quick anyway, `seconds`.
    pub seconds_if_thinned: f64,
    pub memory_bytes: f64,
    pub disk_bytes: f64,
    pub is_precise: bool,
}

/// What an engine's cost depends on.
pub struct Workload<'a> {
    pub model: &'a Model,
    pub mean_run: &'a MeanRun,
    pub record: &'a Record,
    pub is_continuous: bool,
    pub surface: &'a SurfaceCost,
}

impl Workload<'_> {
    /// For an engine that places each molecule of each profile.
    pub fn profile_nanoseconds(&self) -> f64 {
        40.0 * self.record.profile_times(self.model.duration).len() as f64
            * self.mean_run.most_molecules
    }

    /// For an engine that puts every attempt to the surface.
    pub fn surface_nanoseconds(&self) -> f64 {
        let Self { model, mean_run, record, surface, .. } = self;
        let may_skip = !model.desorbs() && record.events != Events::Attempts;
        let skipped =
            if may_skip { (mean_run.attempts - 8.0 * mean_run.adsorbed).max(0.0) } else { 0.0 };
        surface.nanoseconds_per_attempt * mean_run.attempts - surface.skipping_saves * skipped
    }
}

pub struct EngineCost {
    pub nanoseconds: f64,
    pub bytes: f64,
    /// False if the run spans more scales than the engine can resolve.
    pub is_precise: bool,
}

impl Estimate {
    pub fn of(experiment: &Experiment, record: &Record) -> Self {
        let Experiment { model, geometry, engine, .. } = experiment;
        let profiles = record.profile_times(model.duration);
        let mean_run = MeanRun::of(experiment, profiles.last().copied().unwrap_or(0.0));
        let species = model.species.len() as f64;
        let event_rows = match record.events {
            Events::Successes => mean_run.adsorbed + 2.0 * mean_run.releases,
            Events::Attempts => mean_run.attempts + mean_run.releases,
            Events::None => 0.0,
        };
        let doubling = if record.times.is_none() && model.has_schedule() { 2.0 } else { 1.0 };
        let other_rows = doubling * record.time_count(model.duration) as f64
            + record.coverages.len() as f64 / 3.0
            + 10.0
            + (profiles.len() * record.bins) as f64 * species;
        let position_bytes = if record.positions { 24.0 } else { 0.0 };

        // Sites repeat, and so compress well.
        let is_continuous = geometry.is_continuous();
        let position_share = if is_continuous { 0.8 } else { 0.1 };
        let surface = geometry.cost(&experiment.attempting());
        let surface_bytes = surface.bytes + surface.bytes_per_molecule * mean_run.most_adsorbed;
        let cost = (engine.cost)(&Workload {
            model,
            mean_run: &mean_run,
            record,
            is_continuous,
            surface: &surface,
        });
        let stencils = if model.desorbs() && !is_continuous {
            mean_run.attempts
        } else {
            mean_run.adsorbed + 2.0 * mean_run.releases
        };
        let nanoseconds = 1e4
            + cost.nanoseconds
            + surface_bytes / 8.0
            + surface.stencil_nanoseconds * stencils
            + (40.0 + 2.0 * position_bytes) * event_rows
            + 200.0 * other_rows;
        let seconds = (nanoseconds * 1e-9).min(1e100);
        Self {
            attempts: mean_run.attempts,
            adsorbed: mean_run.most_adsorbed,
            releases: mean_run.releases,
            half_time: mean_run.half_time,
            is_precise: cost.is_precise,
            event_rows,
            other_rows,
            seconds,
            seconds_if_thinned: seconds,
            // Growing lists hold up to twice what they need, and the encoded rows come on top.
            memory_bytes: 1e6
                + cost.bytes
                + surface_bytes
                + (60.0 + 3.0 * position_bytes) * event_rows
                + 100.0 * other_rows,
            disk_bytes: (7.0 + position_share * position_bytes) * event_rows + 4.0 * other_rows,
        }
    }
}
