//! Numbers as people type them: `5e-5`, `5×10⁻⁵`, `10^3`, with any kind of minus or space.

use super::fault::{Fault, excerpt};

/// digits × 10^exponent. It stays decimal until its unit is known, so that `50 um^2/s` and
/// `5e-5 mm^2/s` give the very same float.
pub struct Decimal<'a> {
    digits: &'a str,
    exponent: i64,
}

impl Decimal<'_> {
    /// The nearest float to this number times 10^shift. It is zero only if the number is.
    pub fn shifted(&self, shift: i64) -> f64 {
        let value: f64 =
            format!("{}e{}", self.digits, self.exponent + shift).parse().unwrap_or(f64::NAN);
        let underflowed = value == 0.0 && self.digits.contains(|c| ('1'..='9').contains(&c));
        if underflowed { f64::MIN_POSITIVE.copysign(value) } else { value + 0.0 }
    }
}

/// Rewrites typeset characters in ASCII.
pub fn to_ascii(text: &str) -> String {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᐟ";
    const PLAIN: &[u8] = b"0123456789-+/";
    if text.bytes().all(|byte| byte == b' ' || (byte.is_ascii_graphic() && byte != b'*')) {
        return text.trim().to_owned();
    }
    let mut ascii = String::new();
    let mut raised = false;
    for c in text.chars() {
        let lowered = RAISED.chars().position(|raised| raised == c);
        if lowered.is_some() && !raised && !ascii.ends_with(['^', '-']) {
            ascii.push('^');
        }
        raised = lowered.is_some();
        match (lowered, c) {
            (Some(index), _) => ascii.push(PLAIN[index].into()),
            (_, '−' | '–' | '‐' | '‑') => ascii.push('-'),
            (_, '×' | '·' | '⋅' | '∙') => ascii.push('*'),
            (_, '∕' | '⁄') => ascii.push('/'),
            (_, 'µ' | 'μ') => ascii.push('u'),
            (_, 'Å' | '\u{212b}') => ascii.push_str("angstrom"),
            (_, '\u{30a}') if ascii.ends_with('A') => ascii.push_str("ngstrom"),
            (_, '½') => ascii.push_str("1/2"),
            (_, '\u{200b}' | '\u{feff}') => {}
            _ if c.is_whitespace() => ascii.push(' '),
            _ => ascii.push(c),
        }
    }
    ascii.replace("**", "^").trim().to_owned()
}

/// Splits off the sign and the run of characters after it that satisfy `belongs`.
pub fn split_signed(text: &str, belongs: impl Fn(char) -> bool) -> (&str, &str) {
    let rest = text.strip_prefix(['+', '-']).unwrap_or(text).trim_start_matches(belongs);
    text.split_at(text.len() - rest.len())
}

fn split_exponent(text: &str) -> Option<(i64, &str)> {
    if let Some(inner) = text.strip_prefix(['(', '{']) {
        let (exponent, rest) = split_signed(inner, |c| c.is_ascii_digit());
        return Some((exponent.parse::<i32>().ok()?.into(), rest.strip_prefix([')', '}'])?));
    }
    let (exponent, rest) = split_signed(text, |c| c.is_ascii_digit());
    Some((exponent.parse::<i32>().ok()?.into(), rest))
}

/// Splits ASCII text into its leading number and the rest.
pub fn split_number(text: &str) -> Result<(Decimal<'_>, &str), Fault> {
    let not_a_number = || {
        let word = text.trim_start_matches(['+', '-']).to_lowercase();
        let kind = if word.starts_with("inf") || word.starts_with("nan") {
            "a finite number"
        } else {
            "a number"
        };
        Fault::new(
            format!("`{}` is not {kind}", excerpt(text)),
            "write a number such as 0.1, 1.3e-4 or \"5×10^-5\"",
        )
    };
    let (digits, rest) = split_signed(text, |c| c.is_ascii_digit() || c == '.');
    let unsigned = digits.trim_start_matches(['+', '-']);
    if rest.strip_prefix(',').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        let problem = format!("the comma in `{}` is ambiguous", excerpt(text));
        return Err(Fault::new(
            problem,
            "write a point for decimals (1.2), and no separator for thousands (1200)",
        ));
    }
    if unsigned.len() == 3 && unsigned.starts_with('0') && !unsigned.contains('.') {
        let problem = format!("`{unsigned}` looks like the tail of a number with a comma in it");
        return Err(Fault::new(
            problem,
            "write thousands with no separator (1000), and numbers with no leading zero",
        ));
    }
    digits.parse::<f64>().map_err(|_| not_a_number())?;
    let times_ten = rest
        .trim_start()
        .strip_prefix(['x', 'X', '*'])
        .and_then(|rest| rest.trim_start().strip_prefix("10"));
    let (digits, power) = if let Some(power) = rest.strip_prefix(['e', 'E']) {
        (digits, power)
    } else if let Some(power) = times_ten {
        // Copying from a PDF flattens 10⁻⁵ to 10-5, which is still clear; 1012 is not.
        (
            digits,
            power
                .strip_prefix('^')
                .or(power.starts_with('-').then_some(power))
                .ok_or_else(not_a_number)?,
        )
    } else if let Some(power) = rest.strip_prefix('^').filter(|_| unsigned == "10") {
        (&digits[..digits.len() - 1], power)
    } else {
        return Ok((Decimal { digits, exponent: 0 }, rest.trim_start()));
    };
    let (exponent, rest) = split_exponent(power).ok_or_else(not_a_number)?;
    Ok((Decimal { digits, exponent }, rest.trim_start()))
}

/// A number with no unit.
pub fn parse_plain(text: &str) -> Result<f64, Fault> {
    match split_number(&to_ascii(text))? {
        (number, "") => Ok(number.shifted(0)),
        _ => Err(Fault::new(
            format!("`{}` is not a plain number", excerpt(text)),
            "write the number alone, with no unit",
        )),
    }
}

/// A whole number from `least` to `most`. `100.0` and `1e3` are whole.
pub fn parse_whole(what: &str, text: &str, least: u64, most: u64) -> Result<u64, Fault> {
    let fault = |problem: &str| {
        let problem = format!("{what} is {}, which {problem}", excerpt(text.trim()));
        Fault::new(problem, format!("use a whole number from {least} to {most}"))
    };
    let value = match text.trim().parse::<i128>() {
        Ok(value) if !text.trim().starts_with('0') => value,
        _ => match parse_plain(text)? {
            value if value > most as f64 => i128::MAX,
            value if value.fract() != 0.0 => return Err(fault("is not a whole number")),
            value if value > (1u64 << 53) as f64 => {
                return Err(fault("must be written out in full to be exact"));
            }
            value => value as i128,
        },
    };
    match value {
        _ if value < least.into() => Err(fault("is too small")),
        _ if value > most.into() => Err(fault("is above the limit")),
        _ => Ok(value as u64),
    }
}
