//! Times as files give them: the unit that a heading or a note names, and cells that are no plain numbers.

mod cell;
mod prose;
mod words;

pub use cell::{DAY, TimeCell, leading_unit_of_pairs};
pub use prose::{Mention, names_time, unit_in_heading, unit_in_note};
pub use words::{seconds_in, symbol_of, unit_alone};
