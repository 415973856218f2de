//! Whether a distribution of sizes is possible, and says what was meant.

use super::Checks;
use crate::display::significant;
use crate::limits;
use crate::model::{CLASS_WIDTH, Cell, SizeLaw, Sizes, Species};
use crate::point::{Key, Value};

impl Checks<'_> {
    pub(super) fn sizes_are_sound(&mut self) {
        let model = &self.experiment.model;
        let errors = self.findings.iter().filter(|finding| finding.fatal).count();
        for (index, species) in model.species.iter().enumerate() {
            if species.sizes.vary() {
                self.distribution_is_sound(index, species);
            } else {
                self.warn_of_idle_keys(index);
            }
        }
        let is_sound = errors == self.findings.iter().filter(|finding| finding.fatal).count();
        let fields = |species: &Species| {
            let is_split = model.cell == Cell::Flow && species.groups > 1;
            species.sizes.classes(CLASS_WIDTH).len()
                * if is_split { species.schedule.doses().len() } else { 1 }
        };
        if is_sound
            && model.has_groups()
            && model.species.iter().map(fields).sum::<usize>() > limits::FIELDS
        {
            let problem = format!(
                "under flow, each step and each class of sizes of a molecule with several groups is followed apart, and they are over {}",
                limits::FIELDS
            );
            self.error(
                "fields",
                Key::Cell,
                problem,
                "use fewer steps in the `schedule`, or fewer species",
            );
        }
    }

    fn distribution_is_sound(&mut self, index: usize, species: &Species) {
        let value = |key| self.point.get(&self.name_of(index, key));
        let polydispersity =
            value(Key::Polydispersity).and_then(|value| value.number()).unwrap_or(0.0);
        let law = value(Key::SizeDistribution).and_then(|law| law.choice::<SizeLaw>());
        let (key, shown) = (
            if law.is_some() { Key::Polydispersity } else { Key::SizeDistribution },
            significant(polydispersity, 12),
        );
        let [least, greatest] = species.sizes.range();
        let long =
            self.experiment.attempting().into_iter().flatten().find(|body| !body.shape.is_disc());
        let (kind, key, problem, remedy) = if let Some(body) = long {
            let problem = format!(
                "a distribution of sizes is only for a layer of discs, and this one has the shape `{}`",
                body.shape.word
            );
            ("shape", key, problem, "list a few sizes as `species` instead".to_owned())
        } else if law.is_none() && polydispersity > 0.0 {
            (
                "both",
                Key::Polydispersity,
                format!(
                    "`polydispersity` is {shown}, but the table of `size_distribution` gives the sizes already"
                ),
                "remove one of the two".to_owned(),
            )
        } else if species.diameter == 0.0 {
            (
                "point",
                key,
                "a molecule with no `diameter` cannot vary in size".to_owned(),
                "give it the `diameter` that D and the molar mass belong to".to_owned(),
            )
        } else if let Some(law) = law.filter(|_| least <= 0.0 && polydispersity < 1e3) {
            let remedy = format!(
                "use a value below {}, or the `size_distribution` `lognormal`",
                significant(1.0 / law.reach(), 3)
            );
            (
                "zero",
                key,
                format!("with a `polydispersity` of {shown}, this law would reach a diameter of 0"),
                remedy,
            )
        } else if !(least > 0.0 && greatest <= limits::SIZE_RATIO * least) {
            let problem = format!(
                "the largest molecule would be over {} times as wide as the smallest",
                limits::SIZE_RATIO
            );
            (
                "ratio",
                key,
                problem,
                "narrow the distribution; `polydispersity` is a fraction, so 20% is 0.2".to_owned(),
            )
        } else if species.mass_exponent > limits::MASS_EXPONENT {
            let problem = format!(
                "`mass_exponent` is {}, and the limit is {}",
                significant(species.mass_exponent, 12),
                limits::MASS_EXPONENT
            );
            (
                "exponent",
                Key::MassExponent,
                problem,
                "use 3 for a particle, or 2 for an ideal coil".to_owned(),
            )
        } else {
            return self.table_suits_the_diameter(index, species);
        };
        self.error(kind, self.name_of(index, key), problem, remedy);
    }

    /// D and the molar mass belong to `diameter`, so a table far from it is more likely in another unit.
    fn table_suits_the_diameter(&mut self, index: usize, species: &Species) {
        let Sizes::Listed(_) = species.sizes else { return };
        let [least, greatest] = species.sizes.range();
        if least > 2.0 || greatest < 0.5 {
            let [diameter, least, greatest] =
                [1.0, least, greatest].map(|size| significant(size * species.diameter, 4));
            let problem = format!(
                "the table has diameters from {least} to {greatest} nm, but D and the molar mass are those of a `diameter` of {diameter} nm"
            );
            let is_absurd = species.sizes.range()[0] > limits::SIZE_RATIO
                || species.sizes.range()[1] < 1.0 / limits::SIZE_RATIO;
            let report = if is_absurd { Self::error } else { Self::warn };
            report(
                self,
                &format!("far {is_absurd}"),
                self.name_of(index, Key::SizeDistribution),
                problem,
                "check the table's unit, and give the `diameter` that they belong to",
            );
        }
    }

    /// A sweep may well pass through a `polydispersity` of 0, so only one that is never given is warned of.
    fn warn_of_idle_keys(&mut self, index: usize) {
        for key in [Key::SizeDistribution, Key::MassExponent] {
            let is_set = |name| {
                self.point
                    .get(&name)
                    .is_some_and(|value| Some(value) != Value::default_of(key, None))
            };
            if self.combination.assignments.iter().any(|given| given.name.key == key)
                && is_set(self.name_of(index, key))
                && !self.experiment.model.has_sizes()
                && self.combination.source(&self.name_of(index, Key::Polydispersity)).is_none()
            {
                let problem =
                    format!("`{}` has no effect while all molecules have one size", key.name());
                self.warn(
                    key.name(),
                    self.name_of(index, key),
                    problem,
                    "add a `polydispersity`, or remove it",
                );
            }
        }
    }
}
