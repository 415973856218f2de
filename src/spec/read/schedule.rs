//! Reads a `schedule`.

use super::SpecReader;
use crate::display::significant;
use crate::input::{Content, Fault, Node, excerpt, parse_plain};
use crate::limits::{DOSES, MAGNITUDE};
use crate::math::round12;
use crate::model::Schedule;
use crate::point::TIME;

const EXAMPLE: &str =
    "write it like [[0, 1], [\"5 min\", 0]]; in `sweep`, give a list of such lists";

impl SpecReader<'_> {
    pub(super) fn schedule(&mut self, node: &Node) -> Option<Schedule> {
        let steps = match &node.content {
            Content::List(steps) if steps.len() > DOSES => Err(Fault::new(
                format!("`schedule` has {} steps, and the limit is {DOSES}", steps.len()),
                "join steps whose factors are close",
            )),
            Content::List(steps) if !steps.is_empty() => Ok(steps),
            _ => {
                Err(Fault::new("`schedule` must be a list of steps, each [time, factor]", EXAMPLE))
            }
        };
        let mut doses: Vec<[f64; 2]> = Vec::new();
        for step in self.diagnostics.report(node.span, steps)? {
            let [time, factor] = self.dose(step)?;
            if let Some(&[earlier, _]) = doses.last().filter(|[earlier, _]| *earlier >= time) {
                let [time, earlier] = [time, earlier].map(|time| significant(time, 12));
                self.diagnostics.error(
                    step.span,
                    format!(
                        "this step of `schedule` is at {time} s, which is not after {earlier} s"
                    ),
                    "count each time from the start of the run, and put the steps in order",
                );
                return None;
            }
            doses.push([time, factor]);
        }
        Some(doses.into_iter().collect())
    }

    fn dose(&mut self, step: &Node) -> Option<[f64; 2]> {
        let parts = if let Content::List(parts) = &step.content { &parts[..] } else { &[] };
        let [time, factor] = parts else {
            self.diagnostics.error(
                step.span,
                "a step of `schedule` must be [time, factor]",
                EXAMPLE,
            );
            return None;
        };
        let (time, _) = self.quantity(time, "schedule", TIME.or_zero())?;
        let text = self.text(factor, "schedule")?;
        let is_sound = |value: &f64| *value == 0.0 || (1.0 / MAGNITUDE..=MAGNITUDE).contains(value);
        let value = parse_plain(text).ok().filter(is_sound).ok_or_else(|| {
            Fault::new(
                format!("a factor of `schedule` is {}", excerpt(text.trim())),
                "write what multiplies `concentration`: 0 for a rinse, or a plain number from 1e-30 to 1e30",
            )
        });
        Some([time, self.diagnostics.report(factor.span, value)?].map(round12))
    }
}
