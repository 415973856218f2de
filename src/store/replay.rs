//! The stored row of one run, against which a replay is checked, and the folder that a replay leaves.

use std::path::Path;

use arrow::array::{Array, AsArray, Int32Array, RecordBatch};
use arrow::datatypes::SchemaRef;
use arrow::util::display::array_value_to_string;
use serde::Serialize;

use super::{Block, Folder, Stage, disk, lies_in, part_name};
use crate::error::{Error, Result};
use crate::tables::{Reader, Table};

/// This file says where a replay came from. Such a folder has no log, so no command extends it.
const REPLAY: &str = "replay.json";

/// One row of `runs`.
pub struct StoredRun {
    /// The version of jamtime that computed it.
    pub version: String,
    row: RecordBatch,
}

/// A column of `runs` in which a replay differs from the stored row.
#[derive(Serialize)]
pub struct Mismatch {
    pub column: String,
    pub stored: String,
    pub replayed: String,
}

impl Folder {
    pub fn stored_run(&self, point: u32, replicate: u32) -> Result<StoredRun> {
        let holder = self.commits.iter().find(|(_, commit)| commit.runs.contains(point, replicate));
        let (&number, commit) = holder.ok_or_else(|| self.lacks(point, replicate))?;
        let path = self.find_part(number, Table::Runs);
        for rows in Reader::open(&path)?.batches()? {
            let rows = rows?;
            let holds = |name: &str, row: usize, wanted: u32| {
                let numbers = rows.column_by_name(name).and_then(|all| all.as_primitive_opt());
                numbers.is_some_and(|all: &Int32Array| all.value(row) as u32 == wanted)
            };
            let is_it =
                |&row: &usize| holds("point", row, point) && holds("replicate", row, replicate);
            if let Some(row) = (0..rows.num_rows()).find(is_it) {
                return Ok(StoredRun { version: commit.version.clone(), row: rows.slice(row, 1) });
            }
        }
        Err(Error::cannot_read(&path, "it lacks a run that the log lists"))
    }

    fn lacks(&self, point: u32, replicate: u32) -> Error {
        /// More ranges than this would not fit on a line or two.
        const MOST_SHOWN: usize = 10;
        let range = |first: u32, end: u32| match end - first {
            1 => first.to_string(),
            _ => format!("{first} to {}", end - 1),
        };
        let root = self.root.display();
        if point as usize >= self.points.len() {
            let there = range(0, self.points.len() as u32);
            let remedy = format!("choose a point that it has: {there}; see points.parquet");
            return Error::bad_input(format!("{root} has no point {point}"), remedy);
        }
        let blocks = self.done.blocks().filter(|block| block.point == point);
        let mut ranges = Vec::from_iter(blocks.map(|Block { first, end, .. }| range(first, end)));
        if ranges.len() > MOST_SHOWN {
            ranges.splice(MOST_SHOWN.., ["and more, which runs/ lists".to_owned()]);
        }
        let remedy = match ranges.is_empty() {
            true => "that point has no runs yet; `jamtime status` shows what is missing".to_owned(),
            false => format!("choose a replicate that it has: {}", ranges.join(", ")),
        };
        Error::bad_input(format!("{root} has no replicate {replicate} of point {point}"), remedy)
    }
}

impl StoredRun {
    /// `replayed` has one row of `runs`. Columns that are younger than the stored run are skipped.
    pub fn mismatches(&self, replayed: &RecordBatch) -> Vec<Mismatch> {
        let text = |values: &dyn Array| match values.is_null(0) {
            true => "null".to_owned(),
            false => array_value_to_string(values, 0).unwrap_or_default(),
        };
        let compare = |name: &String| {
            let (stored, new) = (self.row.column_by_name(name)?, replayed.column_by_name(name)?);
            // An upgrade fills a younger column with nulls. The first release had these two.
            let is_younger = stored.is_null(0)
                && self.version != crate::tables::VERSION
                && !["t_jam", "attempts"].contains(&&**name);
            let is_result = !["point", "version", "seconds"].contains(&&**name);
            // A real number's text has all the digits that tell it from its neighbours.
            let (stored, replayed) = (text(stored), text(new));
            (is_result && !is_younger && stored != replayed).then(|| Mismatch {
                column: name.clone(),
                stored,
                replayed,
            })
        };
        replayed.schema().fields().iter().filter_map(|field| compare(field.name())).collect()
    }
}

/// Refuses a place for a replay of `source` unless it is new or empty, and outside `source`.
pub fn check_replay_folder(out: &Path, source: &Path) -> Result<()> {
    let fault = if lies_in(out, source) {
        format!("lies in {}, which a replay never changes", source.display())
    } else if let Some(owner) = Folder::that_owns(out) {
        format!("belongs to the output folder {}", owner.display())
    } else if out.exists() && !out.is_dir() {
        "is a file".to_owned()
    } else {
        let names = disk::names_in(out).map_err(|cause| Error::cannot_write(out, cause))?;
        let Some(name) = names.iter().find(|name| !name.starts_with('.')) else { return Ok(()) };
        format!("holds `{name}` already")
    };
    Err(Error::bad_input(format!("--out {} {fault}", out.display()), "name a new folder elsewhere"))
}

/// Writes the tables where an output folder has them, and `account` last, as replay.json.
pub fn write_replay(
    out: &Path,
    tables: &[(&str, SchemaRef, Vec<RecordBatch>)],
    account: &str,
) -> Result<()> {
    let stage = Stage::outside(out)?;
    for (name, schema, batches) in tables {
        stage.write_table(name, out, schema, batches.iter().cloned().map(Ok))?;
    }
    stage.write(REPLAY, account.as_bytes())?;
    for (name, ..) in tables {
        let target = if Table::ALL.iter().any(|table| table.name() == *name) {
            let parts = out.join(name);
            disk::create_folder(&parts).map_err(|cause| Error::cannot_write(&parts, cause))?;
            parts.join(part_name(0))
        } else {
            out.join(format!("{name}.parquet"))
        };
        stage.publish(name, &target)?;
    }
    stage.publish(REPLAY, &out.join(REPLAY))
}
