//! What a study will cost on this machine, before anything is run.

use std::time::Instant;

use crate::ensemble::machine;
use crate::error::Result;
use crate::estimate::Estimate;
use crate::spec::Spec;

// These five are rough allowances for what the whole command takes beside its runs.
const PROGRAM_BYTES: f64 = 2e7;
/// A worker holds a batch of rows, and their encoded form.
const BYTES_PER_THREAD: f64 = 3e7;
const START_SECONDS: f64 = 0.03;
/// The footers of a folder's Parquet files take about this much together.
const FOOTER_BYTES: f64 = 5e4;
const SUMMARY_BYTES_PER_ROW: f64 = 60.0;

/// What all runs of a spec will cost on this machine, within a factor of about three.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The number of runs. With a `precision` it is a forecast, and all else here follows it.
    pub runs: u64,
    /// The CPUs that this process was given.
    pub threads: usize,
    /// The time from start to end on that many threads.
    pub seconds: f64,
    /// The time of all threads together.
    pub cpu_seconds: f64,
    /// The same under engine `thinned`; `None` unless that would save real time.
    pub cpu_seconds_if_thinned: Option<f64>,
    /// The peak while it runs into a folder.
    pub memory_bytes: f64,
    /// The size of that folder.
    pub disk_bytes: f64,
}

impl Spec {
    /// Estimates the cost of all runs, as `jamtime plan` does. It takes a few milliseconds to time
    /// this machine. With a `precision`, it also tries the first round for about two seconds of CPU time.
    ///
    /// ```
    /// let spec = jamtime::Spec::parse(
    ///     r#"{"replicates": 100,
    ///         "model": {"P": 1, "D": "50 um^2/s", "concentration": "2 uM", "duration": "1 h"}}"#,
    /// )?;
    /// assert!(spec.plan()?.disk_bytes < 1e8);
    /// # Ok::<(), jamtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If even the small run that times the machine fails.
    pub fn plan(&self) -> Result<Plan> {
        self.plan_for(&self.forecast_replicates().by_point)
    }

    /// The cost of so many replicates at each point.
    pub(crate) fn plan_for(&self, replicates: &[f64]) -> Result<Plan> {
        let (pace, threads, runs) =
            (pace()?, machine::cpus(), replicates.iter().sum::<f64>().round());
        let each = |value: fn(&Estimate) -> f64| self.estimates.iter().map(value);
        let total =
            |value| each(value).zip(replicates).map(|(value, runs)| value * runs).sum::<f64>();
        let cpu_seconds = pace * total(|run| run.seconds);
        let longest = pace * each(|run| run.seconds).fold(0.0, f64::max);
        let largest = each(|run| run.memory_bytes).fold(0.0, f64::max);
        let fitting = (machine::memory() / largest).floor().max(1.0);
        let side_by_side = (threads as f64).min(runs).min(fitting);
        let runs_bytes = total(|run| run.disk_bytes);
        let summary_bytes = SUMMARY_BYTES_PER_ROW * each(|run| run.other_rows).sum::<f64>();
        Ok(Plan {
            runs: runs as u64,
            threads,
            seconds: START_SECONDS + (cpu_seconds / side_by_side).max(longest),
            cpu_seconds,
            cpu_seconds_if_thinned: self
                .saving_by_thinned()
                .map(|_| pace * total(|run| run.seconds_if_thinned)),
            memory_bytes: (PROGRAM_BYTES + side_by_side * (BYTES_PER_THREAD + largest)).round(),
            disk_bytes: (FOOTER_BYTES + runs_bytes + summary_bytes).round(),
        })
    }
}

/// How much longer this machine takes than the estimates say, found by timing a millisecond's run.
fn pace() -> Result<f64> {
    let probe = Spec::parse(
        r#"{"model": {"P": 1, "D": 5e-5, "lambda": 1.3e-4, "concentration": "2 uM", "duration": 4800},
            "record": {"events": "none"}}"#,
    )?;
    let mut best = f64::INFINITY;
    for replicate in 0..5 {
        let started = Instant::now();
        probe.simulate(0, replicate)?;
        best = best.min(started.elapsed().as_secs_f64());
    }
    Ok(best / probe.estimates[0].seconds)
}
