//! Takes in the specs and runs of other folders, as if they had been run here.

use std::collections::HashMap;
use std::fs;

use super::cases::stage_cases;
use super::log::Entry;
use super::register::{POINTS, describe_differences, points_text};
use super::{Block, Draft, Folder, PartEncoders, Registration, RunSet, Stage, disk, log};
use crate::error::{Error, Result};
use crate::point::{Listing, Point};

impl Folder {
    /// Refuses a folder whose runs could not share tables with those that are here.
    pub fn check_pools_with(&self, other: &Self) -> Result<()> {
        let (Some(one), Some(another)) = (self.specs.values().next(), other.specs.values().next())
        else {
            return Ok(());
        };
        let [here, there] = [self, other].map(|folder| format!("in {}", folder.root.display()));
        let Some(differences) = describe_differences(one.study(), another.study(), [&here, &there])
        else {
            return Ok(());
        };
        Err(Error::bad_input(
            format!(
                "the folders hold different studies, whose runs cannot be pooled: {differences}"
            ),
            "keep them apart and join their summaries in your analysis, or run one again with the other's values",
        ))
    }

    /// Enters the specs of all the sources, in order. The last one's latest becomes the latest here.
    pub fn adopt_specs(&mut self, sources: &[Self]) -> Result<()> {
        let specs: Vec<(&Self, u64)> = sources
            .iter()
            .flat_map(|source| source.specs.keys().map(move |&entry| (source, entry)))
            .collect();
        for (place, &(source, entry)) in specs.iter().enumerate() {
            while !self.adopt_spec(source, entry, place + 1 == specs.len())? {}
        }
        Ok(())
    }

    /// Copies the runs of a source that are not here yet, and returns how many. Its specs must be here.
    pub fn adopt_runs(&mut self, source: &Self) -> Result<u64> {
        let (encoders, numbers) =
            (PartEncoders::new(self.layout())?, self.numbers_of(&source.points));
        let mut adopted = 0;
        for version in source.runs_by_version().into_keys() {
            let mut draft = Draft::for_runs_of(version, &self.root, &encoders)?;
            for (&number, commit) in
                source.commits.iter().filter(|(_, commit)| commit.version == version)
            {
                let lacking = |block: Block| {
                    let gaps =
                        self.done.gaps(Block { point: numbers[block.point as usize], ..block });
                    gaps.into_iter().map(move |gap| Block { point: block.point, ..gap })
                };
                let runs: RunSet = commit.runs.blocks().flat_map(lacking).collect();
                if !runs.is_empty() {
                    let part = |table| {
                        commit.parts.contains_key(&table).then(|| source.find_part(number, table))
                    };
                    draft.copy(&encoders, part, &runs, |point| numbers[point as usize])?;
                }
                if draft.bytes() >= Draft::FULL_BYTES {
                    adopted += self.commit(draft, &encoders)?.runs;
                    draft = Draft::for_runs_of(version, &self.root, &encoders)?;
                }
            }
            adopted += self.commit(draft, &encoders)?.runs;
        }
        Ok(adopted)
    }

    /// It takes the stored points, and does not expand the spec again, which a later release might do
    /// differently. Returns false if another process added an entry first.
    fn adopt_spec(&mut self, source: &Self, entry: u64, is_latest: bool) -> Result<bool> {
        self.check_pools_with(source)?;
        let spec = &source.specs[&entry];
        let points = || spec.runs.blocks().map(|block| &source.points[block.point as usize]);
        let numbers = self.numbers_of(points());
        let is_new = |(_, number): &(&Point, &u32)| **number as usize >= self.points.len();
        let added: Vec<&Point> =
            points().zip(&numbers).filter(is_new).map(|(point, _)| point).collect();
        let runs = spec
            .runs
            .blocks()
            .zip(&numbers)
            .map(|(block, &point)| Block { point, ..block })
            .collect();
        let renumbered: HashMap<_, _> =
            spec.runs.blocks().map(|block| block.point).zip(&numbers).collect();
        let spec = Registration { new_points: added.len() as u32, runs, ..spec.clone() };

        let eligible = if is_latest { 1 } else { usize::MAX };
        let is_same =
            |known: &Registration| (&known.digest, &known.runs) == (&spec.digest, &spec.runs);
        if self.specs.values().rev().take(eligible).any(is_same) {
            return Ok(true);
        }
        let (stage, folder) = (Stage::new(&self.root)?, log::entry_folder(&source.root, entry));
        let names = disk::names_in(&folder).map_err(|cause| Error::cannot_read(&folder, cause))?;
        for name in names.iter().filter(|name| {
            ["spec", "sequence", "cases-"]
                .iter()
                .chain(&Listing::PREFIXES)
                .any(|start| name.starts_with(start))
        }) {
            let path = folder.join(name);
            stage
                .write(name, &fs::read(&path).map_err(|cause| Error::cannot_read(&path, cause))?)?;
        }
        stage.write(POINTS, points_text(&added).as_bytes())?;
        stage_cases(&stage, &source.cases_of(entry)?, |point| {
            renumbered.get(&point).map_or(point, |&&new| new)
        })?;
        self.append(&stage, &Entry::Spec(spec))
    }
}
