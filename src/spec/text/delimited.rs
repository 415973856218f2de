//! Splits delimited text into rows and fields, each a slice of the text, so that its place is known.

/// One row. Its fields are without quotes and outer spaces.
pub struct Row<'a> {
    pub line: &'a str,
    pub fields: Vec<&'a str>,
}

/// `None` stands for runs of spaces.
pub fn delimiter_of(line: &str) -> Option<u8> {
    [b'\t', b';', b'|', b','].into_iter().find(|&delimiter| line.contains(char::from(delimiter)))
}

pub fn unquoted(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\'')
}

pub fn rows(text: &str, delimiter: Option<u8>) -> Box<dyn Iterator<Item = Row<'_>> + '_> {
    let Some(delimiter) = delimiter else {
        return Box::new(
            text.lines()
                .map(|line| Row { line, fields: line.split_whitespace().map(unquoted).collect() }),
        );
    };
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    Box::new(std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        // Text in memory that is cut at ASCII delimiters gives no error.
        reader.read_record(&mut record).ok().filter(|&is_read| is_read)?;
        let line = text.get(start..reader.position().byte() as usize)?.trim_matches('\n');
        let mut rest = line;
        // A field with escaped quotes does not stand in the line as it reads; it is then its first piece.
        let locate = |field: &str| {
            let field = unquoted(field).split('"').next().unwrap_or("");
            let start = rest.find(field).unwrap_or(0);
            let (found, after) = rest[start..].split_at_checked(field.len()).unwrap_or(("", rest));
            rest = after;
            found
        };
        Some(Row { line, fields: record.iter().map(locate).collect() })
    }))
}
