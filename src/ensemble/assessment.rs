//! What a folder still lacks of its precision. The log cannot tell, since that follows from the runs' values.

use std::collections::BTreeMap;

use super::rounds::Rounds;
use crate::error::Result;
use crate::precision::Verdict;
use crate::store::{Folder, RunSet};

/// How the points of a folder stand to the precision that each was last asked for.
#[derive(Default)]
pub struct Assessment {
    /// A point without a precision is absent.
    pub verdicts: BTreeMap<u32, Verdict>,
    /// The runs that the rounds so far lack.
    lacking: RunSet,
    /// How many runs are likely to follow those rounds, at the points of the latest spec.
    pub still_to_come: f64,
}

impl Assessment {
    /// It reads one column of the stored runs, and nothing if no spec has a precision.
    pub fn of(folder: &Folder) -> Result<Self> {
        let mut all = Self::default();
        for (spec, blocks) in folder.last_askers() {
            let Some(precision) = &spec.precision else { continue };
            let rounds = Rounds::resumed(
                precision,
                blocks[0].end,
                blocks.iter().map(|block| block.point),
                folder,
            )?;
            all.verdicts.extend(rounds.verdicts());
            all.lacking.extend(rounds.wanted().without(folder.done()).blocks());
            if std::ptr::eq(spec, folder.current().1) {
                all.still_to_come = rounds.still_to_come().map(|(_, runs)| runs).sum();
            }
        }
        Ok(all)
    }

    /// What the latest spec is known to need still, and what is owed.
    pub fn missing(&self, folder: &Folder) -> RunSet {
        let (mut missing, latest) = (folder.missing(), &folder.current().1.runs);
        missing.extend(self.lacking.blocks().filter(|block| latest.contains(block.point, 0)));
        missing
    }

    /// The missing runs, and those that points had still to get when they left the spec.
    pub fn unfinished(&self, folder: &Folder) -> RunSet {
        folder.unfinished().blocks().chain(self.lacking.blocks()).collect()
    }
}
