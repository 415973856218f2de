//! Runs the stochastic model at the optimum, and measures how far the mean field is from it.

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::mean_field::StepControl;
use super::problem::{FINE, Problem};
use crate::engine::{Events, Experiment, Record, THINNED};
use crate::estimate::Estimate;
use crate::math::{round12, spaced};
use crate::point::{Key, Point, Value};
use crate::random::Seeding;

// These constants are choices, which trade the time that the check adds to a fit against its precision.

/// Each curve is compared at this many evenly spaced times.
const TIMES: usize = 40;
/// Fewer runs would give too rough a standard error.
const FEWEST_RUNS: f64 = 8.0;
const MOST_RUNS: f64 = 400.0;
/// The runs of all curves aim at this many estimated CPU seconds.
const AIM_SECONDS: f64 = 0.08;
/// A curve is not checked if its fewest runs would take more than its share of these seconds.
const MOST_SECONDS: f64 = 120.0;
const MOST_BYTES: f64 = 1e9;
/// A surface is not shrunk to hold fewer molecules than this, since the mean field errs by the order of
/// one.
const FEWEST_MOLECULES: f64 = 1000.0;
/// Nor is it shrunk once fewer than this many bind in a run, unless the run takes `FAR_TOO_SLOW` times
/// its aim.
const FEW_BOUND: f64 = 100.0;
const FAR_TOO_SLOW: f64 = 100.0;
/// Halving a surface's width quarters the number bound, and at least one molecule should be left.
const FEWEST_BOUND: f64 = 4.0;

/// Compares the runs of one curve with its mean field. Differences are shares of the mean field's
/// highest value.
pub struct Comparison {
    pub engine: &'static str,
    pub runs: usize,
    /// The surface that was run has this share of the spec's area.
    pub area_share: f64,
    /// Each row holds a time, the mean of the runs less the mean field, and the standard error of that.
    pub rows: Vec<[f64; 3]>,
}

impl Comparison {
    pub fn rms(&self) -> f64 {
        self.rms_of(1)
    }

    /// What `rms` would be from the noise of the runs alone.
    pub fn standard_error(&self) -> f64 {
        self.rms_of(2)
    }

    pub fn largest(&self) -> f64 {
        self.rows.iter().map(|row| row[1].abs()).fold(0.0, f64::max)
    }

    fn rms_of(&self, column: usize) -> f64 {
        (self.rows.iter().map(|row| row[column] * row[column]).sum::<f64>()
            / self.rows.len() as f64)
            .sqrt()
    }
}

pub enum Unchecked {
    NothingBinds,
    /// One run would take this many CPU seconds, by the estimate.
    TooSlow(f64),
}

pub fn compare(problem: &Problem, curve: usize, point: &Point) -> Result<Comparison, Unchecked> {
    let duration = point.experiment().model.duration;
    let times =
        Vec::from_iter(spaced(duration / TIMES as f64, duration, TIMES, false).map(round12));
    let record = Record { events: Events::None, times: Some(times.clone()), ..Record::default() };
    let [aim, most] =
        [AIM_SECONDS, MOST_SECONDS].map(|seconds| seconds / problem.curves.len() as f64);
    let (sample, seconds) = affordable(point, &record, aim / FEWEST_RUNS);
    let stop = AtomicBool::new(false);
    let experiment = sample.experiment();
    let expected = problem.trajectory(&experiment, StepControl::Within(FINE), curve).at(&times);
    let peak = expected.iter().copied().fold(0.0, f64::max);
    if peak <= 0.0 {
        return Err(Unchecked::NothingBinds);
    } else if seconds * FEWEST_RUNS > most {
        return Err(Unchecked::TooSlow(seconds));
    }

    let weights = problem.spec.curves[curve].signal.weights(&experiment);
    let signal = |counts: &[u64]| {
        counts.iter().zip(&weights).map(|(&n, weight)| n as f64 * weight).sum::<f64>()
    };
    let runs = (aim / seconds).clamp(FEWEST_RUNS, MOST_RUNS) as u32;
    let series = || sample.series(Seeding::independent(problem.spec.seed), &record, &stop);
    let shared = series().solutions;
    let run = |replicate: u32| {
        let mut series = series();
        series.solutions = shared.clone();
        Some(Vec::from_iter(
            series.run(replicate).ok()?.curve_by_species.chunks(weights.len()).map(signal),
        ))
    };
    let curves: Vec<Vec<f64>> = (0..runs).into_par_iter().filter_map(run).collect();
    let count = curves.len() as f64;
    let row = |(place, (&time, expected)): (usize, (&f64, &f64))| {
        let mean = curves.iter().map(|one| one[place]).sum::<f64>() / count;
        let squares: f64 = curves.iter().map(|one| (one[place] - mean) * (one[place] - mean)).sum();
        [time, (mean - expected) / peak, (squares / (count - 1.0) / count).sqrt() / peak]
    };
    Ok(Comparison {
        engine: experiment.engine.word,
        runs: curves.len(),
        area_share: experiment.model.area / point.experiment().model.area,
        rows: times.iter().zip(&expected).enumerate().map(row).collect(),
    })
}

/// Returns the point under its fastest exact engine, and the seconds of one run. The surface is halved
/// while a run takes over `aim` seconds.
fn affordable(point: &Point, record: &Record, aim: f64) -> (Point, f64) {
    let unfixed = point.with(Key::SurfaceSeed, None).with(Key::Dt, None);
    let wanted = unfixed.features(&unfixed.experiment().model, record);
    let engine = if THINNED.conflicts(&wanted).is_empty() { THINNED.word } else { "event" };
    let mut sample = unfixed.with(Key::Engine, Some(Value::Word(engine)));
    loop {
        let estimate = Estimate::of(&sample.experiment(), record);
        let is_possible = estimate.is_precise && estimate.memory_bytes < MOST_BYTES;
        let seconds = if is_possible { estimate.seconds } else { f64::INFINITY };
        let has_room = |smaller: &Point| {
            let experiment: Experiment = smaller.experiment();
            let mut bodies = experiment.attempting().into_iter().flatten();
            let is_large = |body| experiment.geometry.packing(body).capacity >= FEWEST_MOLECULES;
            bodies.all(is_large)
                && (estimate.adsorbed >= FEW_BOUND || seconds > FAR_TOO_SLOW * aim)
                && estimate.adsorbed >= FEWEST_BOUND
        };
        match halved(&sample).filter(|smaller| seconds > aim && has_room(smaller)) {
            Some(smaller) => sample = smaller,
            None => return (sample, seconds),
        }
    }
}

/// Halves the surface's width. A sphere cannot be halved, since its size is part of the physics, and
/// nor can a recorded sequence, which has its own area.
fn halved(point: &Point) -> Option<Point> {
    let (key, value) = match point.get(&Key::LatticeSize.into()) {
        Some(Value::Whole(size)) => (Key::LatticeSize, Value::Whole((size / 2).max(1))),
        _ => (Key::Side, Value::Real(point.number(Key::Side)? / 2.0)),
    };
    point.get(&Key::Sequence.into()).is_none().then(|| point.with(key, Some(value)))
}
