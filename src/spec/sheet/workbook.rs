//! Reads one sheet of an xlsx workbook.

use std::fmt::Display;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use super::{Kind, Sheet, is_number};
use crate::spec::limits;
use crate::spec::text::{Fault, did_you_mean, excerpt};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Unless one is `wanted`, it is the first sheet that has several rows of numbers.
pub fn read(bytes: &[u8], name: &str, wanted: Option<&str>) -> Result<Sheet, Fault> {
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
        let data = sheet
            .rows_from(0)
            .filter(|row| row.cells().filter(|cell| is_number(cell)).count() >= 2);
        match (data.take(3).count(), &mut chosen) {
            (3, Some(Sheet { kind: Kind::Workbook(_, others), .. })) => others.push(title.clone()),
            (3, _) => chosen = Some(sheet),
            _ => {}
        }
    }
    match (chosen, titles.first()) {
        (None, Some(first)) => cells_of(&mut workbook, first, name),
        (chosen, _) => Ok(chosen.unwrap_or_default()),
    }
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
        Sheet { kind: Kind::Workbook(title.to_owned(), Vec::new()), ..Sheet::default() };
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
