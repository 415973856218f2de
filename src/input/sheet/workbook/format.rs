//! What a cell's number format shows beside the number.

use crate::input::sheet::Suffix;
use crate::input::{Unit, to_ascii};

/// A format has sections, parted by `;`.
pub struct NumberFormat {
    sections: Vec<FormatSection>,
}

#[derive(Default)]
struct FormatSection {
    /// `[>=1000]` is `>=` and 1000.
    condition: Option<(String, f64)>,
    prefix: String,
    suffix: Suffix,
    has_number: bool,
    /// The letters before any digit, which stand for the parts of a date or a time.
    calendar: String,
}

impl NumberFormat {
    pub fn parse(code: &str) -> Self {
        let (mut sections, mut section) = (Vec::new(), FormatSection::default());
        let code = code.replace("General", "0").replace("GENERAL", "0").replace("general", "0");
        let mut letters = code.chars().peekable();
        while let Some(c) = letters.next() {
            let Suffix { text, power } = &mut section.suffix;
            match c {
                ';' => sections.push(std::mem::take(&mut section)),
                '"' => text.extend(letters.by_ref().take_while(|&c| c != '"')),
                '\\' => text.extend(letters.next()),
                // These two pad the cell with the next character.
                '_' | '*' => drop(letters.next()),
                '[' => {
                    let inner = String::from_iter(letters.by_ref().take_while(|&c| c != ']'));
                    let limit = inner.trim_start_matches(['<', '>', '=']);
                    let relation = &inner[..inner.len() - limit.len()];
                    if let (Ok(limit), false) = (limit.trim().parse(), relation.is_empty()) {
                        section.condition = Some((relation.to_owned(), limit));
                    } else if let Some(currency) = inner.strip_prefix('$') {
                        text.extend(currency.split('-').next());
                    } else if inner.chars().all(|c| "hmsHMS".contains(c)) {
                        section.calendar += &inner.to_lowercase();
                    }
                }
                '0' | '#' | '?' if section.calendar.is_empty() => {
                    let before = std::mem::take(text);
                    if !std::mem::replace(&mut section.has_number, true) {
                        section.prefix = before;
                    }
                }
                // Each comma after the last digit divides by 1000.
                ',' if section.has_number && text.is_empty() => {
                    *power -= if matches!(letters.peek(), Some('0' | '#' | '?')) { 0 } else { 3 };
                }
                '%' => {
                    *power += 2;
                    text.push(c);
                }
                '.' if text.is_empty() => {}
                _ if section.has_number => text.push(c),
                _ => section.calendar.extend(c.to_lowercase().filter(char::is_ascii_alphabetic)),
            }
        }
        sections.push(section);
        for section in &mut sections {
            // Some people put the unit first.
            let is_unit_first = section.suffix.text.trim().is_empty()
                && Unit::parse(&to_ascii(&section.prefix)).is_ok();
            section.suffix.text =
                if is_unit_first { &section.prefix } else { &section.suffix.text }
                    .trim()
                    .to_owned();
        }
        Self { sections }
    }

    /// `None` if the number is shown with no word or percent sign after it.
    pub fn suffix(&self, value: f64) -> Option<&Suffix> {
        let holds = |section: &&FormatSection| {
            section.condition.as_ref().is_none_or(|(relation, limit)| {
                relation.contains(if value < *limit {
                    '<'
                } else if value > *limit {
                    '>'
                } else {
                    '='
                })
            })
        };
        let section = self.sections.iter().find(holds).filter(|section| section.has_number)?;
        section
            .suffix
            .text
            .contains(|c: char| c.is_alphabetic() || c == '%')
            .then_some(&section.suffix)
    }

    /// calamine takes `0.0 min` for a date, because its letters are not in quotes.
    pub fn shows_number(&self) -> bool {
        self.sections[0].has_number
    }

    pub fn shows_date(&self) -> bool {
        let calendar = &self.sections[0].calendar;
        calendar.contains(['d', 'y']) || !calendar.is_empty() && !calendar.contains(['h', 's'])
    }
}

#[test]
fn a_format_gives_the_unit_that_it_shows() {
    let table = [
        (r#"0.0" min""#, Some(("min", 0))),
        (r"General\ \m\i\n", Some(("min", 0))),
        (r#"#,##0.00E+00\ "µm²/s"_);[Red]0"#, Some(("µm²/s", 0))),
        (r#"0.00%" w/v""#, Some(("% w/v", 2))),
        (r#"0.0"%""#, Some(("%", 0))),
        (r#"[<1000]0" Da";0.0," kDa""#, Some(("kDa", -3))),
        (r#""t = "0.0"#, None),
        (r#""min "0.0"#, Some(("min", 0))),
        ("0.00E+00", None),
        ("[h]:mm:ss.000", None),
    ];
    for (code, expected) in table {
        let format = NumberFormat::parse(code);
        assert_eq!(format.suffix(66e3).map(|one| (&*one.text, one.power)), expected, "{code}");
    }
}
