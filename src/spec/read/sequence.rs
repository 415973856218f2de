//! Reads the numbers of a `sequence`, from a list or a file.

use crate::input::{Fault, Span, excerpt, locate_numbers, parse_plain, parse_whole, unquoted};
use crate::point::Sequence;
use crate::spec::diagnostics::Diagnostics;

/// Counting attempts in floats stays exact up to here.
const LARGEST_K: u64 = 1 << 53;

impl Sequence {
    /// Checks the numbers, each given with its place. `whole` is the place of them all.
    pub fn from_numbers(
        numbers: &[Span],
        whole: Span,
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        let mut successes = Vec::with_capacity(numbers.len());
        let mark = thousands_mark(&Vec::from_iter(
            numbers.iter().map(|&span| unquoted(diagnostics.text(span))),
        ));
        for &span in numbers {
            let text = unquoted(diagnostics.text(span)).replace(|c| Some(c) == mark, "");
            let k = next_attempt(&text, successes.last().copied());
            successes.extend(diagnostics.report(span, k));
        }
        if numbers.is_empty() {
            diagnostics.error(
                whole,
                "the sequence is empty",
                "list the numbers of the attempts that succeed, as in 1, 2, 5",
            );
        }
        (successes.len() == numbers.len().max(1)).then(|| Self::new(successes))
    }

    /// Reads a file with one number a line, or a table with a column named `k`.
    pub fn from_file(whole: Span, diagnostics: &mut Diagnostics) -> Option<Self> {
        match locate_numbers(diagnostics.text(whole), whole) {
            Ok(numbers) => Self::from_numbers(&numbers, whole, diagnostics),
            Err((span, fault)) => diagnostics.report(span, Err(fault)),
        }
    }
}

fn next_attempt(text: &str, last: Option<u64>) -> Result<u64, Fault> {
    if text.contains([' ', '\t', ',', ';', '|']) && parse_plain(text).is_err() {
        return Err(Fault::new(
            format!("`{}` is not clearly one number", excerpt(text)),
            "write one number a line, as in 1200, or head the right column with k",
        ));
    }
    match (parse_whole("an attempt number", text, 0, LARGEST_K)?, last) {
        (0, _) => Err(Fault::new(
            "the sequence holds attempt 0",
            "attempts count from 1, so add 1 to every number",
        )),
        (k, Some(last)) if k <= last => Err(Fault::new(
            format!("the sequence does not increase: {k} follows {last}"),
            "list each successful attempt once, in order; from a table of several runs, keep one",
        )),
        (k, _) => Ok(k),
    }
}

/// The mark that parts thousands in these numbers, if that is the only way to read them.
fn thousands_mark(numbers: &[&str]) -> Option<char> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let mark =
        numbers.iter().find(|text| !is_digits(text))?.chars().find(|c| !c.is_ascii_digit())?;
    let is_grouped = |text: &str| {
        let mut groups = text.split(mark);
        groups
            .next()
            .is_some_and(|first| is_digits(first) && first.len() <= 3 && !first.starts_with('0'))
            && groups.all(|group| is_digits(group) && group.len() == 3)
    };
    // Without a number below 1000, 1,200 could be a decimal, and 1 200 could be two columns.
    let is_sure = match mark {
        ',' | '.' | ' ' => {
            numbers.iter().any(|text| is_digits(text) || text.matches(mark).count() > 1)
        }
        _ => "'’_".contains(mark) || mark.is_whitespace() && mark != '\t',
    };
    let decimals =
        || numbers.iter().map(|text| text.parse::<f64>().ok().filter(|k| k.fract() == 0.0));
    let are_decimals = decimals().all(|k| k.is_some()) && decimals().is_sorted_by(|a, b| a < b);
    (is_sure && !are_decimals && numbers.iter().all(|text| is_digits(text) || is_grouped(text)))
        .then_some(mark)
}
