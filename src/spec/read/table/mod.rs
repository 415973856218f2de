//! Reads `cases` from a table: a header of model keys, and a row for each case.

mod layout;

use super::SpecReader;
use crate::input::{
    Clue, Content, DecimalMark, Fault, Node, Property, Row, Sheet, SheetKind, Span, excerpt,
    is_number, parse,
};
use crate::limits;
use crate::point::Kind;
use crate::spec::design::{Assignment, Setting};
use crate::spec::diagnostics::TableSource;
use layout::{find_rows, is_heading, is_label, seems_a_key, split_heading, unit_in};

const GAP: &str = " | ";

/// A column of a model key.
struct KeyColumn<'a> {
    place: usize,
    head: Assignment,
    /// A bare number in this column is in this unit.
    unit: &'a str,
    mark: Option<DecimalMark>,
    /// Whether 1.200 can be 1200. No program that writes so parts its cells with commas.
    may_group_by_points: bool,
}

/// The number that a cell starts with, and what follows.
fn split_cell(cell: &str) -> (&str, &str) {
    if is_number(cell) {
        (cell, "")
    } else {
        cell.split_at(
            cell.find(|c: char| !c.is_ascii_digit() && !"+-.,".contains(c)).unwrap_or(cell.len()),
        )
    }
}

/// The text that messages show, and where each row of the sheet starts in it.
fn shown(sheet: &Sheet) -> (String, Vec<u32>) {
    let (mut text, mut starts, mut line) = (String::new(), Vec::new(), 1);
    for row in sheet.rows_from(0) {
        text.extend((line..row.line.min(1 << 24)).map(|_| '\n'));
        line = row.line;
        starts.push(text.len() as u32);
        for (column, cell) in row.cells().enumerate() {
            text += if column > 0 { GAP } else { "" };
            text += &cell.replace(['|', '\n'], " ");
        }
    }
    (text, starts)
}

fn spans(row: Row, start: Span) -> Vec<Span> {
    let next = |from: &mut u32, cell: &str| {
        let span = Span { start: *from, end: *from + cell.len() as u32, ..start };
        *from = span.end + GAP.len() as u32;
        Some(span)
    };
    row.cells().scan(start.start, next).collect()
}

impl SpecReader<'_> {
    /// `at` is where the spec names the file.
    pub(super) fn cases_in_table(&mut self, file: &str, at: Span) -> Vec<Vec<Assignment>> {
        let path = self.folder.join(file.trim());
        let name = path.display().to_string();
        let read = Sheet::read(&path, &name, None, Clue::Names(is_heading));
        let found = read.and_then(|sheet| Ok((find_rows(&sheet, &name)?, sheet)));
        let Some(((header, units, rows), sheet)) = self.diagnostics.report(at, found) else {
            self.document.is_incomplete = true;
            return Vec::new();
        };
        if let SheetKind::Workbook(title, others) = &sheet.kind
            && let Some(other) = others.first()
        {
            let problem = format!(
                "the cases are taken from sheet `{}`, but `{}` has model keys too",
                excerpt(title),
                excerpt(other)
            );
            self.diagnostics.warning(at, problem, "put the right sheet first, or save it alone");
        }
        let ((text, starts), headings) = (shown(&sheet), sheet.row(header));
        let grid = TableSource {
            columns: headings.cells().map(String::from).collect(),
            lines: rows.iter().map(|&row| sheet.row(row).line).collect(),
        };
        let whole = self.diagnostics.add_table(&name, text, grid);
        let spans_of = |row: usize| spans(sheet.row(row), Span { start: starts[row], ..whole });

        let mark_of = |place: usize| {
            DecimalMark::of(rows.iter().map(|&row| split_cell(sheet.row(row).cell(place)).0))
        };
        let marks = Vec::from_iter((0..headings.width.min(limits::KEYS)).map(mark_of));
        let mut columns = Vec::new();
        for (place, (heading, span)) in headings.cells().zip(spans_of(header)).enumerate() {
            let is_index = place == 0 && heading.is_empty();
            let is_blank = || {
                heading.is_empty() && rows.iter().all(|&row| sheet.row(row).cell(place).is_empty())
            };
            if is_index || is_label(heading) || is_blank() {
                if seems_a_key(heading) {
                    let remedy = "if it should set a value, head it with that model key alone";
                    self.diagnostics.warning(
                        span,
                        "this column is taken for a label, and is passed over",
                        remedy,
                    );
                }
                continue;
            } else if place >= limits::KEYS {
                self.diagnostics.error(span, "the table has too many columns", "remove some");
                break;
            }
            let (key, unit) = split_heading(heading);
            let entry = Property {
                key: key.to_owned(),
                key_span: span,
                value: Node { span, content: Content::Null },
            };
            let unit = units
                .and_then(|row| unit_in(sheet.row(row).cell(place)))
                .filter(|unit| !unit.is_empty())
                .unwrap_or(unit);
            let mark = marks[place].or_else(|| marks.iter().find_map(|&mark| mark));
            columns.extend(self.head(&entry, None).map(|head| KeyColumn {
                place,
                head,
                unit: if unit == "-" { "" } else { unit },
                mark,
                may_group_by_points: !matches!(
                    sheet.kind,
                    SheetKind::Delimited(b',') | SheetKind::Workbook(..)
                ),
            }));
        }
        self.document.has_table = true;
        rows.iter()
            .map(|&row| self.case_in_row(sheet.row(row), &spans_of(row), &columns, headings.width))
            .collect()
    }

    /// An empty cell leaves the model's value.
    fn case_in_row(
        &mut self,
        row: Row,
        spans: &[Span],
        columns: &[KeyColumn],
        width: usize,
    ) -> Vec<Assignment> {
        if let Some(&span) = spans.get(width..).and_then(<[Span]>::last) {
            let remedy = "give it a heading; if a number has a decimal comma, put it in quotes or part the cells with ;";
            self.diagnostics.error(span, "this cell is beyond the header's columns", remedy);
        }
        let mut case = Vec::<Assignment>::new();
        for column in columns.iter().filter(|column| !row.cell(column.place).is_empty()) {
            let span = spans[column.place];
            if let Some(earlier) =
                case.iter().find(|earlier| earlier.name.same_as(&column.head.name))
            {
                let problem = format!("`{}` has set this value already", earlier.name.dotted());
                self.diagnostics.error(span, problem, "keep one of the two in each row");
            }
            let head = Assignment { span, ..column.head.clone() };
            case.push(match value_in(row.cell(column.place), column, span) {
                Ok(node) => self.assign(head, &node),
                Err((span, fault)) => {
                    self.diagnostics.error(span, fault.problem, fault.remedy);
                    Assignment { setting: Setting::Faulty, ..head }
                }
            });
        }
        case
    }
}

/// Turns a cell into the node that a spec would hold for the same value.
fn value_in(cell: &str, column: &KeyColumn, span: Span) -> Result<Node, (Span, Fault)> {
    if cell.starts_with(['[', '{']) || cell == "null" {
        return parse(cell, span);
    } else if !matches!(column.head.name.key.declaration().kind, Kind::Real(_) | Kind::Whole { .. })
    {
        return Ok(Node { span, content: Content::Scalar(cell.to_owned()) });
    }
    let (number, rest) = split_cell(cell);
    // A number that is still in doubt, such as 1,200, is left for the usual message.
    let is_foreign = number.contains([',', ' ', '\'', '’'])
        || !number.is_ascii()
        || (number.contains('.')
            && column.mark == Some(DecimalMark::Comma)
            && column.may_group_by_points);
    let mark = column.mark.or((!number.contains(',')).then_some(DecimalMark::Point));
    let read = mark.filter(|_| is_foreign).and_then(|mark| mark.read(number));
    let text = read.map_or_else(|| cell.to_owned(), |value| format!("{value}{rest}"));
    let text = if is_number(&text) && !column.unit.is_empty() {
        format!("{text} {}", column.unit)
    } else {
        text
    };
    Ok(Node { span, content: Content::Scalar(text) })
}
