//! Finds the numbers of a sequence in a file: one a line, or a table's column `k`.

use std::path::Path;

use super::decode::{Unread, read_file};
use super::delimited::{TextRow, delimiter_of, rows, unquoted};
use super::fault::{Fault, Span, excerpt};
use super::number::{parse_plain, to_ascii};
use super::sheet::{
    Clue, DecimalMark, Sheet, UNCOMPUTED, has_doubtful_point, is_formula, is_missing,
};
use super::units::Unit;
use crate::limits;

/// No header is sought further than this above the data.
const MOST_TITLES: usize = 1000;

/// A fault, and the text that has it.
type Found<'a> = Result<Vec<&'a str>, (&'a str, Fault)>;

/// The file's name for messages, its text, and what is doubtful. A workbook gives its cells between tabs.
pub fn read_sequence_file(path: &Path) -> Result<(String, String, Vec<Fault>), Fault> {
    let name = path.display().to_string();
    let is_workbook = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx"));
    match read_file(path, limits::SEQUENCE_BYTES) {
        Err(Unread::NotText) if is_workbook => {}
        text => {
            let text = text.map_err(|cause| cause.into_fault(&name))?;
            let doubts = Vec::from_iter(doubt_of_points(&text, &name)?);
            return Ok((name, text, doubts));
        }
    }
    let is_heading = |cell: &str| ["k", "K", "t", "adsorbed", "success"].contains(&cell);
    let sheet = Sheet::read(path, &name, None, Clue::Names(is_heading))?;
    let (mut text, mut line) = (String::new(), 1);
    for row in sheet.rows_from(0) {
        if row.cells().any(is_formula) {
            let problem = format!(
                "{} has a formula whose value was never saved",
                sheet.place(row.line, &name)
            );
            return Err(Fault::new(problem, UNCOMPUTED));
        }
        text.extend((line..row.line.min(1 << 24)).map(|_| '\n'));
        line = row.line;
        text += &Vec::from_iter(row.cells().map(|cell| cell.replace(['\t', '\n', '"'], " ")))
            .join("\t");
    }
    let choice = sheet.doubt_of_choice(&name, "a column `k`");
    let choice = choice.map(|fault| Fault::new(fault.problem, "save the right sheet alone"));
    let doubts = choice.into_iter().chain(sheet.doubt_of_hidden_rows(1..=line, &name));
    Ok((sheet.title(&name), text, doubts.collect()))
}

/// If nothing in the file shows a decimal point, 1.200 may be 1200. Semicolons make that likely, since
/// they are the delimiter of the countries that write so. Among whole numbers it is then refused.
fn doubt_of_points(text: &str, name: &str) -> Result<Option<Fault>, Fault> {
    let rows = text.lines().filter(|line| is_data(line));
    let cells = rows.flat_map(|line| line.split([';', '\t', '|', ' '])).map(unquoted);
    if !text.contains('.') || DecimalMark::of(cells) == Some(DecimalMark::Point) {
        return Ok(None);
    }
    let spans = locate_numbers(text, Span::default()).unwrap_or_default();
    let number = |span: &Span| &text[span.start as usize..span.end as usize];
    let Some(span) = spans.iter().find(|span| has_doubtful_point(number(span))) else {
        return Ok(None);
    };
    let line = text[..span.start as usize].matches('\n').count();
    let problem = format!(
        "the point in `{}`, in line {} of {name}, could mark decimals or thousands",
        number(span),
        line + 1
    );
    let remedy =
        "write thousands with no separator (1200), or decimals with more or fewer digits (1.2)";
    let is_among_whole = spans.iter().any(|span| !number(span).contains('.'));
    match (text.lines().nth(line).and_then(delimiter_of), is_among_whole) {
        (Some(b';'), true) => Err(Fault::new(problem, remedy)),
        (Some(b','), _) => Ok(None),
        (Some(b';'), _) | (_, true) => {
            Ok(Some(Fault::new(problem + "; it is read as a decimal one", remedy)))
        }
        _ => Ok(None),
    }
}

pub fn locate_numbers(text: &str, whole: Span) -> Result<Vec<Span>, (Span, Fault)> {
    let offset_of = |part: &str| part.as_ptr() as usize - text.as_ptr() as usize;
    let span_of = |part: &str| {
        let start = offset_of(part) as u32;
        Span { start, end: start + part.len() as u32, ..whole }
    };
    let lines: Vec<&str> = text.lines().filter(|line| !is_blank(line)).collect();
    let titles = lines.iter().take_while(|line| !is_data(line)).count();
    // A small table of something else may stand above the one that has `k`.
    let is_header = |line: &&str| {
        !is_data(line)
            && !is_comment(line)
            && rows(line, delimiter_of(line)).any(|row| {
                row.fields.contains(&"k") && (row.fields.len() == 1 || delimiter_of(line).is_some())
            })
    };
    let header = lines.iter().take(MOST_TITLES).position(is_header);
    let is_below_table = |&header: &usize| {
        header > titles
            && lines[titles..header].iter().any(|line| delimiter_of(line).is_some())
            && lines.get(header + 1).is_some()
    };
    let lines = &lines[header.filter(is_below_table).unwrap_or(0)..];
    let titles = lines.iter().take_while(|line| !is_data(line)).count();
    let table = lines[..titles].iter().rev().take(MOST_TITLES).find_map(|line| {
        SequenceTable::under(
            line.trim_start_matches(['#', '%', '/']),
            &text[offset_of(line) + line.len()..],
        )
    });
    match table.map_or_else(|| Ok(single_column(lines, titles)), |table| table.successes()) {
        Ok(numbers) => Ok(numbers.into_iter().map(span_of).collect()),
        Err((part, fault)) => Err((span_of(part), fault)),
    }
}

struct SequenceTable<'a> {
    names: Vec<&'a str>,
    /// The place of the column `k`.
    column: usize,
    delimiter: Option<u8>,
    body: &'a str,
}

impl<'a> SequenceTable<'a> {
    /// A header names `k`, and has as many fields as a row below it; a title need not.
    fn under(header: &'a str, body: &'a str) -> Option<Self> {
        let delimiter = delimiter_of(header);
        let names = rows(header, delimiter).next()?.fields;
        let column = ["k", "K"].iter().find_map(|k| names.iter().position(|name| name == k))?;
        let table = Self { names, column, delimiter, body };
        let fits = |row: TextRow| {
            row.fields.len() == table.names.len()
                || (delimiter.is_some() && row.fields.len() > column.max(1))
        };
        (table.names.len() > 1 && table.rows().take(2).any(fits)).then_some(table)
    }

    fn rows(&self) -> impl Iterator<Item = TextRow<'a>> + use<'a> {
        rows(self.body, self.delimiter).filter(|row| !is_blank(row.line) && !is_comment(row.line))
    }

    /// jamtime's own `events` may hold failed attempts too. `success` tells them, or else `adsorbed`.
    fn successes(&self) -> Found<'a> {
        let place =
            |wanted: &str| self.names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        let (success, adsorbed) = (place("success"), place("adsorbed"));
        let (mut numbers, mut bound) = (Vec::new(), 0.0);
        for row in self.rows().skip(self.has_units().into()) {
            self.check_width(&row)?;
            let field = |place: usize| {
                row.fields.get(place).copied().unwrap_or(&row.line[row.line.len()..])
            };
            let succeeded =
                match (success, adsorbed.and_then(|place| parse_plain(field(place)).ok())) {
                    (Some(place), _) => {
                        truth(field(place)).map_err(|fault| (field(place), fault))?
                    }
                    (None, Some(count)) => std::mem::replace(&mut bound, count) != count,
                    (None, None) => true,
                };
            numbers.extend(succeeded.then(|| field(self.column)));
        }
        Ok(numbers)
    }

    /// Whether the first row has units where the second has numbers. A count's unit may be `1`.
    fn has_units(&self) -> bool {
        let [first, second] = &Vec::from_iter(self.rows().take(2))[..] else { return false };
        let is_number = |field: &str| parse_plain(field).is_ok();
        let above_numbers =
            || first.fields.iter().zip(&second.fields).filter(|(_, below)| is_number(below));
        above_numbers().all(|(field, _)| is_unit(field) || ["", "1"].contains(field))
            && above_numbers().any(|(field, _)| is_unit(field))
    }

    /// A stray delimiter, as in 1,200, would shift the columns.
    fn check_width(&self, TextRow { line, fields }: &TextRow<'a>) -> Result<(), (&'a str, Fault)> {
        let width = self.names.len();
        if fields.len() > self.column
            && fields.iter().skip(width).all(|field| field.is_empty())
            && (self.delimiter.is_some() || fields.len() == width)
        {
            return Ok(());
        }
        let problem = format!("this row has {} fields, but the header has {width}", fields.len());
        Err((
            line,
            Fault::new(
                problem,
                "give each row one field for each column, and write 1200 or \"1,200\"",
            ),
        ))
    }
}

/// The first `titles` lines come before any that looks like data.
fn single_column<'a>(lines: &[&'a str], titles: usize) -> Vec<&'a str> {
    // Below a heading `k`, a line of words is a faulty number and no title.
    let is_heading =
        |line: &&str| line.trim_matches(|c: char| !c.is_alphanumeric()).eq_ignore_ascii_case("k");
    let below_heading = lines[..titles].iter().rposition(is_heading).map(|heading| heading + 1);
    let below_heading = below_heading.map(|below| {
        below + usize::from(lines.get(below).is_some_and(|line| is_unit(unquoted(line))))
    });
    // So is one that starts with a number which could come first in the sequence.
    let leading =
        |line: &str| line.trim().split(|c: char| !c.is_ascii_digit()).next()?.parse::<u64>().ok();
    let first_number = lines.get(titles).and_then(|line| leading(line));
    let could_be_data =
        |line: &&str| leading(line).is_some_and(|number| Some(number) < first_number);
    let first = below_heading.or_else(|| lines[..titles].iter().position(could_be_data));
    let data = lines[first.unwrap_or(titles)..].iter().filter(|line| !is_comment(line));
    data.map(|line| unquoted(line.trim_end_matches(is_filler))).collect()
}

fn truth(text: &str) -> Result<bool, Fault> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "1" | "1.0" => Ok(true),
        "false" | "f" | "no" | "0" | "0.0" => Ok(false),
        _ => Err(Fault::new(
            format!("`success` is `{}`, which says neither yes nor no", excerpt(text)),
            "write true or false, or 1 or 0",
        )),
    }
}

/// `s`, `[nm]`, or what people write for a count.
fn is_unit(field: &str) -> bool {
    const COUNTS: &str =
        "- -- # count counts number no. attempt attempts index unitless dimensionless";
    let inner = field.strip_prefix(['[', '(']).and_then(|rest| rest.strip_suffix([']', ')']));
    let text = to_ascii(inner.unwrap_or(field));
    (inner.is_some() && (text == "1" || parse_plain(&text).is_err()))
        || COUNTS.split(' ').any(|word| word.eq_ignore_ascii_case(&text))
        || (!text.is_empty() && Unit::parse(&text).is_ok())
}

fn is_filler(c: char) -> bool {
    c.is_whitespace() || ",;|\"".contains(c)
}

/// A table that was pasted from a chat stands in a fence, whose lines count as blank.
fn is_blank(line: &str) -> bool {
    line.chars().all(is_filler) || line.starts_with("```")
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    (line.starts_with(['#', '%']) || line.starts_with("//")) && !is_failed_number(line)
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

/// A dash is none, since it may be the unit of a count.
fn is_failed_number(line: &str) -> bool {
    let first = line.trim().split(['\t', ';', '|', ',']).next().unwrap_or("").trim_matches('"');
    first.contains(char::is_alphabetic) && is_missing(first)
}

#[test]
fn a_point_that_may_part_thousands_is_refused_or_reported() {
    let doubt = |text| doubt_of_points(text, "k.csv").map(|doubt| doubt.is_some());
    assert!(doubt("k;t\n3;1\n1.200;2\n").unwrap_err().problem.contains("`1.200`, in line 3"));
    assert!(doubt("k\n3\n1.200\n").unwrap());
    for text in ["k;t\n3;0.5\n1.200;2\n", "k,t\n3,1\n1.200,2\n", "1.000\n1.200\n", "3\n1200\n"] {
        assert!(!doubt(text).unwrap(), "{text}");
    }
}
