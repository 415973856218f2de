//! Tells a table's header, units and cases from what stands around them.

use crate::input::{Fault, MOST_TITLES, Row, Sheet, Unit, is_number, to_ascii};
use crate::limits;
use crate::point::Scope;
use crate::spec::read::model::key_named;
use crate::spec::read::plain;

/// `D [um^2/s]`, `D (um^2/s)`, `D / um^2/s` and `D in um^2/s` are `D` and its unit. numpy starts a header with `#`.
pub fn split_heading(heading: &str) -> (&str, &str) {
    let heading = heading.trim_start_matches(['#', ' ']);
    let bracketed = heading.strip_suffix([']', ')']).and_then(|rest| rest.split_once(['[', '(']));
    let (name, unit) = bracketed
        .or_else(|| heading.split_once(" in "))
        .or_else(|| heading.split_once('/'))
        .unwrap_or((heading, ""));
    (name.trim(), unit.trim())
}

fn names_a_key(heading: &str) -> bool {
    let name = split_heading(heading).0;
    let scope = if name.starts_with("reactions.") { Scope::Reaction } else { Scope::Model };
    key_named(name.rsplit('.').next().unwrap_or(name), scope).is_some()
}

/// Such a column is for the reader alone. pandas gives its index an empty name, or `Unnamed: 0`.
pub fn is_label(heading: &str) -> bool {
    const LABELS: &str = "case comment comments description id index label name note notes remark remarks row run sample unnamed:";
    let name = plain(split_heading(heading).0);
    LABELS.split(' ').any(|label| Some(label) == name.split('_').next())
}

pub fn is_heading(cell: &str) -> bool {
    names_a_key(cell) || is_label(cell)
}

/// Whether a label may be meant as a value, like `run time [s]` or `sample concentration`.
pub fn seems_a_key(label: &str) -> bool {
    let (name, unit) = split_heading(label);
    unit_in(unit).is_some_and(|unit| !unit.is_empty())
        || plain(name).split('_').skip(1).any(|word| word.len() > 1 && names_a_key(word))
}

/// The unit in a cell of a row of units; empty for none.
pub fn unit_in(cell: &str) -> Option<&str> {
    let inner = cell.trim_start_matches('[').trim_end_matches(']');
    let inner = inner.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(inner);
    match inner {
        "" | "-" | "–" => Some(""),
        _ => (!is_number(inner) && Unit::parse(&to_ascii(inner)).is_ok()).then_some(inner),
    }
}

/// The places of the header, of any row of units, and of the cases.
pub fn find_rows(sheet: &Sheet, name: &str) -> Result<(usize, Option<usize>, Vec<usize>), Fault> {
    let known = |&row: &usize| sheet.row(row).cells().filter(|cell| names_a_key(cell)).count();
    let empty = || {
        Fault::new(
            format!("{name} has no cases"),
            "give it a header of model keys, and below that a row for each case",
        )
    };
    let titles = || 0..sheet.len().min(MOST_TITLES);
    let is_whole = |row: &usize| {
        let cells = || sheet.row(*row).cells().filter(|cell| !cell.is_empty());
        known(row) > 0 && cells().count() > 1 && cells().all(is_heading)
    };
    let header =
        titles().find(is_whole).or_else(|| titles().rev().max_by_key(known)).ok_or_else(empty)?;
    let is_units =
        |&row: &usize| {
            let filled = || sheet.row(row).cells().enumerate().filter(|(_, cell)| !cell.is_empty());
            let is_key = |column: usize| names_a_key(sheet.row(header).cell(column));
            // 1/s is a value too, unless bare numbers stand below it.
            let is_clear = |(column, cell): (usize, &str)| {
                is_key(column)
                    && (!cell.starts_with('1')
                        || sheet.rows_from(row).any(|below| is_number(below.cell(column))))
            };
            row < sheet.len()
                && filled().all(|(column, cell)| {
                    if is_key(column) { unit_in(cell).is_some() } else { !is_number(cell) }
                })
                && filled().any(is_clear)
        };
    let units = Some(header + 1).filter(is_units);
    let is_remark =
        |row: Row| row.is_comment() && (row.width == 1 || names_a_key(sheet.row(header).cell(0)));
    let rows = Vec::from_iter(
        (units.unwrap_or(header) + 1..sheet.len()).filter(|&row| !is_remark(sheet.row(row))),
    );
    let is_sum =
        |cell: &str| ["total", "totals", "sum", "mean", "average"].contains(&&*plain(cell));
    if let Some(last) = rows.last().map(|&row| sheet.row(row)).filter(|row| is_sum(row.cell(0))) {
        let problem = format!(
            "{} is headed `{}`, so it may be no case",
            sheet.place(last.line, name),
            last.cell(0)
        );
        return Err(Fault::new(problem, "remove that row, or give it another name"));
    }
    if rows.len() as u64 > limits::POINTS {
        let problem =
            format!("{name} has {} cases, and the limit is {}", rows.len(), limits::POINTS);
        return Err(Fault::new(problem, "split it into several studies"));
    }
    if rows.is_empty() { Err(empty()) } else { Ok((header, units, rows)) }
}
