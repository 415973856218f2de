//! The parts of a coming commit: workers encode their runs, and append them here.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::lineage::FINGERPRINT;
use super::log::Commit;
use super::{Block, Folder, NewFile, RunSet, Stage};
use crate::digest::digest;
use crate::error::{Error, Result};
use crate::tables::{Encoder, Finished, Layout, RowGroup, Table, VERSION, Writer};

pub(super) fn staged_name(table: Table) -> String {
    format!("{}.parquet", table.name())
}

pub(super) fn staged_path(stage: &Stage, table: Table) -> PathBuf {
    stage.path.join(staged_name(table))
}

/// An encoder for each recorded table.
pub struct PartEncoders {
    layout: Layout,
    tables: Vec<(Table, Encoder)>,
    /// A digest of the columns of all tables.
    pub(super) columns: String,
}

/// Some runs, as row groups for each recorded table.
pub struct Encoded {
    runs: RunSet,
    groups: Vec<Vec<RowGroup>>,
}

impl PartEncoders {
    pub fn new(layout: Layout) -> Result<Self> {
        let encoder =
            |table| Ok((table, Encoder::new(&layout.columns(table, &Default::default()))?));
        let tables: Vec<_> =
            layout.tables().map(encoder).collect::<io::Result<_>>().map_err(cannot_encode)?;
        // Releases have the columns of events. That they join a folder later outdates none of its parts.
        let telling = tables.iter().filter(|(table, _)| *table != Table::Releases);
        let columns = digest(String::from_iter(telling.map(|(_, encoder)| encoder.describe())));
        Ok(Self { layout, tables, columns })
    }

    /// `None` if `stop` is set while seconds of work remain.
    pub fn encode(&self, runs: &[Finished], stop: &AtomicBool) -> Result<Option<Encoded>> {
        /// So many row groups take about a second to encode.
        const GROUPS_WORTH_WAITING_FOR: usize = 16;
        let mut groups = Vec::new();
        for &(table, ref encoder) in &self.tables {
            let (mut batches, mut encoded) = (self.layout.batches(table, runs), Vec::new());
            while batches.len() > 0 {
                if stop.load(Relaxed) && batches.len() > GROUPS_WORTH_WAITING_FOR {
                    return Ok(None);
                }
                let group = batches.next().map(|rows| encoder.encode(&rows));
                encoded.extend(group.transpose().map_err(cannot_encode)?);
            }
            groups.push(encoded);
        }
        let block = |run: &Finished| Block {
            point: run.point,
            first: run.replicate,
            end: run.replicate + 1,
        };
        Ok(Some(Encoded { runs: runs.iter().map(block).collect(), groups }))
    }
}

fn cannot_encode(cause: io::Error) -> Error {
    Error::failure("cannot encode rows as Parquet", "report this as a bug").because(cause)
}

/// The parts of one commit.
pub struct Draft {
    /// The version of jamtime that computed the runs.
    version: String,
    columns: String,
    parts: Vec<(Table, Writer<NewFile>)>,
    runs: RunSet,
    /// After a failed append, the parts no longer hold the same runs.
    torn: bool,
    /// It is dropped last, since Windows cannot move a folder while a file in it is open.
    stage: Stage,
}

impl Draft {
    /// A draft this large is committed, whatever else is to come.
    pub const FULL_BYTES: u64 = 1 << 30;

    pub(super) fn new(root: &Path, encoders: &PartEncoders) -> Result<Self> {
        Self::for_runs_of(VERSION, root, encoders)
    }

    pub(super) fn for_runs_of(version: &str, root: &Path, encoders: &PartEncoders) -> Result<Self> {
        let stage = Stage::new(root)?;
        let parts = encoders.tables.iter().map(|&(table, ref encoder)| {
            let path = staged_path(&stage, table);
            let writer = NewFile::create(&path).and_then(|file| encoder.start_file(file));
            Ok((table, writer.map_err(|cause| Error::cannot_write(&path, cause))?))
        });
        let parts = parts.collect::<Result<_>>()?;
        Ok(Self {
            stage,
            version: version.to_owned(),
            columns: encoders.columns.clone(),
            parts,
            runs: RunSet::default(),
            torn: false,
        })
    }

    pub(super) fn append(&mut self, encoded: Encoded) -> Result<()> {
        // The log could not show such a fault, and every statistic would be wrong.
        if self.runs.overlaps(&encoded.runs) {
            return Err(Error::failure(
                "a run was computed twice",
                "report this as a bug, with the spec",
            ));
        }
        for ((table, writer), groups) in self.parts.iter_mut().zip(encoded.groups) {
            if let Err(cause) = groups.into_iter().try_for_each(|group| writer.append(group)) {
                self.torn = true;
                return Err(Error::cannot_write(&staged_path(&self.stage, *table), cause));
            }
        }
        self.runs.extend(encoded.runs.blocks());
        Ok(())
    }

    pub(super) fn bytes(&self) -> u64 {
        self.parts.iter().map(|(_, writer)| writer.bytes()).sum()
    }

    pub(super) fn paths(&self) -> Vec<PathBuf> {
        self.parts.iter().map(|&(table, _)| staged_path(&self.stage, table)).collect()
    }

    /// Copies some runs from a commit's parts, which `source` finds, if it has them. `numbers` gives each of their
    /// points its number here.
    pub(super) fn copy(
        &mut self,
        encoders: &PartEncoders,
        source: impl Fn(Table) -> Option<PathBuf>,
        runs: &RunSet,
        numbers: impl Fn(u32) -> u32,
    ) -> Result<()> {
        let renumber = |point, replicate| runs.contains(point, replicate).then(|| numbers(point));
        for ((table, writer), (_, encoder)) in self.parts.iter_mut().zip(&encoders.tables) {
            let Some(from) = source(*table) else { continue };
            encoder.copy_runs(&from, writer, renumber).map_err(|cause| {
                Error::failure(
                    format!("cannot copy the rows of {}", from.display()),
                    "check the free space, then give the same command again",
                )
                .because(cause)
            })?;
        }
        let copied = runs.blocks().map(|block| Block { point: numbers(block.point), ..block });
        self.runs.extend(copied);
        Ok(())
    }

    /// Puts the parts on the disk, and describes them. `None` if they hold no run.
    pub(super) fn close(self, folder: &Folder) -> Result<Option<(Stage, Commit)>> {
        let Self { stage, version, columns, parts, runs, torn } = self;
        if torn {
            return Err(Error::cannot_write(&stage.path, "an earlier write failed"));
        }
        if runs.is_empty() {
            return Ok(None);
        }
        let fingerprint = folder.fingerprint(&runs);
        let close = |(table, mut writer): (Table, Writer<NewFile>)| {
            let path = staged_path(&stage, table);
            writer.note(FINGERPRINT, fingerprint.clone());
            let checksum = writer.finish().and_then(|file| file.close(&path));
            Ok((table, checksum.map_err(|cause| Error::cannot_write(&path, cause))?))
        };
        let parts = parts.into_iter().map(close).collect::<Result<BTreeMap<_, _>>>()?;
        Ok(Some((stage, Commit { version, columns: Some(columns), runs, parts, waits_in: 0 })))
    }
}
