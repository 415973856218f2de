//! What a run will roughly do and cost.
//!
//! A mean-field model (`mean_run`) predicts the attempts, successes and releases, and fixed prices
//! turn those into time, memory and disk. An estimate depends on the spec alone, so every node
//! splits the work into the same shards. Changing a price therefore moves runs between shards.
//!
//! # Where the prices came from
//!
//! Times are in nanoseconds on the machine of docs/performance.md, and titles in quotes are
//! sections of that page. The prices are choices, made with each engine or surface and in part
//! recalibrated since. No timing of a single price is recorded, so only sums can be checked: "The
//! experiments" sets predicted against measured times, and `scripts/benchmark.py` repeats that. The
//! aim is to be right within a factor of three.

mod engines;
mod mean_run;
mod mean_species;
mod rates;
mod structure;
mod surfaces;

use crate::engine::{Classes, Events, Experiment, Feature, Record};
use crate::model::CLASS_WIDTH;
use engines::{EngineCost, Workload};
use mean_run::MeanRun;
use structure::StructureCost;
use surfaces::SurfaceCost;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub attempts: f64,
    /// The most that are bound at once.
    pub adsorbed: f64,
    pub releases: f64,
    /// The tries to spread.
    pub spreadings: f64,
    /// When half of those are bound, in seconds; `None` if nothing binds.
    pub half_time: Option<f64>,
    /// When the coverage reaches `until_coverage`, in seconds; `None` without one, or if it falls short.
    pub level_time: Option<f64>,
    /// The highest coverage, of a run that falls short of its `until_coverage`.
    pub most_coverage: f64,
    /// The rows of `events` and `releases`. One of `layers` is twice as wide, and counts as two.
    pub event_rows: f64,
    /// The rows of all other tables.
    pub other_rows: f64,
    pub seconds: f64,
    /// The time under `thinned`. It is `seconds` if that engine cannot do the run, or the run is
    /// quick anyway.
    pub seconds_if_thinned: f64,
    pub memory_bytes: f64,
    pub disk_bytes: f64,
    pub is_precise: bool,
}

impl Estimate {
    pub fn of(experiment: &Experiment, record: &Record) -> Self {
        let Experiment { model, geometry, engine, .. } = experiment;
        let profiles = record.profile_times(model.duration);
        let mean_run = MeanRun::of(experiment, profiles.last().copied().unwrap_or(0.0));
        let profiles = record.profile_times(mean_run.level_time.unwrap_or(model.duration)).len();
        let species = model.species.len() as f64;
        let event_rows = match record.events {
            Events::Successes => mean_run.adsorbed + 2.0 * mean_run.releases,
            Events::Attempts => mean_run.attempts + mean_run.releases,
            Events::None => 0.0,
        };
        let doubling = if record.times.is_none() && model.has_schedule() { 2.0 } else { 1.0 };
        let chosen_ticks = record.ticks.as_deref().filter(|_| engine.does(Feature::Attempts));
        let chosen_ticks =
            chosen_ticks.unwrap_or_default().partition_point(|&k| k as f64 <= mean_run.attempts);
        let structure =
            record.structure.as_ref().map_or_else(StructureCost::default, |structure| {
                let successes = mean_run.adsorbed + mean_run.releases;
                StructureCost::of(structure, experiment, mean_run.most_adsorbed, successes)
            });
        // A run is taken to reach a third of the coverage levels, and to have ten other rows, such
        // as ticks.
        let other_rows = doubling
            * record.time_count(mean_run.level_time.unwrap_or(model.duration)) as f64
            + record.coverages.len() as f64 / 3.0
            + 10.0
            + chosen_ticks as f64
            + structure.rows
            + (profiles * record.bins) as f64 * species;
        // A position is three numbers of 8 bytes.
        let position_bytes = if record.positions { 24.0 } else { 0.0 };

        // Sites repeat, and so compress well.
        let is_continuous = geometry.is_continuous();
        let position_share = if is_continuous { 0.8 } else { 0.1 };
        let classes = Classes::of(experiment, CLASS_WIDTH);
        let surface = experiment.with_order(classes.as_ref(), |order| {
            SurfaceCost::of(geometry.algorithm(&order), order.bodies)
        });
        let surface_bytes = surface.bytes + surface.bytes_per_molecule * mean_run.most_adsorbed;
        let cost = EngineCost::of(
            engine.id,
            &Workload {
                model,
                mean_run: &mean_run,
                record,
                profiles,
                classes: classes.map_or(model.species.len(), |classes| classes.owners.len()),
                is_continuous,
                surface: &surface,
            },
        );
        let stencils = if model.desorbs() && !is_continuous && !surface.can_reopen {
            mean_run.attempts
        } else {
            mean_run.adsorbed + 2.0 * mean_run.releases
        };
        // A run costs 10 µs to set up, a try to spread 300 ns, and fresh memory 1 ns for each 8 bytes. Rows must be
        // recorded and encoded. All these prices are choices.
        let nanoseconds = 1e4
            + cost.nanoseconds
            + structure.nanoseconds
            + 300.0 * mean_run.spreadings
            + surface_bytes / 8.0
            + surface.stencil_nanoseconds * stencils
            + (40.0 + 2.0 * position_bytes) * event_rows
            + 200.0 * other_rows;
        let seconds = (nanoseconds * 1e-9).min(1e100);
        Self {
            attempts: mean_run.attempts,
            adsorbed: mean_run.most_adsorbed,
            releases: mean_run.releases,
            spreadings: mean_run.spreadings,
            half_time: mean_run.half_time,
            level_time: mean_run.level_time,
            most_coverage: mean_run.most_coverage,
            is_precise: cost.is_precise,
            event_rows: event_rows + 2.0 * structure.molecule_rows,
            other_rows,
            seconds,
            seconds_if_thinned: seconds,
            // Growing lists hold up to twice what they need, and the encoded rows come on top.
            memory_bytes: 1e6
                + cost.bytes
                + structure.bytes
                + surface_bytes
                + (60.0 + 3.0 * position_bytes) * event_rows
                + 100.0 * other_rows,
            // "Size of the surface" measures 5.5 to 6.7 bytes for each row of `events`.
            disk_bytes: (7.0 + position_share * position_bytes) * event_rows
                + 4.0 * other_rows
                + (2.0 + 24.0 * position_share) * structure.molecule_rows,
        }
    }
}
