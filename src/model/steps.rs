//! Time in whole steps of `dt`.

/// A time step, kept as a decimal fraction so that the third step of 0.1 s ends at exactly 0.3 s.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub dt: f64,
    numerator: f64,
    denominator: f64,
}

impl Steps {
    pub fn new(dt: f64) -> Self {
        // Powers of ten are exact up to 1e22.
        let mut powers = std::iter::successors(Some(1.0f64), |power| Some(power * 10.0)).take(23);
        match powers.find(|power| (dt * power).round() / power == dt) {
            Some(denominator) => Self { dt, numerator: (dt * denominator).round(), denominator },
            None => Self { dt, numerator: dt, denominator: 1.0 },
        }
    }

    /// The time after `count` steps.
    #[inline]
    pub fn time(&self, count: f64) -> f64 {
        count * self.numerator / self.denominator
    }

    /// How many steps have ended by `time`.
    pub fn completed_by(&self, time: f64) -> f64 {
        let nearest = (time / self.dt).round();
        if self.time(nearest) <= Self::just_after(time) { nearest } else { nearest - 1.0 }
    }

    /// The latest instant that counts as `time`, which was rounded to 12 digits.
    pub fn just_after(time: f64) -> f64 {
        time * (1.0 + 1e-11)
    }

    /// The hazard per step of something that happens in each step with this probability:
    /// e^(−hazard) = 1 − probability.
    pub fn hazard(probability: f64) -> f64 {
        -libm::log1p(-probability.min(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_end_on_the_decimals_that_people_type() {
        let steps = Steps::new(0.1);
        assert_eq!(steps.time(3.0), 0.3);
        assert_eq!([0.29, 0.3, 0.39].map(|t| steps.completed_by(t)), [2.0, 3.0, 3.0]);
        assert_eq!(Steps::new(0.666666666667).completed_by(2.0), 3.0);
    }
}
