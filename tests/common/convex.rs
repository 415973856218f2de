//! The gap between two convex shapes, by a method that shares nothing with the product's.
//!
//! It is the most, over all directions, by which their shadows on that direction are apart.

use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug)]
pub struct Convex {
    pub shape: &'static str,
    pub width: f64,
    pub length: f64,
    pub centre: [f64; 2],
    pub angle: f64,
}

impl Convex {
    /// How far it reaches from its centre in a direction.
    fn reach(&self, direction: f64) -> f64 {
        let (sin, cos) = libm::sincos(direction - self.angle);
        let (long, short) = (self.length / 2.0, self.width / 2.0);
        match self.shape {
            "ellipse" => libm::hypot(long * cos, short * sin),
            "rectangle" => long * cos.abs() + short * sin.abs(),
            _ => (long - short) * cos.abs() + short,
        }
    }

    /// The factor by which both could grow until they touch; below 1 if they overlap. The centres must differ.
    ///
    /// That is the most of step·n over the two reaches along n. Its positive levels are convex cones, so a
    /// ternary search finds it among the directions that have the step ahead.
    pub fn room_beside(&self, other: &Self) -> f64 {
        let [x, y] = [0, 1].map(|axis| other.centre[axis] - self.centre[axis]);
        let room = |direction: f64| {
            (x * libm::cos(direction) + y * libm::sin(direction))
                / (self.reach(direction) + other.reach(direction))
        };
        let (mut low, mut high) = (libm::atan2(y, x) - TAU / 4.0, libm::atan2(y, x) + TAU / 4.0);
        for _ in 0..80 {
            let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
            if room(left) < room(right) { low = left } else { high = right }
        }
        room(low)
    }

    /// The distance between the two, which is negative if they overlap. A scan finds the best direction
    /// roughly, and a ternary search refines it.
    pub fn gap_to(&self, other: &Self) -> f64 {
        const STEP: f64 = TAU / 720.0;
        let [x, y] = [0, 1].map(|axis| other.centre[axis] - self.centre[axis]);
        let gap = |direction: f64| {
            x * libm::cos(direction) + y * libm::sin(direction)
                - self.reach(direction)
                - other.reach(direction)
        };
        let scan = (0..720)
            .map(|step| f64::from(step) * STEP)
            .map(|direction| (gap(direction), direction));
        let (_, best) = scan.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let (mut low, mut high) = (best - STEP, best + STEP);
        for _ in 0..70 {
            let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
            if gap(left) < gap(right) { low = left } else { high = right }
        }
        gap(low)
    }

    /// Whether it overlaps the other, or an image of that if the plane has a period.
    pub fn overlaps(&self, other: &Self, period: f64) -> bool {
        let shifts = [-period, 0.0, period];
        let images =
            shifts.iter().flat_map(|x| shifts.map(|y| [other.centre[0] + x, other.centre[1] + y]));
        let within = (self.length + self.width + other.length + other.width) / 2.0;
        let is_near =
            |[x, y]: &[f64; 2]| (x - self.centre[0]).abs().max((y - self.centre[1]).abs()) < within;
        images
            .filter(is_near)
            .any(|centre| self.room_beside(&Self { centre, ..*other }) < 1.0 - 1e-9)
    }
}
