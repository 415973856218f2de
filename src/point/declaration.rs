//! What is said of each model key: its kind, its default, and where it applies.

use super::keys::Key;
use crate::engine::{Engine, Feature, Support};
use crate::model::{Cell, Choice, Words};
use crate::surface::{SurfaceKey, SurfaceKind};

/// A physical quantity.
#[derive(Clone, Copy)]
pub struct Quantity {
    /// One unit for each dimension that is accepted. The first is the column's.
    pub units: &'static [&'static str],
    /// Whether a number with no unit is taken to be in the first.
    pub bare: bool,
    pub may_be_zero: bool,
    pub may_be_negative: bool,
    pub example: &'static str,
    /// The remedy for a value that is too large, where infinity has a meaning.
    pub instead_of_infinity: Option<&'static str>,
    /// Whether "inf" stands for the largest value.
    pub may_be_endless: bool,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Real(Quantity),
    Whole {
        least: u64,
        most: u64,
    },
    /// The first is the default.
    Word(Words),
    Sequence,
    /// The path of a table of numbers, or else one of these words.
    Listing(Option<Words>),
    Schedule,
    /// A list of points.
    Rows,
    Equation,
    /// Named members, each with keys of its own.
    Group,
}

/// What holds when a key is not given.
#[derive(Clone, Copy)]
pub enum Fallback {
    Required,
    Nothing,
    Number(f64),
    FirstWord,
}

/// Where a key may stand.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Model,
    /// The key may stand in `model`, or in one species.
    Species,
    Reaction,
}

/// A condition on the points that use a key.
#[derive(Clone, Copy)]
pub enum Use {
    /// The key is used on the surfaces that have this.
    On(SurfaceKey),
    /// The key is used on the surfaces that lack this.
    Off(SurfaceKey),
    /// The key is used by the engines that give this feature a meaning.
    By(Feature),
    In(Cell),
}

impl Use {
    /// The key that decides.
    pub fn decider(self) -> Key {
        match self {
            Self::On(_) | Self::Off(_) => Key::Surface,
            Self::By(_) => Key::Engine,
            Self::In(_) => Key::Cell,
        }
    }

    /// Whether it holds when the decider has this word.
    pub fn holds_for(self, word: &str) -> bool {
        match self {
            Self::On(dimension) => {
                <&SurfaceKind>::named(word).is_some_and(|kind| kind.uses.contains(&dimension))
            }
            Self::Off(dimension) => !Self::On(dimension).holds_for(word),
            Self::By(feature) => <&Engine>::named(word)
                .is_some_and(|engine| engine.support(feature) != Support::Unused),
            Self::In(cell) => cell.word() == word,
        }
    }

    /// "surface `plane`, `sphere`"
    pub fn describe(self) -> String {
        let mut words = self.decider().words();
        words.retain(|word| match self {
            // One that refuses the key is no remedy.
            Self::By(feature) => <&Engine>::named(word).is_some_and(|engine| engine.does(feature)),
            _ => self.holds_for(word),
        });
        format!("{} `{}`", self.decider().name(), words.join("`, `"))
    }
}

pub struct Declaration {
    /// The name of the column, and then other accepted names.
    pub names: &'static [&'static str],
    pub kind: Kind,
    pub fallback: Fallback,
    pub scope: Scope,
    /// All of these must hold.
    pub used: &'static [Use],
    /// The key that this one is another way to give.
    pub stands_for: Option<Key>,
    pub about: &'static str,
}

pub const fn key(
    names: &'static [&'static str],
    kind: Kind,
    fallback: Fallback,
    about: &'static str,
) -> Declaration {
    Declaration { names, kind, fallback, scope: Scope::Model, used: &[], stands_for: None, about }
}

impl Declaration {
    pub const fn within(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    pub const fn only(self, used: &'static [Use]) -> Self {
        Self { used, ..self }
    }

    pub const fn instead_of(self, key: Key) -> Self {
        Self { stands_for: Some(key), scope: Scope::Species, ..self }
    }
}

impl Quantity {
    pub const fn positive(units: &'static [&'static str], example: &'static str) -> Self {
        Self {
            units,
            bare: false,
            may_be_zero: false,
            may_be_negative: false,
            example,
            instead_of_infinity: None,
            may_be_endless: false,
        }
    }

    pub const fn if_infinite(self, remedy: &'static str) -> Self {
        Self { instead_of_infinity: Some(remedy), ..self }
    }

    pub const fn or_endless(self) -> Self {
        Self { may_be_endless: true, ..self }
    }

    pub const fn such_as(self, example: &'static str) -> Self {
        Self { example, ..self }
    }

    pub const fn or_bare(self) -> Self {
        Self { bare: true, ..self }
    }

    pub const fn of_any_sign(self) -> Self {
        Self { may_be_negative: true, ..self.or_zero() }
    }

    pub const fn or_zero(self) -> Self {
        Self { may_be_zero: true, ..self }
    }
}
