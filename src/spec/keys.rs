//! The model keys. Each is declared here once; its parsing, sweeping, JSON Schema, identity and
//! column follow from the declaration.

use std::sync::Arc;

use super::limits;
use super::point::Value;
use crate::engine::{Engine, Feature, Support};
use crate::model::{Choice, Inflow, Words};
use crate::surface::{Dimension, Edges, SurfaceKind};

/// A physical quantity.
#[derive(Clone, Copy)]
pub struct Quantity {
    /// One unit for each dimension that is accepted. The first is the column's.
    pub units: &'static [&'static str],
    /// Whether a number with no unit is taken to be in the first.
    pub bare: bool,
    pub may_be_zero: bool,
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
    /// In `model`, or in one species.
    Species,
    Reaction,
}

/// The surfaces or engines that use a key.
#[derive(Clone, Copy)]
pub enum Use {
    Always,
    /// On the surfaces that have this.
    On(Dimension),
    /// By the engines that give this a meaning.
    By(Feature),
}

impl Use {
    /// The key that decides, unless none does.
    pub fn decider(self) -> Option<Key> {
        match self {
            Self::Always => None,
            Self::On(_) => Some(Key::Surface),
            Self::By(_) => Some(Key::Engine),
        }
    }

    /// Whether the key is used when the decider has this word.
    pub fn holds_for(self, word: &str) -> bool {
        match self {
            Self::Always => true,
            Self::On(dimension) => {
                <&SurfaceKind>::named(word).is_some_and(|kind| kind.uses.contains(&dimension))
            }
            Self::By(feature) => <&Engine>::named(word)
                .is_some_and(|engine| engine.support(feature) != Support::Unused),
        }
    }
}

pub struct Declaration {
    /// The name of the column, and then other accepted names.
    pub names: &'static [&'static str],
    pub kind: Kind,
    pub fallback: Fallback,
    pub scope: Scope,
    pub used: Use,
    /// The key that this one is another way to give.
    pub stands_for: Option<Key>,
    pub about: &'static str,
}

const fn key(
    names: &'static [&'static str],
    kind: Kind,
    fallback: Fallback,
    about: &'static str,
) -> Declaration {
    Declaration {
        names,
        kind,
        fallback,
        scope: Scope::Model,
        used: Use::Always,
        stands_for: None,
        about,
    }
}

impl Declaration {
    const fn within(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    const fn only_on(self, dimension: Dimension) -> Self {
        Self { used: Use::On(dimension), ..self }
    }

    const fn only_by(self, feature: Feature) -> Self {
        Self { used: Use::By(feature), ..self }
    }

    const fn instead_of(self, key: Key) -> Self {
        Self { stands_for: Some(key), scope: Scope::Species, ..self }
    }
}

impl Quantity {
    pub const fn positive(units: &'static [&'static str], example: &'static str) -> Self {
        Self {
            units,
            bare: false,
            may_be_zero: false,
            example,
            instead_of_infinity: None,
            may_be_endless: false,
        }
    }

    const fn if_infinite(self, remedy: &'static str) -> Self {
        Self { instead_of_infinity: Some(remedy), ..self }
    }

    const fn or_endless(self) -> Self {
        Self { may_be_endless: true, ..self }
    }

    const fn such_as(self, example: &'static str) -> Self {
        Self { example, ..self }
    }

    pub const fn or_bare(self) -> Self {
        Self { bare: true, ..self }
    }

    pub const fn or_zero(self) -> Self {
        Self { may_be_zero: true, ..self }
    }
}

pub const PER_VOLUME: &str = "1/mm^3";
pub const MOLAR: &str = "mol/l";
pub const MASS_PER_VOLUME: &str = "g/l";
pub const PER_HEIGHT: &str = "1/mm";
pub const FIRST_ORDER: &str = "1/s";
pub const SECOND_ORDER: &str = "mm^3/s";
pub const SECOND_ORDER_MOLAR: &str = "l/mol/s";

pub const TIME: Quantity = Quantity::positive(&["s"], "80 min").or_bare();
const LENGTH: Quantity = Quantity::positive(&["nm"], "100 nm");
const PERFECT_SINK: &str =
    "for a perfect sink, write \"P\": 1e9 with \"engine\": \"thinned\", where it costs no more";

macro_rules! declare {
    ($($key:ident: $declaration:expr,)*) => {
        /// In the order of the columns.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Key { $($key),* }

        impl Key {
            pub const ALL: &[Key] = &[$(Key::$key),*];

            pub fn declaration(self) -> &'static Declaration {
                use {Fallback::*, Kind::*};
                static DECLARATIONS: &[Declaration] = &[$($declaration),*];
                &DECLARATIONS[self as usize]
            }
        }
    };
}

declare! {
    P: key(&["P"], Real(Quantity::positive(&["s^-1/2"], "1 s^-1/2").or_bare().or_zero().if_infinite(PERFECT_SINK)), Required,
        "Reactivity: a step of dt that touches the surface ends in an attempt with probability P·√dt.")
        .within(Scope::Species),
    RateConstant: key(&["rate_constant"], Real(Quantity::positive(&["mm/s"], "8 um/s").or_zero().if_infinite(PERFECT_SINK)), Nothing,
        "The surface rate constant κ = 2P√(D/π), in place of P.")
        .instead_of(Key::P),
    D: key(&["D"], Real(Quantity::positive(&["mm^2/s"], "50 um^2/s").or_bare()), Required,
        "Diffusion coefficient.")
        .within(Scope::Species),
    DecayRate: key(&["decay_rate", "lambda", "λ"], Real(Quantity::positive(&["1/s"], "1.3e-4 /s").or_bare().or_zero()),
        Number(0.0), "The rate at which molecules in solution are lost.")
        .within(Scope::Species),
    HalfLife: key(&["half_life"], Real(TIME.if_infinite("remove it, since no loss is the default")), Nothing, "ln 2 / decay_rate, in place of decay_rate.")
        .instead_of(Key::DecayRate),
    Concentration: key(&["concentration"],
        Real(Quantity::positive(&[PER_VOLUME, MOLAR, MASS_PER_VOLUME, PER_HEIGHT], "2 uM").or_zero()), Required,
        "Concentration at the start: per volume, molar, by mass, or per mm of the column's height.")
        .within(Scope::Species),
    MolarMass: key(&["molar_mass"], Real(Quantity::positive(&["g/mol"], "50 kDa")), Nothing,
        "Needed for a concentration by mass, and for the mass column.")
        .within(Scope::Species),
    Duration: key(&["duration"], Real(TIME.or_endless()), Required,
        "How long a run lasts, unless it jams first. \"inf\" is 1e30 s, and the default of engine thinned."),
    Surface: key(&["surface"], Word(Words::of::<&SurfaceKind>()), FirstWord, "Where the centres of molecules may lie."),
    LatticeSize: key(&["lattice_size"], Whole { least: 1, most: limits::LATTICE_SIZE }, Number(100.0),
        "Cells along each side of a lattice.")
        .only_on(Dimension::Sites),
    Spacing: key(&["spacing"], Real(LENGTH.such_as("1 nm")), Number(1.0), "The distance between neighbouring sites.")
        .only_on(Dimension::Sites),
    Diameter: key(&["diameter"], Real(LENGTH.or_zero().such_as("2 nm")), Required,
        "The diameter of a bound molecule. On a lattice the default is 1.2 × spacing.")
        .within(Scope::Species).only_on(Dimension::Places),
    Edges: key(&["edges"], Word(Words::of::<Edges>()), FirstWord, "Whether the surface wraps around.")
        .only_on(Dimension::Edges),
    Side: key(&["side"], Real(LENGTH), Required, "The side of a square plane, or of a recorded surface.")
        .only_on(Dimension::Side),
    SphereDiameter: key(&["sphere_diameter"], Real(LENGTH), Required, "The diameter of the sphere.")
        .only_on(Dimension::SphereDiameter),
    Sequence: key(&["sequence"], Kind::Sequence, Required,
        "The numbers of the attempts that succeed: a list, or the path of a file.")
        .only_on(Dimension::Sequence),
    SurfaceSeed: key(&["surface_seed"], Whole { least: 0, most: i64::MAX as u64 }, Nothing,
        "Gives all engines and replicates one sequence of successes.")
        .only_on(Dimension::Places),
    Engine: key(&["engine"], Word(Words::of::<&Engine>()), FirstWord, "How attempts are dated."),
    Dt: key(&["dt"], Real(TIME.such_as("0.01 s")), Nothing,
        "The time step. The stepped engine needs one; the event engine is exact without.")
        .only_by(Feature::TimeStep),
    Inflow: key(&["inflow"], Word(Words::of::<Inflow>()), FirstWord, "How molecules enter the growing column.")
        .only_by(Feature::Inflow),
    Species: key(&["species"], Group, Nothing, "The species of a mixture, by name. What one omits comes from the model."),
    Reactions: key(&["reactions"], Group, Nothing, "Reactions in solution, by name."),
    Equation: key(&["equation"], Kind::Equation, Required, "One or two reactants and any products, as in A + Q -> B.")
        .within(Scope::Reaction),
    Rate: key(&["rate"],
        Real(Quantity::positive(&[FIRST_ORDER, SECOND_ORDER, SECOND_ORDER_MOLAR], "1e3 /M/s").or_bare().or_zero()),
        Required, "The rate constant: per time with one reactant, per concentration and time with two.")
        .within(Scope::Reaction),
}

impl Key {
    pub fn name(self) -> &'static str {
        self.declaration().names[0]
    }

    /// The key that is stored when this one is given.
    pub fn canonical(self) -> Self {
        self.declaration().stands_for.unwrap_or(self)
    }

    /// The keys of `model`, each after those that decide whether it is used.
    pub fn deciders_first() -> impl Iterator<Item = Self> {
        const DECIDERS: [Key; 2] = [Key::Surface, Key::Engine];
        DECIDERS
            .into_iter()
            .chain(Self::allowed_in(Scope::Model).filter(|key| !DECIDERS.contains(key)))
    }

    /// Whether a point with these values has a use for the key.
    pub fn is_used<'a>(self, value_of: impl Fn(Key) -> Option<&'a Value>) -> bool {
        let used = self.declaration().used;
        used.decider().is_none_or(
            |key| matches!(value_of(key), Some(Value::Word(word)) if used.holds_for(word)),
        )
    }

    /// The words that it accepts; none unless it takes a word.
    pub fn words(self) -> Vec<&'static str> {
        if let Kind::Word(words) = self.declaration().kind {
            words.iter().collect()
        } else {
            Vec::new()
        }
    }

    /// The keys that may stand in `model`, in a species, or in a reaction.
    pub fn allowed_in(place: Scope) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |key| {
            let scope = key.declaration().scope;
            scope == place || (place, scope) == (Scope::Model, Scope::Species)
        })
    }
}

/// A key, and the species or reaction that it belongs to, if any.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name {
    pub owner: Option<Arc<str>>,
    pub key: Key,
}

impl From<Key> for Name {
    fn from(key: Key) -> Self {
        Self { owner: None, key }
    }
}

impl Name {
    /// `species` or `reactions`, for a key that has an owner.
    pub fn group(&self) -> Key {
        if self.key.declaration().scope == Scope::Reaction { Key::Reactions } else { Key::Species }
    }

    /// As in a spec: `species.short.D`.
    pub fn dotted(&self) -> String {
        match &self.owner {
            Some(owner) => format!("{}.{owner}.{}", self.group().name(), self.key.name()),
            None => self.key.name().to_owned(),
        }
    }

    /// The inverse of `dotted`.
    pub fn from_dotted(dotted: &str) -> Option<Self> {
        let mut parts = dotted.rsplit('.');
        let name = parts.next()?;
        let key = Key::ALL.iter().copied().find(|key| key.name() == name)?;
        Some(Self { key, owner: parts.next().map(Arc::from) })
    }

    /// As in a table: `D_short`.
    pub fn column(&self) -> String {
        self.owner.as_ref().map_or_else(
            || self.key.name().to_owned(),
            |owner| format!("{}_{owner}", self.key.name()),
        )
    }

    /// Whether both set the same value, under any of its names.
    pub fn same_as(&self, other: &Self) -> bool {
        self.key.canonical() == other.key.canonical()
            && match (&self.owner, &other.owner) {
                (Some(one), Some(other)) => one.eq_ignore_ascii_case(other),
                (one, other) => one.is_none() && other.is_none(),
            }
    }
}
