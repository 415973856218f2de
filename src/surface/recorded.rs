//! Replays the successes of someone else's RSA run.

use std::sync::Arc;

use super::{
    Algorithm, Blocking, Bodies, Body, Filling, Geometry, Misfit, Packing, Surface, SurfaceKey,
    SurfaceKind, SurfaceMode,
};
use crate::random::Stream;

pub const RECORDED: SurfaceKind = SurfaceKind {
    word: "recorded",
    uses: &[SurfaceKey::Side, SurfaceKey::Sequence],
    geometry: |given| {
        Box::new(Recording { area: given.side * given.side, successes: given.sequence.clone() })
    },
};

/// Attempt k succeeds if k is in `successes`, which increases.
struct Recording {
    area: f64,
    successes: Arc<[u64]>,
}

impl Geometry for Recording {
    fn area(&self) -> f64 {
        self.area
    }

    fn misfit(&self, _body: Body) -> Option<Misfit> {
        None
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

    fn filling(&self, _body: Body) -> Filling {
        let successes = self.successes.clone();
        let name = format!("sequence at {:p}", successes.as_ptr());
        let measure = move || {
            let before = [0].iter().chain(successes.iter());
            let waits = successes.iter().zip(before).map(|(k, before)| (k - before) as f64);
            Blocking::fitted_to(&Vec::from_iter(waits), 1.0)
        };
        Filling::Measured(name, Box::new(measure))
    }

    fn algorithm(&self, _bodies: Bodies) -> Algorithm {
        Algorithm::Replay
    }

    fn build(&self, _bodies: Bodies, _purpose: SurfaceMode) -> Box<dyn Surface> {
        Box::new(Replay {
            area: self.area,
            successes: self.successes.clone(),
            attempts: 0,
            bound: 0,
        })
    }
}

struct Replay {
    area: f64,
    successes: Arc<[u64]>,
    attempts: u64,
    bound: usize,
}

impl Surface for Replay {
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
