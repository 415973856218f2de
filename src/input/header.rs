//! Finds where a sheet's numbers start, and which column a name or a place means.

use super::fault::{Fault, did_you_mean, excerpt};
use super::number::{split_number, to_ascii};
use super::sheet::{Row, Sheet, SheetKind, is_missing, is_number};
use super::units::Unit;

/// No table is sought further down.
const MOST_NOTES: usize = 2000;

/// A column, as a spec gives it.
#[derive(Clone)]
pub struct Wanted {
    pub text: String,
    /// A number in quotes is first tried as a column's name, and then as its place.
    pub is_quoted: bool,
}

pub struct Header<'a> {
    /// For each column, this holds what the rows of the header say of it, from the top.
    labels: Vec<Vec<&'a str>>,
    /// The few rows above the data, of the header or not.
    nearby: Vec<Vec<&'a str>>,
    /// Whether each label stands above its own column, so that no row may be wider.
    pub is_whole: bool,
    pub width: usize,
    /// The place of the first row of data.
    pub start: usize,
}

impl<'a> Header<'a> {
    /// `None` if no row has two numbers.
    pub fn of(sheet: &'a Sheet) -> Option<Self> {
        let (start, width) = find_data(sheet)?;
        let rows = rows_above(sheet, start, width);
        let named = rows.iter().map(Vec::len).max().unwrap_or(0);
        let label = |column: usize| {
            rows.iter()
                .rev()
                .filter_map(|row| row.get(column).copied())
                .filter(|cell| !cell.is_empty())
                .collect()
        };
        let is_whole = named > 0 && (sheet.kind != SheetKind::Spaced || named == width);
        let labels = (0..if is_whole { named } else { 0 }).map(label).collect();
        let nearby = (start.saturating_sub(4)..start).map(|place| cells_of(sheet, place)).collect();
        Some(Self { labels, nearby, is_whole, width: if is_whole { named } else { width }, start })
    }

    /// `Time [min]`, or `column 2` if it has no name.
    pub fn name(&self, column: usize) -> String {
        match self.labels.get(column).map(|labels| labels.join(" ")) {
            Some(name) if !name.is_empty() => name,
            _ => format!("column {}", column + 1),
        }
    }

    pub fn find(&self, wanted: &Wanted, file: &str) -> Result<usize, Fault> {
        let place = wanted
            .text
            .trim()
            .parse::<usize>()
            .ok()
            .filter(|place| (1..=self.width).contains(place));
        if let (Some(place), false) = (place, wanted.is_quoted) {
            return Ok(place - 1);
        }
        let loosenings: [fn(&str) -> String; 3] = [
            |name| name.trim().to_owned(),
            loose,
            |name| loose(&name.replace(['[', ']', '(', ')'], " ")),
        ];
        for loosen in loosenings {
            let name = loosen(&wanted.text);
            let is_it = |&column: &usize| {
                let (labels, whole) = (&self.labels[column], self.name(column));
                let bare =
                    labels.iter().map(|label| split_unit(label).0).filter(|_| name == loose(&name));
                labels
                    .iter()
                    .copied()
                    .chain([&*whole])
                    .chain(bare)
                    .any(|label| loosen(label) == name)
                    && !name.is_empty()
            };
            match Vec::from_iter((0..self.labels.len()).filter(is_it))[..] {
                [] => {}
                [column] => return Ok(column),
                ref several => {
                    let places = Vec::from_iter(
                        several.iter().take(20).map(|column| (column + 1).to_string()),
                    );
                    let problem = format!("{file} has several columns `{}`", excerpt(&wanted.text));
                    return Err(Fault::new(
                        problem,
                        format!("give the place of one: {}", places.join(", ")),
                    ));
                }
            }
        }
        place.map(|place| place - 1).ok_or_else(|| self.lacks(&wanted.text, file))
    }

    /// The seconds in a column's unit; `None` if the header names none. The error says why it is in doubt.
    pub fn time_unit(&self, column: usize) -> Result<Option<f64>, String> {
        let labels = self.labels.get(column).map_or(&[][..], Vec::as_slice);
        if let Some(seconds) = labels.iter().rev().find_map(|label| unit_named_in(label)) {
            return Ok(Some(seconds));
        }
        if let Some(unit) = labels.iter().find_map(|label| split_unit(label).1) {
            return Err(format!(
                "the column `{}` is in `{}`, which is no unit of time",
                excerpt(&self.name(column)),
                excerpt(unit)
            ));
        }
        let could_be_its = |&(place, _): &(usize, &&str)| place == column || !self.is_whole;
        let mut cells =
            self.nearby.iter().flat_map(|row| row.iter().enumerate().filter(could_be_its));
        match cells.find(|(_, cell)| {
            cell.contains(['[', '(']) && unit_named_in(cell).is_some_and(|seconds| seconds != 1.0)
        }) {
            Some((_, cell)) => Err(format!(
                "it is not clear whether `{}` gives the unit of the times",
                excerpt(cell)
            )),
            None => Ok(None),
        }
    }

    fn lacks(&self, wanted: &str, file: &str) -> Fault {
        const SHOWN: usize = 60;
        let names = Vec::from_iter((0..self.labels.len()).map(|column| self.name(column)));
        let listed = Vec::from_iter(
            (1..)
                .zip(&names)
                .take(SHOWN)
                .map(|(place, name)| format!("{place} `{}`", excerpt(name))),
        );
        let more = if names.len() > SHOWN {
            format!(", and {} more", names.len() - SHOWN)
        } else {
            String::new()
        };
        let remedy = match did_you_mean(wanted, &Vec::from_iter(names.iter().map(String::as_str))) {
            _ if names.is_empty() => format!(
                "no row names its columns one by one, so give a place from 1 to {}",
                self.width
            ),
            (Some(_), hint) => format!("{hint} Its columns are {}{more}", listed.join(", ")),
            (None, _) => format!(
                "give the name or the place of one of its columns: {}{more}",
                listed.join(", ")
            ),
        };
        Fault::new(format!("{file} has no column `{}`", excerpt(wanted)), remedy)
    }
}

/// The place of the first row of data, and the width of the table.
fn find_data(sheet: &Sheet) -> Option<(usize, usize)> {
    let numbers =
        |row: Row| Vec::from_iter((0..row.width).filter(|&column| is_number(row.cell(column))));
    let patterns = Vec::from_iter(sheet.rows_from(0).take(MOST_NOTES).map(numbers));
    // Notes may hold numbers too, but not in as many rows alike.
    let runs = patterns.chunk_by(PartialEq::eq).filter(|run| run[0].len() >= 2);
    let usual = &runs.rev().max_by_key(|run| run.len())?[0];
    let is_data = |pattern: &Vec<usize>| pattern.contains(&usual[0]) && pattern.len() >= 2;
    let mut start = patterns.iter().position(is_data)?;
    let width = sheet.row(start).width.max(usual[usual.len() - 1] + 1);

    // A first row with a fault in it is still data, if the header is above it.
    let is_faulty = |place: usize| {
        let (row, has_header) = (sheet.row(place), place > 0 && is_wide(sheet, place - 1, width));
        let first = row.cell(usual[0]);
        let is_like_data = is_number(first)
            || !patterns[place].is_empty()
            || (!first.is_empty() && row.cells().all(is_missing));
        is_like_data
            && has_header
            && !is_units(&cells_of(sheet, place))
            && (is_number(first) || sheet.row(place - 1).width >= width)
    };
    let has_only_numbers = |place: usize| {
        !patterns[place].is_empty()
            && sheet.row(place).cells().all(|cell| is_number(cell) || is_missing(cell))
    };
    while start > 0 && (has_only_numbers(start - 1) || is_faulty(start - 1)) {
        start -= 1;
    }
    Some((start, width))
}

/// The rows of the header, from the data upward.
fn rows_above(sheet: &Sheet, start: usize, width: usize) -> Vec<Vec<&str>> {
    let above = (start.saturating_sub(6)..start)
        .rev()
        .skip_while(|&place| !is_wide(sheet, place, width) && !is_units(&cells_of(sheet, place)));
    let mut rows = Vec::from_iter(
        above
            .take_while(|&place| is_wide(sheet, place, width) || is_units(&cells_of(sheet, place)))
            .take(3)
            .map(|place| cells_of(sheet, place)),
    );
    // A row further up counts only below one of units, or if it is as wide as a table of many columns.
    let count = (1..rows.len())
        .find(|&k| !is_units(&rows[k - 1]) && (width < 3 || rows[k].len() < width - 1));
    rows.truncate(count.unwrap_or(3));
    rows
}

/// Whether a row fills about half of the table's columns or more, as a note does not.
fn is_wide(sheet: &Sheet, place: usize, width: usize) -> bool {
    let filled = cells_of(sheet, place).iter().filter(|cell| !cell.is_empty()).count();
    2 * filled > width.max(2) - usize::from(width > 2)
}

/// How many seconds a unit of time is.
pub fn seconds_in(unit: &str) -> Option<f64> {
    let (one, _) = split_number("1").ok()?;
    Unit::parse(&to_ascii(unit)).ok()?.convert(&one, Unit::parse("s").ok()?)
}

/// Finds a unit in brackets, or as the last word: `Time (min) Fc1`, `t/min`, `min`.
fn unit_named_in(label: &str) -> Option<f64> {
    let mut bracketed =
        label.split(['[', '(']).skip(1).filter_map(|rest| rest.split([']', ')']).next());
    let last_word = label.rsplit([' ', '_', '/', ',', '.', '-']).next().unwrap_or("");
    // A lone letter is more often a name than a unit.
    let is_clear = last_word.len() > 1 || ["s", "h"].contains(&last_word) || label == "d";
    bracketed.find_map(seconds_in).or_else(|| seconds_in(last_word).filter(|_| is_clear))
}

/// A row's cells, without any mark that makes the row a comment.
fn cells_of(sheet: &Sheet, place: usize) -> Vec<&str> {
    let row = sheet.row(place);
    let mut cells = Vec::from_iter(row.cells());
    if row.is_comment() && cells[0].len() > usize::from(sheet.kind != SheetKind::Spaced) {
        cells[0] = cells[0].trim_start_matches(['#', '%', '/', ' ']);
        if cells[0].is_empty() && sheet.kind == SheetKind::Spaced {
            cells.remove(0);
        }
    }
    cells
}

fn is_units(cells: &[&str]) -> bool {
    let is_time = |cell: &&str| match split_unit(cell) {
        ("", Some(unit)) | (unit, None) => !is_number(unit) && seconds_in(unit).is_some(),
        _ => false,
    };
    cells.iter().any(is_time)
}

/// `Time [min]` is `Time` and `min`.
fn split_unit(label: &str) -> (&str, Option<&str>) {
    match label.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '('])) {
        Some((name, unit)) => (name.trim(), Some(unit.trim())),
        None => (label, None),
    }
}

/// The name in lower case, with single spaces.
fn loose(name: &str) -> String {
    Vec::from_iter(to_ascii(name).to_lowercase().split_whitespace()).join(" ")
}
