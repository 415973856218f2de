//! Tells apart the rows of a summary of the structure, which have a time and also a probe or a bin.
//!
//! Each gets the number that it has within a run, so that one key sorts them, as in the other summaries.

use crate::point::{Key, Point};
use crate::structure::Structure;
use crate::tables::{Column, Layout, Rows, Table};

pub struct StructureRows<'a> {
    layout: &'a Layout,
    structure: &'a Structure,
    table: Table,
    /// The rows of each time.
    each: usize,
}

impl<'a> StructureRows<'a> {
    /// The columns that `numbers` reads.
    pub const COLUMNS: [&'static str; 4] = ["t", "probe", "species", "r_low"];

    /// Returns `None` for a table that is not of the structure.
    pub fn of(layout: &'a Layout, table: Table) -> Option<Self> {
        let structure = layout.record.structure.as_ref()?;
        let each = match table {
            Table::Openings => layout.probes().len(),
            Table::Pairs => structure.bins(),
            Table::Clusters => 1,
            _ => return None,
        };
        Some(Self { layout, structure, table, each })
    }

    /// How many rows a run has, unless it ends early.
    pub fn count(&self, duration: f64) -> usize {
        self.each * self.structure.times_within(duration).len()
    }

    pub fn numbers(&self, rows: &Rows) -> Vec<f64> {
        let (times, probes) =
            (self.structure.times.as_deref(), Vec::from_iter(self.structure.disc_probes()));
        let within_time: Vec<usize> = match self.table {
            Table::Openings => {
                let place = |(probe, species): (f64, usize)| match probe.is_nan() {
                    true => probes.len() + species,
                    false => probes.partition_point(|&smaller| smaller < probe),
                };
                rows.numbers("probe")
                    .into_iter()
                    .zip(rows.species(&self.layout.species))
                    .map(place)
                    .collect()
            }
            _ => {
                let place = |low: f64| self.structure.pairs.partition_point(|edge| edge.0 < low);
                rows.numbers("r_low").into_iter().map(place).collect()
            }
        };
        let number = |(time, within): (f64, usize)| {
            (times.unwrap_or_default().partition_point(|&earlier| earlier < time) * self.each
                + within) as f64
        };
        rows.numbers("t").into_iter().zip(within_time).map(number).collect()
    }

    /// The columns that say what these rows are about. Each is given by its point and its number.
    pub fn columns<'p>(
        &self,
        rows: impl Iterator<Item = (&'p Point, usize)> + Clone,
    ) -> Vec<Column> {
        let time = |(point, number): (&Point, usize)| match &self.structure.times {
            Some(times) => Some(times[number / self.each]),
            // Runs that stop at a coverage each have an end of their own.
            None => {
                point.number(Key::Duration).filter(|_| point.number(Key::UntilCoverage).is_none())
            }
        };
        let mut columns = vec![Column::optional_real("t", "s", rows.clone().map(time).collect())];
        let within = || rows.clone().map(|(_, number)| number % self.each);
        let (probes, bins) = (self.layout.probes(), self.layout.bins());
        match self.table {
            Table::Openings => columns.extend([
                Column::optional_real(
                    "probe",
                    "nm",
                    within().map(|place| probes[place].0).collect(),
                ),
                Column::optional_text("species", within().map(|place| probes[place].1).collect()),
            ]),
            Table::Pairs => columns.extend([("r_low", 0), ("r_high", 1)].map(|(name, end)| {
                Column::real(name, "nm", within().map(|place| bins[place][end]).collect())
            })),
            _ => {}
        }
        columns.into_iter().map(Column::repeating).collect()
    }
}
