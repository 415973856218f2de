//! A table of text cells, from delimited text or a workbook, as people and instruments save them.

mod numbers;
mod parquet;
mod text;
#[cfg(feature = "xlsx")]
mod workbook;

pub use numbers::{
    DecimalMark, UNCOMPUTED, has_doubtful_point, is_datum, is_formula, is_missing, is_number,
};

use std::path::Path;

use super::decode::{Unread, decode, read_bytes};
use super::fault::{Fault, excerpt};
use crate::limits;

/// What tells a table from the notes around it, and so its delimiter and its sheet.
#[derive(Clone, Copy)]
pub enum Clue {
    /// Rows of numbers.
    Numbers,
    /// A header with names that this knows.
    Names(fn(&str) -> bool),
}

/// No header of known names is sought further down.
pub const MOST_TITLES: usize = 200;

/// It has no blank rows.
#[derive(Default)]
pub struct Sheet {
    /// All cells, one after the other, without outer spaces.
    text: String,
    cell_ends: Vec<u32>,
    /// Each is a row's number in the file, from 1, and where its cells end.
    rows: Vec<(u32, u32)>,
    pub kind: SheetKind,
    pub appearance: Appearance,
}

/// What a workbook shows or hides beside its values. Lines count from 1, and columns from 0.
#[derive(Default)]
pub struct Appearance {
    /// The distinct texts that number formats put after a number.
    suffixes: Vec<Suffix>,
    /// Each is a cell's line and column, and the place of its suffix. They are sorted.
    suffixed: Vec<((u32, u32), u32)>,
    /// Each is the column, the first line and the last line of a cell that is merged across rows.
    pub merged_down: Vec<(usize, u32, u32)>,
    pub hidden_lines: Vec<u32>,
    pub hidden_columns: Vec<std::ops::RangeInclusive<usize>>,
    /// Whether the sheet is hidden, and was taken because no other has a table.
    is_hidden_default: bool,
}

/// A cell is shown as its number times 10^`power`, and then `text`. For a percent these are 2 and `%`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Suffix {
    pub text: String,
    pub power: i64,
}

#[derive(Default, PartialEq)]
pub enum SheetKind {
    Delimited(u8),
    /// Runs of spaces part the cells, so an empty cell cannot be seen.
    #[default]
    Spaced,
    Parquet,
    /// The sheet's name, and those of the others that were not asked about.
    Workbook(String, Vec<String>),
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    sheet: &'a Sheet,
    pub line: u32,
    first: usize,
    /// The number of cells up to the last that is not empty.
    pub width: usize,
}

impl<'a> Row<'a> {
    pub fn cell(&self, column: usize) -> &'a str {
        if column >= self.width {
            return "";
        }
        let (ends, place) = (&self.sheet.cell_ends, self.first + column);
        &self.sheet.text
            [place.checked_sub(1).map_or(0, |before| ends[before]) as usize..ends[place] as usize]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.width).map(move |column| self.cell(column))
    }

    /// What the cell's number format shows after its number.
    pub fn suffix(&self, column: usize) -> Option<&'a Suffix> {
        let Appearance { suffixes, suffixed, .. } = &self.sheet.appearance;
        let found = suffixed.binary_search_by_key(&(self.line, column as u32), |cell| cell.0);
        suffixes.get(suffixed[found.ok()?].1 as usize)
    }

    /// The filled cells as one line of text.
    pub fn as_note(&self) -> String {
        let gap = if self.sheet.kind == SheetKind::Spaced { " " } else { ": " };
        let mut cells = Vec::from_iter(self.cells().filter(|cell| !cell.is_empty()));
        cells.dedup();
        cells.join(gap)
    }

    pub fn is_comment(&self) -> bool {
        let first = self.cell(0);
        (first.starts_with(['#', '%']) || first.starts_with("//")) && !is_missing(first)
    }
}

impl Sheet {
    /// `name` is for messages. `sheet` chooses one of a workbook's.
    pub fn read(path: &Path, name: &str, sheet: Option<&str>, clue: Clue) -> Result<Self, Fault> {
        let bytes =
            read_bytes(path, limits::TABLE_BYTES).map_err(|cause| cause.into_fault(name))?;
        match &bytes[..] {
            #[cfg(feature = "xlsx")]
            [b'P', b'K', 3, 4, ..] => workbook::read(&bytes, name, sheet, clue),
            #[cfg(not(feature = "xlsx"))]
            [b'P', b'K', 3, 4, ..] => Err(Fault::new(
                format!("{name} is a workbook, and this build of jamtime cannot read those"),
                "save it as CSV, or turn on the crate's feature `xlsx`",
            )),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(Fault::new(
                format!("{name} is a workbook in the old xls format, or has a password"),
                "save it as xlsx or CSV",
            )),
            _ if sheet.is_some() => Err(Fault::new(
                format!("{name} is no workbook, so it has no sheets"),
                "remove `sheet`",
            )),
            [b'P', b'A', b'R', b'1', .., b'P', b'A', b'R', b'1'] => parquet::read(path, name),
            _ => text::read(
                &decode(&bytes).ok_or_else(|| Unread::NotText.into_fault(name))?,
                name,
                clue,
            ),
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, place: usize) -> Row<'_> {
        let first = place.checked_sub(1).map_or(0, |before| self.rows[before].1) as usize;
        let (line, end) = self.rows[place];
        Row { sheet: self, line, first, width: end as usize - first }
    }

    pub fn rows_from(&self, first: usize) -> impl Iterator<Item = Row<'_>> + Clone {
        (first..self.len()).map(|place| self.row(place))
    }

    /// `line 12 of run.csv`
    pub fn place(&self, line: u32, name: &str) -> String {
        match &self.kind {
            SheetKind::Workbook(title, _) => {
                format!("sheet `{}`, row {line} of {name}", excerpt(title))
            }
            SheetKind::Parquet => format!("row {line} of {name}"),
            _ => format!("line {line} of {name}"),
        }
    }

    /// The file's name, with the sheet's if it is a workbook.
    pub fn title(&self, name: &str) -> String {
        match &self.kind {
            SheetKind::Workbook(title, _) => format!("sheet `{}` of {name}", excerpt(title)),
            _ => name.to_owned(),
        }
    }

    /// The place among the rows of the line that `header_row` names.
    pub fn header_at(&self, line: u32, name: &str) -> Result<usize, Fault> {
        self.rows.binary_search_by_key(&line, |row| row.0).map_err(|_| {
            Fault::new(
                format!("`header_row` is {line}, but {} is empty", self.place(line, name)),
                "give the row of the columns' names, counted from 1 with any empty rows",
            )
        })
    }

    /// Why the sheet that was taken unasked may be the wrong one. `content` is what a table there has.
    pub fn doubt_of_choice(&self, name: &str, content: &str) -> Option<Fault> {
        let SheetKind::Workbook(_, others) = &self.kind else { return None };
        let reason = match others.first() {
            _ if self.appearance.is_hidden_default => {
                format!("it is hidden; no visible sheet has {content}")
            }
            other => format!("`{}` has {content} too", excerpt(other?)),
        };
        Some(Fault::new(
            format!("the table is taken from {}, but {reason}", self.title(name)),
            "name the one that you mean with `sheet`",
        ))
    }

    /// Tells of the hidden rows among these lines, since they are read like the others.
    pub fn doubt_of_hidden_rows(
        &self,
        lines: std::ops::RangeInclusive<u32>,
        name: &str,
    ) -> Option<Fault> {
        let is_read = |line: &&u32| {
            lines.contains(line) && self.rows.binary_search_by_key(*line, |row| row.0).is_ok()
        };
        let mut hidden = self.appearance.hidden_lines.iter().filter(is_read);
        let (first, count) = (hidden.next()?, 1 + hidden.count());
        Some(Fault::new(
            format!(
                "{} is hidden or filtered out, but is read; such rows are {count} in all",
                self.place(*first, name)
            ),
            "delete the rows that should not count, or show them",
        ))
    }

    /// Whether a program that writes 1200 as 1.200 could have saved this. None parts its cells with commas.
    pub fn may_group_by_points(&self) -> bool {
        matches!(self.kind, SheetKind::Delimited(_) | SheetKind::Spaced)
            && self.kind != SheetKind::Delimited(b',')
    }

    fn push_row<'c>(
        &mut self,
        line: u32,
        cells: impl Iterator<Item = &'c str>,
        name: &str,
    ) -> Result<(), Fault> {
        let (first, start) = (self.cell_ends.len(), self.text.len());
        let mut filled = first;
        for cell in cells {
            let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}');
            self.text += cell;
            self.cell_ends.push(self.text.len() as u32);
            filled = if cell.is_empty() { filled } else { self.cell_ends.len() };
            if self.cell_ends.len() > limits::TABLE_CELLS
                || self.text.len() as u64 > 3 * limits::TABLE_BYTES
            {
                let problem = format!(
                    "{name} is past the limit of {} cells, or holds too much text",
                    limits::TABLE_CELLS
                );
                return Err(Fault::new(
                    problem,
                    "export only the columns that you need, or fewer rows",
                ));
            }
        }
        // A table that was pasted from a chat stands in a fence.
        let is_fence = filled == first + 1 && self.text[start..].starts_with("```");
        if is_fence {
            self.text.truncate(start);
            filled = first;
        }
        self.cell_ends.truncate(filled);
        if filled > first {
            self.rows.push((line, filled as u32));
        }
        Ok(())
    }
}
