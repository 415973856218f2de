//! The value of one key at one point.

use std::sync::Arc;

use super::declaration::{Fallback, Kind};
use super::equation::Equation;
use super::keys::Key;
use super::listing::Listing;
use super::rows::Rows;
use super::sequence::Sequence;
use crate::display::significant;
use crate::math::round12;
use crate::model::{Choice, Schedule};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// The number is in its column's unit, and is rounded to 12 digits.
    Real(f64),
    Whole(i64),
    Word(&'static str),
    Sequence(Arc<Sequence>),
    Listing(Arc<Listing>),
    Schedule(Schedule),
    Rows(Rows),
    Equation(Arc<Equation>),
}

impl Value {
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Real(value) => Some(value),
            Self::Whole(value) => Some(value as f64),
            _ => None,
        }
    }

    pub fn choice<C: Choice>(&self) -> Option<C> {
        if let Self::Word(word) = self { C::named(word) } else { None }
    }

    /// Numbers by size, and other values by their text.
    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        match (self.number(), other.number()) {
            (Some(one), Some(other)) => one.total_cmp(&other),
            _ => self.text(17).cmp(&other.text(17)),
        }
    }

    /// Numbers are given to `digits` significant digits, with no unit.
    pub fn text(&self, digits: usize) -> String {
        match self {
            Self::Real(value) => significant(*value, digits),
            Self::Whole(value) => value.to_string(),
            Self::Word(word) => (*word).to_owned(),
            Self::Sequence(sequence) => sequence.digest.clone(),
            Self::Listing(listing) => listing.name.clone(),
            Self::Schedule(schedule) => schedule.text(digits),
            Self::Rows(rows) => rows.text(digits),
            Self::Equation(equation) => equation.to_string(),
        }
    }

    /// The default of a key, given the lattice's spacing if there is one.
    pub fn default_of(key: Key, spacing: Option<f64>) -> Option<Self> {
        match (key.declaration().fallback, key.declaration().kind) {
            _ if key == Key::Diameter => Some(Self::Real(round12(1.2 * spacing?))),
            (Fallback::Number(value), Kind::Whole { .. }) => Some(Self::Whole(value as i64)),
            (Fallback::Number(value), _) => Some(Self::Real(value)),
            (_, Kind::Schedule) => Some(Self::Schedule(Schedule::default())),
            (Fallback::FirstWord, Kind::Word(words) | Kind::Listing(Some(words))) => {
                words.iter().next().map(Self::Word)
            }
            _ => None,
        }
    }
}
