//! What is made from the stored tables: the summaries and the report.

mod gather;
mod overview;
mod report;
mod statistics;
mod summaries;

pub use overview::{Overview, spread};
pub use report::report;
#[cfg(test)]
pub use summaries::summarize_in_portions;
pub use summaries::{Summary, despite_replacement, summaries_are_current, update_summaries};
