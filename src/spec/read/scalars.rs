//! Reads single values: text, whole numbers, keywords and quantities.

use super::{SpecReader, plain};
use crate::input::{
    Content, Fault, Node, Unit, did_you_mean, excerpt, parse_plain, parse_whole, split_number,
    to_ascii,
};
use crate::limits::MAGNITUDE;
use crate::point::{PER_HEIGHT, Quantity};

impl SpecReader<'_> {
    pub(super) fn text<'n>(&mut self, node: &'n Node, key: &str) -> Option<&'n str> {
        let (found, remedy) = match &node.content {
            Content::Scalar(text) => return Some(text),
            Content::Null => ("null", "give a value"),
            Content::List(_) => {
                ("a list", "give one value; several values of a model key belong in `sweep`")
            }
            Content::Object(_) => {
                ("an object", "give one value; a range of a model key belongs in `sweep`")
            }
        };
        self.diagnostics.report(
            node.span,
            Err(Fault::new(format!("`{key}` takes a single value here, not {found}"), remedy)),
        )
    }

    pub(super) fn whole(&mut self, node: &Node, key: &str, least: u64, most: u64) -> Option<u64> {
        let text = self.text(node, key)?;
        self.diagnostics.report(node.span, parse_whole(&format!("`{key}`"), text, least, most))
    }

    pub(super) fn word(
        &mut self,
        node: &Node,
        key: &str,
        words: &[&'static str],
    ) -> Option<&'static str> {
        let text = self.text(node, key)?;
        let wanted = plain(text);
        let fault = || {
            Fault::new(
                format!("`{key}` cannot be `{}`", excerpt(text)),
                did_you_mean(&wanted, words).1,
            )
        };
        self.diagnostics
            .report(node.span, words.iter().copied().find(|word| *word == wanted).ok_or_else(fault))
    }

    /// A number with no dimension, or a percent. jamtime's own tables give it the unit 1.
    pub(super) fn pure_number(
        &mut self,
        node: &Node,
        key: &str,
        quantity: Quantity,
    ) -> Option<f64> {
        let text = self.text(node, key)?.trim();
        let text = text.strip_suffix(" 1").unwrap_or(text);
        let (number, divisor) =
            text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
        let value =
            parse_plain(number.trim_end()).and_then(|_| parse_quantity(number, key, quantity));
        Some(self.diagnostics.report(node.span, value)?.0 / divisor)
    }

    /// A value, and which of the quantity's units it has been converted to.
    pub(super) fn quantity(
        &mut self,
        node: &Node,
        key: &str,
        quantity: Quantity,
    ) -> Option<(f64, &'static str)> {
        let text = self.text(node, key)?;
        let value = self.diagnostics.report(node.span, parse_quantity(text, key, quantity))?;
        if let Some((word, name)) = Unit::doubtful_prefix(text) {
            let remedy = format!(
                "write `{name}` if that is what you mean; in SI the two differ by a factor of a billion or more"
            );
            self.diagnostics.warning(node.span, format!("`{word}` is read as `{name}`"), remedy);
        }
        Some(value)
    }
}

fn is_infinite(text: &str) -> bool {
    let word = text.trim_start_matches('+').split(' ').next().unwrap_or("").to_lowercase();
    ["inf", "infinity", "infinite", "∞"].contains(&word.as_str())
}

pub fn parse_quantity(
    text: &str,
    key: &str,
    quantity: Quantity,
) -> Result<(f64, &'static str), Fault> {
    let fault = |problem: &str, remedy: &str| {
        Fault::new(format!("`{key}` is {}, which {problem}", excerpt(text.trim())), remedy)
    };
    let ascii = to_ascii(text);
    let too_large = |problem: &str| {
        let limit = format!("use a value of at most 1e30 {}", quantity.units[0]);
        fault(problem, quantity.instead_of_infinity.unwrap_or(&limit))
    };
    if is_infinite(&ascii) {
        let largest = quantity.may_be_endless.then_some((MAGNITUDE, quantity.units[0]));
        return largest.ok_or_else(|| too_large("is not finite"));
    }
    let (number, unit) = split_number(&ascii)?;
    let (value, standard) = if unit.is_empty() {
        // Zero is the same in every unit.
        if !quantity.bare && number.shifted(0) != 0.0 {
            return Err(fault(
                "has no unit",
                &format!("write it with one, in quotes, as in \"{}\"", quantity.example),
            ));
        }
        (number.shifted(0), quantity.units[0])
    } else {
        let unit = Unit::parse(unit)?;
        let in_standard = |&standard: &&'static str| {
            Some((unit.convert(&number, Unit::parse(standard).ok()?)?, standard))
        };
        quantity.units.iter().find_map(in_standard).ok_or_else(|| {
            let problem = unit
                .meaning()
                .map_or("has the wrong dimension".into(), |meaning| format!("is {meaning}"));
            let units: Vec<_> =
                quantity.units.iter().copied().filter(|&unit| unit != PER_HEIGHT).collect();
            fault(
                &problem,
                &format!("use a unit like {}, as in \"{}\"", units.join(" or "), quantity.example),
            )
        })?
    };
    if (value < 0.0 && !quantity.may_be_negative) || (value == 0.0 && !quantity.may_be_zero) {
        let rule = if quantity.may_be_zero { "cannot be negative" } else { "must be above zero" };
        let remedy = format!("give a value such as \"{}\"", quantity.example);
        return Err(Fault::new(
            format!("`{key}` is {}, but it {rule}", excerpt(text.trim())),
            remedy,
        ));
    }
    if value.abs() > MAGNITUDE {
        return Err(too_large("is too large"));
    }
    if value != 0.0 && value.abs() < 1.0 / MAGNITUDE {
        let zero = if quantity.may_be_zero { "0, or " } else { "" };
        return Err(fault(
            "is too small",
            &format!("use {zero}a value of at least 1e-30 {standard}"),
        ));
    }
    Ok((value, standard))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::point::{Key, Kind};
    use crate::testing::seeded;

    fn parse(key: Key, text: &str) -> Result<f64, Fault> {
        let Kind::Real(quantity) = key.declaration().kind else { panic!("{key:?} is no quantity") };
        parse_quantity(text, key.name(), quantity).map(|(value, _)| value)
    }

    #[test]
    fn all_spellings_of_a_value_give_the_same_bits() {
        let table = [
            (
                Key::D,
                5e-5,
                "5e-5|50 µm²/s|50 um^2/s|5e-7 cm2 s-1|5×10⁻⁵ mm² s⁻¹|5 x 10^-11 m2.s-1|5e−5\u{a0}mm**2/sec|5×10−5 mm2s−1",
            ),
            (
                Key::Concentration,
                0.1,
                "0.1 g/l|0.1 mg/mL|100 µg/ml|0.1 kg m-3|.1 g per L|0.1 g·L⁻¹|100 ppm|1e5 ppb|0.01 % w/v|0.01% (W/V)|0.1 mg/cc|100 Mg/l",
            ),
            (Key::Concentration, 2e-6, "2 μM|2uM|0.002 mM|2000 nmol/L"),
            (
                Key::Concentration,
                1.2e12,
                "1.2e12 /mm^3|1200 molecules/µm³|1.2e15 1/mL|1.2×10¹² mm⁻³|1.2e15 /cc",
            ),
            (Key::MolarMass, 5e4, "50 kDa|50000 g/mol|50 KDA|50 kg mol-1"),
            (Key::Duration, 5400.0, "1.5 h|90min|5400|+5.4E3 s| 90 Minutes "),
            (Key::Duration, 1_209_600.0, "2 weeks|14 days|2 wk"),
            (Key::HalfLife, 31_557_600.0, "1 year|365.25 d|1 Yr"),
            (Key::Spacing, 1.0, "10 Å|10 \u{212b}|10 A\u{30a}|1 nm|10^-9 m|10^(-6) mm"),
            (Key::P, 2.0, "2|2 s^-1/2|2 s^(-1/2)|2 /sqrt(s)|2 s⁻¹ᐟ²|2 s^-0.5|2 /√s|2 s^{-1/2}"),
            (Key::Rate, 1e3, "1e3 /M/s|1000 M-1 s-1|1e3 1/(M s)|1 mM⁻¹s⁻¹|1e3 /Ms|6e4 L/mol/min"),
        ];
        for (key, expected, spellings) in table {
            for text in spellings.split('|') {
                assert_eq!(parse(key, text).map_err(|fault| fault.problem), Ok(expected), "{text}");
            }
        }
    }

    #[test]
    fn doubtful_values_are_refused() {
        let table = [
            (Key::Spacing, "1 mM|1 NM|1|1 nm nm|1e-400 nm|1e400 nm|1 nm^|1 (nm"),
            (
                Key::Duration,
                "1,200|1 200|80 m|1.2.3|1/2|1e|10-5|1.2×1012|-inf|NaN||0|-1|1 h 30 min|1:30",
            ),
            (Key::Rate, "1 /M s|1 mm/s"),
            (Key::Concentration, "1 %|1 % w/w|1 % v/v"),
        ];
        for (key, spellings) in table {
            spellings.split('|').for_each(|text| assert!(parse(key, text).is_err(), "{text}"));
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn a_prefix_only_moves_the_decimal_point(digits in 1u64..100_000_000_000_000, exponent in -20..5) {
            let expected: f64 = format!("{digits}e{exponent}").parse().unwrap();
            for (unit, shift) in [("mm^2/s", 0), ("µm² s⁻¹", 6), ("cm2/s", -2), ("m2 s-1", -6), ("nm^2/ms", 9)] {
                prop_assert_eq!(parse(Key::D, &format!("{digits}e{} {unit}", exponent + shift)).unwrap(), expected);
            }
        }

        #[test]
        fn any_text_gives_a_sound_value_or_a_remedy(text in "[0-9.e+-]{0,5}[ 0-9.,eE^()/*×⁻²µÅmMsgl√-]{0,12}") {
            match parse(Key::Rate, &text) {
                Ok(value) => prop_assert!((0.0..=MAGNITUDE).contains(&value)),
                Err(fault) => prop_assert!(!fault.remedy.is_empty()),
            }
        }
    }
}
