//! Whether molecules can spread as the spec says.

use super::Checks;
use crate::display::significant;
use crate::limits::RATIO;
use crate::point::Key;

impl Checks<'_> {
    pub(super) fn spreading_is_sound(&mut self) {
        let bodies = self.experiment.attempting();
        let long = bodies.iter().flatten().find(|body| !body.shape.is_disc());
        for (index, body) in bodies.iter().enumerate() {
            let name = self.name_of(index, Key::SpreadDiameter);
            let Some((body, spread)) =
                body.zip(self.point.get(&name).and_then(|value| value.number()))
            else {
                continue;
            };
            let [native_text, spread_text] =
                [body.diameter, spread].map(|size| significant(size, 12));
            let (kind, fault, remedy) = match long {
                _ if spread < body.diameter => (
                    "shrinks",
                    format!("which is less than the `diameter` of {native_text} nm"),
                    "give the diameter after spreading, or remove it for no change of size",
                ),
                _ if spread > RATIO * body.diameter * (1.0 + 1e-11) => (
                    "swells",
                    format!("which is more than {RATIO} times the `diameter` of {native_text} nm"),
                    "check the units of both",
                ),
                Some(long) if spread > body.diameter => (
                    "shape grows",
                    format!(
                        "but molecules grow only in a layer of discs, and this one has the shape `{}`",
                        long.shape.word
                    ),
                    "remove it; they then change their state and keep their size",
                ),
                _ => continue,
            };
            self.error(
                kind,
                name,
                format!("`spread_diameter` is {spread_text} nm, {fault}"),
                remedy,
            );
        }
    }
}
