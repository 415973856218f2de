//! Roughly how RSA alone fills a surface with molecules of one size. It serves estimates only.

pub struct Packing {
    /// Molecules on the saturated surface.
    pub capacity: f64,
    /// Infinite where the last gaps can be as small as they like.
    pub attempts_to_jam: f64,
    /// Attempts over which the successes die away.
    pub attempt_scale: f64,
}

impl Packing {
    /// `area` is in units of one disc's.
    pub fn of_discs(area: f64) -> Self {
        let capacity = (0.547 * area).clamp(1.0, 1e100);
        Self { capacity, attempts_to_jam: f64::INFINITY, attempt_scale: capacity }
    }

    /// The number bound after some attempts. Discs approach saturation as k^(−1/2), and lattices
    /// exponentially.
    pub fn bound(&self, attempts: f64) -> f64 {
        let x = attempts / self.attempt_scale;
        let root = (1.0 + 2.0 * x).sqrt();
        let is_slow = self.attempts_to_jam.is_infinite();
        self.capacity * if is_slow { 2.0 * x / (root * (1.0 + root)) } else { -libm::expm1(-x) }
    }
}
