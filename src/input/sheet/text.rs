//! Reads delimited text into a sheet.

use super::{Clue, MOST_TITLES, Sheet, SheetKind, is_datum, is_number};
use crate::input::delimited::{DELIMITERS, Records};
use crate::input::fault::Fault;

pub fn read(text: &str, name: &str, clue: Clue) -> Result<Sheet, Fault> {
    // Excel's way to name the delimiter. The line break stays, and with it the numbers of the lines.
    let (first_line, _) = text.split_once('\n').unwrap_or((text, ""));
    let (delimiter, text) = match first_line.trim_matches('"').to_ascii_lowercase().as_bytes() {
        [b's', b'e', b'p', b'=', mark, rest @ ..] if rest.iter().all(|byte| byte == mark) => {
            (Some(*mark), &text[first_line.len()..])
        }
        _ => match clue {
            Clue::Numbers => (delimiter_of(text), text),
            Clue::Names(is_known) => (delimiter_of_header(text, is_known), text),
        },
    };
    let Some(delimiter) = delimiter.filter(|&mark| mark != b' ') else {
        let mut sheet = Sheet::default();
        for (number, line) in (1..).zip(text.lines()) {
            let line =
                if let Clue::Names(is_known) = clue { uncommented(line, is_known) } else { line };
            sheet.push_row(number, words(line).into_iter(), name)?;
        }
        return Ok(sheet);
    };
    // A stray quote, as in a note on a 2" wafer, would swallow the rows below it.
    split(text, delimiter, true, name)
        .transpose()
        .unwrap_or_else(|| Ok(split(text, delimiter, false, name)?.unwrap_or_default()))
}

/// numpy writes a header as a comment.
fn uncommented(line: &str, is_known: fn(&str) -> bool) -> &str {
    line.strip_prefix("# ").filter(|rest| words(rest).into_iter().all(is_known)).unwrap_or(line)
}

/// A single column counts as one between tabs.
fn delimiter_of_header(text: &str, is_known: fn(&str) -> bool) -> Option<u8> {
    let score = |delimiter: &Option<u8>| {
        let of_line = |line: &str| {
            let line = uncommented(line, is_known);
            let mut cells = delimiter
                .map_or_else(|| words(line), |mark| line.split(char::from(mark)).collect());
            cells.retain(|cell| !cell.trim().is_empty());
            let known = cells.iter().filter(|cell| is_known(cell.trim().trim_matches('"'))).count();
            // Spaces part any note into words, some of which may be names.
            let is_whole = known == cells.len() && known > 1;
            // A comment that lists keys with their units yields to a header that is no comment.
            (
                (is_whole, is_whole && !line.starts_with('#')),
                if delimiter.is_some() || known == cells.len() { known } else { 0 },
            )
        };
        let lines = || text.lines().take(MOST_TITLES);
        let (is_whole, known) = lines().map(of_line).max().unwrap_or_default();
        let is_there =
            delimiter.is_some_and(|mark| lines().any(|line| line.contains(char::from(mark))));
        (is_whole, known, known == 0 && is_there)
    };
    DELIMITERS.into_iter().rev().max_by_key(score)?
}

/// The last lines tell, since notes stand at the top.
fn delimiter_of(text: &str) -> Option<u8> {
    let sample =
        Vec::from_iter(text.lines().rev().filter(|line| !line.trim().is_empty()).take(200));
    let score = |delimiter: Option<u8>| {
        let is_data = |line: &&&str| {
            let cells = delimiter
                .map_or_else(|| words(line), |mark| line.split(char::from(mark)).collect());
            let cells = || cells.iter().map(|cell| cell.trim().trim_matches('"'));
            // Decimal commas between spaces, as in 0,1 2,3.
            let is_cut_wrongly = delimiter == Some(b',')
                && !line.contains('"')
                && cells().any(|cell| cell.contains(' ') && cell.split_whitespace().all(is_number));
            cells().filter(|cell| is_datum(cell)).count() >= 2 && !is_cut_wrongly
        };
        sample.iter().filter(is_data).count()
    };
    let scores = DELIMITERS.map(score);
    let best = scores.into_iter().max().unwrap_or(0);
    let is_good = |&(mark, score): &(Option<u8>, usize)| {
        2 * score >= best
            && mark.is_none_or(|mark| sample.iter().any(|line| line.contains(char::from(mark))))
    };
    DELIMITERS.into_iter().zip(scores).find(is_good)?.0
}

/// `None` if a quote without a partner makes a row of several lines.
fn split(
    text: &str,
    delimiter: u8,
    heeds_quotes: bool,
    name: &str,
) -> Result<Option<Sheet>, Fault> {
    let mut records = Records::new(text, delimiter, heeds_quotes);
    let mut sheet = Sheet { kind: SheetKind::Delimited(delimiter), ..Sheet::default() };
    while let Some((row, line)) = records.advance() {
        if records.fields.as_slice().contains('\n') && row.matches('"').count() % 2 == 1 {
            return Ok(None);
        }
        sheet.push_row(line, records.fields.iter().map(unquoted), name)?;
    }
    Ok(Some(sheet))
}

/// The reader leaves quotes that come after a space.
fn unquoted(cell: &str) -> &str {
    let inner = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(cell)
}

/// Quotes hold words together, and a unit in brackets stays with the word before it.
fn words(line: &str) -> Vec<&str> {
    let (mut words, mut start, mut closer) = (Vec::new(), None, None);
    for (place, c) in line.char_indices() {
        closer = match (closer, c) {
            (Some(wanted), _) => (c != wanted).then_some(wanted),
            (None, '"') => Some('"'),
            (None, '[') => Some(']'),
            (None, '(') => Some(')'),
            _ => None,
        };
        if !c.is_ascii_whitespace() {
            start.get_or_insert(place);
        } else if let Some(from) = start.filter(|_| closer.is_none()) {
            let has_unit = c == ' '
                && line[place + 1..].starts_with(['[', '('])
                && !line[from..].starts_with(['[', '(']);
            if !has_unit {
                words.push(unquoted(&line[from..place]));
                start = None;
            }
        }
    }
    words.extend(start.map(|from| unquoted(&line[from..])));
    words
}
