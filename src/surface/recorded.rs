//! Replays the successes of someone else's RSA run.

use std::sync::Arc;

use super::Surface;
use super::body::Body;
use super::extent::Extent;
use super::layer::Layered;
use super::packing::Packing;
use crate::random::Stream;

/// Attempt k succeeds if k is in `successes`, which increases.
pub struct Recording {
    pub area: f64,
    pub successes: Arc<[u64]>,
}

impl Extent for Recording {
    fn area(&self) -> f64 {
        self.area
    }

    fn packing(&self, _body: Body) -> Packing {
        let (count, k) = (self.successes.len(), |place: usize| self.successes[place] as f64);
        // An exponential approach is 1 − 1/e ≈ 5/8 of the way after its scale.
        let attempt_scale = k(count * 5 / 8).max(count as f64);
        Packing { capacity: count as f64, attempts_to_jam: k(count - 1), attempt_scale }
    }

    fn coverage_by(&self, _body: Body) -> f64 {
        1.0 / self.successes.len() as f64
    }
}

pub struct RecordedSurface {
    area: f64,
    successes: Arc<[u64]>,
    attempts: u64,
    bound: usize,
}

impl RecordedSurface {
    pub fn new(recording: &Recording) -> Self {
        Self { area: recording.area, successes: recording.successes.clone(), attempts: 0, bound: 0 }
    }
}

/// A recording tells when molecules bound, but not where.
impl Layered for RecordedSurface {}

impl Surface for RecordedSurface {
    fn area(&self) -> f64 {
        self.area
    }

    fn attempt(&mut self, _species: usize, _stream: &mut Stream) -> bool {
        self.attempts += 1;
        let success = self.successes.get(self.bound) == Some(&self.attempts);
        self.bound += usize::from(success);
        success
    }

    fn coverage(&self) -> f64 {
        self.bound as f64 / self.successes.len() as f64
    }

    fn is_jammed(&self) -> bool {
        self.bound == self.successes.len()
    }

    fn skip_failures(&mut self, most: u64, _stream: &mut Stream) -> u64 {
        let failures = self.successes.get(self.bound).map_or(most, |next| next - self.attempts - 1);
        self.attempts += failures.min(most);
        failures.min(most)
    }
}
