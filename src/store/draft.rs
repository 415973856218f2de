//! The parts of a coming commit: workers encode their runs, and append them here.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Instant, SystemTime};

use super::lineage::FINGERPRINT;
use super::log::Commit;
use super::{Block, Folder, NewFile, RunSet, Stage};
use crate::error::{Error, Result};
use crate::tables::{Encoder, Finished, Layout, RowGroup, Table, VERSION, Writer};

pub(super) fn staged_name(table: Table) -> String {
    format!("{}.parquet", table.name())
}

/// An encoder for each recorded table.
pub struct PartEncoders {
    layout: Layout,
    tables: Vec<(Table, Encoder)>,
}

/// Some runs, as row groups for each recorded table.
pub struct Encoded {
    runs: RunSet,
    groups: Vec<Vec<RowGroup>>,
}

impl PartEncoders {
    pub fn new(layout: Layout) -> io::Result<Self> {
        let encoder =
            |table| Ok((table, Encoder::new(&layout.columns(table, &Default::default()))?));
        let tables = layout.tables().map(encoder).collect::<io::Result<_>>()?;
        Ok(Self { layout, tables })
    }

    /// `None` if `stop` is set while seconds of work remain.
    pub fn encode(&self, runs: &[Finished], stop: &AtomicBool) -> io::Result<Option<Encoded>> {
        const GROUPS_WORTH_WAITING_FOR: usize = 16;
        let mut groups = Vec::new();
        for &(table, ref encoder) in &self.tables {
            let (stretches, mut encoded) = (Layout::row_groups(table, runs), Vec::new());
            for rows in &stretches {
                if stop.load(Relaxed) && stretches.len() - encoded.len() > GROUPS_WORTH_WAITING_FOR
                {
                    return Ok(None);
                }
                encoded.push(encoder.encode(&self.layout.columns(table, rows))?);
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

/// The parts of one commit, to which several threads append.
pub struct Draft {
    stage: Stage,
    parts: Vec<(Table, Mutex<Writer<NewFile>>)>,
    runs: Mutex<RunSet>,
    bytes: AtomicU64,
    /// After a failed append, the parts no longer hold the same runs.
    torn: AtomicBool,
}

impl Draft {
    pub fn new(root: &Path, encoders: &PartEncoders) -> Result<Self> {
        let stage = Stage::new(root)?;
        let parts = encoders.tables.iter().map(|&(table, ref encoder)| {
            let path = stage.path.join(staged_name(table));
            let writer = NewFile::create(&path).and_then(|file| encoder.start_file(file));
            Ok((table, Mutex::new(writer.map_err(|cause| Error::cannot_write(&path, cause))?)))
        });
        let parts = parts.collect::<Result<_>>()?;
        Ok(Self { stage, parts, runs: Mutex::default(), bytes: 0.into(), torn: false.into() })
    }

    pub fn append(&self, encoded: Encoded) -> Result<()> {
        for (&(table, ref writer), groups) in self.parts.iter().zip(encoded.groups) {
            let mut writer = writer.lock().unwrap_or_else(PoisonError::into_inner);
            let (before, started) = (writer.bytes(), Instant::now());
            if let Err(cause) = groups.into_iter().try_for_each(|group| writer.append(group)) {
                self.torn.store(true, Relaxed);
                return Err(Error::cannot_write(&self.path(table), cause));
            }
            self.bytes.fetch_add(writer.bytes() - before, Relaxed);
            tracing::debug!(
                table = table.name(),
                seconds = started.elapsed().as_secs_f64(),
                "held"
            );
        }
        self.runs.lock().unwrap_or_else(PoisonError::into_inner).extend(encoded.runs.blocks());
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    /// Starts on the wait for the disk, so that little of it is left for the commit. It also shows
    /// other processes that the draft is not abandoned.
    pub fn sync(&self) -> Result<()> {
        self.parts.iter().try_for_each(|&(table, _)| {
            let path = self.path(table);
            let synced = File::options().write(true).open(&path).and_then(|file| {
                file.set_modified(SystemTime::now()).and_then(|()| file.sync_data())
            });
            synced.map_err(|cause| Error::cannot_write(&path, cause))
        })
    }

    /// A new draft with only some runs of a closed one.
    pub(super) fn salvage(
        root: &Path,
        encoders: &PartEncoders,
        closed: &Stage,
        kept: RunSet,
    ) -> Result<Self> {
        let mut draft = Self::new(root, encoders)?;
        for ((table, writer), (_, encoder)) in draft.parts.iter_mut().zip(&encoders.tables) {
            let path = closed.path.join(staged_name(*table));
            let writer = writer.get_mut().unwrap_or_else(PoisonError::into_inner);
            let copied = encoder
                .copy_runs(&path, writer, |point, replicate| kept.contains(point, replicate));
            copied.map_err(|cause| Error::cannot_write(&draft.stage.path, cause))?;
        }
        Ok(Self { runs: kept.into(), ..draft })
    }

    /// Puts the parts on the disk, and describes them. `None` if they hold no run.
    pub(super) fn close(self, folder: &Folder) -> Result<Option<(Stage, Commit)>> {
        let Self { stage, parts, runs, torn, .. } = self;
        if torn.into_inner() {
            return Err(Error::cannot_write(&stage.path, "an earlier write failed"));
        }
        let runs = runs.into_inner().unwrap_or_else(PoisonError::into_inner);
        if runs.is_empty() {
            return Ok(None);
        }
        let fingerprint = folder.fingerprint(&runs);
        let close = |(table, writer): (Table, Mutex<Writer<NewFile>>)| {
            let path = stage.path.join(staged_name(table));
            let mut writer = writer.into_inner().unwrap_or_else(PoisonError::into_inner);
            writer.note(FINGERPRINT, fingerprint.clone());
            let seal = writer.finish().and_then(|file| file.close(&path));
            Ok((table, seal.map_err(|cause| Error::cannot_write(&path, cause))?))
        };
        let parts = parts.into_iter().map(close).collect::<Result<BTreeMap<_, _>>>()?;
        Ok(Some((stage, Commit { version: VERSION.to_owned(), runs, parts })))
    }

    fn path(&self, table: Table) -> PathBuf {
        self.stage.path.join(staged_name(table))
    }
}
