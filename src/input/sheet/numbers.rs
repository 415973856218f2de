//! Numbers in cells, with a decimal point or a decimal comma.

use crate::input::number::{parse_plain, to_ascii};
use crate::input::time::TimeCell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// Whether a cell reads as a number with either decimal mark.
pub fn is_number(cell: &str) -> bool {
    DecimalMark::Point.read(cell).or_else(|| DecimalMark::Comma.read(cell)).is_some()
}

/// Whether a cell could stand in the data of a curve: as a number, a time, or a formula for either.
pub fn is_datum(cell: &str) -> bool {
    is_number(cell) || is_formula(cell) || TimeCell::read(cell).is_some()
}

/// A formula that was never computed stands in a sheet as its text.
pub fn is_formula(cell: &str) -> bool {
    cell.strip_prefix('=')
        .is_some_and(|rest| rest.contains(char::is_alphanumeric) && !rest.starts_with('='))
}

/// The remedy for such a formula.
pub const UNCOMPUTED: &str = "open the workbook in a spreadsheet, recalculate it and save it; or write values in place of formulas";

/// Whether a number is like 1.200, whose point could mark decimals or thousands.
pub fn has_doubtful_point(number: &str) -> bool {
    number.contains('.')
        && DecimalMark::Point.read(number).is_some()
        && DecimalMark::Comma.read(number).is_some()
}

/// What programs and spreadsheets write where they have no number.
pub fn is_missing(cell: &str) -> bool {
    const MARKS: &str = "nan -nan na n/a n.a. null none - -- — inf -inf infinity #n/a #div/0! #value! #ref! #num! #name?";
    let is_mark = || MARKS.split(' ').any(|mark| mark.eq_ignore_ascii_case(cell));
    cell.is_empty() || (!cell.ends_with(|c: char| c.is_ascii_digit()) && is_mark())
}

impl DecimalMark {
    /// The mark of most of the cells that can be read with only one. `None` if there are none, as with
    /// whole numbers, or 1,200.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let vote = |cell| {
            i64::from(Self::Point.read(cell).is_some())
                - i64::from(Self::Comma.read(cell).is_some())
        };
        match cells
            .filter(|cell| cell.contains(['.', ',']))
            .map(vote)
            .filter(|&vote| vote != 0)
            .take(999)
            .sum()
        {
            0 => None,
            1.. => Some(Self::Point),
            _ => Some(Self::Comma),
        }
    }

    /// The other mark, a space or an apostrophe may part thousands.
    pub fn read(self, cell: &str) -> Option<f64> {
        let (decimal, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if cell.len() > 100 || !cell.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        if let (false, Ok(value)) = (cell.contains(other), cell.parse::<f64>()) {
            return value.is_finite().then_some(value);
        }
        let ascii = to_ascii(cell);
        let unsigned = ascii.trim_start_matches(['+', '-']);
        let is_separator = |c: char| c == other || " '’".contains(c);
        let rest = unsigned.trim_start_matches(|c: char| c.is_ascii_digit() || is_separator(c));
        let whole = unsigned[..unsigned.len() - rest.len()].trim_end();
        let groups = Vec::from_iter(whole.split(is_separator));
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !whole.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        if (groups.len() > 1 && !is_grouped) || rest.contains(other) {
            return None;
        }
        let plain =
            [&ascii[..ascii.len() - unsigned.len()], &groups.concat(), &rest.replace(decimal, ".")]
                .concat();
        plain
            .parse()
            .ok()
            .or_else(|| parse_plain(&plain).ok())
            .filter(|value: &f64| value.is_finite())
    }
}

#[test]
fn a_cell_is_read_with_the_marks_that_fit_it() {
    let table = [
        ("-1.5e3", Some(-1500.0), None),
        ("−0,25", None, Some(-0.25)),
        ("1,200", Some(1200.0), Some(1.2)),
        ("0,200", None, Some(0.2)),
        ("1.200", Some(1.2), Some(1200.0)),
        ("1.234,5", None, Some(1234.5)),
        ("1\u{202f}234,5", None, Some(1234.5)),
        ("1'234.5", Some(1234.5), None),
        ("2,5×10⁻³", None, Some(0.0025)),
        ("1 2", None, None),
        ("1e999", None, None),
        ("12:30", None, None),
    ];
    for (cell, by_point, by_comma) in table {
        assert_eq!(
            [DecimalMark::Point, DecimalMark::Comma].map(|mark| mark.read(cell)),
            [by_point, by_comma],
            "{cell}"
        );
    }
}
