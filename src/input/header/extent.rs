//! Finds the rows of a curve's data, among notes and other tables.

use std::ops::Range;

use super::{cells_of, is_units, is_wide, split_unit};
use crate::input::sheet::{DecimalMark, Row, Sheet, is_datum, is_missing, is_number};
use crate::input::time::names_time;
use crate::input::{Unit, to_ascii};

/// No table is sought further down.
const MOST_NOTES: usize = 2000;
/// A table of fewer rows is too short to be fitted, so it is passed over without a word.
const FEWEST_ROWS: usize = 6;

pub struct TableExtent {
    /// The places of the rows of data.
    pub rows: Range<usize>,
    pub width: usize,
    /// The header has no row above this one.
    pub floor: usize,
    /// The place of the first row of a table above, if it is long enough to be a curve too.
    pub rival: Option<usize>,
}

/// For each row of a stretch, the columns that hold data.
struct Patterns {
    first: usize,
    rows: Vec<Vec<usize>>,
    /// The places of the longest run of rows alike. Notes may hold numbers too, but not in as many rows.
    longest: Range<usize>,
}

impl Patterns {
    /// Clock times count as data only where numbers alone make no table, since notes often have them.
    fn of(sheet: &Sheet, places: Range<usize>) -> Option<Self> {
        let [plain, any] =
            [is_number, is_datum].map(|is_data| Self::by(sheet, places.clone(), is_data));
        let any = any?;
        Some(plain.filter(|plain| 2 * plain.longest.len() >= any.longest.len()).unwrap_or(any))
    }

    fn by(sheet: &Sheet, places: Range<usize>, is_data: fn(&str) -> bool) -> Option<Self> {
        let columns =
            |row: Row| Vec::from_iter((0..row.width).filter(|&column| is_data(row.cell(column))));
        let (first, mut longest, mut start) = (places.start, 0..0, places.start);
        let rows = Vec::from_iter(places.take(MOST_NOTES).map(|place| columns(sheet.row(place))));
        for run in rows.chunk_by(PartialEq::eq) {
            if run[0].len() >= 2 && run.len() > longest.len() {
                longest = start..start + run.len();
            }
            start += run.len();
        }
        (!longest.is_empty()).then_some(Self { first, rows, longest })
    }

    fn at(&self, place: usize) -> &[usize] {
        &self.rows[place - self.first]
    }

    fn usual(&self) -> &[usize] {
        self.at(self.longest.start)
    }

    fn is_data(&self, place: usize) -> bool {
        self.at(place).len() >= 2 && self.at(place).contains(&self.usual()[0])
    }
}

impl TableExtent {
    /// `names` is the place of the row of names, if the spec gives it.
    pub fn of(sheet: &Sheet, names: Option<usize>) -> Option<Self> {
        let end = names.map_or(sheet.len(), |names| end_of_table(sheet, names));
        let patterns = Patterns::of(sheet, names.map_or(0, |names| names + 1)..end)?;
        let above = if names.is_none() { table_above(sheet, &patterns) } else { Vec::new() };
        let floor = above.last().map_or(patterns.first, |last| last + 1);
        let usual = patterns.usual();
        let mut start = (floor..).find(|&place| patterns.is_data(place))?;
        let width = sheet.row(start).width.max(usual[usual.len() - 1] + 1);

        // A first row with a fault in it is still data, if the header is above it.
        let is_faulty = |place: usize| {
            let (row, has_header) =
                (sheet.row(place), place > 0 && is_wide(sheet, place - 1, width));
            let first = row.cell(usual[0]);
            let is_like_data = is_number(first)
                || !patterns.at(place).is_empty()
                || (!first.is_empty() && row.cells().all(is_missing));
            is_like_data
                && has_header
                && !is_units(&cells_of(sheet, place))
                && !heads_numbers(row.cell(0))
                && !heads_numbers(first)
                && (is_number(first) || sheet.row(place - 1).width >= width)
        };
        let has_only_numbers = |place: usize| {
            let row = sheet.row(place);
            row.cells().any(is_number)
                && row.cells().all(|cell| is_number(cell) || is_missing(cell))
                || is_datum(row.cell(0))
                    && !is_number(row.cell(0))
                    && is_datum(sheet.row(place + 1).cell(0))
                    && !is_number(sheet.row(place + 1).cell(0))
        };
        while start > floor && (has_only_numbers(start - 1) || is_faulty(start - 1)) {
            start -= 1;
        }
        let rival = above.first().copied().filter(|_| above.len() >= FEWEST_ROWS);
        Some(Self { rows: start..end, width, floor: names.unwrap_or(floor), rival })
    }
}

/// Whether a cell starts a row of the header that has numbers, such as `Conc. (nM), 1, 3, 10`.
fn heads_numbers(cell: &str) -> bool {
    const STARTS: [&str; 9] =
        ["conc", "konz", "dose", "sample", "cycle", "channel", "sensor", "well", "analyte"];
    let (name, unit) = split_unit(cell);
    let is_unit = !cell.is_empty() && Unit::parse(&to_ascii(unit.unwrap_or(name))).is_ok();
    !is_datum(cell)
        && !is_missing(cell)
        && (is_unit
            || names_time(cell)
            || STARTS.iter().any(|start| name.to_lowercase().starts_with(start)))
}

/// Whether a row could name the columns of a table.
fn is_names(sheet: &Sheet, place: usize) -> bool {
    let cells = cells_of(sheet, place);
    let words = cells.iter().filter(|cell| !is_missing(cell) && !is_datum(cell)).count();
    let starts_with_time = cells.first().is_some_and(|cell| !is_datum(cell) && names_time(cell));
    words >= 2 && !cells.iter().any(|cell| is_number(cell)) || starts_with_time && cells.len() >= 2
}

/// The places of the rows of a shorter table above the curve's header. A line of words within the
/// curve is no header, and neither is a repeat of the first, so both are left to be reported.
fn table_above(sheet: &Sheet, patterns: &Patterns) -> Vec<usize> {
    let start = patterns.longest.start;
    let column = patterns.usual()[0];
    let number = |place: usize| {
        let cell = sheet.row(place).cell(column);
        DecimalMark::Point.read(cell).or(DecimalMark::Comma.read(cell))
    };
    for names in
        (0..start).rev().filter(|&place| !patterns.is_data(place) && is_names(sheet, place))
    {
        let above = Vec::from_iter((0..names).filter(|&place| patterns.is_data(place)));
        let (Some(&first), Some(&last)) = (above.first(), above.last()) else { break };
        let next = (names..start).find(|&place| patterns.is_data(place)).unwrap_or(start);
        let is_about_time = (last + 1..next)
            .any(|place| cells_of(sheet, place).iter().any(|cell| names_time(cell)));
        let goes_on = patterns.at(last) == patterns.at(next) && number(last) <= number(next);
        let is_repeat = (0..first).any(|place| cells_of(sheet, place) == cells_of(sheet, names));
        let is_other = !goes_on || is_about_time && !sheet.row(names).is_comment() && first > 0;
        if is_other && !is_repeat && above.len() < patterns.longest.len() {
            return above;
        }
    }
    Vec::new()
}

/// The table below a given header ends where the header of another starts.
fn end_of_table(sheet: &Sheet, names: usize) -> usize {
    let is_data = |place: &usize| {
        is_datum(sheet.row(*place).cell(0)) || sheet.row(*place).cells().any(is_number)
    };
    let starts_table = |&place: &usize| {
        let row = sheet.row(place);
        let is_apart = || {
            row.line > sheet.row(place - 1).line + 1
                || !is_data(&(place - 1))
                || row.cells().any(names_time)
        };
        !is_data(&place)
            && !row.is_comment()
            && is_names(sheet, place)
            && is_apart()
            && (place..sheet.len()).any(|below| is_data(&below))
    };
    let first = (names + 1..sheet.len())
        .find(|&place| sheet.row(place).cells().filter(|cell| is_datum(cell)).count() >= 2);
    first.and_then(|first| (first..sheet.len()).find(starts_table)).unwrap_or(sheet.len())
}
