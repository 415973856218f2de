//! Splits delimited text into rows and fields, for sequences, cases and measured curves.

/// One row. Its fields are without quotes and outer spaces, and are slices of the text, so their places are known.
pub struct TextRow<'a> {
    pub line: &'a str,
    pub fields: Vec<&'a str>,
}

/// These are in order of preference; `None` stands for runs of spaces. A file of semicolons may well have commas
/// too, but not the reverse.
pub const DELIMITERS: [Option<u8>; 5] = [Some(b'\t'), Some(b';'), Some(b'|'), Some(b','), None];

/// The rows of text with one delimiter.
pub struct Records<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    /// The fields of the latest row.
    pub fields: csv::StringRecord,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: u8, heeds_quotes: bool) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).quoting(heeds_quotes).has_headers(false).flexible(true);
        Self {
            text,
            reader: builder.from_reader(text.as_bytes()),
            fields: csv::StringRecord::new(),
        }
    }

    /// Reads a row. Returns it as it stands in the text, and the number of its last line.
    pub fn advance(&mut self) -> Option<(&'a str, u32)> {
        let start = self.reader.position().byte() as usize;
        // Text in memory that is cut at ASCII delimiters gives no error.
        self.reader.read_record(&mut self.fields).ok().filter(|&is_read| is_read)?;
        let end = self.reader.position();
        let row = self.text.get(start..end.byte() as usize)?;
        Some((row.trim_matches('\n'), end.line() as u32 - u32::from(row.ends_with('\n'))))
    }
}

pub fn delimiter_of(line: &str) -> Option<u8> {
    DELIMITERS.into_iter().flatten().find(|&delimiter| line.contains(char::from(delimiter)))
}

pub fn unquoted(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\'')
}

pub fn rows(text: &str, delimiter: Option<u8>) -> Box<dyn Iterator<Item = TextRow<'_>> + '_> {
    let Some(delimiter) = delimiter else {
        return Box::new(text.lines().map(|line| TextRow {
            line,
            fields: line.split_whitespace().map(unquoted).collect(),
        }));
    };
    let mut records = Records::new(text, delimiter, true);
    Box::new(std::iter::from_fn(move || {
        let (line, _) = records.advance()?;
        let mut rest = line;
        // A field with escaped quotes does not stand in the line as it reads; it is then its first piece.
        let locate = |field: &str| {
            let field = unquoted(field).split('"').next().unwrap_or("");
            let start = rest.find(field).unwrap_or(0);
            let (found, after) = rest[start..].split_at_checked(field.len()).unwrap_or(("", rest));
            rest = after;
            found
        };
        Some(TextRow { line, fields: records.fields.iter().map(locate).collect() })
    }))
}
