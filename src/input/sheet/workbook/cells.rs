//! Turns the cells of one sheet into the text that a person sees there.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader, XlsxError};

use super::format::NumberFormat;
use super::markup::Markup;
use super::{Workbook, unreadable};
use crate::input::fault::{Fault, excerpt};
use crate::input::sheet::{DecimalMark, Sheet, SheetKind, has_doubtful_point, is_datum};
use crate::input::time::DAY;
use crate::input::{Unit, split_number, to_ascii};

/// Excel's own limit.
const COLUMNS: usize = 16_384;

pub fn cells_of(
    workbook: &mut Workbook,
    markup: &mut Markup,
    title: &str,
    name: &str,
) -> Result<Sheet, Fault> {
    let failed = |cause| unreadable(&format!("sheet `{}` of {name}", excerpt(title)), cause);
    let place = workbook.sheet_names().iter().position(|other| other == title);
    let shown = markup.of_sheet(place.unwrap_or(usize::MAX));
    let mut uncomputed = match shown.lacks_formulas {
        true => HashMap::new(),
        false => uncomputed_formulas(workbook, title, markup.awaits_calculation).map_err(failed)?,
    };
    let merged = workbook.merge_cells_by_sheet_name(title).map_err(failed)?;
    let mut reader = workbook.worksheet_cells_reader(title).map_err(failed)?;
    let formats = Vec::from_iter(reader.styles().iter().map(|style| {
        NumberFormat::parse(style.number_format.as_ref().map_or("", |format| &format.format_code))
    }));
    let mut sheet =
        Sheet { kind: SheetKind::Workbook(title.to_owned(), Vec::new()), ..Sheet::default() };
    let (mut line, mut row) = (0, Vec::<String>::new());
    let mut typed = Vec::new();
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(failed)? {
        let ((number, column), format) = (cell.get_position(), formats.get(style));
        if number.saturating_add(1) != line {
            sheet.push_row(line, row.iter().map(String::as_str), name)?;
            (line, row) = (number.saturating_add(1), Vec::new());
        }
        let mut with_suffix = |value: f64| {
            if let Some(suffix) = format.and_then(|format| format.suffix(value)) {
                let known = &mut sheet.appearance.suffixes;
                let place = known.iter().position(|other| other == suffix).unwrap_or(known.len());
                known.extend((place == known.len()).then(|| suffix.clone()));
                sheet.appearance.suffixed.push(((line, column), place as u32));
            }
            format!("{value:?}").trim_end_matches(".0").to_owned()
        };
        let text = match (uncomputed.remove(&(number, column)), cell.get_value()) {
            (Some(formula), _) => format!("={formula}"),
            (_, DataRef::Empty) => continue,
            (_, DataRef::Int(value)) => value.to_string(),
            (_, DataRef::Float(value)) => with_suffix(*value),
            (_, DataRef::Bool(value)) => value.to_string(),
            (_, DataRef::Error(error)) => error.to_string(),
            (_, DataRef::SharedString(text)) => (*text).to_owned(),
            (
                _,
                DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text),
            ) => text.clone(),
            (_, DataRef::DateTime(time)) if format.is_some_and(NumberFormat::shows_number) => {
                with_suffix(time.as_f64())
            }
            (_, DataRef::DateTime(time)) => {
                time_text(time, format.is_some_and(NumberFormat::shows_date))
            }
        };
        let column = (column as usize).min(COLUMNS);
        let is_text = matches!(cell.get_value(), DataRef::SharedString(_) | DataRef::String(_));
        typed.extend((is_text && text.contains(['.', ','])).then_some((line, column)));
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
    }
    sheet.push_row(line, row.iter().map(String::as_str), name)?;
    let mut sheet = with_clear_points(sheet, typed, name)?;
    (sheet.appearance.hidden_lines, sheet.appearance.hidden_columns) =
        (shown.hidden_lines, shown.hidden_columns);
    let mut sheet =
        if merged.is_empty() { sheet } else { with_merged_cells(sheet, &merged, name)? };
    sheet.appearance.suffixed.sort_unstable();
    Ok(sheet)
}

/// Where the numbers that are stored as text have decimal commas, the text `1.200` is 1200. Its point is
/// taken out here, since it could not be told later from that of a true number such as 1.234.
/// In a column that is mostly such text, a true number gets the comma too.
/// `typed` has the line and the column of each text with a point or a comma.
fn with_clear_points(
    sheet: Sheet,
    mut typed: Vec<(u32, usize)>,
    name: &str,
) -> Result<Sheet, Fault> {
    typed.sort_unstable();
    let is_typed = |line, column| typed.binary_search(&(line, column)).is_ok();
    let texts = || {
        typed.iter().filter_map(|&(line, column)| {
            let place = sheet.rows.binary_search_by_key(&line, |row| row.0).ok()?;
            Some(sheet.row(place).cell(column))
        })
    };
    if DecimalMark::of(texts()) != Some(DecimalMark::Comma) {
        return Ok(sheet);
    }
    /// Fewer texts may be only the column's headings.
    const FEWEST_TEXTS: usize = 4;
    let mut comma_columns = BTreeMap::<usize, usize>::new();
    typed.iter().for_each(|&(_, column)| *comma_columns.entry(column).or_default() += 1);
    comma_columns.retain(|&column, &mut count| {
        let cells = sheet.rows_from(0).map(|row| row.cell(column));
        count >= FEWEST_TEXTS && DecimalMark::of(cells) == Some(DecimalMark::Comma)
    });
    let mut plain = Sheet::default();
    for row in sheet.rows_from(0) {
        let cells = Vec::from_iter(row.cells().enumerate().map(|(column, cell)| {
            match is_typed(row.line, column) {
                true if has_doubtful_point(cell) => cell.replace('.', ""),
                false if comma_columns.contains_key(&column) && cell.parse::<f64>().is_ok() => {
                    cell.replace('.', ",")
                }
                _ => cell.to_owned(),
            }
        }));
        plain.push_row(row.line, cells.iter().map(String::as_str), name)?;
    }
    Ok(Sheet { kind: sheet.kind, appearance: sheet.appearance, ..plain })
}

/// openpyxl saves a formula with no value, and XlsxWriter with 0 unless it is given the value. So in a
/// workbook that `awaits_calculation`, a 0 is believed only if another formula of its column has a value.
fn uncomputed_formulas(
    workbook: &mut Workbook,
    title: &str,
    awaits_calculation: bool,
) -> Result<HashMap<(u32, u32), String>, XlsxError> {
    let (mut empty, mut zeros, mut computed_columns) = (HashMap::new(), Vec::new(), HashSet::new());
    let mut reader = workbook.worksheet_cells_reader(title)?;
    while let Some(cell) = reader.next_cell_with_formula()? {
        let Some(formula) = cell.formula else { continue };
        let is_zero = match cell.value {
            DataRef::Float(value) => value == 0.0,
            DataRef::DateTime(time) => time.as_f64() == 0.0,
            _ => false,
        };
        if cell.value == DataRef::Empty {
            empty.insert(cell.pos, formula);
        } else if is_zero && awaits_calculation {
            zeros.push((cell.pos, formula));
        } else {
            computed_columns.insert(cell.pos.1);
        }
    }
    empty.extend(zeros.into_iter().filter(|((_, column), _)| !computed_columns.contains(column)));
    Ok(empty)
}

/// A spreadsheet holds a time in days. Rounding takes off the error of that fraction.
fn time_text(time: &ExcelDateTime, shows_date: bool) -> String {
    /// No run lasts for years, so a larger number is a date whose format shows only the time.
    const MOST_DAYS: f64 = 1000.0;
    let days = time.as_f64();
    if !time.is_duration()
        && (0.0..3e6).contains(&days)
        && (days > MOST_DAYS || shows_date && days >= 1.0)
    {
        let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
        let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
        return format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}{fraction}");
    }
    let micros = (days.abs() * DAY * 1e6).round() as u64;
    let (seconds, fraction) = (micros / 1_000_000, format!(".{:06}", micros % 1_000_000));
    let start = if days < 0.0 {
        "-"
    } else if time.is_duration() {
        "0 days "
    } else {
        ""
    };
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{start}{}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// Gives a cell that is merged across columns to each of them. A title stays one cell, and a column
/// that holds nothing of its own stays empty, since it only makes its neighbour wider.
fn with_merged_cells(mut sheet: Sheet, merged: &[Dimensions], name: &str) -> Result<Sheet, Fault> {
    let mut used = BTreeSet::new();
    for row in sheet.rows_from(0) {
        used.extend((0..row.width).filter(|&column| !row.cell(column).is_empty()));
    }
    let (mut by_line, mut appearance) =
        (BTreeMap::<u32, Vec<_>>::new(), std::mem::take(&mut sheet.appearance));
    appearance.suffixed.sort_unstable();
    for Dimensions { start, end } in merged {
        let (line, column) = (start.0.saturating_add(1), start.1 as usize);
        by_line.entry(line).or_default().push((column, column.max(end.1 as usize)));
        appearance.merged_down.extend((end.0 > start.0).then_some((
            column,
            line,
            end.0.saturating_add(1),
        )));
    }
    let (mut spread, mut suffixed) = (Sheet::default(), Vec::new());
    for row in sheet.rows_from(0) {
        let mut cells = Vec::from_iter(row.cells());
        let is_alone = cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        for &(first, last) in by_line.get(&row.line).into_iter().flatten() {
            let text = row.cell(first);
            if text.is_empty() || is_alone && used.first() == Some(&first) && !is_value(text) {
                continue;
            }
            let suffix =
                appearance.suffixed.binary_search_by_key(&(row.line, first as u32), |cell| cell.0);
            for &column in used.range(first..=last).skip(1) {
                cells.resize(cells.len().max(column + 1), "");
                cells[column] = text;
                suffixed.extend(
                    suffix.map(|place| ((row.line, column as u32), appearance.suffixed[place].1)),
                );
            }
        }
        spread.push_row(row.line, cells.into_iter(), name)?;
    }
    appearance.suffixed.extend(suffixed);
    Ok(Sheet { kind: sheet.kind, appearance, ..spread })
}

fn is_value(text: &str) -> bool {
    is_datum(text) || split_number(&to_ascii(text)).is_ok_and(|(_, unit)| Unit::parse(unit).is_ok())
}
