//! What each engine can do. The checks of a spec follow from this, and so does a table in the manual.

use super::{ENGINES, Engine};

/// Something that a point may ask of its engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    TimeStep,
    Inflow,
    Sphere,
    Reactions,
    Profiles,
    /// Its runs differ as much as real experiments would.
    Spread,
    /// It makes every attempt, and so knows k.
    Attempts,
    /// Which attempts succeed is settled beforehand, by a seed or a list.
    FixedSequence,
    /// It stops as soon as a plane or sphere is full. Other engines learn that only at the run's end.
    Saturation,
    /// The cell is not open.
    Cell,
    Schedule,
    Desorption,
    Sizes,
    Groups,
    Spreading,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Support {
    Yes,
    /// The engine cannot run without it.
    Needed,
    /// The engine does it only if none of these is also asked for.
    Unless(&'static [Feature]),
    /// Its key means nothing to the engine, and is null in the point's row.
    Unused,
    No,
}

impl Feature {
    /// The words that follow "cannot do" in a message.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::TimeStep => "a time step",
            Self::Inflow => "a rule of inflow",
            Self::Sphere => "a sphere",
            Self::Reactions => "reactions",
            Self::Profiles => "profiles",
            Self::Spread => "the right spread",
            Self::Attempts => "every attempt",
            Self::FixedSequence => "a fixed sequence of successes",
            Self::Saturation => "a stop at saturation off the lattice",
            Self::Cell => "a closed, flow or mixed cell",
            Self::Schedule => "a schedule",
            Self::Desorption => "desorption",
            Self::Sizes => "a distribution of sizes",
            Self::Groups => "several reactive groups",
            Self::Spreading => "spreading",
        }
    }
}

impl Engine {
    pub fn support(&self, feature: Feature) -> Support {
        (self.supports)(feature)
    }

    pub fn does(&self, feature: Feature) -> bool {
        !matches!(self.support(feature), Support::No | Support::Unused)
    }

    /// Each wanted feature that it cannot do, with the other one that prevents it, if any.
    pub fn conflicts(&self, wanted: &[Feature]) -> Vec<(Feature, Option<Feature>)> {
        let conflict = |&feature: &Feature| match self.support(feature) {
            Support::Yes | Support::Needed => None,
            Support::Unless(others) => others
                .iter()
                .find(|other| wanted.contains(other))
                .map(|&other| (feature, Some(other))),
            Support::Unused | Support::No => Some((feature, None)),
        };
        wanted.iter().filter_map(conflict).collect()
    }

    /// The engines that can do all these at once.
    pub fn able(wanted: &[Feature]) -> impl Iterator<Item = &'static Self> {
        ENGINES.iter().copied().filter(|engine| engine.conflicts(wanted).is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_has_the_table_of_what_each_engine_does() {
        use Feature::*;
        let cell = |engine: &Engine, feature| match engine.support(feature) {
            Support::Yes => "yes".to_owned(),
            Support::Needed => "needed".to_owned(),
            Support::Unless(others) => {
                format!(
                    "not with {}",
                    Vec::from_iter(others.iter().map(|other| other.phrase())).join(" or ")
                )
            }
            Support::Unused => "unused".to_owned(),
            Support::No => "no".to_owned(),
        };
        let row = |first: &str, cell: &dyn Fn(&Engine) -> String| {
            format!(
                "| {first} | {} |\n",
                Vec::from_iter(ENGINES.iter().map(|engine| cell(engine))).join(" | ")
            )
        };
        let mut table = row("does it do", &|engine| format!("`{}`", engine.word))
            + &row("---", &|_| "---".into());
        for feature in [
            Spread,
            Saturation,
            Attempts,
            FixedSequence,
            Cell,
            Schedule,
            Desorption,
            Sizes,
            Groups,
            Spreading,
            TimeStep,
            Inflow,
            Sphere,
            Reactions,
            Profiles,
        ] {
            table += &row(feature.phrase(), &|engine| cell(engine, feature));
        }
        let manual =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/model.md")).unwrap();
        assert!(manual.contains(&table), "docs/model.md should hold:\n{table}");
    }
}
