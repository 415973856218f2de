//! Which points each of a spec's cases has.

use std::fs;
use std::io::ErrorKind;

use super::{Folder, Stage, log};
use crate::error::{Error, Result};

pub const CASES_TABLE: &str = "cases.parquet";
/// This file stands beside a spec's entry, and pairs each case with its points' numbers. Format 1 has none.
const PAIRS: &str = "case_points.json";

pub fn stage_cases(stage: &Stage, pairs: &[[u32; 2]], number: impl Fn(u32) -> u32) -> Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    let pairs = Vec::from_iter(pairs.iter().map(|&[case, point]| [case, number(point)]));
    stage.write(PAIRS, serde_json::json!(pairs).to_string().as_bytes())
}

impl Folder {
    /// The pairs of a case and a point; there are none if the entry's spec has no cases.
    pub fn cases_of(&self, entry: u64) -> Result<Vec<[u32; 2]>> {
        let path = log::entry_folder(&self.root, entry).join(PAIRS);
        match fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            other => other.map_err(|cause| Error::cannot_read(&path, cause)),
        }
    }
}
