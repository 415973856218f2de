//! A whole study in memory.

use super::tables::{TableContent, Tables};
use crate::analysis::{Summarizer, Summary};
use crate::ensemble::{Computed, Surfaces, in_memory};
use crate::error::Result;
use crate::point::Point;
use crate::spec::Spec;
use crate::tables::{Layout, PointColumns, schema_of};

impl Spec {
    /// Computes every run on the current rayon pool, and writes nothing. The tables are those that
    /// [`run`](Self::run) would write to a new folder; [`Tables`] has an example.
    ///
    /// # Errors
    /// If the tables would not fit in memory, or a run panics.
    pub fn simulate_all(&self) -> Result<Tables> {
        self.tabulate(self, &self.points)
    }

    /// `shown` are the points as the tables give their values.
    pub(super) fn tabulate(&self, surfaces: &dyn Surfaces, shown: &[Point]) -> Result<Tables> {
        let layout = Layout::new(&self.record, &self.species(), &self.points);
        let Computed { tables: per_run, runs, verdicts } = in_memory(self, &layout, surfaces)?;
        let none = vec![0; self.points.len()];
        let summarizer = Summarizer {
            points: &self.points,
            layout,
            point_columns: PointColumns::new(shown),
            runs,
            verdicts,
            missing: none.clone(),
            coarse_runs: none,
        };
        let summarize = |summary: Summary| {
            let source = per_run.iter().find(|(table, _)| *table == summary.source().0);
            let rows = summarizer.batches(summary, source.map_or(&[][..], |(_, parts)| parts))?;
            Ok((
                summary.name(),
                TableContent::held(rows, || schema_of(&summarizer.empty_columns(summary))),
            ))
        };
        let summaries = Summary::of(&summarizer.layout)
            .into_iter()
            .map(summarize)
            .collect::<Result<Vec<_>>>()?;
        let per_run = per_run.into_iter().map(|(table, rows)| {
            (table.name(), TableContent::held(rows, || summarizer.layout.schema(table)))
        });
        Ok(Tables::new(&summarizer.point_columns, &self.cases, per_run.chain(summaries)))
    }
}
