//! Replays the successes of someone else's RSA run.

use std::sync::Arc;

use super::Surface;
use crate::random::Stream;

pub struct Recorded {
    area: f64,
    successes: Arc<[u64]>,
    attempts: u64,
    bound: usize,
}

impl Recorded {
    pub fn new(area: f64, successes: Arc<[u64]>) -> Self {
        Self { area, successes, attempts: 0, bound: 0 }
    }
}

impl Surface for Recorded {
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
