//! Decides the unit of a column of times, from its headings and the notes above them.

use super::{Header, split_unit};
use crate::input::fault::excerpt;
use crate::input::time::{Mention, names_time, unit_alone, unit_in_heading, unit_in_note};

/// What a file says of the unit of its times.
pub enum TimeUnit {
    /// `source` says where it stands. If there is a `doubt`, the unit is used with that as a warning.
    Named { seconds: f64, source: &'static str, doubt: Option<String> },
    /// There may be a note that mentions a unit, but not clearly as that of the times.
    Unnamed { note: Option<String> },
    /// The times cannot be read without being told, for this reason.
    Unclear(String),
}

impl Header<'_> {
    pub fn time_unit(&self, column: usize) -> TimeUnit {
        let (labels, name) =
            (self.labels.get(column).map_or(&[][..], Vec::as_slice), excerpt(&self.name(column)));
        let has_siblings =
            (0..self.labels.len()).any(|other| other != column && names_time(&self.name(other)));
        // In a block of statistics, `Min` is the minimum.
        let above = || {
            (self.rows.start.saturating_sub(8)..self.rows.start)
                .map(|place| self.sheet.row(place).cell(column).to_lowercase())
        };
        let has_statistics = above().any(|cell| ["max", "max.", "maximum"].contains(&&*cell));
        let is_minimum =
            |label: &str| has_statistics && label.trim_end_matches('.').eq_ignore_ascii_case("min");
        let named = labels.iter().rev().filter(|label| !is_minimum(label));
        let named = Vec::from_iter(named.filter_map(|label| unit_in_heading(label, has_siblings)));
        let notes = self.notes();
        let stated = Vec::from_iter(notes.iter().filter(|(found, _)| found.is_sure));

        if let Some(&Mention { seconds, is_sure }) = named.iter().min_by_key(|found| !found.is_sure)
        {
            if named.iter().any(|other| other.is_sure && other.seconds != seconds) {
                return TimeUnit::Unclear(format!("the column `{name}` names two units of time"));
            }
            let doubt = match stated.iter().find(|(found, _)| found.seconds != seconds) {
                Some((_, note)) => {
                    Some(format!("the unit of `{name}` is used, although a note says `{note}`"))
                }
                None => (!is_sure)
                    .then(|| format!("the last unit in `{name}` is taken for that of the times")),
            };
            return TimeUnit::Named { seconds, source: "heading", doubt };
        }
        if let Some(unit) = labels.iter().find_map(|label| split_unit(label).1) {
            let unit = excerpt(unit);
            return TimeUnit::Unclear(format!(
                "the column `{name}` is in `{unit}`, which is no unit of time"
            ));
        }
        let beside = |place: usize| unit_alone(self.sheet.row(place).cell(column + 1));
        if let Some(seconds) = beside(self.rows.start) {
            let is_other = |place: usize| beside(place).is_some_and(|other| other != seconds);
            return match self.rows.clone().any(is_other) {
                true => TimeUnit::Unclear(format!(
                    "the units beside the column `{name}` differ from row to row"
                )),
                false => TimeUnit::Named { seconds, source: "next column", doubt: None },
            };
        }
        if let Some((found, note)) = stated.last() {
            return match stated.iter().find(|(other, _)| other.seconds != found.seconds) {
                Some((_, other)) => TimeUnit::Unclear(format!(
                    "the notes `{other}` and `{note}` give different units of time"
                )),
                None => TimeUnit::Named { seconds: found.seconds, source: "note", doubt: None },
            };
        }
        let could_be_its = |&(place, _): &(usize, &&str)| place == column || !self.is_whole;
        let mut cells =
            self.nearby.iter().flat_map(|row| row.iter().enumerate().filter(could_be_its));
        let has_other_unit =
            |cell: &str| unit_in_heading(cell, true).is_some_and(|found| found.seconds != 1.0);
        match cells.find(|(_, cell)| cell.contains(['[', '(']) && has_other_unit(cell)) {
            Some((_, cell)) => TimeUnit::Unclear(format!(
                "it is not clear whether `{}` gives the unit of the times",
                excerpt(cell)
            )),
            None => TimeUnit::Unnamed {
                note: notes
                    .into_iter()
                    .rfind(|(found, _)| found.seconds != 1.0)
                    .map(|(_, note)| note),
            },
        }
    }

    /// The rows above the header that mention a unit of time.
    fn notes(&self) -> Vec<(Mention, String)> {
        let is_label = |place: usize| {
            let row = self.sheet.row(place);
            let is_in_column = |(cell, labels): (&str, &Vec<&str>)| labels.contains(&cell);
            row.width > 2
                && row.cells().zip(&self.labels).skip(1).all(is_in_column)
                && self.is_whole
        };
        let rows = (0..self.rows.start)
            .filter(|&place| !is_label(place))
            .map(|place| self.sheet.row(place).as_note());
        rows.filter_map(|note| Some((unit_in_note(&note)?, excerpt(&note)))).collect()
    }
}
