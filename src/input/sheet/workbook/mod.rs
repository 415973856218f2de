//! Reads one sheet of an xlsx workbook.

mod cells;
mod format;
mod markup;

use std::fmt::Display;
use std::io::Cursor;

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use super::{Clue, MOST_TITLES, Sheet, SheetKind, is_datum};
use crate::input::fault::{Fault, did_you_mean, excerpt};
use crate::limits;
use cells::cells_of;
use markup::Markup;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Unless one is `wanted`, it is the first visible sheet that has a table.
pub fn read(bytes: &[u8], name: &str, wanted: Option<&str>, clue: Clue) -> Result<Sheet, Fault> {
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
    let (titles, mut markup) = (workbook.sheet_names(), Markup::of(archive));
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
        return cells_of(&mut workbook, &mut markup, title.ok_or_else(fault)?, name);
    }
    // A chart has a sheet of its own, with no cells.
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (visible, hidden): (Vec<_>, Vec<_>) =
        sheets.cloned().partition(|sheet| sheet.visible == SheetVisible::Visible);
    let mut chosen: Option<Sheet> = None;
    for title in visible.iter().map(|sheet| &sheet.name) {
        let sheet = match cells_of(&mut workbook, &mut markup, title, name) {
            Err(_) if chosen.is_some() => continue,
            sheet => sheet?,
        };
        match (has_table(&sheet, clue), &mut chosen) {
            (true, Some(Sheet { kind: SheetKind::Workbook(_, others), .. })) => {
                others.push(title.clone())
            }
            (true, _) => chosen = Some(sheet),
            _ => {}
        }
    }
    let chosen = chosen.or_else(|| {
        let mut read = hidden
            .iter()
            .filter_map(|sheet| cells_of(&mut workbook, &mut markup, &sheet.name, name).ok());
        let mut sheet = read.find(|sheet| has_table(sheet, clue))?;
        sheet.appearance.is_hidden_default = true;
        Some(sheet)
    });
    match (chosen, visible.first()) {
        (None, Some(first)) => cells_of(&mut workbook, &mut markup, &first.name, name),
        (chosen, _) => Ok(chosen.unwrap_or_default()),
    }
}

fn has_table(sheet: &Sheet, clue: Clue) -> bool {
    let rows = sheet.rows_from(0);
    match clue {
        Clue::Numbers => rows
            .filter(|row| row.cells().filter(|cell| is_datum(cell)).count() >= 2)
            .nth(2)
            .is_some(),
        Clue::Names(is_known) => {
            rows.take(MOST_TITLES)
                .any(|row| row.cells().filter(|cell| is_known(cell)).count() >= row.width.min(2))
                && sheet.len() > 1
        }
    }
}

fn unreadable(name: &str, cause: impl Display) -> Fault {
    Fault::new(
        format!("cannot read {name} as an xlsx workbook: {cause}"),
        "save it again as xlsx, or as CSV",
    )
}
