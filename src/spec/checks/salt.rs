//! Whether the formula that gives a clearance from the salt holds.

use super::Checks;
use crate::display::significant;
use crate::model::screening_length;
use crate::point::Key;

impl Checks<'_> {
    pub(super) fn salt_formula_holds(&mut self) {
        /// Above this ionic strength in mol/l, the screening length is about that of an ion.
        const STRONGEST_SALT: f64 = 0.5;
        /// Above this potential in mV, which is 2kT/e, the far field depends on a molecule's curvature.
        const LINEAR_POTENTIAL: f64 = 51.4;
        let Some(salt) = self.point.number(Key::IonicStrength) else { return };
        let length = screening_length(salt);
        let shown = significant(length, 3);
        for (species, body) in self.experiment.attempting().into_iter().enumerate() {
            let name = self.name_of(species, Key::ZetaPotential);
            let (Some(body), Some(potential)) =
                (body, self.point.get(&name).and_then(|value| value.number()))
            else {
                continue;
            };
            let (kind, reason) = if potential == 0.0 {
                continue;
            } else if !body.shape.is_disc() {
                (
                    "shape",
                    format!(
                        "it is for spheres, so this {} is taken as one of its width",
                        body.shape.word
                    ),
                )
            } else if salt > STRONGEST_SALT {
                (
                    "salt",
                    format!(
                        "at {} M, the screening length of {shown} nm is no more than an ion",
                        significant(salt, 3)
                    ),
                )
            } else if length > body.diameter {
                let diameter = significant(body.diameter, 3);
                (
                    "thick",
                    format!(
                        "the screening length of {shown} nm exceeds the `diameter` of {diameter} nm, so the surface's charge and far neighbours count too"
                    ),
                )
            } else if length > body.diameter / 2.0 && potential.abs() > LINEAR_POTENTIAL {
                (
                    "curved",
                    format!(
                        "at {} mV it needs a screening length below the radius, and that is {shown} nm",
                        significant(potential, 3)
                    ),
                )
            } else {
                continue;
            };
            let problem =
                format!("the formula for the clearance is only a rough guide here: {reason}");
            self.warn(
                kind,
                name,
                problem,
                "check the gap that `plan` shows, or give `clearance` instead",
            );
        }
    }
}
