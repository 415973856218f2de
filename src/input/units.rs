//! Units as they are written in this field, with their dimensions.

use std::sync::LazyLock;

use super::fault::{Fault, excerpt};
use super::number::{Decimal, split_signed};

/// Powers of length, time, mass, amount and current.
type Dimension = [f64; 5];

const NUMBER: Dimension = [0., 0., 0., 0., 0.];
const LENGTH: Dimension = [1., 0., 0., 0., 0.];
const VOLUME: Dimension = [3., 0., 0., 0., 0.];
const TIME: Dimension = [0., 1., 0., 0., 0.];
const MASS: Dimension = [0., 0., 1., 0., 0.];
const AMOUNT: Dimension = [0., 0., 0., 1., 0.];
const MOLARITY: Dimension = [-3., 0., 0., 1., 0.];
const DENSITY: Dimension = [-3., 0., 1., 0., 0.];
const MOLAR_MASS: Dimension = [0., 0., 1., -1., 0.];
const VOLTAGE: Dimension = [2., -3., 1., 0., -1.];

const PERCENT_BY_VOLUME: &str = "%w/v";
/// Multiples of a day. The year is the Julian one.
const CALENDAR: [(&str, f64); 2] = [("week weeks wk", 7.0), ("year years yr", 365.25)];

/// Symbols, their dimension, and their size in m, s, g, mol and A as powers of 10, 60 and 24.
#[rustfmt::skip]
const SYMBOLS: &[(&str, Dimension, [i8; 3])] = &[
    ("molecule molecules particle particles site sites", NUMBER, [0, 0, 0]),
    ("m", LENGTH, [0, 0, 0]), ("dm", LENGTH, [-1, 0, 0]), ("cm", LENGTH, [-2, 0, 0]),
    ("mm", LENGTH, [-3, 0, 0]), ("um micron microns", LENGTH, [-6, 0, 0]),
    ("nm", LENGTH, [-9, 0, 0]), ("angstrom angstroms", LENGTH, [-10, 0, 0]), ("pm", LENGTH, [-12, 0, 0]),
    ("l litre liter", VOLUME, [-3, 0, 0]), ("dl", VOLUME, [-4, 0, 0]), ("ml cc", VOLUME, [-6, 0, 0]),
    ("ul", VOLUME, [-9, 0, 0]), ("nl", VOLUME, [-12, 0, 0]),
    ("s sec secs second seconds", TIME, [0, 0, 0]), ("ms msec", TIME, [-3, 0, 0]),
    ("us", TIME, [-6, 0, 0]), ("ns", TIME, [-9, 0, 0]),
    ("min mins minute minutes", TIME, [0, 1, 0]), ("h hr hrs hour hours", TIME, [0, 2, 0]),
    ("d day days", TIME, [0, 2, 1]),
    ("kg", MASS, [3, 0, 0]), ("g", MASS, [0, 0, 0]), ("mg", MASS, [-3, 0, 0]),
    ("ug mcg", MASS, [-6, 0, 0]), ("ng", MASS, [-9, 0, 0]), ("pg", MASS, [-12, 0, 0]),
    ("mol mole", AMOUNT, [0, 0, 0]), ("mmol", AMOUNT, [-3, 0, 0]), ("umol", AMOUNT, [-6, 0, 0]),
    ("nmol", AMOUNT, [-9, 0, 0]), ("pmol", AMOUNT, [-12, 0, 0]),
    ("M molar", MOLARITY, [3, 0, 0]), ("mM millimolar", MOLARITY, [0, 0, 0]),
    ("uM micromolar", MOLARITY, [-3, 0, 0]), ("nM nanomolar", MOLARITY, [-6, 0, 0]),
    ("pM", MOLARITY, [-9, 0, 0]), ("fM", MOLARITY, [-12, 0, 0]),
    // By mass, in a solution as dense as water: mg/l and µg/l. "% w/v" is g per 100 ml.
    ("ppm", DENSITY, [0, 0, 0]), ("ppb", DENSITY, [-3, 0, 0]), (PERCENT_BY_VOLUME, DENSITY, [4, 0, 0]),
    // Molar seconds, as in 1/Ms; not to be taken for milliseconds.
    ("Ms", [-3., 1., 0., 1., 0.], [3, 0, 0]),
    ("Da dalton daltons", MOLAR_MASS, [0, 0, 0]), ("kDa kD", MOLAR_MASS, [3, 0, 0]), ("MDa", MOLAR_MASS, [6, 0, 0]),
    // `A` alone would more often mean an ångström.
    ("V volt volts", VOLTAGE, [3, 0, 0]), ("mV millivolt millivolts", VOLTAGE, [0, 0, 0]), ("ampere", [0., 0., 0., 0., 1.], [0, 0, 0]),
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Unit {
    dimension: Dimension,
    /// Powers of 10, 60 and 24, and of the two numbers in `CALENDAR`.
    size: [f64; 5],
}

impl Unit {
    /// Reads ASCII such as `mm^2/s`, `cm2 s-1`, `1/(M s)` or `s^-1/2`.
    pub fn parse(text: &str) -> Result<Self, Fault> {
        if text.starts_with('%') {
            return Self::percent(text);
        }
        let mut parser = Parser { whole: text, rest: text };
        if text.len() > 100 {
            return Err(parser.malformed());
        }
        let unit = parser.product()?;
        if parser.rest.is_empty() { Ok(unit) } else { Err(parser.malformed()) }
    }

    /// A number of this unit in `target`, if their dimensions agree.
    pub fn convert(self, number: &Decimal, target: Self) -> Option<f64> {
        let Self { dimension, size: [tens, sixties, days, weeks, years] } =
            self.times(target, -1.0);
        let rest = [
            (10.0, tens.fract()),
            (60.0, sixties),
            (24.0, days),
            (CALENDAR[0].1, weeks),
            (CALENDAR[1].1, years),
        ];
        let scale = |value: f64, (base, power): (f64, f64)| {
            if power < 0.0 {
                value / libm::pow(base, -power)
            } else {
                value * libm::pow(base, power)
            }
        };
        (dimension == NUMBER).then(|| rest.into_iter().fold(number.shifted(tens as i64), scale))
    }

    /// What this unit measures, if it has a common name.
    pub fn meaning(self) -> Option<&'static str> {
        let meanings = [
            (LENGTH, "a length"),
            (TIME, "a time"),
            (VOLTAGE, "a voltage"),
            (MASS, "a mass"),
            (MOLAR_MASS, "a molar mass"),
            (MOLARITY, "a molar concentration"),
            (DENSITY, "a concentration by mass"),
            ([0., -1., 0., 0., 0.], "an inverse time"),
            ([1., -1., 0., 0., 0.], "a length per time"),
            ([2., 0., 0., 0., 0.], "an area"),
            ([2., -1., 0., 0., 0.], "an area per time"),
        ];
        meanings
            .into_iter()
            .find(|(dimension, _)| *dimension == self.dimension)
            .map(|(_, name)| name)
    }

    fn times(self, other: Self, power: f64) -> Self {
        Self {
            dimension: std::array::from_fn(|i| self.dimension[i] + power * other.dimension[i]),
            size: std::array::from_fn(|i| self.size[i] + power * other.size[i]),
        }
    }

    fn percent(text: &str) -> Result<Self, Fault> {
        let plain = text
            .replace([' ', '(', ')'], "")
            .to_lowercase()
            .replace("m/v", "w/v")
            .replace("wt/vol", "w/v");
        if plain == PERCENT_BY_VOLUME {
            return Self::named(PERCENT_BY_VOLUME);
        }
        Err(Fault::new(
            format!("`{}` does not say how many grams a litre holds", excerpt(text)),
            "write `% w/v` for grams in 100 ml, or use g/l",
        ))
    }

    /// Each name with its unit.
    fn all() -> impl Iterator<Item = &'static (&'static str, Self)> {
        static ALL: LazyLock<Vec<(&str, Unit)>> = LazyLock::new(|| Unit::listed().collect());
        ALL.iter()
    }

    fn listed() -> impl Iterator<Item = (&'static str, Self)> {
        let plain = SYMBOLS.iter().map(|&(names, dimension, [tens, sixties, days])| {
            (names, Self { dimension, size: [tens, sixties, days, 0, 0].map(f64::from) })
        });
        let sizes = [[0.0, 2.0, 1.0, 1.0, 0.0], [0.0, 2.0, 1.0, 0.0, 1.0]];
        let long = CALENDAR
            .iter()
            .zip(sizes)
            .map(|(&(names, _), size)| (names, Self { dimension: TIME, size }));
        plain.chain(long).flat_map(|(names, unit)| names.split(' ').map(move |name| (name, unit)))
    }

    /// A word in `text` whose prefix is taken in the other case, though in SI that would be another
    /// size; and the unit that it is taken for. `Mg` is read as mg, since nobody dissolves tonnes.
    pub fn doubtful_prefix(text: &str) -> Option<(&str, &'static str)> {
        text.split(|c: char| !c.is_alphabetic()).find_map(|word| {
            let base = word.strip_prefix(['m', 'M', 'p', 'P'])?;
            let &(name, _) = Self::all().find(|(name, _)| name.eq_ignore_ascii_case(word))?;
            let is_si = ["g", "l", "L", "m", "mol", "Da"].contains(&base);
            (is_si && Self::all().all(|(name, _)| *name != word) && name[..1] != word[..1])
                .then_some((word, name))
        })
    }

    /// Letter case is forgiven unless two known units differ only in it.
    fn named(word: &str) -> Result<Self, Fault> {
        if let Some((_, unit)) = Self::all().find(|(name, _)| *name == word) {
            return Ok(*unit);
        }
        match Vec::from_iter(Self::all().filter(|(name, _)| name.eq_ignore_ascii_case(word)))[..] {
            [(_, unit)] => Ok(*unit),
            [(one, _), (other, _)] => Err(Fault::new(
                format!("the unit `{word}` is ambiguous"),
                format!("write `{one}` or `{other}`, which differ"),
            )),
            _ => Err(Fault::new(
                format!("unknown unit `{word}`"),
                "build units from nm, um, mm, cm, m, s, min, h, day, g, mg, l, ml, mol, M, uM, Da, kDa and their like",
            )),
        }
    }
}

struct Parser<'a> {
    whole: &'a str,
    rest: &'a str,
}

impl Parser<'_> {
    fn malformed(&self) -> Fault {
        Fault::new(
            format!("cannot read `{}` as a unit", excerpt(self.whole)),
            "write it like mm^2/s, cm2 s-1 or 1/(M s)",
        )
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn product(&mut self) -> Result<Unit, Fault> {
        let mut unit = Unit::default();
        let mut divided = false;
        self.rest = self.rest.trim_start();
        if self.rest.strip_prefix('1').is_some_and(|rest| rest.trim_start().starts_with('/')) {
            self.eat("1");
        }
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.is_empty() || self.rest.starts_with(')') {
                return Ok(unit);
            }
            let divides = self.eat("/") || self.eat("per ");
            if divided && !divides {
                let problem =
                    format!("in `{}` it is not clear how far the division reaches", self.whole);
                return Err(Fault::new(
                    problem,
                    "use brackets or powers, as in 1/(M s) or M-1 s-1",
                ));
            }
            let _ = divides || self.eat("*") || self.eat(".");
            divided |= divides;
            unit = unit.times(self.factor()?, if divides { -1.0 } else { 1.0 });
        }
    }

    fn factor(&mut self) -> Result<Unit, Fault> {
        self.rest = self.rest.trim_start();
        let root = if self.eat("sqrt") || self.eat("√") { 0.5 } else { 1.0 };
        let unit = if self.eat("(") {
            let inner = self.product()?;
            self.eat(")").then_some(inner).ok_or_else(|| self.malformed())?
        } else {
            let (word, rest) = self
                .rest
                .split_at(self.rest.find(|c: char| !c.is_alphabetic()).unwrap_or(self.rest.len()));
            if word.is_empty() {
                return Err(self.malformed());
            }
            self.rest = rest;
            Unit::named(word)?
        };
        Ok(Unit::default().times(unit, root * self.power().ok_or_else(|| self.malformed())?))
    }

    /// A whole or half power after a factor; 1 if there is none.
    fn power(&mut self) -> Option<f64> {
        let caret = self.eat("^");
        let bracket = caret && (self.eat("(") || self.eat("{"));
        let (digits, rest) = split_signed(self.rest, |c| c.is_ascii_digit());
        if digits.is_empty() && !caret {
            return Some(1.0);
        }
        self.rest = rest;
        let mut power =
            f64::from(digits.parse::<i8>().ok().filter(|power| (-9..=9).contains(power))?);
        if self.eat("/2") {
            power /= 2.0;
        } else if self.eat(".5") {
            power += if digits.starts_with('-') { -0.5 } else { 0.5 };
        }
        (!bracket || self.eat(")") || self.eat("}")).then_some(power)
    }
}
