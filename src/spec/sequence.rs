//! The successful attempts k₁ < k₂ < … of a recorded surface, and the files that hold them.

use std::sync::Arc;

use super::number::parse_whole;
use super::text::{Diagnostics, Fault, Span, excerpt};
use crate::math::digest;

/// Counting attempts in floats stays exact up to here.
const LARGEST_K: u64 = 1 << 53;

#[derive(Debug, PartialEq)]
pub struct Sequence {
    pub successes: Arc<[u64]>,
    /// Names the sequence by its content.
    pub digest: String,
}

impl Sequence {
    pub fn new(successes: Vec<u64>) -> Self {
        let digest = digest(Vec::from_iter(successes.iter().flat_map(|k| k.to_le_bytes())));
        Self { successes: successes.into(), digest }
    }

    /// The name of its copy in an output folder.
    pub fn file_name(digest: &str) -> String {
        format!("sequence-{digest}.txt")
    }

    /// Checks the numbers, each given with its place. `whole` is the place of them all.
    pub fn from_numbers(
        numbers: &[Span],
        whole: Span,
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        let mut successes = Vec::with_capacity(numbers.len());
        for &span in numbers {
            let text = diagnostics.text(span).trim_matches(['"', '\'']);
            let k =
                parse_whole("an attempt number", text, 0, LARGEST_K).and_then(|k| match successes
                    .last()
                {
                    _ if k == 0 => Err(Fault::new(
                        "the sequence holds attempt 0",
                        "attempts count from 1, so add 1 to every number",
                    )),
                    Some(&last) if k <= last => Err(Fault::new(
                        format!("the sequence does not increase: {k} follows {last}"),
                        "list the number of each successful attempt once, in order",
                    )),
                    _ => Ok(k),
                });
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

fn locate_numbers(text: &str, whole: Span) -> Result<Vec<Span>, (Span, Fault)> {
    let span_of = |part: &str| {
        let start = (part.as_ptr() as usize - text.as_ptr() as usize) as u32;
        Span { start, end: start + part.len() as u32, ..whole }
    };
    let is_comment = |line: &str| {
        let line = line.trim_start();
        (line.starts_with(['#', '%']) || line.starts_with("//")) && !is_failed_number(line)
    };
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    let lines: Vec<&str> = text.lines().filter(|line| !is_blank(line)).collect();
    let rows_from = |first: usize| lines[first..].iter().copied().filter(|line| !is_comment(line));

    // A header names `k`, and has as many fields as the row below it; a title need not.
    let titles = lines.iter().take_while(|line| !is_data(line)).count();
    let header = (0..titles).rev().find_map(|index| {
        let line = lines[index].trim_start_matches(['#', '%', '/']);
        let delimiter = delimiter_of(line);
        let names = fields(line, delimiter);
        let column = ["k", "K"].iter().find_map(|k| names.iter().position(|name| name == k))?;
        let below = fields(rows_from(index + 1).next()?, delimiter);
        let fits =
            below.len() == names.len() || (delimiter.is_some() && below.len() > column.max(1));
        (names.len() > 1 && fits).then_some((index, delimiter, column, names.len()))
    });

    if let Some((index, delimiter, column, width)) = header {
        let number = |line| match &fields(line, delimiter)[..] {
            // A stray delimiter, as in 1,200, would shift the columns.
            row if row.len() > column
                && row.iter().skip(width).all(|field| field.is_empty())
                && (delimiter.is_some() || row.len() == width) =>
            {
                Ok(span_of(row[column]))
            }
            row => {
                let problem =
                    format!("this row has {} fields, but the header has {width}", row.len());
                Err((
                    span_of(line),
                    Fault::new(
                        problem,
                        "give each row one field for each column, and write 1200, not 1,200",
                    ),
                ))
            }
        };
        return rows_from(index + 1).map(number).collect();
    }
    let number = |line| match &fields(line, delimiter_of(line))[..] {
        [number, rest @ ..] if rest.iter().all(|field| field.is_empty()) => Ok(span_of(number)),
        _ => {
            let problem = format!("`{}` is not one number", excerpt(line.trim()));
            Err((
                span_of(line),
                Fault::new(
                    problem,
                    "write one number a line with no separators, or head the right column with k",
                ),
            ))
        }
    };
    // Below a heading `k`, a line of words is a faulty number and no title.
    let is_heading =
        |line: &&str| line.trim_matches(|c: char| !c.is_alphanumeric()).eq_ignore_ascii_case("k");
    let below_heading = lines[..titles].iter().rposition(is_heading).map(|heading| heading + 1);
    // So is one that starts with a number which could come first in the sequence.
    let leading =
        |line: &str| line.trim().split(|c: char| !c.is_ascii_digit()).next()?.parse::<u64>().ok();
    let first_number = lines.get(titles).and_then(|line| leading(line));
    let could_be_data =
        |line: &&str| leading(line).is_some_and(|number| Some(number) < first_number);
    let first = below_heading.or_else(|| lines[..titles].iter().position(could_be_data));
    rows_from(first.unwrap_or(titles)).map(number).collect()
}

/// A title may start with a number ("100 x 100 sites"), but then it goes on in words.
fn is_data(line: &str) -> bool {
    let line = line.trim_start_matches(|c: char| c.is_whitespace() || "\"',;|".contains(c));
    let in_words = || {
        line.split_whitespace()
            .skip(1)
            .any(|word| word.chars().filter(|c| c.is_alphabetic()).count() > 1)
    };
    let starts_as_number = line.starts_with(|c: char| c.is_numeric() || "+-−.".contains(c));
    (starts_as_number && line.contains(char::is_numeric) && !in_words()) || is_failed_number(line)
}

/// What programs and spreadsheets write where a number should be.
fn is_failed_number(line: &str) -> bool {
    const MARKS: &str = "nan na n/a null none inf infinity #n/a #div/0! #value! #ref! #num! #name?";
    let first = line.trim().split(['\t', ';', '|', ',']).next().unwrap_or("").trim_matches('"');
    MARKS.split(' ').any(|mark| mark.eq_ignore_ascii_case(first))
}

/// `None` stands for runs of spaces.
fn delimiter_of(line: &str) -> Option<char> {
    ['\t', ';', '|', ','].into_iter().find(|&delimiter| line.contains(delimiter))
}

fn fields(line: &str, delimiter: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let ends_field = |c: char| {
        quoted ^= c == '"';
        !quoted && delimiter.map_or(c.is_whitespace(), |delimiter| c == delimiter)
    };
    let fields = line.split(ends_field).filter(|field| delimiter.is_some() || !field.is_empty());
    fields
        .map(|field| field.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\''))
        .collect()
}
