//! Rough laws for how fast RSA fills a surface. A fit needs better ones, and has
//! `surface::Blocking`.

use crate::surface::Packing;

impl Packing {
    /// The chance that an attempt succeeds, when the share `room` of the capacity is left. The cube
    /// gives the discs' approach to saturation as k^(−1/2).
    pub fn success_rate(&self, room: f64) -> f64 {
        if self.attempts_to_jam.is_finite() { room } else { room * room * room }
    }

    /// How many bind in some attempts: the integral of d(room)/dx = −`success_rate`, where x is the
    /// attempts over their scale.
    pub fn gain(&self, room: f64, attempts: f64) -> f64 {
        let x = attempts / self.attempt_scale;
        if self.attempts_to_jam.is_finite() {
            return self.capacity * room * -libm::expm1(-x);
        }
        let growth = 2.0 * x * room * room;
        let root = (1.0 + growth).sqrt();
        self.capacity * room * growth / (root * (1.0 + root))
    }

    /// The share of this size's room that one molecule of another size takes. A smaller one closes
    /// a disc of the two radii together; a surface full of far larger ones leaves 1 − 0.547 ≈ 45%
    /// open.
    pub fn room_taken_by(&self, other: &Self) -> f64 {
        let ratio = (other.capacity / self.capacity).sqrt();
        let (sum, gap) = (1.0 + ratio, 1.0 - ratio);
        (if ratio >= 1.0 { sum * sum / 4.0 } else { 1.0 - 0.45 * gap * gap }) / other.capacity
    }
}
