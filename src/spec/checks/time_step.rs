//! Whether a time step is possible, and short enough.

use super::Checks;
use crate::display::significant;
use crate::estimate::Estimate;
use crate::limits;
use crate::model::{Chemistry, Steps};
use crate::point::Key;

impl Checks<'_> {
    /// Attempts are dated at the ends of steps, and the first steps run far ahead of the limit.
    pub(super) fn steps_resolve_the_run(&mut self, estimate: &Estimate) {
        /// With so many steps, dating an attempt at its step's end is wrong by 5% at most.
        const ENOUGH_STEPS: f64 = 20.0;
        let Some(Steps { dt, .. }) = self.experiment.model.steps else { return };
        let shown = significant(dt, 12);
        if let Some(half_time) = estimate.half_time.filter(|&time| time < ENOUGH_STEPS * dt) {
            let problem = format!(
                "half of the molecules would bind within about {} s, so the times tell of `dt`, which is {shown} s",
                significant(half_time, 1)
            );
            let remedy = format!(
                "use a `dt` below {} s, or engine `event` without one",
                significant(half_time / 100.0, 1)
            );
            self.warn("resolution", Key::Dt, problem, remedy);
        }
        let times =
            self.document.record.times.iter().flatten().chain(&self.document.record.profiles);
        if let Some(&early) =
            times.into_iter().find(|&&time| time > 0.0 && Steps::just_after(time) < dt)
        {
            let problem = format!(
                "{} s is recorded, but nothing happens before the first step ends, and `dt` is {shown} s",
                significant(early, 12)
            );
            self.warn("early", Key::Dt, problem, "use a smaller `dt`, or record later times");
        }
    }

    pub(super) fn time_step(&mut self, Steps { dt, .. }: Steps) {
        let largest = |value: fn(&crate::model::Species) -> f64| {
            self.experiment.model.species.iter().map(value).fold(0.0, f64::max)
        };
        let (reactivity, decay_rate) =
            (largest(|species| species.reactivity), largest(|species| species.decay_rate));
        let (duration, shown) = (self.experiment.model.duration, significant(dt, 12));
        // Both values are rounded to 12 digits, so P·√dt = 1 may come out a little above.
        if reactivity * dt.sqrt() > 1.0 + 1e-11 {
            let problem = format!(
                "P·√dt is a probability, but P = {} and dt = {shown} s make it {}",
                significant(reactivity, 12),
                significant(reactivity * dt.sqrt(), 3)
            );
            let largest = significant(1.0 / (reactivity * reactivity), 12);
            self.error(
                "probability",
                Key::Dt,
                problem,
                format!("use a `dt` of at most {largest} s, or engine `event` without `dt`"),
            );
        }
        let decay = decay_rate * dt;
        let smaller = |rate: f64| format!("use a `dt` below {} s", significant(0.01 / rate, 2));
        if decay >= 1.0 {
            self.error(
                "decay",
                Key::Dt,
                format!("λ·dt is a probability, but it is {}", significant(decay, 3)),
                smaller(decay_rate),
            );
        } else if decay > 0.01 {
            self.warn(
                "decay",
                Key::Dt,
                format!("λ·dt is {}, which is not small", significant(decay, 3)),
                smaller(decay_rate),
            );
        }
        let frequency = Chemistry(&self.experiment.model).fastest_frequency();
        if frequency * dt > 0.1 {
            let problem = format!(
                "a molecule reacts about {} times in a step, which is not few",
                significant(frequency * dt, 2)
            );
            self.warn("reactions", Key::Dt, problem, smaller(frequency));
        }
        if dt > duration {
            self.error(
                "steps",
                Key::Dt,
                format!("`dt` is {shown} s, longer than `duration`"),
                "use a smaller `dt`",
            );
        } else if duration / dt > limits::STEPS {
            let problem = format!(
                "`dt` is {shown} s, which makes {} steps; the limit is {:e}",
                significant(duration / dt, 2),
                limits::STEPS
            );
            self.error("steps", Key::Dt, problem, "use a larger `dt`, or engine `event` without `dt`, which is the limit of small steps");
        }
    }
}
