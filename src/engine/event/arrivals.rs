//! First touches of the surface, which form a Poisson process.
//!
//! Molecules start as a Poisson field and move independently, so their first touches are Poisson too,
//! at the rate at which a perfect sink would take them: D·∂c/∂z at the surface. Above a plane,
//! c = c∞·erf(z/2√(Dt)) gives c∞·√(D/πt) per area. Around a sphere, r·c obeys the same equation, which
//! adds c∞·D/R. The plane's solution is Eq. (4) of Erban and Chapman, arXiv:physics/0611252.

use std::f64::consts::FRAC_2_SQRT_PI;

use crate::engine::Setup;
use crate::model::{Model, Steps};
use crate::random::{Draws, LARGEST_EXPONENTIAL, Law, Purpose};

/// The mean number of first touches by time t: `root`·√t + `linear`·t.
#[derive(Clone, Copy, Default)]
pub struct MeanCount {
    pub root: f64,
    pub linear: f64,
}

impl MeanCount {
    /// The count is c0·(2√(Dt/π) + Dt/R), with t in units of `unit` seconds. On a sphere, only the fraction
    /// h/h' that ever attempts is counted.
    pub fn of(model: &Model, species: usize, unit: f64) -> Self {
        let (h, curvature) = (model.species[species].robin_coefficient(), model.curvature);
        let diffusivity = model.species[species].diffusivity * unit;
        let density = if h > 0.0 { model.line_density(species) * h / (h + curvature) } else { 0.0 };
        Self {
            root: density * FRAC_2_SQRT_PI * diffusivity.sqrt(),
            linear: density * diffusivity * curvature,
        }
    }

    #[inline]
    pub fn by(&self, time: f64) -> f64 {
        self.root * time.sqrt() + self.linear * time
    }

    /// When the mean reaches a positive count; never, if nothing arrives.
    #[inline]
    pub fn time_of(&self, count: f64) -> f64 {
        let root_of_time = if self.linear == 0.0 {
            count / self.root
        } else {
            2.0 * count / (self.root + (self.root * self.root + 4.0 * self.linear * count).sqrt())
        };
        root_of_time * root_of_time
    }
}

struct TouchSource {
    mean_count: MeanCount,
    lifetime: f64,
    /// The running sum of exponential gaps, and the touch that it gives.
    count: f64,
    next_touch: f64,
}

impl TouchSource {
    /// No lifetime that can be drawn outlasts the last touch that matters.
    fn is_exhausted(&self) -> bool {
        self.next_touch >= LARGEST_EXPONENTIAL * self.lifetime
    }
}

/// The molecules that the engine has yet to follow.
pub trait Arrivals {
    /// The mean count of the arrivals of all species together. Only the speed depends on its being right.
    fn mean_count(&self) -> MeanCount;

    fn are_over(&self) -> bool;

    /// The next arrival of a species, if it is before `end`, and when that molecule is lost.
    fn next_before(&mut self, species: usize, end: f64) -> Option<(f64, f64)>;
}

pub struct FirstTouches {
    sources: Vec<TouchSource>,
    exponentials: Draws,
}

impl FirstTouches {
    pub fn new(Setup { model, streams, .. }: Setup, unit: f64) -> Self {
        let mut exponentials = streams.draws(Purpose::Arrival, 0, Law::Exponential);
        let source = |species: usize| {
            let rate = model.species[species].decay_rate * unit;
            let hazard = if model.steps.is_some() { Steps::hazard(rate) } else { rate };
            let (mean_count, count) = (MeanCount::of(model, species, unit), exponentials.next());
            TouchSource {
                mean_count,
                lifetime: 1.0 / hazard,
                count,
                next_touch: mean_count.time_of(count),
            }
        };
        Self { sources: (0..model.species.len()).map(source).collect(), exponentials }
    }
}

impl Arrivals for FirstTouches {
    fn mean_count(&self) -> MeanCount {
        self.sources.iter().fold(MeanCount::default(), |sum, source| MeanCount {
            root: sum.root + source.mean_count.root,
            linear: sum.linear + source.mean_count.linear,
        })
    }

    fn are_over(&self) -> bool {
        self.sources.iter().all(TouchSource::is_exhausted)
    }

    #[inline]
    fn next_before(&mut self, species: usize, end: f64) -> Option<(f64, f64)> {
        let source = &mut self.sources[species];
        let touch = source.next_touch;
        if touch >= end || source.is_exhausted() {
            return None;
        }
        source.count += self.exponentials.next();
        source.next_touch = source.mean_count.time_of(source.count);
        Some((touch, self.exponentials.next() * source.lifetime))
    }
}
