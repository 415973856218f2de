//! A stated precision: when a point has enough replicates.
//!
//! Replicates come in rounds, whose sizes depend only on the first round and the limit. After each,
//! the point's first n replicates alone decide whether it goes on. So the result cannot depend on
//! threads, shards or interruptions, and a tighter precision only adds rounds.

mod aim;
#[cfg(test)]
mod tests;

pub use aim::Aim;

use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};

/// With fewer runs, a spread is too uncertain to stop on.
pub const LEAST_FIRST_ROUND: u32 = 32;
pub const DEFAULT_MAX_REPLICATES: u32 = 10_000;
/// Each round ends at this multiple of the last one's replicates. Smaller steps waste fewer runs, but
/// give more chances to stop at an interval that is narrow by luck.
const GROWTH: f64 = SQRT_2;

/// The spec's section `precision`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Precision {
    #[serde(flatten)]
    pub aim: Aim,
    #[serde(flatten)]
    pub width: Width,
    pub max_replicates: u32,
}

/// The most that half of the 95% interval may be.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Width {
    /// This is a share of the estimate.
    Relative(f64),
    /// This is in the column's unit.
    Absolute(f64),
}

/// What a finished round says of its point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Precise,
    /// The point has `max_replicates`, and its interval is still too wide.
    AtLimit,
    /// So many runs never get there that no number of replicates would give the statistic a value.
    Undefined,
    /// Another round is needed.
    Undecided,
}

impl Precision {
    /// The number of replicates at the end of each round.
    fn rounds(&self, first: u32) -> impl Iterator<Item = u32> {
        let next =
            |&n: &u32| (n < self.max_replicates).then(|| (f64::from(n) * GROWTH).ceil() as u32);
        std::iter::successors(Some(first), next).map(|n| n.min(self.max_replicates))
    }

    /// The end of the first round that has at least so many replicates. Past the limit it is that number itself.
    pub fn round_holding(&self, first: u32, replicates: u32) -> u32 {
        self.rounds(first).find(|&end| end >= replicates).unwrap_or(replicates)
    }

    /// Judges a round from the value of each replicate so far, which is NaN for a run that has none.
    ///
    /// The interval must be narrow, and the last round's must have foretold that, since widths fall as 1/√n.
    /// Without that second look, the intervals of means and medians stop short when they are narrow by luck.
    pub fn judge(&self, first: u32, values: &[f64]) -> Verdict {
        let is_foretold = || {
            let earlier =
                self.rounds(first).take_while(|&end| (end as usize) < values.len()).last();
            earlier.is_none_or(|end| self.needed(&values[..end as usize]) <= values.len() as f64)
        };
        let is_last = values.len() >= self.max_replicates as usize;
        if self.needed(values) <= values.len() as f64 && (is_last || is_foretold()) {
            Verdict::Precise
        } else if self.aim.is_undefined(values) {
            Verdict::Undefined
        } else if is_last {
            Verdict::AtLimit
        } else {
            Verdict::Undecided
        }
    }

    /// How many replicates an undecided point will likely end with, by the values of its first ones.
    pub fn forecast(&self, first: u32, values: &[f64]) -> u32 {
        let runs = values.len() as f64;
        // An interval that has an open end says only that a good many more are needed.
        let needed =
            Some(self.needed(values)).filter(|needed| needed.is_finite()).unwrap_or(4.0 * runs);
        self.round_holding(first, needed.max(runs + 1.0).min(self.max_replicates.into()) as u32)
    }

    /// The replicates at which an interval like that of these values would be just narrow enough.
    fn needed(&self, values: &[f64]) -> f64 {
        let Some((estimate, [low, high])) = self.aim.interval(values) else { return f64::INFINITY };
        let allowed = match self.width {
            Width::Relative(share) => share * estimate.abs(),
            Width::Absolute(width) => width,
        };
        // Runs that all show 0 may only have missed something rare, so no share of that is precise.
        let excess = if allowed == 0.0 { f64::INFINITY } else { (high - low) / 2.0 / allowed };
        values.len() as f64 * excess * excess
    }
}
