//! Runs the stochastic model at the optimum, and measures how far the mean field is from it.

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::mean_field::StepControl;
use super::problem::{FINE, Problem};
use crate::engine::{Events, Experiment, Record, THINNED};
use crate::estimate::Estimate;
use crate::math::{round12, spaced};
use crate::point::{Key, Point, Value};

const TIMES: usize = 40;
const RUNS: [f64; 2] = [8.0, 400.0];
/// Estimated CPU seconds for all curves: what to aim at, and what is too much.
const BUDGET: [f64; 2] = [0.08, 120.0];
/// A surface is not shrunk to hold fewer molecules than this.
const FEWEST_MOLECULES: f64 = 1000.0;

/// Of one curve. Differences are shares of the mean field's highest value.
pub struct Comparison {
    pub engine: &'static str,
    pub runs: usize,
    /// Of the surface that was run, over that of the spec's.
    pub area_share: f64,
    /// At each time: the time, the mean of the runs less the mean field, and the standard error of that.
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
    /// The estimated CPU seconds of one run.
    TooSlow(f64),
}

pub fn compare(problem: &Problem, curve: usize, point: &Point) -> Result<Comparison, Unchecked> {
    let duration = point.experiment().model.duration;
    let times =
        Vec::from_iter(spaced(duration / TIMES as f64, duration, TIMES, false).map(round12));
    let record = Record { events: Events::None, times: Some(times.clone()), ..Record::default() };
    let [aim, most] = BUDGET.map(|seconds| seconds / problem.curves.len() as f64);
    let (sample, seconds) = affordable(point, &record, aim / RUNS[0]);
    let stop = AtomicBool::new(false);
    let experiment = sample.experiment();
    let expected = problem.trajectory(&experiment, StepControl::Within(FINE), curve).at(&times);
    let peak = expected.iter().copied().fold(0.0, f64::max);
    if peak <= 0.0 {
        return Err(Unchecked::NothingBinds);
    } else if seconds * RUNS[0] > most {
        return Err(Unchecked::TooSlow(seconds));
    }

    let weights = problem.spec.curves[curve].signal.weights(&experiment);
    let signal = |counts: &[u64]| {
        counts.iter().zip(&weights).map(|(&n, weight)| n as f64 * weight).sum::<f64>()
    };
    let runs = (aim / seconds).clamp(RUNS[0], RUNS[1]) as u32;
    let series = || sample.series(problem.spec.seed, &record, &stop);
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

/// The point under its fastest exact engine, on a surface that is halved while a run takes over `aim`
/// seconds; and the seconds of a run.
fn affordable(point: &Point, record: &Record, aim: f64) -> (Point, f64) {
    let unfixed = point.with(Key::SurfaceSeed, None).with(Key::Dt, None);
    let wanted = unfixed.features(&unfixed.experiment().model, record);
    let engine = if THINNED.conflicts(&wanted).is_empty() { THINNED.word } else { "event" };
    let mut sample = unfixed.with(Key::Engine, Some(Value::Word(engine)));
    loop {
        let estimate = Estimate::of(&sample.experiment(), record);
        let is_possible = estimate.is_precise && estimate.memory_bytes < 1e9;
        let seconds = if is_possible { estimate.seconds } else { f64::INFINITY };
        let has_room = |smaller: &Point| {
            let experiment: Experiment = smaller.experiment();
            let mut bodies = experiment.attempting().into_iter().flatten();
            let is_large = |body| experiment.geometry.packing(body).capacity >= FEWEST_MOLECULES;
            bodies.all(is_large)
                && (estimate.adsorbed >= 100.0 || seconds > 100.0 * aim)
                && estimate.adsorbed >= 4.0
        };
        match halved(&sample).filter(|smaller| seconds > aim && has_room(smaller)) {
            Some(smaller) => sample = smaller,
            None => return (sample, seconds),
        }
    }
}

/// In width. A sphere's size is part of the physics, and a sequence has its own area.
fn halved(point: &Point) -> Option<Point> {
    let (key, value) = match point.get(&Key::LatticeSize.into()) {
        Some(Value::Whole(size)) => (Key::LatticeSize, Value::Whole((size / 2).max(1))),
        _ => (Key::Side, Value::Real(point.number(Key::Side)? / 2.0)),
    };
    point.get(&Key::Sequence.into()).is_none().then(|| point.with(key, Some(value)))
}
