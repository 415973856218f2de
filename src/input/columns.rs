//! Reads named columns of lengths and weights from a table, such as the sites of a surface.

use std::path::Path;

use super::fault::{Fault, excerpt};
use super::number::{split_number, to_ascii};
use super::sheet::{
    Clue, DecimalMark, MOST_TITLES, Row, Sheet, SheetKind, UNCOMPUTED, has_doubtful_point,
    is_formula, is_number,
};
use super::units::Unit;
use crate::math::round12;

/// What a kind of table holds.
pub struct TableForm {
    /// The place in the result of the column with this heading, which is in lower case and has no unit.
    pub place_of: fn(&str) -> Option<usize>,
    /// The same for a whole heading, which finds the header.
    pub is_heading: fn(&str) -> bool,
    /// So many of the first columns are lengths, and so many are needed.
    pub lengths: usize,
    pub needed: usize,
    /// This completes "give it …".
    pub header: &'static str,
}

pub struct Columns {
    /// Lengths are in nm. A column that the table lacks is NaN.
    pub rows: Vec<[f64; 3]>,
    /// The file's name for messages, and each row's line in it.
    pub title: String,
    pub lines: Vec<u32>,
    /// The headings of the other columns that hold numbers, in lower case.
    pub others: Vec<String>,
    pub doubts: Vec<Fault>,
}

/// The nm in a unit of length.
fn nanometres_in(unit: &str) -> Option<f64> {
    let unit = to_ascii(unit.trim().trim_matches(['(', ')', '[', ']', '.']));
    Unit::parse(&unit).ok()?.convert(&split_number("1").ok()?.0, Unit::parse("nm").ok()?)
}

/// Splits `X (µm)`, `x/um`, `x in nm` or `x_nm` into the name in lower case and the unit.
pub fn split_unit(heading: &str) -> (String, &str) {
    let heading = heading.trim_start_matches(['#', '%', ' ']);
    let bracket = heading.find(['(', '[']).filter(|&at| at > 0).map(|at| heading.split_at(at));
    let last_word = || {
        heading
            .trim_end_matches('.')
            .rsplit_once(['/', '_', ' ', '.', ','])
            .filter(|(_, unit)| nanometres_in(unit).is_some())
    };
    let (name, unit) = bracket.or_else(last_word).unwrap_or((heading, ""));
    let name = name.trim_end_matches(['/', '_', ' ', '.', ',']).to_lowercase();
    (
        name.strip_suffix(" in").unwrap_or(&name).to_owned(),
        unit.trim_matches(['(', ')', '[', ']', ' ']),
    )
}

/// One wanted column of a sheet.
struct Found {
    column: usize,
    place: usize,
    /// A bare number is multiplied by this. It is `None` if the table names no unit.
    factor: Option<f64>,
}

pub fn read_columns(path: &Path, form: &TableForm) -> Result<Columns, Fault> {
    let name = &path.display().to_string();
    let mut sheet = Sheet::read(path, name, None, Clue::Names(form.is_heading))?;
    let places =
        |row: Row| Vec::from_iter(row.cells().map(|cell| (form.place_of)(&split_unit(cell).0)));
    let is_header = |row: Row| (0..form.needed).all(|place| places(row).contains(&Some(place)));
    // A small table of something else may stand above, so the last header counts.
    let header = (0..sheet.len().min(MOST_TITLES)).rfind(|&row| is_header(sheet.row(row)));
    let mut first = header.map_or(0, |header| header + 1);
    let mut found = Vec::new();
    if let Some(header) = header.map(|header| sheet.row(header)) {
        let units =
            (first < sheet.len()).then(|| sheet.row(first)).filter(|row| is_row_of_units(*row));
        first += usize::from(units.is_some());
        // With runs of spaces between the cells, a comment's sign is a cell of its own.
        let shift =
            usize::from(sheet.kind == SheetKind::Spaced && ["#", "%"].contains(&header.cell(0)));
        for (column, place) in places(header)
            .into_iter()
            .enumerate()
            .filter_map(|(column, place)| Some((column, place?)))
        {
            let fault = |problem: &str, remedy| {
                Fault::new(
                    format!(
                        "in {}, `{}` {problem}",
                        sheet.place(header.line, name),
                        excerpt(header.cell(column))
                    ),
                    remedy,
                )
            };
            if found.iter().any(|earlier: &Found| earlier.place == place) {
                return Err(fault("is a second column of its kind", "keep one of the two"));
            }
            let unit = units
                .map(|row| row.cell(column))
                .filter(|unit| !unit.is_empty())
                .unwrap_or(split_unit(header.cell(column)).1);
            let factor = match nanometres_in(unit) {
                None if place < form.lengths && !unit.is_empty() => {
                    return Err(fault("has a unit that is no length", "use one such as nm or um"));
                }
                factor => factor.filter(|_| place < form.lengths),
            };
            found.push(Found { column: column - shift, place, factor });
        }
    } else {
        sheet = Sheet::read(path, name, None, Clue::Numbers)?;
        let mut rows = sheet.rows_from(0).filter(|row| !row.is_comment());
        let width = rows.next().filter(|row| row.cells().all(is_number)).map_or(0, |row| row.width);
        if !(form.needed..=form.needed + 1).contains(&width) {
            return Err(Fault::new(
                format!("{} lacks the columns that are needed", sheet.title(name)),
                format!("give it {}", form.header),
            ));
        }
        found.extend((0..width).map(|column| Found { column, place: column, factor: None }));
    }
    let notes = (0..sheet.len())
        .map(|row| sheet.row(row))
        .enumerate()
        .filter(|(place, row)| Some(*place) < header || row.is_comment() && Some(*place) != header);
    if found.iter().any(|one| one.place < form.lengths && one.factor.is_none()) {
        notes.into_iter().try_for_each(|(_, row)| check_note(&sheet, row, name))?;
    }
    let rows = Vec::from_iter(sheet.rows_from(first).filter(|row| !row.is_comment()));
    let mut columns = read_rows(&sheet, name, &rows, &found, form)?;
    if let Some(header) = header.map(|header| sheet.row(header)) {
        let is_other = |&column: &usize| {
            found.iter().all(|one| one.column != column) && is_number(rows[0].cell(column))
        };
        columns.others = (0..header.width)
            .filter(is_other)
            .map(|column| header.cell(column).to_lowercase())
            .collect();
    }
    Ok(columns)
}

fn is_row_of_units(row: Row) -> bool {
    row.cells().any(|cell| {
        !cell.starts_with(|c: char| c.is_ascii_digit()) && nanometres_in(cell).is_some()
    }) && !row.cells().any(is_number)
}

/// A note that names another unit of length could be about the columns or not, so it is not acted on.
fn check_note(sheet: &Sheet, row: Row, name: &str) -> Result<(), Fault> {
    let note = row.as_note();
    let mut words = note.split(|c: char| !c.is_alphabetic());
    match words.find(|word| {
        (word.len() > 1 && nanometres_in(word).is_some_and(|size| size != 1.0))
            && *word != "mM"
            && *word != "pM"
    }) {
        Some(unit) => Err(Fault::new(
            format!(
                "a bare length in {} would be in nm, but line {} speaks of `{unit}`",
                sheet.title(name),
                row.line
            ),
            "put the unit in each heading, in brackets",
        )),
        None => Ok(()),
    }
}

fn read_rows(
    sheet: &Sheet,
    name: &str,
    rows: &[Row],
    found: &[Found],
    form: &TableForm,
) -> Result<Columns, Fault> {
    let (Some(first), Some(last)) = (rows.first(), rows.last()) else {
        return Err(Fault::new(
            format!("{} has no rows of numbers", sheet.title(name)),
            format!("give it {}, and rows below", form.header),
        ));
    };
    let cells = || {
        rows.iter().flat_map(|row| {
            found.iter().map(move |one| (row, split_length(row.cell(one.column)).0))
        })
    };
    let mark = DecimalMark::of(cells().map(|(_, cell)| cell));
    let doubtful = cells().find(|(_, cell)| {
        cell.contains(',') || has_doubtful_point(cell) && sheet.kind == SheetKind::Delimited(b';')
    });
    if let Some((row, cell)) = doubtful.filter(|(_, cell)| mark.is_none() && is_number(cell)) {
        let problem = format!(
            "the mark in `{cell}`, in {}, could part decimals or thousands",
            sheet.place(row.line, name)
        );
        return Err(Fault::new(
            problem,
            "write thousands with no separator (1200), or decimals with more or fewer digits (1.2)",
        ));
    }
    let read = |row: &Row| {
        let mut values = [f64::NAN; 3];
        for &Found { column, place, factor } in found {
            let (cell, is_length) = (row.cell(column), place < form.lengths);
            let (number, own) = if is_length {
                split_length(cell)
            } else {
                (cell.trim_end_matches(['%', ' ']), None)
            };
            let shown = row.suffix(column).and_then(|suffix| {
                Some(nanometres_in(&suffix.text)? * libm::exp10(suffix.power as f64))
            });
            let fault = || {
                let remedy = if is_formula(cell) {
                    UNCOMPUTED
                } else {
                    "give a number there, or remove the row"
                };
                let content = if cell.is_empty() {
                    "is empty".to_owned()
                } else {
                    format!("holds `{}`", excerpt(cell))
                };
                Fault::new(
                    format!("{}, column {} {content}", sheet.place(row.line, name), column + 1),
                    remedy,
                )
            };
            let value = mark
                .unwrap_or(DecimalMark::Point)
                .read(number)
                .filter(|value| value.abs() < 1e30)
                .ok_or_else(fault)?;
            values[place] =
                round12(value * own.or(shown).or(factor).filter(|_| is_length).unwrap_or(1.0));
        }
        Ok(values)
    };
    let doubts = [
        sheet
            .doubt_of_choice(name, "such columns")
            .map(|fault| Fault::new(fault.problem, "save the right sheet alone")),
        sheet.doubt_of_hidden_rows(first.line..=last.line, name),
    ];
    Ok(Columns {
        rows: rows.iter().map(read).collect::<Result<_, Fault>>()?,
        title: sheet.title(name),
        lines: rows.iter().map(|row| row.line).collect(),
        others: Vec::new(),
        doubts: doubts.into_iter().flatten().collect(),
    })
}

/// Splits a cell such as `4 nm` into its number and the nm in its unit.
fn split_length(cell: &str) -> (&str, Option<f64>) {
    let number = cell.trim_end_matches(char::is_alphabetic);
    let factor =
        (number.len() < cell.len()).then(|| nanometres_in(&cell[number.len()..])).flatten();
    if factor.is_some() { (number.trim_end(), factor) } else { (cell, None) }
}
