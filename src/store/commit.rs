//! Commits a draft, and moves its parts to the table folders.

use std::time::Instant;

use rayon::prelude::*;

use super::draft::{staged_name, staged_path};
use super::log::Entry;
use super::{Draft, Folder, PartEncoders, disk};
use crate::error::{Error, Result};
use crate::tables::Table;

#[derive(Default)]
pub struct Committed {
    pub runs: u64,
    /// Whether another process had stored some of the draft's runs first.
    pub overlapped: bool,
}

impl Folder {
    /// Makes a draft's runs part of the folder, but for any that it has already.
    pub fn commit(&mut self, draft: Draft, encoders: &PartEncoders) -> Result<Committed> {
        let (_span, started) = (tracing::info_span!("commit").entered(), Instant::now());
        let Some((stage, commit)) = draft.close(self)? else { return Ok(Committed::default()) };
        let bytes: u64 = commit.parts.values().map(|checksum| checksum.bytes).sum();
        let (runs, version) = (commit.runs.clone(), commit.version.clone());
        let entry = Entry::Runs(commit);
        loop {
            self.refresh()?;
            if self.done.overlaps(&runs) {
                let mut rest = Draft::for_runs_of(&version, &self.root, encoders)?;
                let source = |table| Some(staged_path(&stage, table));
                rest.copy(encoders, source, &runs.without(&self.done), |point| point)?;
                drop(stage);
                return Ok(Committed { overlapped: true, ..self.commit(rest, encoders)? });
            }
            let number = self.entries;
            if self.append(&stage, &entry)? {
                self.roll_forward(number)?;
                let seconds = started.elapsed().as_secs_f64();
                tracing::info!(
                    event = "commit",
                    entry = number,
                    runs = runs.len(),
                    bytes,
                    seconds,
                    "saved runs"
                );
                return Ok(Committed { runs: runs.len(), overlapped: false });
            }
        }
    }

    /// Finishes whatever a killed process left half done. Any number of processes may do so at once.
    pub fn recover(&mut self) -> Result<()> {
        self.refresh()?;
        super::stage::sweep(&self.root);
        self.struck.iter().try_for_each(|&number| self.remove_parts(number))?;
        self.move_parts_in()?;
        self.write_derived_files()
    }

    /// Moves the parts of all known commits to the table folders, whoever made them.
    pub fn move_parts_in(&self) -> Result<()> {
        self.commits.par_iter().try_for_each(|(&number, _)| self.roll_forward(number))
    }

    pub(super) fn roll_forward(&self, number: u64) -> Result<()> {
        let waiting = disk::names_in(&self.waiting_folder(number)).unwrap_or_default();
        for table in Table::ALL.into_iter().filter(|&table| waiting.contains(&staged_name(table))) {
            let (from, to) = (self.waiting_path(number, table), self.part_path(number, table));
            disk::move_file(&from, &to).map_err(|cause| Error::cannot_write(&to, cause))?;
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
