//! From bytes to a JSON tree whose every value knows its place, and messages that point there.

mod decode;
pub mod delimited;
mod diagnostics;
mod json;

pub use decode::{Unread, decode, read_bytes, read_file, read_text};
pub use diagnostics::{Diagnostics, Fault, Grid, Span, did_you_mean, excerpt};
pub use json::{Content, Node, Property, parse, parse_document};
