//! Writes a folder's summaries as Parquet files, in portions that fit in memory.

use std::path::Path;

use rayon::prelude::*;

use super::gather::{PORTION_VALUES, Portion};
use super::summaries::{Summarizer, Summary};
use crate::ensemble::{Assessment, machine};
use crate::error::{Error, Result};
use crate::store::{Folder, NewFile, Stage};
use crate::tables::{Encoder, PointColumns, Reader};

/// The key, in a summary's metadata, that names the runs which it was made from.
pub const STAMP: &str = "jamtime.stamp";

impl<'a> Summarizer<'a> {
    pub fn of(folder: &'a Folder) -> Result<Self> {
        let (points, assessment) = (folder.points(), Assessment::of(folder)?);
        Ok(Self {
            points,
            layout: folder.layout(),
            point_columns: PointColumns::new(points),
            runs: folder.done().counts(points.len()),
            missing: assessment.unfinished(folder).counts(points.len()),
            verdicts: assessment.verdicts,
            coarse_runs: folder.runs_of_version("0.1.0").counts(points.len()),
        })
    }
}

/// Writes the summaries of a folder into `home`, each in one step.
pub fn write_summaries(folder: &Folder, home: &Path, stamp: &str) -> Result<()> {
    summarize_in_portions(folder, home, stamp, PORTION_VALUES)
}

pub fn summarize_in_portions(
    folder: &Folder,
    home: &Path,
    stamp: &str,
    portion_values: u64,
) -> Result<()> {
    let summarizer = Summarizer::of(folder)?;
    let stage = if home == folder.root() { Stage::new(home) } else { Stage::outside(home) }?;
    // A value takes 8 bytes, in a list that may have as much room to spare.
    let fitting = machine::memory() / (16 * PORTION_VALUES) as f64;
    let at_once = (fitting as usize).clamp(1, 8 * rayon::current_num_threads());
    let write = |summary: Summary| {
        let path = stage.path.join(summary.file_name());
        let failed = |cause| Error::cannot_write(&summary.path(home), cause);
        let parts = Reader::open_parts(&folder.parts(summary.source().0))?;
        let encoder = Encoder::new(&summarizer.empty_columns(summary)).map_err(failed)?;
        let file = NewFile::create(&path).and_then(|file| encoder.start_file(file));
        let mut writer = file.map_err(failed)?;
        let encode = |portion: &Portion| {
            let rows = summarizer.batch(summary, &parts, portion)?;
            rows.map(|rows| encoder.encode(&rows)).transpose().map_err(failed)
        };
        for wave in summarizer.portions(summary, portion_values).chunks(at_once) {
            let groups = wave.par_iter().with_max_len(1).map(encode).collect::<Result<Vec<_>>>()?;
            groups
                .into_iter()
                .flatten()
                .try_for_each(|group| writer.append(group))
                .map_err(failed)?;
        }
        writer.note(STAMP, stamp.to_owned());
        writer.note("jamtime.missing_runs", summarizer.missing.iter().sum::<u64>().to_string());
        writer.finish().and_then(|file| file.close(&path)).map(drop).map_err(failed)
    };
    let summaries = Summary::of(&summarizer.layout);
    summaries.par_iter().copied().try_for_each(write)?;
    summaries.iter().try_for_each(|one| stage.publish(&one.file_name(), &one.path(home)))
}
