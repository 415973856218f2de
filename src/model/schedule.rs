//! When fresh solution comes, and how strong it is.

use std::sync::Arc;

use crate::display::significant;

/// One step of a schedule.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dose {
    /// When the dose comes, in seconds. The fresh solution's decay counts from here.
    pub time: f64,
    /// The fresh solution has this multiple of the species' concentration.
    pub factor: f64,
}

/// The doses of one species, in order of time. Before the first, there is none of the species.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule(Arc<[Dose]>);

const WHOLE_FROM_THE_START: Dose = Dose { time: 0.0, factor: 1.0 };

impl Default for Schedule {
    fn default() -> Self {
        Self([WHOLE_FROM_THE_START].into())
    }
}

impl FromIterator<[f64; 2]> for Schedule {
    fn from_iter<I: IntoIterator<Item = [f64; 2]>>(steps: I) -> Self {
        Self(steps.into_iter().map(|[time, factor]| Dose { time, factor }).collect())
    }
}

impl Schedule {
    pub fn rinsing_at(time: f64) -> Self {
        Self([WHOLE_FROM_THE_START, Dose { time, factor: 0.0 }].into())
    }

    /// The inverse of `rinsing_at`.
    pub fn rinse_time(&self) -> Option<f64> {
        match *self.0 {
            [WHOLE_FROM_THE_START, Dose { time, factor: 0.0 }] => Some(time),
            _ => None,
        }
    }

    pub fn is_default(&self) -> bool {
        *self.0 == [WHOLE_FROM_THE_START]
    }

    pub fn doses(&self) -> &[Dose] {
        &self.0
    }

    pub fn doses_before(&self, time: f64) -> &[Dose] {
        &self.0[..self.0.partition_point(|dose| dose.time < time)]
    }

    pub fn largest_factor_before(&self, time: f64) -> f64 {
        self.doses_before(time).iter().map(|dose| dose.factor).fold(0.0, f64::max)
    }

    /// Writes the schedule as JSON, with `digits` significant digits in each number.
    pub fn text(&self, digits: usize) -> String {
        let step = |dose: &Dose| {
            format!("[{}, {}]", significant(dose.time, digits), significant(dose.factor, digits))
        };
        format!("[{}]", Vec::from_iter(self.0.iter().map(step)).join(", "))
    }
}
