//! Results go to standard output.

use std::io::{self, ErrorKind, Write};

use crate::error::{Error, Result};

/// A reader that has gone away, as `head` does, is no fault.
pub fn print(text: impl AsRef<str>) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.as_ref().trim_end()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::failure(
            "cannot write to standard output",
            "check the free space where the output is sent",
        )
        .because(cause)),
        _ => Ok(()),
    }
}

/// Columns, aligned to the right or to the left.
pub fn table(rows: &[Vec<String>], to_the_right: bool) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| match width(column) {
            width if to_the_right => format!("{cell:>width$}"),
            width => format!("{cell:width$}"),
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn quoted(word: impl AsRef<std::ffi::OsStr>) -> String {
    crate::platform::shell_word(&word.as_ref().to_string_lossy())
}
