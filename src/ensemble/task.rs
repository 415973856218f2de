//! The runs that one process is to see stored: its share of a spec, and any that the folder is owed.

use std::collections::HashMap;
use std::sync::Mutex;

use super::queue::{Job, lock};
use super::rounds::Rounds;
use crate::error::Result;
use crate::estimate::Estimate;
use crate::spec::Spec;
use crate::store::{Block, Folder, RunSet};

pub struct Task<'a> {
    spec: &'a Spec,
    /// The estimates of the spec's points, by their numbers in the folder.
    estimates: HashMap<u32, &'a Estimate>,
    /// With a precision, these are the first rounds of whole points.
    blocks: Vec<Block>,
    owed: RunSet,
    pub rounds: Option<Mutex<Rounds>>,
}

impl<'a> Task<'a> {
    /// `numbers` are those of the spec's points in the folder, which `blocks` use too.
    pub fn new(
        spec: &'a Spec,
        numbers: &[u32],
        blocks: Vec<Block>,
        owed: RunSet,
        folder: &Folder,
    ) -> Result<Self> {
        let estimates = numbers.iter().copied().zip(&spec.estimates).collect();
        let mut task = Self { spec, estimates, blocks, owed, rounds: None };
        task.catch_up(folder).map(|()| task)
    }

    /// Learns how far the stored runs take each point's rounds, unless all are decided.
    pub fn catch_up(&mut self, folder: &Folder) -> Result<()> {
        let is_decided = self.rounds.as_ref().is_some_and(|rounds| lock(rounds).is_decided());
        if let Some(precision) = self.spec.precision.as_ref().filter(|_| !is_decided) {
            let points = self.blocks.iter().map(|block| block.point);
            self.rounds =
                Some(Rounds::resumed(precision, self.spec.replicates, points, folder)?.into());
        }
        Ok(())
    }

    /// All its runs that are known so far, in the order in which they should start.
    pub fn wanted(&self) -> Vec<Block> {
        let rounds = self.rounds.as_ref().map(lock);
        let end = |block: &Block| {
            rounds.as_ref().and_then(|rounds| rounds.end_of(block.point)).unwrap_or(block.end)
        };
        let own = self.blocks.iter().map(|block| Block { end: end(block), ..*block });
        own.chain(self.owed.blocks()).collect()
    }

    /// The wanted runs that the folder lacks.
    pub fn jobs(&self, folder: &Folder) -> Vec<Job> {
        let job = |block: Block| {
            let point = folder.points()[block.point as usize].clone();
            let estimate = self.estimates.get(&block.point).map(|&&estimate| estimate);
            let estimate =
                estimate.unwrap_or_else(|| Estimate::of(&point.experiment(), &self.spec.record));
            Job::new(point, block, &estimate)
        };
        self.wanted().into_iter().flat_map(|block| folder.done().gaps(block)).map(job).collect()
    }
}
