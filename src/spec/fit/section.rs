//! What the section `fit` says, read and checked value by value.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::input::{Span, Wanted};
use crate::spec::design::Assignment;

#[derive(Default)]
pub struct FitSection {
    pub free: Vec<FreeSection>,
    /// If the scale is free.
    pub scale_range: Option<[f64; 2]>,
    pub scale: Option<f64>,
    pub signal: Option<(String, Span)>,
    pub terms: Vec<Term>,
    pub curves: Vec<CurveSection>,
}

pub struct FreeSection {
    /// This names the key; its setting is not used.
    pub head: Assignment,
    /// `from` and `to`.
    pub ends: [Option<Assignment>; 2],
}

/// Something that each curve has of its own, added to the scaled signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Offset,
    Drift,
    /// A constant while the molecule is in the fresh solution.
    Jump,
}

impl Term {
    pub const ALL: [Self; 3] = [Self::Offset, Self::Drift, Self::Jump];

    pub fn name(self) -> &'static str {
        ["offset", "drift", "jump"][self as usize]
    }
}

/// Times are in seconds.
pub struct CurveSection {
    /// `file` is as the spec wrote it, and `path` is where that leads.
    pub file: String,
    pub path: PathBuf,
    pub sheet: Option<String>,
    /// The line of the names, from 1.
    pub header_row: Option<u32>,
    pub time: Wanted,
    pub value: Wanted,
    pub time_unit: Option<f64>,
    pub start: f64,
    /// A `start` that is written as a clock time. Only the file can tell how many seconds that is.
    pub start_reading: Option<String>,
    pub window: [f64; 2],
    pub skip: Vec<[f64; 2]>,
    pub model: Vec<Assignment>,
    /// Messages point at the curve's opening brace, or at the value of one of its keys.
    pub span: Span,
    pub spans: HashMap<&'static str, Span>,
}

impl CurveSection {
    pub fn span_of(&self, key: &str) -> Span {
        self.spans.get(key).copied().unwrap_or(self.span)
    }

    /// Whether a sample at this time of the model is fitted.
    pub fn keeps(&self, time: f64) -> bool {
        let holds = |&[from, to]: &[f64; 2]| (from..=to).contains(&time);
        holds(&self.window) && !self.skip.iter().any(holds)
    }
}
