//! Reads one sheet of an xlsx workbook.

use std::fmt::Display;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use super::{Clue, MOST_TITLES, Sheet, SheetKind, is_number};
use crate::input::fault::{Fault, did_you_mean, excerpt};
use crate::limits;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn read(bytes: &[u8], name: &str, wanted: Option<&str>, clue: Clue) -> Result<Sheet, Fault> {
    let sheet = choose(bytes, name, wanted, clue)?;
    if let Clue::Names(_) = clue {
        check_hidden_gaps(bytes, &sheet, name)?;
    }
    Ok(sheet)
}

/// Unless one is `wanted`, it is the first sheet that has a table.
fn choose(bytes: &[u8], name: &str, wanted: Option<&str>, clue: Clue) -> Result<Sheet, Fault> {
    let archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| unreadable(name, cause))?;
    if archive.decompressed_size().is_some_and(|size| size > limits::WORKBOOK_BYTES.into()) {
        let problem = format!(
            "{name} unpacks to more than the limit of {} MiB",
            limits::WORKBOOK_BYTES >> 20
        );
        return Err(Fault::new(problem, "save the one sheet as CSV"));
    }
    let mut workbook =
        Workbook::new(Cursor::new(bytes)).map_err(|cause| unreadable(name, cause))?;
    let titles = workbook.sheet_names();
    if let Some(wanted) = wanted {
        let title =
            titles.iter().find(|title| title.trim().to_lowercase() == wanted.trim().to_lowercase());
        let choices = Vec::from_iter(titles.iter().map(String::as_str));
        let fault = || {
            Fault::new(
                format!("{name} has no sheet `{}`", excerpt(wanted)),
                did_you_mean(wanted, &choices).1,
            )
        };
        return cells_of(&mut workbook, title.ok_or_else(fault)?, name);
    }
    let mut chosen: Option<Sheet> = None;
    for title in &titles {
        let sheet = match cells_of(&mut workbook, title, name) {
            Ok(sheet) => sheet,
            // A chart has a sheet of its own, with no cells.
            Err(_)
                if chosen.is_some()
                    || Some(title) != titles.last() && is_chart(&workbook, title) =>
            {
                continue;
            }
            Err(fault) => return Err(fault),
        };
        match (has_table(&sheet, clue), &mut chosen) {
            (true, Some(Sheet { kind: SheetKind::Workbook(_, others), .. })) => {
                others.push(title.clone())
            }
            (true, _) => chosen = Some(sheet),
            _ => {}
        }
    }
    match (chosen, titles.first()) {
        (None, Some(first)) => cells_of(&mut workbook, first, name),
        (chosen, _) => Ok(chosen.unwrap_or_default()),
    }
}

fn has_table(sheet: &Sheet, clue: Clue) -> bool {
    let rows = sheet.rows_from(0);
    match clue {
        Clue::Numbers => rows
            .filter(|row| row.cells().filter(|cell| is_number(cell)).count() >= 2)
            .nth(2)
            .is_some(),
        Clue::Names(is_known) => {
            rows.take(MOST_TITLES)
                .any(|row| row.cells().filter(|cell| is_known(cell)).count() >= row.width.min(2))
                && sheet.len() > 1
        }
    }
}

/// Refuses cells that look filled to a person, and empty to us. In a table of cases, empty has a meaning.
fn check_hidden_gaps(bytes: &[u8], sheet: &Sheet, name: &str) -> Result<(), Fault> {
    let SheetKind::Workbook(title, _) = &sheet.kind else { return Ok(()) };
    let failed = |cause| unreadable(name, cause);
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(failed)?;
    let place = |(row, column): (u32, u32)| {
        format!("{}, column {}", sheet.place(row.saturating_add(1), name), column.saturating_add(1))
    };
    let merged = workbook.merge_cells_by_sheet_name(title).map_err(failed)?;
    if let Some(range) = merged.iter().find(|range| range.end.0 > range.start.0) {
        return Err(Fault::new(
            format!("{} is merged with the cell below", place(range.start)),
            "unmerge it, and give each row its value",
        ));
    }
    let mut reader = workbook.worksheet_cells_reader(title).map_err(failed)?;
    let mut formulas = std::collections::HashSet::new();
    while let Some(cell) = reader.next_formula().map_err(failed)? {
        formulas.extend((!cell.get_value().is_empty()).then(|| cell.get_position()));
    }
    drop(reader);
    let mut reader = workbook.worksheet_cells_reader(title).map_err(failed)?;
    while let Some(cell) = reader.next_cell().map_err(failed)? {
        if *cell.get_value() == DataRef::Empty && formulas.contains(&cell.get_position()) {
            let problem =
                format!("{} has a formula whose value was never saved", place(cell.get_position()));
            return Err(Fault::new(problem, "open the workbook in a spreadsheet, and save it"));
        }
    }
    Ok(())
}

fn is_chart(workbook: &Workbook, title: &str) -> bool {
    workbook
        .sheets_metadata()
        .iter()
        .any(|sheet| sheet.name == title && sheet.typ != calamine::SheetType::WorkSheet)
}

fn unreadable(name: &str, cause: impl Display) -> Fault {
    Fault::new(
        format!("cannot read {name} as an xlsx workbook: {cause}"),
        "save it again as xlsx, or as CSV",
    )
}

fn cells_of(workbook: &mut Workbook, title: &str, name: &str) -> Result<Sheet, Fault> {
    /// Excel's own limit.
    const COLUMNS: usize = 16_384;
    let mut reader =
        workbook.worksheet_cells_reader(title).map_err(|cause| unreadable(name, cause))?;
    let mut sheet =
        Sheet { kind: SheetKind::Workbook(title.to_owned(), Vec::new()), ..Sheet::default() };
    let (mut line, mut row) = (0, Vec::<String>::new());
    while let Some(cell) = reader.next_cell().map_err(|cause| unreadable(name, cause))? {
        let (number, column) = cell.get_position();
        if number.saturating_add(1) != line {
            sheet.push_row(line, row.iter().map(String::as_str), name)?;
            (line, row) = (number.saturating_add(1), Vec::new());
        }
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(value) => value.to_string(),
            DataRef::Float(value) => format!("{value:?}").trim_end_matches(".0").to_owned(),
            DataRef::Bool(value) => value.to_string(),
            DataRef::Error(error) => error.to_string(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.clone()
            }
            DataRef::DateTime(_) => "a date or a time of day".to_owned(),
        };
        let column = (column as usize).min(COLUMNS);
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
    }
    sheet.push_row(line, row.iter().map(String::as_str), name)?;
    Ok(sheet)
}
