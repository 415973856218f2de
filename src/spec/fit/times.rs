//! Turns a curve's column of times into seconds from the model's start.

use super::section::CurveSection;
use crate::display::significant;
use crate::input::{
    DAY, DecimalMark, Fault, Header, Row, Sheet, TimeCell, TimeUnit, excerpt, is_number,
    leading_unit_of_pairs, seconds_in, symbol_of,
};
use crate::spec::diagnostics::Diagnostics;

/// A clock whose first reading is this late shows the time of day. An earlier one is taken for a
/// stopwatch. The limit is a choice, so a first reading past `STOPWATCH_SECONDS` brings a warning.
const TIME_OF_DAY_SECONDS: f64 = 3600.0;
const STOPWATCH_SECONDS: f64 = 60.0;

/// How a curve's times were read, for the fit to tell.
#[derive(Clone, Default)]
pub struct TimeBasis {
    /// The seconds in the file's unit; `None` for a clock.
    pub unit: Option<f64>,
    /// Where the unit was found.
    pub source: &'static str,
    /// The first row's cell, if the times count from it.
    pub zero: Option<String>,
    /// The file's time at which the model's is 0, in seconds.
    pub start: f64,
    /// A note that may name the unit, where seconds are assumed.
    pub note: Option<String>,
}

impl TimeBasis {
    pub const ASSUMED: &str = "assumed";

    pub fn unit_name(&self) -> String {
        self.unit.map_or("clock".into(), symbol_of)
    }
}

pub struct TimeReader {
    pub basis: TimeBasis,
    column: usize,
    /// The seconds in a plain number, and in the first field of a pair such as 3:20.
    plain_unit: Option<f64>,
    pair_unit: Option<f64>,
    /// The place in `TimeCell::Dated::days` of the order of day and month that the file has.
    date_order: usize,
    /// The day's number and the clock's seconds at which the file's time is 0.
    zero: (i64, f64),
    /// The latest reading of a clock without dates, and the midnights that it has passed.
    latest: f64,
    midnights: f64,
}

/// A number that its format shows with a unit of time counts as if that were typed after it.
fn time_cell<'a>(row: &Row<'a>, column: usize) -> Option<TimeCell<'a>> {
    let cell = row.cell(column);
    let shown = row
        .suffix(column)
        .and_then(|suffix| Some(seconds_in(&suffix.text)? * libm::pow(10.0, suffix.power as f64)));
    match shown {
        Some(unit) => Some(TimeCell::Amount(cell, unit)),
        None if cell.parse::<f64>().is_ok() => None,
        None => TimeCell::read(cell),
    }
}

impl TimeReader {
    pub fn new(
        sheet: &Sheet,
        header: &Header,
        column: usize,
        curve: &CurveSection,
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        let (name, at) = (excerpt(&header.name(column)), curve.span_of("time"));
        let rows =
            || header.rows.clone().map(|place| sheet.row(place)).filter(|row| !row.is_comment());
        let cells = || rows().filter_map(|row| Some((row, time_cell(&row, column)?)));
        // One clock time in a line below a column of numbers does not make it a column of clock times.
        let is_plain = |row: &Row| is_number(row.cell(column)) && time_cell(row, column).is_none();
        let first_plain = rows()
            .find(|row| is_plain(row) && DecimalMark::Point.read(row.cell(column)) != Some(0.0));
        let first = cells().next().filter(|(row, cell)| {
            matches!(cell, TimeCell::Amount(..))
                || first_plain.is_none_or(|plain| row.line < plain.line)
        });

        let (mut basis, found) =
            (TimeBasis { start: curve.start, ..TimeBasis::default() }, header.time_unit(column));
        let named = if let TimeUnit::Named { seconds, .. } = found { Some(seconds) } else { None };
        (basis.unit, basis.source) = match (first, curve.time_unit, found) {
            (Some((row, TimeCell::Amount(_, unit))), given, _) => {
                if given.or(named).is_some_and(|other| other != unit) {
                    let other =
                        if given.is_some() { "`time_unit`".into() } else { format!("`{name}`") };
                    let problem = format!(
                        "{} shows its time in {}, which is used although {other} differs",
                        sheet.place(row.line, &curve.file),
                        symbol_of(unit)
                    );
                    diagnostics.warning(at, problem, "correct the one that is wrong");
                }
                (Some(unit), "cells")
            }
            (Some((_, cell)), given, _) => {
                if given.is_some() && !matches!(cell, TimeCell::Pair(_)) {
                    diagnostics.warning(
                        curve.span_of("time_unit"),
                        format!(
                            "`time_unit` is not used, since `{name}` holds clock times or durations"
                        ),
                        "remove it",
                    );
                }
                (None, "cells")
            }
            (None, Some(given), _) => {
                if named.is_some_and(|named| named != given) {
                    let problem = format!("`time_unit` is used, although the column is `{name}`");
                    diagnostics.warning(
                        curve.span_of("time_unit"),
                        problem,
                        "remove `time_unit` if the header is right",
                    );
                }
                (Some(given), "time_unit")
            }
            (None, None, TimeUnit::Named { seconds, source, doubt }) => {
                doubt.into_iter().for_each(|problem| {
                    diagnostics.warning(at, problem, "give the right one as `time_unit`")
                });
                (Some(seconds), source)
            }
            (None, None, TimeUnit::Unnamed { note }) => {
                basis.note = note;
                (Some(1.0), TimeBasis::ASSUMED)
            }
            (None, None, TimeUnit::Unclear(problem)) => {
                let remedy =
                    "name the column of times, or add \"time_unit\": \"s\" or the right unit";
                return diagnostics.report(at, Err(Fault::new(problem, remedy)));
            }
        };
        let stated = curve.time_unit.or(leading_unit_of_pairs(&name)).or(named);
        let mut reader = Self {
            plain_unit: if first.is_none() { basis.unit } else { curve.time_unit.or(named) },
            // A pair whose smaller unit is seconds is minutes and seconds.
            pair_unit: stated
                .filter(|unit| [1.0, 60.0, 3600.0].contains(unit))
                .map(|unit| unit.max(60.0)),
            basis,
            column,
            date_order: 0,
            zero: (0, 0.0),
            latest: 0.0,
            midnights: 0.0,
        };
        if let Some((row, TimeCell::Dated { .. })) = first {
            let problem = format!(
                "in `{}`, in {}, it is not clear whether the day or the month comes first",
                row.cell(column),
                sheet.place(row.line, &curve.file)
            );
            let order = date_order(cells().map(|(_, cell)| cell))
                .ok_or_else(|| Fault::new(problem, "write the dates as in 2024-03-01"));
            reader.date_order = diagnostics.report(at, order)?;
        }
        reader.find_zero(first.map(|(row, cell)| (row.cell(column), cell)), curve, diagnostics)?;
        if reader.basis.unit.is_some_and(|unit| unit != 1.0)
            && curve.start != 0.0
            && is_number(diagnostics.text(curve.span_of("start")))
        {
            let problem = "a bare `start` is in seconds, but the file's times are not";
            diagnostics.warning(
                curve.span_of("start"),
                problem,
                "write it with its unit, as in \"4 min\"",
            );
        }
        Some(reader)
    }

    /// Times of day count from the first row, and all other times from their own 0. A `start` that
    /// is written as a clock time is a reading of the file's clock.
    fn find_zero(
        &mut self,
        first: Option<(&str, TimeCell)>,
        curve: &CurveSection,
        diagnostics: &mut Diagnostics,
    ) -> Option<()> {
        let (text, cell) =
            first.map_or(("", None), |(text, cell)| (text, Some(self.as_clock(cell))));
        let zero = match cell {
            Some(TimeCell::Dated { days, seconds }) => Some((days[self.date_order]?, seconds)),
            Some(TimeCell::Clock { seconds, is_time_of_day }) => {
                let is_late = is_time_of_day || (TIME_OF_DAY_SECONDS..DAY).contains(&seconds);
                if !is_time_of_day && seconds > STOPWATCH_SECONDS && curve.start_reading.is_none() {
                    let zero = if is_late { "that first row" } else { "0:00:00" };
                    let problem =
                        format!("the clock starts at {text}, and `start` is counted from {zero}");
                    diagnostics.warning(
                        curve.span_of("start"),
                        problem,
                        format!(
                            "give `start` as a reading of the clock, as in \"start\": \"{text}\""
                        ),
                    );
                }
                is_late.then_some((0, seconds))
            }
            _ => None,
        };
        (self.zero, self.basis.zero) = (zero.unwrap_or_default(), zero.map(|_| text.to_owned()));
        let Some(reading) = &curve.start_reading else { return Some(()) };
        let start = match (TimeCell::read(reading).map(|cell| self.as_clock(cell)), cell) {
            (Some(TimeCell::Dated { days, seconds }), Some(TimeCell::Dated { .. })) => {
                self.since_zero(days, seconds).filter(|_| has_zone(reading) == has_zone(text))
            }
            // A reading without a date is the nearest one to the first row.
            (Some(TimeCell::Clock { seconds, .. }), _) if zero.is_some() => {
                (!matches!(cell, Some(TimeCell::Dated { .. })) || !has_zone(text))
                    .then(|| (seconds - self.zero.1 + DAY / 2.0).rem_euclid(DAY) - DAY / 2.0)
            }
            (
                Some(
                    TimeCell::Clock { seconds, is_time_of_day: false } | TimeCell::Elapsed(seconds),
                ),
                _,
            ) => Some(seconds),
            _ => None,
        };
        let fault = || {
            let remedy = "write it as the file writes its times, or as a duration such as \"2 min\" or \"0:02:00\"";
            Fault::new(
                format!(
                    "`start` is `{}`, which is not clearly a time of this file",
                    excerpt(reading)
                ),
                remedy,
            )
        };
        self.basis.start = diagnostics.report(curve.span_of("start"), start.ok_or_else(fault))?;
        if zero.is_some() && self.basis.start < -TIME_OF_DAY_SECONDS {
            let problem = format!(
                "`start` is read as a time of day, {} h before the first row",
                significant(-self.basis.start / 3600.0, 3)
            );
            diagnostics.warning(
                curve.span_of("start"),
                problem,
                "write a time after the first row with its unit, as in \"2 min\"",
            );
        }
        Some(())
    }

    fn as_clock<'a>(&self, cell: TimeCell<'a>) -> TimeCell<'a> {
        match (cell, self.pair_unit) {
            (TimeCell::Pair(count), Some(60.0)) => TimeCell::Elapsed(count),
            (TimeCell::Pair(count), Some(_)) => {
                TimeCell::Clock { seconds: 60.0 * count, is_time_of_day: false }
            }
            _ => cell,
        }
    }

    fn since_zero(&self, days: [Option<i64>; 2], seconds: f64) -> Option<f64> {
        Some((days[self.date_order]? - self.zero.0) as f64 * DAY + (seconds - self.zero.1))
    }

    /// The file's time in a row, in seconds; `None` if the cell is no time. The rows come in order.
    /// An error has what is wrong with the cell, and the remedy.
    pub fn seconds(
        &mut self,
        row: &Row,
        mark: DecimalMark,
    ) -> Result<Option<f64>, [&'static str; 2]> {
        const MIXED: [&str; 2] =
            ["is not written like the other times", "write all times in one way"];
        let Some(cell) = time_cell(row, self.column) else {
            return match (mark.read(row.cell(self.column)), self.plain_unit) {
                (Some(number), Some(unit)) => Ok(Some(number * unit)),
                (Some(number), None) if number != 0.0 => {
                    Err(["has no unit, as other times have", MIXED[1]])
                }
                (number, _) => Ok(number),
            };
        };
        Ok(match self.as_clock(cell) {
            TimeCell::Amount(number, unit) => mark.read(number).map(|number| number * unit),
            _ if self.basis.source != "cells" => return Err(MIXED),
            TimeCell::Elapsed(seconds) => Some(seconds),
            TimeCell::Pair(_) => {
                return Err([
                    "could be minutes and seconds, or hours and minutes",
                    "add \"time_unit\": \"min\" for mm:ss, or \"h\" for hh:mm",
                ]);
            }
            TimeCell::Clock { .. } if self.zero.0 != 0 => return Err(MIXED),
            TimeCell::Clock { seconds, .. } => {
                // A clock that falls by over half a day has passed midnight.
                self.midnights += f64::from(self.latest < DAY && self.latest - seconds > DAY / 2.0);
                self.latest = seconds;
                Some(seconds - self.zero.1 + self.midnights * DAY)
            }
            TimeCell::Dated { .. } if self.zero.0 == 0 => return Err(MIXED),
            TimeCell::Dated { days, seconds } => self.since_zero(days, seconds),
        })
    }
}

/// Whether the day (0) or the month (1) comes first. If both fit every date, it is the order in which
/// no day is left out between rows. `None` if that does not decide it.
fn date_order<'a>(cells: impl Iterator<Item = TimeCell<'a>>) -> Option<usize> {
    let mut dates = Vec::from_iter(cells.filter_map(|cell| {
        if let TimeCell::Dated { days, .. } = cell { Some(days) } else { None }
    }));
    dates.dedup();
    let steps = [0, 1].map(|order| {
        let days = Option::<Vec<i64>>::from_iter(dates.iter().map(|days| days[order]))?;
        Some(Vec::from_iter(days.windows(2).map(|pair| pair[1] - pair[0])))
    });
    match &steps {
        [Some(one), Some(other)] if one != other => {
            [one, other].iter().position(|steps| steps.iter().all(|&step| step == 1))
        }
        _ => steps.iter().position(Option::is_some),
    }
}

/// Whether a dated time ends in an offset from UTC. A time without one cannot be compared with it.
fn has_zone(text: &str) -> bool {
    text.rsplit([' ', 'T']).next().is_some_and(|time| time.contains(['+', '-']))
}
