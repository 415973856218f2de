//! Takes one curve's times and values out of a sheet. Whatever it leaves out, it tells.

use super::section::CurveSection;
use crate::display::{counted, significant};
use crate::input::{
    DecimalMark, Fault, Header, Row, Sheet, SheetKind, excerpt, is_missing, is_number,
};
use crate::limits::MAGNITUDE;
use crate::spec::diagnostics::Diagnostics;

#[derive(Default)]
pub struct Samples {
    /// The name of the column of values.
    pub column: String,
    /// The times are in order, in seconds from the model's start.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

struct SampleReader<'a> {
    sheet: &'a Sheet,
    header: &'a Header<'a>,
    curve: &'a CurveSection,
    /// The places of the column of times and the column of values.
    columns: [usize; 2],
}

pub fn read(sheet: &Sheet, curve: &CurveSection, diagnostics: &mut Diagnostics) -> Option<Samples> {
    let (file, at_file) = (&curve.file, curve.span_of("file"));
    let header = Header::of(sheet).ok_or_else(|| {
        Fault::new(
            format!("{file} has no rows with two numbers"),
            "export the curve as columns of numbers, one of them the time",
        )
    });
    let header = diagnostics.report(at_file, header)?;
    let [time, value] = [("time", &curve.time), ("value", &curve.value)]
        .map(|(key, wanted)| diagnostics.report(curve.span_of(key), header.find(wanted, file)));
    let reader = SampleReader { sheet, header: &header, curve, columns: [time?, value?] };
    if time == value {
        let problem = format!("`time` and `value` are both `{}`", excerpt(&header.name(time?)));
        return diagnostics.report(
            curve.span_of("value"),
            Err(Fault::new(problem, "name the column of the signal")),
        );
    }
    if let SheetKind::Workbook(title, others) = &sheet.kind
        && let Some(other) = others.first()
    {
        let problem = format!(
            "the curve is taken from sheet `{}` of {file}, but `{}` has numbers too",
            excerpt(title),
            excerpt(other)
        );
        diagnostics.warning(at_file, problem, "name the one that you mean with `sheet`");
    }
    let unit = reader.time_unit(diagnostics)?;
    let mut omissions = Vec::new();
    let samples = diagnostics.report(at_file, reader.samples(unit, &mut omissions))?;
    omissions
        .into_iter()
        .for_each(|fault| diagnostics.warning(at_file, fault.problem, fault.remedy));
    Some(samples)
}

impl SampleReader<'_> {
    fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.sheet.rows_from(self.header.start)
    }

    fn place(&self, row: &Row) -> String {
        self.sheet.place(row.line, &self.curve.file)
    }

    fn time_unit(&self, diagnostics: &mut Diagnostics) -> Option<f64> {
        let (curve, name) = (self.curve, excerpt(&self.header.name(self.columns[0])));
        let unit = match (curve.time_unit, self.header.time_unit(self.columns[0])) {
            (Some(given), Ok(Some(named))) if given != named => {
                let problem = format!("`time_unit` is used, although the column is `{name}`");
                diagnostics.warning(
                    curve.span_of("time_unit"),
                    problem,
                    "remove `time_unit` if the header is right",
                );
                given
            }
            (Some(unit), _) | (None, Ok(Some(unit))) => unit,
            (None, Ok(None)) => 1.0,
            (None, Err(problem)) => {
                let remedy =
                    "name the column of times, or add \"time_unit\": \"s\" or the right unit";
                return diagnostics.report(curve.span_of("time"), Err(Fault::new(problem, remedy)));
            }
        };
        if unit != 1.0 && curve.start != 0.0 && is_number(diagnostics.text(curve.span_of("start")))
        {
            let problem = "a bare `start` is in seconds, but the file's times are not";
            diagnostics.warning(
                curve.span_of("start"),
                problem,
                "write it with its unit, as in \"4 min\"",
            );
        }
        Some(unit)
    }

    /// A column that does not show its own mark takes that of the other, or of the delimiter.
    fn decimal_marks(&self, doubts: &mut Vec<Fault>) -> Result<[DecimalMark; 2], Fault> {
        let cells = |column: usize| self.rows().map(move |row| row.cell(column));
        let own = self.columns.map(|column| DecimalMark::of(cells(column)));
        let of_file = own[0]
            .or(own[1])
            .or_else(|| DecimalMark::of(self.rows().take(1000).flat_map(Row::cells)));
        let mut mark = |side: usize| {
            let column = self.columns[side];
            if let Some(mark) = own[side].or(of_file) {
                return Ok(mark);
            }
            let has_comma =
                |row: &Row| row.cell(column).contains(',') && is_number(row.cell(column));
            let Some(row) = self.rows().find(has_comma) else { return Ok(DecimalMark::Point) };
            let problem = format!(
                "the comma in `{}`, in {}, could mark decimals or thousands",
                row.cell(column),
                self.place(&row)
            );
            let remedy = "export the numbers with a decimal point, and no separator for thousands";
            match self.sheet.kind {
                _ if cells(column).any(|cell| !cell.contains(',') && is_number(cell)) => {
                    return Err(Fault::new(problem, remedy));
                }
                SheetKind::Delimited(b',') | SheetKind::Workbook(..) => {
                    return Err(Fault::new(problem, remedy));
                }
                SheetKind::Delimited(b';') => {}
                _ => doubts.push(Fault::new(problem + "; it is read as a decimal one", remedy)),
            }
            Ok(DecimalMark::Comma)
        };
        Ok([mark(0)?, mark(1)?])
    }

    fn samples(&self, unit: f64, omissions: &mut Vec<Fault>) -> Result<Samples, Fault> {
        let ([time_mark, value_mark], curve) = (self.decimal_marks(omissions)?, self.curve);
        let has_number = |row: &Row| {
            self.columns.iter().any(|&column| is_number(row.cell(column))) && !row.is_comment()
        };
        let last_line = (self.header.start..self.sheet.len())
            .rev()
            .map(|place| self.sheet.row(place))
            .find(has_number)
            .map_or(0, |row| row.line);
        let mut samples =
            Samples { column: self.header.name(self.columns[1]), ..Samples::default() };
        let (mut gaps, mut remarks) = (Vec::new(), Vec::new());
        for row in self.rows() {
            let [time, value] = self.columns.map(|column| row.cell(column));
            if row.is_comment()
                || (row.line > last_line && !(is_missing(time) && is_missing(value)))
            {
                remarks.push(row);
                continue;
            } else if is_missing(time) && is_missing(value) {
                gaps.extend((row.line < last_line).then_some(row));
                continue;
            }
            self.check_width(&row)?;
            if is_missing(time) {
                gaps.push(row);
                continue;
            }
            let time = self.number(&row, 0, time_mark)? * unit - curve.start;
            if !curve.keeps(time) {
                continue;
            } else if is_missing(value) {
                gaps.push(row);
                continue;
            }
            if let Some(earlier) = samples.times.last().filter(|&&earlier| earlier > time) {
                let earlier = significant((earlier + curve.start) / unit, 12);
                return Err(Fault::new(
                    format!(
                        "in {}, the time falls from {earlier} to {}",
                        self.place(&row),
                        row.cell(self.columns[0])
                    ),
                    "put the rows in order of time, and give each run its own columns or file",
                ));
            }
            samples.times.push(time);
            samples.values.push(self.number(&row, 1, value_mark)?);
        }
        let kinds = [
            (gaps, format!("without a time or a value of `{}`", excerpt(&samples.column))),
            (remarks, "of text".into()),
        ];
        for (rows, kind) in kinds.iter().filter(|(rows, _)| !rows.is_empty()) {
            let problem = format!(
                "left out {} {kind}, from {}",
                counted(rows.len() as u64, "row"),
                self.place(&rows[0])
            );
            omissions.push(Fault::new(problem, "check that nothing of the curve is missing"));
        }
        Ok(samples)
    }

    fn number(&self, row: &Row, side: usize, mark: DecimalMark) -> Result<f64, Fault> {
        let (column, cell) = (self.columns[side], row.cell(self.columns[side]));
        let read = mark.read(cell);
        read.filter(|value| value.abs() <= MAGNITUDE).ok_or_else(|| {
            let fault = match read {
                Some(_) => "is beyond 1e30",
                None if is_number(cell) => "does not have the decimal mark of the other rows",
                None => "is not a number",
            };
            let remedy = [
                "correct or remove the row; a time is a plain number",
                "correct the row, or leave it out with `skip`",
            ][side];
            let [cell, name] = [cell, &self.header.name(column)].map(excerpt);
            Fault::new(format!("in {}, `{cell}` under `{name}` {fault}", self.place(row)), remedy)
        })
    }

    /// A stray delimiter, or an empty cell between spaces, would shift the columns.
    fn check_width(&self, row: &Row) -> Result<(), Fault> {
        let width = self.header.width;
        let is_shifted = match self.sheet.kind {
            SheetKind::Delimited(_) => {
                row.width > width
                    && is_number(row.cell(width))
                    && (self.header.is_whole || self.sheet.kind == SheetKind::Delimited(b','))
            }
            SheetKind::Spaced => row.width != width && row.width > 1,
            SheetKind::Workbook(..) => false,
        };
        if !is_shifted {
            return Ok(());
        }
        Err(Fault::new(
            format!(
                "{} has {} cells, but the table has {width} columns",
                self.place(row),
                row.width
            ),
            "give each row one cell for each column; export with tabs or semicolons if cells are empty, or numbers have commas",
        ))
    }
}
