//! When the next bound molecule leaves.
//!
//! Each leaves at its species' rate k_d, so the first does at the rate Σ n·k_d. That wait has no memory,
//! and is drawn anew whenever a number n changes (Gillespie's direct method, quoted second-hand).

use crate::model::Model;
use crate::solution::SolutionDraws;

pub struct Desorption {
    /// The rate k_d of each species, in 1/s. It is empty if none leaves.
    rates: Vec<f64>,
    end: f64,
    total_rate: f64,
    /// The time of the next release. It is infinite if there is none before the end.
    pub time: f64,
}

impl Desorption {
    pub fn new(model: &Model) -> Self {
        let rates = model.species.iter().map(|species| species.desorption_rate);
        let rates = if model.desorbs() { rates.collect() } else { Vec::new() };
        Self { rates, end: model.duration, total_rate: 0.0, time: f64::INFINITY }
    }

    /// Draws the time of the next release anew. Call it whenever the numbers in `bound` have changed.
    #[inline]
    pub fn see(&mut self, now: f64, bound: &[u64], draws: &mut SolutionDraws) {
        if !self.rates.is_empty() {
            self.total_rate = self.rates_of(bound).sum();
            let time = now + draws.exponentials.next() / self.total_rate;
            self.time = if time < self.end { time } else { f64::INFINITY };
        }
    }

    /// The species of the molecule that leaves.
    #[inline]
    pub fn pick(&self, bound: &[u64], draws: &mut SolutionDraws) -> usize {
        if bound.len() == 1 {
            return 0;
        }
        let (height, mut sum) = (draws.uniforms.next() * self.total_rate, 0.0);
        let is_below = |rate: &f64| {
            sum += rate;
            sum < height
        };
        self.rates_of(bound).take_while(is_below).count()
    }

    fn rates_of(&self, bound: &[u64]) -> impl Iterator<Item = f64> {
        self.rates.iter().zip(bound).map(|(rate, &count)| rate * count as f64)
    }
}
