//! Tells when the files of two folders have been mixed, as by copying one over the other.
//!
//! Both use the same names, so the copy replaces some entries and leaves others, and the runs of
//! different points would pass for those of one.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::log::{Entry, Envelope};
use super::{Folder, RunSet, log};
use crate::digest::digest;
use crate::error::{Error, Result};
use crate::point::Point;
use crate::spec::Spec;

/// The key, in a part's metadata, of its runs' fingerprint.
pub const FINGERPRINT: &str = "jamtime.runs";

impl Folder {
    /// Names some runs by their seed and their points' values as well as by their numbers.
    pub fn fingerprint(&self, runs: &RunSet) -> String {
        let mut content = self.current().1.seed.to_le_bytes().to_vec();
        content.extend(self.current().1.common_streams.then_some(1));
        for block in runs.blocks() {
            content.extend(self.points[block.point as usize].identity());
            content
                .extend([block.point, block.first, block.end].map(u32::to_le_bytes).as_flattened());
        }
        digest(content)
    }

    /// Refuses an entry that was added to another log than the one read so far.
    pub(super) fn check_follows(&self, envelope: &Envelope<Entry>) -> Result<()> {
        let are_known = |runs: &RunSet, added: u32| {
            runs.blocks().all(|block| (block.point as usize) < self.points.len() + added as usize)
        };
        let follows = match (&envelope.follows, &envelope.entry) {
            (Some(digest), _) => *digest == self.digest,
            // An entry of format 1 can only be checked for sense.
            (None, _) if self.format_version > 1 => false,
            (None, Entry::Spec(spec)) => {
                let fits = self.specs.values().all(|held| held.study() == spec.study());
                fits && are_known(&spec.runs, spec.new_points)
            }
            (None, Entry::Runs(commit)) => {
                let unasked = |runs: RunSet, spec: &log::Registration| runs.without(&spec.runs);
                !self.done.overlaps(&commit.runs)
                    && self.specs.values().fold(commit.runs.clone(), unasked).is_empty()
            }
            (None, _) => true,
        };
        if follows { Ok(()) } else { Err(self.foreign_entry(self.entries)) }
    }

    /// In format 1, only a later spec itself tells which points its entry speaks of.
    pub(super) fn check_specs_of_format_1(&self) -> Result<()> {
        for (&entry, registration) in self.specs.iter().skip(1).filter(|_| self.format_version == 1)
        {
            // A spec whose result has been corrected since is refused now, or gives other points.
            let spec = Spec::load(self.frozen_spec(entry)).ok();
            let Some(spec) = spec.filter(|spec| !spec.samples_whole_numbers) else { continue };
            let stored = registration.runs.blocks().map(|block| &self.points[block.point as usize]);
            let stored: BTreeSet<_> = stored.map(Point::identity).collect();
            if stored != spec.points.iter().map(Point::identity).collect() {
                return Err(self.foreign_entry(entry));
            }
        }
        Ok(())
    }

    fn foreign_entry(&self, number: u64) -> Error {
        let entry = log::entry_folder(&self.root, number);
        self.mixture(format!("{} does not follow from the entries before it", entry.display()))
    }

    pub(super) fn mixture(&self, sign: impl Display) -> Error {
        Error::bad_input(
            format!("{} mixes the files of two output folders: {sign}", self.root.display()),
            "copying one folder over another does that. Gather the originals with `jamtime merge \
             ONE OTHER --out NEW`; if one is gone, run its spec into a new folder first",
        )
    }
}
