//! Writes older parts again, with the columns and the footers of this release.
//!
//! A table's parts must all have the same columns: otherwise polars refuses the folder, and pandas and
//! DuckDB drop columns in silence. Each new part replaces the old one in one step, under its name.

use super::log::Entry;
use super::{Draft, Folder, PartEncoders};
use crate::error::Result;

impl Folder {
    /// The commits whose parts are not as this release would write them.
    pub fn outdated(&self) -> Result<Vec<u64>> {
        let columns = Some(PartEncoders::new(self.layout())?.columns);
        let outdated = self.commits.iter().filter(|(_, commit)| commit.columns != columns);
        Ok(outdated.map(|(&number, _)| number).collect())
    }

    /// Rewrites these outdated commits, but for damaged ones. Any number of processes may do so at once.
    pub fn rewrite(&mut self, commits: &[u64]) -> Result<()> {
        let encoders = PartEncoders::new(self.layout())?;
        for &number in commits {
            let outcome = self.rewrite_one(number, &encoders);
            self.refresh()?;
            // Its reading may have failed because another process replaced the parts.
            if self.is_outdated(number, &encoders) {
                outcome?;
            }
            self.roll_forward(number)?;
        }
        Ok(())
    }

    fn is_outdated(&self, number: u64, encoders: &PartEncoders) -> bool {
        self.commits
            .get(&number)
            .is_some_and(|commit| commit.columns.as_ref() != Some(&encoders.columns))
    }

    fn rewrite_one(&mut self, number: u64, encoders: &PartEncoders) -> Result<()> {
        if !self.is_outdated(number, encoders) {
            return Ok(());
        }
        let old = self.commits[&number].clone();
        // A new checksum must not vouch for damaged rows.
        if !self.find_damage(Some(&old.runs))?.is_empty() {
            return Ok(());
        }
        self.roll_forward(number)?;
        let mut draft = Draft::for_runs_of(&old.version, &self.root, encoders)?;
        let part = |table| old.parts.contains_key(&table).then(|| self.part_path(number, table));
        draft.copy(encoders, part, &old.runs, |point| point)?;
        let Some((stage, commit)) = draft.close(self)? else { return Ok(()) };
        let entry = Entry::Rewrite(number, commit);
        while self.commits.get(&number) == Some(&old) && !self.append(&stage, &entry)? {}
        Ok(())
    }
}
