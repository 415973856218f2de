//! What to record of a run.

use serde::{Deserialize, Serialize};

use super::times_to_level::times_to_level;
use super::{Experiment, Feature};
use crate::limits::MAGNITUDE;
use crate::math::{round12, spaced};
use crate::model::{Choice, Model};
use crate::structure::Structure;
use crate::surface::Body;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Events {
    Successes,
    Attempts,
    None,
}

impl Choice for Events {
    const ALL: &[Self] = &[Self::Successes, Self::Attempts, Self::None];

    fn word(self) -> &'static str {
        match self {
            Self::Successes => "successes",
            Self::Attempts => "attempts",
            Self::None => "none",
        }
    }
}

/// The spec's `record`. Its lists increase. A stored one lacks the keys of later releases.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub events: Events,
    /// `None` stands for the default, which depends on each point's duration.
    pub times: Option<Vec<f64>>,
    pub coverages: Vec<f64>,
    /// `None` stands for the `default_ticks`.
    pub ticks: Option<Vec<u64>>,
    pub profiles: Vec<f64>,
    pub bins: usize,
    pub positions: bool,
    pub structure: Option<Structure>,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            events: Events::Successes,
            times: None,
            coverages: default_coverages().collect(),
            ticks: None,
            profiles: Vec::new(),
            bins: 50,
            positions: false,
            structure: None,
        }
    }
}

/// A record with its times and coverages fixed for one point.
pub struct Readings<'a> {
    pub record: &'a Record,
    pub times: Vec<f64>,
    pub coverages: Vec<f64>,
    pub profiles: &'a [f64],
}

const DEFAULT_TIMES: usize = 100;
/// A run of more seconds than this, about 30 years, is meant to saturate. The usual times, which
/// span its last four decades, would show nothing.
const AGES: f64 = 1e9;
/// The times of such a run go from 10⁻⁶ s to this, 10^18.5 s, which makes four in each decade.
pub(super) const LAST_OF_AGES: f64 = 3.162_277_660_168_379_5e18;

fn default_coverages() -> impl Iterator<Item = f64> {
    (1..=100).map(|percent| f64::from(percent) / 100.0)
}

/// A `duration` of "inf" is stored as the largest value that a spec allows.
fn is_endless(duration: f64) -> bool {
    duration >= MAGNITUDE
}

/// Under an engine that does not stop at saturation, a finite run of ages keeps the usual times,
/// since its rows are a promise.
fn default_times(experiment: &Experiment) -> Vec<f64> {
    let Experiment { model, engine, .. } = experiment;
    if let Some(level) = model.until_coverage {
        return times_to_level(experiment, level);
    }
    let saturates = model.duration > AGES && engine.does(Feature::Saturation);
    spaced_times(model, saturates || is_endless(model.duration))
}

/// With a schedule, much happens late; so the usual times are then evenly spaced. Its steps are always included.
fn spaced_times(model: &Model, spans_ages: bool) -> Vec<f64> {
    let duration = model.duration;
    let spaced = |from, to, count, is_log| spaced(from, to, count, is_log).map(round12);
    let mut times: Vec<f64> = if spans_ages {
        let last = duration.min(LAST_OF_AGES);
        let count = if duration > last { DEFAULT_TIMES - 1 } else { DEFAULT_TIMES };
        spaced(1e-6, last, count, true).chain([duration]).take(DEFAULT_TIMES).collect()
    } else if model.has_schedule() {
        spaced(0.0, duration, 2 * DEFAULT_TIMES + 1, false).collect()
    } else {
        spaced(duration / 1e4, duration, DEFAULT_TIMES, true).collect()
    };
    times.extend(model.dose_times());
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

fn up_to(times: &[f64], duration: f64) -> &[f64] {
    &times[..times.partition_point(|&time| time <= duration)]
}

impl Record {
    pub fn readings(&self, experiment: &Experiment) -> Readings<'_> {
        let duration = experiment.model.duration;
        let times = match &self.times {
            Some(times) => up_to(times, duration).to_vec(),
            None => default_times(experiment),
        };
        Readings {
            record: self,
            times,
            coverages: self.levels(experiment),
            profiles: self.profile_times(duration),
        }
    }

    /// Every default time that a stored run of an endless point can have, in order. Up to 0.2.0, only
    /// engine `thinned` spanned the ages. It is empty for other points, whose runs all share their times.
    pub fn times_of_any_release(&self, duration: f64, model: impl FnOnce() -> Model) -> Vec<f64> {
        if self.times.is_some() || !is_endless(duration) {
            return Vec::new();
        }
        let model = model();
        if model.until_coverage.is_some() {
            return Vec::new();
        }
        let mut times = [true, false].map(|spans_ages| spaced_times(&model, spans_ages)).concat();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// The coverages to time. Where molecules are so large that they may jam below the default's
    /// lowest, it goes on down: 0.009, 0.008, …, 0.001, 0.0009, … An `until_coverage` is the last.
    pub fn levels(&self, experiment: &Experiment) -> Vec<f64> {
        let bodies = Vec::from_iter(experiment.attempting().into_iter().flatten());
        let largest = bodies.iter().max_by(|a, b| a.core().diameter.total_cmp(&b.core().diameter));
        let sure = experiment.geometry.sure_coverage(largest.copied().unwrap_or(Body::disc(0.0)));
        let mut levels = self.coverages.clone();
        if levels.first() > Some(&sure) && levels.iter().copied().eq(default_coverages()) {
            // Molecules of no size cover nothing, however many bind.
            while levels[0] > sure / 4.0 && sure > 0.0 {
                let step = levels[0] / 10.0;
                levels.splice(..0, (1..10).map(|digit| round12(f64::from(digit) * step)));
            }
        }
        if let Some(last) = experiment.model.until_coverage {
            levels.retain(|&level| level < last);
            levels.push(last);
        }
        levels
    }

    /// The number of the attempt that is timed after so many others, if any is.
    pub fn tick(&self, earlier: usize) -> Option<u64> {
        match &self.ticks {
            Some(ticks) => ticks.get(earlier).copied(),
            None => default_ticks().nth(earlier),
        }
    }

    /// The length of the readings' `times`, without the cost of making them. A schedule doubles the
    /// default.
    pub fn time_count(&self, duration: f64) -> usize {
        self.times.as_ref().map_or(DEFAULT_TIMES, |times| up_to(times, duration).len())
    }

    /// Whether the time at which a cluster first spans is recorded.
    pub fn has_link(&self) -> bool {
        self.structure.as_ref().is_some_and(|structure| structure.link.is_some())
    }

    pub fn profile_times(&self, duration: f64) -> &[f64] {
        up_to(&self.profiles, duration)
    }
}

/// The attempt numbers that are timed by default: 1, 2, 5, 10, 20, …
pub fn default_ticks() -> impl Iterator<Item = u64> {
    (0..18).flat_map(|exponent| [1, 2, 5].map(|digit| digit * 10u64.pow(exponent)))
}
