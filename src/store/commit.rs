//! Takes finished runs to the table folders: encode, append to a draft, commit, move into place.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::log::{self, Commit, Entry};
use super::{Block, Folder, NewFile, RunSet, Stage, disk};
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

    /// Starts on the wait for the disk, so that little of it is left for the commit.
    pub fn sync(&self) -> Result<()> {
        self.parts.iter().try_for_each(|&(table, _)| {
            let path = self.path(table);
            let synced = File::options().write(true).open(&path).and_then(|file| file.sync_data());
            synced.map_err(|cause| Error::cannot_write(&path, cause))
        })
    }

    fn path(&self, table: Table) -> PathBuf {
        self.stage.path.join(staged_name(table))
    }
}

impl Folder {
    /// Makes a draft's runs part of the folder. Returns their number, or `None` if another
    /// process has stored any of them first; the draft is then dropped.
    pub fn commit(&mut self, draft: Draft) -> Result<Option<u64>> {
        let Draft { stage, parts, runs, torn, .. } = draft;
        if torn.into_inner() {
            return Err(Error::cannot_write(&stage.path, "an earlier write failed"));
        }
        let runs = runs.into_inner().unwrap_or_else(PoisonError::into_inner);
        if runs.is_empty() {
            return Ok(Some(0));
        }
        let close = |(table, writer): (Table, Mutex<Writer<NewFile>>)| {
            let path = stage.path.join(staged_name(table));
            let writer = writer.into_inner().unwrap_or_else(PoisonError::into_inner);
            let seal = writer.finish().and_then(|file| file.close(&path));
            Ok((table, seal.map_err(|cause| Error::cannot_write(&path, cause))?))
        };
        let parts = parts.into_iter().map(close).collect::<Result<BTreeMap<_, _>>>()?;
        let commit = Commit { version: VERSION.to_owned(), runs: runs.clone(), parts };
        log::prepare(&stage, &Entry::Runs(commit))?;
        loop {
            self.refresh()?;
            if self.done.overlaps(&runs) {
                return Ok(None);
            }
            let number = self.entries;
            if log::append(&self.root, &stage, number)? {
                self.refresh()?;
                return self.roll_forward(number).map(|()| Some(runs.len()));
            }
        }
    }

    /// Finishes whatever a killed process left half done. Any number of processes may do so at once.
    pub fn recover(&mut self) -> Result<()> {
        self.refresh()?;
        super::stage::sweep(&self.root);
        self.retired.keys().try_for_each(|&number| self.remove_parts(number))?;
        self.commits.par_iter().try_for_each(|(&number, _)| self.roll_forward(number))?;
        self.write_derived_files()
    }

    fn roll_forward(&self, number: u64) -> Result<()> {
        let waiting = disk::names_in(&log::entry_folder(&self.root, number)).unwrap_or_default();
        for table in Table::ALL.into_iter().filter(|&table| waiting.contains(&staged_name(table))) {
            let (from, to) = (self.waiting_path(number, table), self.part_path(number, table));
            let folder = self.root.join(table.name());
            match disk::create_folder(&folder).and_then(|()| disk::rename(&from, &to)) {
                Err(cause) if from.exists() => return Err(Error::cannot_write(&to, cause)),
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn remove_parts(&self, number: u64) -> Result<()> {
        for table in Table::ALL.into_iter().rev() {
            // In this order, a part that is being moved cannot slip through.
            for path in [self.waiting_path(number, table), self.part_path(number, table)] {
                if path.symlink_metadata().is_ok() {
                    disk::remove_file(&path).map_err(|cause| Error::cannot_write(&path, cause))?;
                }
            }
        }
        Ok(())
    }
}
