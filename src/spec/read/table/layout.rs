//! Tells a table's header, units and cases from what stands around them.

use super::heading::{is_heading, names_a_key, unit_in};
use crate::input::{Fault, MOST_TITLES, Row, Sheet, is_number};
use crate::limits;
use crate::spec::read::plain;

/// The places of the header, of any row of units, and of the cases. `header_row` is the header's line, if the spec gives it.
pub fn find_rows(
    sheet: &Sheet,
    name: &str,
    header_row: Option<u32>,
) -> Result<(usize, Option<usize>, Vec<usize>), Fault> {
    let known = |&row: &usize| sheet.row(row).cells().filter(|cell| names_a_key(cell)).count();
    let empty = || {
        Fault::new(
            format!("{} has no cases", sheet.title(name)),
            "give it a header of model keys, and below that a row for each case",
        )
    };
    let titles = || 0..sheet.len().min(MOST_TITLES);
    let is_whole = |row: &usize| {
        let cells = || sheet.row(*row).cells().filter(|cell| !cell.is_empty());
        known(row) > 0 && cells().count() > 1 && cells().all(is_heading)
    };
    let is_note =
        |row: usize| sheet.row(row).is_comment() && row + 1 < sheet.len() && is_whole(&(row + 1));
    let header = match header_row {
        Some(line) => sheet.header_at(line, name)?,
        None => titles()
            .find(|row| is_whole(row) && !is_note(*row))
            .or_else(|| titles().rev().max_by_key(known))
            .ok_or_else(empty)?,
    };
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
