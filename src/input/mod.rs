//! Bytes in, values out: text, JSON, sheets, workbooks, instruments' files, numbers and units.
//!
//! Nothing here knows the model's keys.

mod decode;
mod delimited;
mod fault;
mod header;
mod json;
mod number;
mod sequence;
mod sheet;
mod units;

pub use decode::{read_file, read_text};
pub use delimited::unquoted;
pub use fault::{Fault, Span, did_you_mean, excerpt};
pub use header::{Header, Wanted, seconds_in};
pub use json::{Content, Node, Property, parse, parse_document};
pub use number::{parse_plain, parse_whole, split_number, to_ascii};
pub use sequence::locate_numbers;
pub use sheet::{Clue, DecimalMark, MOST_TITLES, Row, Sheet, SheetKind, is_missing, is_number};
pub use units::Unit;
