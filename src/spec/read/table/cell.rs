//! Reads one cell of a table of cases, as a person would see it.

use super::KeyColumn;
use super::heading::{standard_spelling, unit_in};
use crate::input::{
    Content, DecimalMark, Fault, Node, Row, Span, TimeCell, UNCOMPUTED, Unit, excerpt, is_formula,
    is_number, leading_unit_of_pairs, parse, seconds_in, split_number, to_ascii,
};
use crate::point::{Key, Kind};

/// The number that a cell starts with, and what follows.
pub fn split_cell(cell: &str) -> (&str, &str) {
    if is_number(cell) {
        (cell, "")
    } else {
        cell.split_at(
            cell.find(|c: char| !c.is_ascii_digit() && !"+-.,".contains(c)).unwrap_or(cell.len()),
        )
    }
}

pub fn is_time(key: Key) -> bool {
    matches!(key.declaration().kind, Kind::Real(quantity) if quantity.units == ["s"])
}

/// Turns a cell into the node that a spec would hold for the same value.
pub fn value_in(row: Row, column: &KeyColumn, span: Span) -> Result<Node, (Span, Fault)> {
    let (cell, key) = (row.cell(column.place), column.head.name.key);
    let scalar = |text: String| Ok(Node { span, content: Content::Scalar(text) });
    if is_formula(cell) {
        let problem = format!("`{}` is a formula whose value was never saved", excerpt(cell));
        return Err((span, Fault::new(problem, UNCOMPUTED)));
    } else if cell.starts_with(['[', '{']) || cell == "null" {
        return parse(cell, span);
    } else if !matches!(key.declaration().kind, Kind::Real(_) | Kind::Whole { .. }) {
        return scalar(cell.to_owned());
    } else if let Some(seconds) = duration_in(cell, column) {
        return scalar(format!("{} s", seconds.map_err(|fault| (span, fault))?));
    }
    let shown = as_shown(row, column);
    let cell = shown.as_deref().unwrap_or(cell);
    let (number, rest) = split_cell(cell);
    // A number that is still in doubt, such as 1,200, is left for the usual message.
    let is_foreign = number.contains([',', ' ', '\'', '’'])
        || !number.is_ascii()
        || (number.contains('.')
            && column.mark == Some(DecimalMark::Comma)
            && column.may_group_by_points);
    let mark = column.mark.or((!number.contains(',')).then_some(DecimalMark::Point));
    let read = mark.filter(|_| is_foreign).and_then(|mark| mark.read(number));
    let number = read.map_or_else(|| number.to_owned(), |value| value.to_string());
    let is_percent = rest.trim() == "%" && column.unit.starts_with('%');
    let spelt = standard_spelling(rest.trim());
    scalar(if is_number(&number) && (rest.is_empty() || is_percent) && !column.unit.is_empty() {
        format!("{number} {}", column.unit)
    } else if is_time(key) && spelt != rest.trim() {
        format!("{number} {spelt}")
    } else {
        number + rest
    })
}

/// The seconds in a cell such as `0:05:00` or `1 h 30 min`, under a key that is a time.
fn duration_in(cell: &str, column: &KeyColumn) -> Option<Result<f64, Fault>> {
    let fault = |problem: &str| {
        Fault::new(format!("`{}` {problem}", excerpt(cell)), "write it like 5 min or 0:05:00")
    };
    Some(match TimeCell::read(is_time(column.head.name.key).then_some(cell)?)? {
        TimeCell::Amount(..) => return None,
        TimeCell::Elapsed(seconds) | TimeCell::Clock { seconds, is_time_of_day: false } => {
            Ok(seconds)
        }
        TimeCell::Pair(count) => {
            match leading_unit_of_pairs(&column.unit).or(seconds_in(&column.unit)) {
                Some(unit @ (60.0 | 3600.0)) => Ok(count * (unit / 60.0)),
                _ => Err(fault("could be minutes and seconds, or hours and minutes")),
            }
        }
        _ => Err(fault("is a date or a time of day, and no duration")),
    })
}

/// The number with the unit that its format shows. A percent is the plain fraction where the column
/// has no unit and the key needs none; and a word that is no unit yields to the column's unit.
fn as_shown(row: Row, column: &KeyColumn) -> Option<String> {
    let (suffix, Kind::Real(quantity)) =
        (row.suffix(column.place)?, column.head.name.key.declaration().kind)
    else {
        return None;
    };
    let unit = unit_in(&suffix.text);
    let is_fraction =
        suffix.text == "%" && suffix.power == 2 && column.unit.is_empty() && quantity.bare;
    if is_fraction || unit.is_none() && !suffix.text.starts_with('%') && !column.unit.is_empty() {
        return None;
    }
    let (number, _) = split_number(row.cell(column.place)).ok()?;
    Some(format!("{} {}", number.shifted(suffix.power), unit.as_ref().unwrap_or(&suffix.text)))
}

/// A format is easily copied by mistake, so one that differs from the heading is told.
pub fn doubt_of_format(row: Row, column: &KeyColumn) -> Option<Fault> {
    let shown = unit_in(&row.suffix(column.place)?.text).filter(|_| !column.unit.is_empty())?;
    let [one, other] = [&shown, &column.unit].map(|unit| Unit::parse(&to_ascii(unit)).ok());
    (one != other).then(|| {
        let problem = format!(
            "the cell's format shows `{shown}`, which is used although the column is in `{}`",
            column.unit
        );
        Fault::new(problem, "correct the one that is wrong")
    })
}
