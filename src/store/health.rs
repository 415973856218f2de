//! Compares the parts on disk with what the log says of them.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::disk::{self, Seal};
use super::lineage::FINGERPRINT;
use super::log::Entry;
use super::{Folder, RunSet, Stage, nfs};
use crate::error::{Error, Result};
use crate::tables::{Reader, Table};

/// A part that is not as it was written.
pub struct Damage {
    commit: u64,
    pub path: PathBuf,
    pub deleted: bool,
}

impl std::fmt::Display for Damage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let state = if self.deleted { "missing" } else { "damaged" };
        write!(formatter, "{} is {state}", self.path.display())
    }
}

impl Folder {
    /// Checks the parts that hold any run of `among`, or all parts. The runs of a faulty part stop
    /// counting as done, but nothing on disk changes.
    pub fn find_damage(&mut self, among: Option<&RunSet>) -> Result<Vec<Damage>> {
        let commits = self.commits.iter();
        let commits =
            commits.filter(|(_, commit)| among.is_none_or(|runs| runs.overlaps(&commit.runs)));
        let parts: Vec<_> = commits
            .flat_map(|(&number, commit)| commit.parts.iter().map(move |part| (number, part)))
            .collect();
        let checked =
            parts.into_par_iter().map(|(number, (&table, &seal))| self.check(number, table, seal));
        let damage: Vec<Damage> = checked.filter_map(Result::transpose).collect::<Result<_>>()?;
        damage.iter().for_each(|damage| self.set_aside(damage.commit));
        Ok(damage)
    }

    /// Strikes the damaged commits from the log, and removes their other parts.
    pub fn retire(&mut self, damage: &[Damage]) -> Result<()> {
        let mut commits: Vec<u64> = damage.iter().map(|damage| damage.commit).collect();
        commits.dedup();
        for number in commits {
            let stage = Stage::new(&self.root)?;
            while !self.append(&stage, &Entry::Retire(number))? {}
            self.remove_parts(number)?;
        }
        Ok(())
    }

    /// Such a part is good data of another folder, which a repair would remove.
    fn holds_other_runs(&self, path: &Path, commit: u64) -> bool {
        let expected = self.fingerprint(&self.commits[&commit].runs);
        Reader::open(path)
            .is_ok_and(|part| part.note(FINGERPRINT).is_some_and(|note| note != expected))
    }

    fn check(&self, commit: u64, table: Table, seal: Seal) -> Result<Option<Damage>> {
        let path = self.part_path(commit, table);
        // In this order, a part that is being moved cannot be missed.
        let file = File::open(self.waiting_path(commit, table)).or_else(|_| {
            File::open(&path).or_else(|cause| {
                let folder = self.root.join(table.name());
                if nfs::folder_exists(&folder) {
                    nfs::revalidate(&folder);
                    File::open(&path)
                } else {
                    Err(cause)
                }
            })
        });
        match file.and_then(disk::seal_of) {
            Ok(found) if found == seal => Ok(None),
            Ok(_) if self.holds_other_runs(&path, commit) => {
                Err(self.mixture(format!("{} holds other runs than the log says", path.display())))
            }
            Ok(_) => Ok(Some(Damage { commit, path, deleted: false })),
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                Ok(Some(Damage { commit, path, deleted: true }))
            }
            // A lack of permission or a passing fault is no reason to throw runs away.
            Err(cause) => Err(Error::cannot_read(&path, cause)),
        }
    }
}
