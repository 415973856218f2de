//! Compares the parts on disk with what the log says of them.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::disk::Checksum;
use super::lineage::FINGERPRINT;
use super::log::Entry;
use super::{Folder, RunSet, Stage, disk, nfs};
use crate::error::{Error, Result};
use crate::tables::{Reader, Table};

/// A part that is not as it was written.
pub struct Damage {
    commit: u64,
    /// What the log said of it.
    checksum: Checksum,
    pub table: Table,
    pub path: PathBuf,
    pub deleted: bool,
}

impl Folder {
    /// Checks the parts that hold any run of `among`, or all parts. Nothing on disk changes.
    pub fn find_damage(&mut self, among: Option<&RunSet>) -> Result<Vec<Damage>> {
        let commits = self.commits.iter();
        let commits =
            commits.filter(|(_, commit)| among.is_none_or(|runs| runs.overlaps(&commit.runs)));
        let parts: Vec<_> = commits
            .flat_map(|(&number, commit)| commit.parts.iter().map(move |part| (number, part)))
            .map(|(number, (&table, &checksum))| (number, table, checksum))
            .collect();
        let checked: Vec<_> = parts
            .par_iter()
            .map(|&(number, table, checksum)| self.check(number, table, checksum))
            .collect();
        // Another process may have rewritten or retired a commit in the meantime.
        self.refresh()?;
        let standing = parts.iter().zip(checked).filter(|&(&(number, table, checksum), _)| {
            self.checksum_of(number, table) == Some(checksum)
        });
        standing.filter_map(|(_, outcome)| outcome.transpose()).collect()
    }

    /// Stops counting the runs of these parts as done. Nothing on disk changes.
    pub fn leave_out_runs<'a>(&mut self, damage: impl IntoIterator<Item = &'a Damage>) {
        damage.into_iter().for_each(|damage| self.set_aside(damage.commit));
    }

    /// Notes that these parts cannot be read, though their runs count. Nothing on disk changes.
    pub fn leave_out_parts(&mut self, damage: &[Damage]) {
        self.unreadable.extend(damage.iter().map(|damage| (damage.commit, damage.table)));
    }

    /// Strikes the damaged commits from the log, and removes their other parts.
    pub fn retire(&mut self, damage: &[Damage]) -> Result<()> {
        for &Damage { commit, table, checksum, .. } in damage {
            let stands = |folder: &Self| folder.checksum_of(commit, table) == Some(checksum);
            if stands(self) {
                let stage = Stage::new(&self.root)?;
                while stands(self) && !self.append(&stage, &Entry::Retire(commit))? {}
            }
            if self.struck.contains(&commit) {
                self.remove_parts(commit)?;
            }
        }
        Ok(())
    }

    fn checksum_of(&self, commit: u64, table: Table) -> Option<Checksum> {
        let standing = self.any_commit(commit).filter(|_| !self.struck.contains(&commit));
        standing?.parts.get(&table).copied()
    }

    fn check(&self, commit: u64, table: Table, checksum: Checksum) -> Result<Option<Damage>> {
        let path = self.part_path(commit, table);
        let deleted = match self.open_part(commit, table).and_then(disk::checksum_of) {
            Ok(found) if found == checksum => return Ok(None),
            Ok(_) if self.holds_other_runs(&path, commit) => {
                let sign = format!("{} holds other runs than the log says", path.display());
                return Err(self.mixture(sign));
            }
            Ok(_) => false,
            Err(cause) if cause.kind() == ErrorKind::NotFound => true,
            // A lack of permission or a passing fault is no reason to throw runs away.
            Err(cause) => return Err(Error::cannot_read(&path, cause)),
        };
        Ok(Some(Damage { commit, checksum, table, path, deleted }))
    }

    /// Opens the parts of a table that hold a run of any chosen point, one after another. Other
    /// processes may be moving them meanwhile.
    pub fn parts_holding(
        &self,
        table: Table,
        is_chosen: impl Fn(u32) -> bool,
    ) -> impl Iterator<Item = Result<Reader>> {
        let holding = self
            .commits
            .iter()
            .filter(|(_, commit)| commit.runs.blocks().any(|block| is_chosen(block.point)));
        Vec::from_iter(holding.map(|(&number, _)| number)).into_iter().map(move |commit| {
            let path = self.part_path(commit, table);
            let file =
                self.open_part(commit, table).map_err(|cause| Error::cannot_read(&path, cause))?;
            Reader::of_file(&path, file)
        })
    }

    /// In this order, a part that is being moved cannot be missed.
    fn open_part(&self, commit: u64, table: Table) -> io::Result<File> {
        File::open(self.waiting_path(commit, table)).or_else(|_| {
            let folder = self.root.join(table.name());
            if nfs::folder_exists(&folder) {
                nfs::revalidate(&folder);
            }
            File::open(self.part_path(commit, table))
        })
    }

    /// Such a part is good data of another folder, which a repair would remove.
    fn holds_other_runs(&self, path: &Path, commit: u64) -> bool {
        let expected = self.fingerprint(&self.commits[&commit].runs);
        Reader::open(path)
            .is_ok_and(|part| part.note(FINGERPRINT).is_some_and(|note| note != expected))
    }
}
