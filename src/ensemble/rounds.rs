//! Follows the points of a spec with a `precision` through their rounds.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::error::Result;
use crate::precision::{Precision, Verdict};
use crate::store::{Block, Folder, RunSet};
use crate::tables::Table;

/// The rounds of some points that share a precision and a first round.
pub struct Rounds {
    pub precision: Precision,
    first: u32,
    points: BTreeMap<u32, PointRounds>,
}

struct PointRounds {
    /// Each replicate of the rounds so far has its value here once it is known. NaN is a run without one.
    values: Vec<Option<f64>>,
    unknown: usize,
    verdict: Verdict,
    /// The number of replicates that it will likely end with; `None` until a round is finished.
    forecast: Option<u32>,
}

impl Rounds {
    /// No point has a run yet.
    pub fn new(precision: &Precision, first: u32, points: impl IntoIterator<Item = u32>) -> Self {
        let start = |point| {
            let (values, unknown) = (vec![None; first as usize], first as usize);
            (point, PointRounds { values, unknown, verdict: Verdict::Undecided, forecast: None })
        };
        Self {
            precision: precision.clone(),
            first,
            points: points.into_iter().map(start).collect(),
        }
    }

    /// Takes each point up in the latest round of which the folder has a run, or has lost one. That run
    /// shows that every earlier round was undecided.
    pub fn resumed(
        precision: &Precision,
        first: u32,
        points: impl IntoIterator<Item = u32>,
        folder: &Folder,
    ) -> Result<Self> {
        let mut rounds = Self::new(precision, first, points);
        for Block { point, end, .. } in folder.done().blocks().chain(folder.owed().blocks()) {
            if let Some(state) =
                rounds.points.get_mut(&point).filter(|state| state.values.len() < end as usize)
            {
                state.values.resize(precision.round_holding(first, end) as usize, None);
            }
        }
        let mut held: Option<Range<u32>> = None;
        for Block { point, first: from, end } in folder.done().blocks() {
            let Some(state) = rounds.points.get_mut(&point) else { continue };
            state.values[from as usize..end as usize].fill(Some(f64::NAN));
            held = Some(held.map_or(point, |held| held.start)..point + 1);
        }
        held.map_or(Ok(()), |points| rounds.read_values(folder, points))?;
        for state in rounds.points.values_mut() {
            state.unknown = state.values.iter().filter(|value| value.is_none()).count();
            state.review(precision, first);
        }
        Ok(rounds)
    }

    fn read_values(&mut self, folder: &Folder, points: Range<u32>) -> Result<()> {
        let (measure, level) = (self.precision.aim.parts().0, self.precision.aim.coverage);
        let table = if level.is_some() { Table::Milestones } else { Table::Runs };
        let columns = ["point", "replicate", "coverage", measure];
        let own = BTreeSet::from_iter(self.points.keys().copied());
        for part in folder.parts_holding(table, |point| own.contains(&point)) {
            part?.scan(&points, &columns, |rows| {
                let [points, replicates, levels, values] = columns.map(|name| rows.numbers(name));
                for row in
                    (0..points.len()).filter(|&row| level.is_none_or(|level| levels[row] == level))
                {
                    let state = self.points.get_mut(&(points[row] as u32));
                    if let Some(slot) =
                        state.and_then(|state| state.values.get_mut(replicates[row] as usize))
                    {
                        *slot = Some(values[row]);
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Takes note of the values of some runs, from replicate `first` on. If that ends a round and another
    /// is needed, it returns the runs of that one.
    pub fn report(&mut self, point: u32, first: u32, values: &[f64]) -> Option<Block> {
        let state = self.points.get_mut(&point)?;
        let (before, end) = (state.unknown, state.values.len() as u32);
        for (slot, &value) in state.values.iter_mut().skip(first as usize).zip(values) {
            state.unknown -= usize::from(slot.replace(value).is_none());
        }
        if before > 0 && state.unknown == 0 {
            state.review(&self.precision, self.first);
        }
        Some(Block { point, first: end, end: state.values.len() as u32 })
            .filter(|next| next.runs() > 0)
    }

    /// The runs of all rounds so far, finished or not.
    pub fn wanted(&self) -> RunSet {
        let block = |(&point, state): (&u32, &PointRounds)| Block {
            point,
            first: 0,
            end: state.values.len() as u32,
        };
        self.points.iter().map(block).collect()
    }

    /// The replicates of a point's rounds so far; `None` if it is not one of these points.
    pub fn end_of(&self, point: u32) -> Option<u32> {
        Some(self.points.get(&point)?.values.len() as u32)
    }

    pub fn is_decided(&self) -> bool {
        self.verdicts().all(|(_, verdict)| verdict != Verdict::Undecided)
    }

    pub fn verdicts(&self) -> impl Iterator<Item = (u32, Verdict)> {
        self.points.iter().map(|(&point, state)| (point, state.verdict))
    }

    /// For each point, how many runs are likely to follow the rounds so far. A point that has not finished
    /// its first round is taken to be like those that have.
    pub fn still_to_come(&self) -> impl Iterator<Item = (u32, f64)> {
        let known = || self.points.values().filter_map(|state| state.forecast).map(f64::from);
        let typical = known().sum::<f64>() / known().count().max(1) as f64;
        self.points.iter().map(move |(&point, state)| {
            (
                point,
                (state.forecast.map_or(typical, f64::from) - state.values.len() as f64).max(0.0),
            )
        })
    }
}

impl PointRounds {
    /// Judges a finished round, and begins the next if one is needed. An unfinished one gets only a forecast.
    fn review(&mut self, precision: &Precision, first: u32) {
        let known = Vec::from_iter(self.values.iter().map_while(|value| *value));
        if self.unknown == 0 {
            self.verdict = precision.judge(first, &known);
        }
        if self.verdict != Verdict::Undecided {
            self.forecast = Some(known.len() as u32);
            return;
        }
        self.forecast = (known.len() >= first as usize).then(|| precision.forecast(first, &known));
        if self.unknown == 0 {
            self.values
                .resize(precision.round_holding(first, known.len() as u32 + 1) as usize, None);
            self.unknown = self.values.len() - known.len();
        }
    }
}
