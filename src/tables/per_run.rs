//! The columns of the tables that have rows for each run.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;

use super::{Column, Table, VERSION, batch_of, schema_of};
use crate::engine::{Changes, Events, History, Record, Series};
use crate::point::{Key, Point};

/// A run that is ready to be stored.
pub struct Finished {
    pub point: u32,
    pub replicate: u32,
    pub seconds: f64,
    pub history: History,
    pub scales: Arc<Scales>,
}

/// What turns the histories of one point into rows.
pub struct Scales {
    /// The times at which the curve is read, in seconds.
    pub times: Vec<f64>,
    /// The coverages that the milestones time.
    pub coverages: Vec<f64>,
    /// What one bound molecule of each species weighs, in ng/cm².
    pub masses: Option<Vec<f64>>,
    /// What one bound molecule of each species adds to the coverage. A program's own surface does not tell.
    pub coverages_each: Option<Vec<f64>>,
}

impl Scales {
    pub fn of(Series { readings, experiment, is_built_in, .. }: &Series) -> Self {
        let (times, coverages) = (readings.times.clone(), readings.coverages.clone());
        let each = experiment.bodies.iter().map(|&body| experiment.geometry.coverage_by(body));
        let coverages_each = is_built_in.then(|| each.collect());
        Self { times, coverages, masses: experiment.model.masses_per_area(), coverages_each }
    }
}

impl Finished {
    /// Computes a run, and notes how long that took.
    pub fn timing<E>(
        point: u32,
        replicate: u32,
        scales: &Arc<Scales>,
        compute: impl FnOnce() -> Result<History, E>,
    ) -> Result<Self, E> {
        let started = Instant::now();
        let history = compute()?;
        let seconds = started.elapsed().as_secs_f64();
        tracing::trace!(event = "run", seconds, "finished a run");
        Ok(Self { point, replicate, seconds, history, scales: scales.clone() })
    }

    pub fn total_rows(&self) -> usize {
        Table::ALL.iter().map(|&table| self.rows(table)).sum()
    }

    fn rows(&self, table: Table) -> usize {
        let history = &self.history;
        match table {
            Table::Events => history.events.t.len(),
            Table::Releases => history.releases.t.len(),
            Table::Curves => history.curve.len(),
            Table::Milestones => history.milestones.len(),
            Table::Ticks => history.ticks.len(),
            Table::Profiles => {
                history.profiles.iter().flat_map(|profile| &profile.molecules).map(Vec::len).sum()
            }
            Table::Openings => history.structure.open_shares.len(),
            Table::Pairs => history.structure.correlations.len(),
            Table::Clusters => history.structure.clusters.len(),
            Table::Layers => history.structure.molecules.len(),
            Table::Runs => 1,
        }
    }
}

/// The rows of one row group, as stretches of runs.
#[derive(Default)]
pub struct Stretches<'a>(Vec<(&'a Finished, Range<usize>)>);

impl<'a> Stretches<'a> {
    pub(super) fn gather<T>(&self, value: impl Fn(&'a Finished, usize) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.0.iter().map(|(_, rows)| rows.len()).sum());
        for &(run, ref rows) in &self.0 {
            values.extend(rows.clone().map(|row| value(run, row)));
        }
        values
    }

    /// A column that counts attempts, and is null where the engine does not.
    fn attempts(&self, name: &str, count: impl Fn(&Finished, usize) -> u64) -> Column {
        Column::optional_count(
            name,
            self.gather(|run, row| run.history.counted(count(run, row) as i64)),
        )
    }
}

/// What fixes the columns of a folder's tables.
#[derive(Clone)]
pub struct Layout {
    pub record: Record,
    /// The names of the species; there are none unless it is a mixture.
    pub species: Vec<String>,
    /// Whether any point has desorption, and whether any has a shape.
    pub has_desorption: bool,
    pub has_shape: bool,
    /// Whether any point has a distribution of sizes, and whether any has spreading.
    pub has_sizes: bool,
    pub has_spreading: bool,
    /// Whether any point has an `until_coverage`.
    pub has_early_stops: bool,
}

impl Layout {
    /// `species` is empty unless the points are mixtures.
    pub fn new(record: &Record, species: &[String], points: &[Point]) -> Self {
        Self {
            record: record.clone(),
            species: species.to_vec(),
            has_desorption: points.iter().any(Point::has_desorption),
            has_shape: points.iter().any(Point::has_shape),
            has_sizes: points.iter().any(Point::has_sizes),
            has_spreading: points.iter().any(Point::has_spreading),
            has_early_stops: points.iter().any(|point| point.number(Key::UntilCoverage).is_some()),
        }
    }

    pub fn schema(&self, table: Table) -> SchemaRef {
        schema_of(&self.columns(table, &Stretches::default()))
    }

    /// The rows of some runs. Each batch is made only when it is asked for.
    pub fn batches(
        &self,
        table: Table,
        runs: &[Finished],
    ) -> impl ExactSizeIterator<Item = RecordBatch> {
        Self::row_groups(table, runs)
            .into_iter()
            .map(move |rows| batch_of(&self.columns(table, &rows)))
    }

    /// The tables that are recorded.
    pub fn tables(&self) -> impl Iterator<Item = Table> {
        let structure = self.record.structure.as_ref();
        Table::ALL.into_iter().filter(move |table| match table {
            Table::Events => self.record.events != Events::None,
            Table::Releases => self.record.events != Events::None && self.has_desorption,
            Table::Profiles => !self.record.profiles.is_empty(),
            Table::Openings => structure.is_some_and(|structure| !structure.probes.is_empty()),
            Table::Pairs => structure.is_some_and(|structure| structure.bins() > 0),
            Table::Clusters => self.record.has_link(),
            Table::Layers => structure.is_some_and(|structure| structure.molecules),
            Table::Curves | Table::Milestones | Table::Ticks | Table::Runs => true,
        })
    }

    /// Cuts the runs' rows into groups that a reader can hold at once.
    fn row_groups(table: Table, runs: &[Finished]) -> Vec<Stretches<'_>> {
        const GROUP_ROWS: usize = 1 << 20;
        let (mut groups, mut room) = (Vec::new(), 0);
        for run in runs {
            let mut rows = 0..run.rows(table);
            while !rows.is_empty() {
                if room == 0 {
                    groups.push(Stretches::default());
                    room = GROUP_ROWS;
                }
                let taken = rows.start..rows.end.min(rows.start + room);
                (rows.start, room) = (taken.end, room - taken.len());
                let last = groups.len() - 1;
                groups[last].0.push((run, taken));
            }
        }
        groups
    }

    pub fn columns(&self, table: Table, rows: &Stretches) -> Vec<Column> {
        let mut columns = vec![
            Column::index("point", rows.gather(|run, _| run.point as i32)),
            Column::index("replicate", rows.gather(|run, _| run.replicate as i32)),
        ];
        columns.extend(match table {
            Table::Events => self.events(rows),
            Table::Releases => self.changes(rows, |run| &run.history.releases),
            Table::Curves => self.curves(rows),
            Table::Milestones => Self::milestones(rows),
            Table::Ticks => ticks(rows),
            Table::Profiles => self.profiles(rows),
            Table::Openings => self.openings(rows),
            Table::Pairs => self.pairs(rows),
            Table::Clusters => Self::clusters(rows),
            Table::Layers => self.layers(rows),
            Table::Runs => runs(rows)
                .into_iter()
                .chain(self.final_counts(rows))
                .chain(self.span_times(rows))
                .collect(),
        });
        columns
    }

    fn events(&self, rows: &Stretches) -> Vec<Column> {
        let mut columns = self.changes(rows, |run| &run.history.events);
        columns.insert(0, rows.attempts("k", |run, row| run.history.events.k[row] as u64));
        columns.insert(
            3,
            Column::flag("success", rows.gather(|run, row| run.history.events.success[row])),
        );
        columns
    }

    /// What attempts and releases have in common.
    fn changes(&self, rows: &Stretches, of: impl Fn(&Finished) -> &Changes) -> Vec<Column> {
        let mut columns = vec![
            Column::real("t", "s", rows.gather(|run, row| of(run).t[row])),
            Column::count("adsorbed", rows.gather(|run, row| of(run).adsorbed[row])),
        ];
        columns.extend(self.species(rows, |run, row| of(run).species[row].into()));
        if self.record.positions {
            let axes = [("x", "nm"), ("y", "nm"), ("z", "nm")]
                .into_iter()
                .chain(self.has_shape.then_some(("angle", "rad")));
            columns.extend(axes.enumerate().map(|(axis, (name, unit))| {
                let known = |run: &Finished, row: usize| {
                    Some(of(run).placement[row][axis]).filter(|value| !value.is_nan())
                };
                Column::optional_real(name, unit, rows.gather(known)).repeating()
            }));
            let ids = rows.gather(|run, row| Some(of(run).molecule[row]? as i64));
            columns.push(Column::optional_count("molecule", ids));
            if self.has_sizes {
                let diameter = |run: &Finished, row: usize| {
                    Some(of(run).diameter[row]).filter(|_| !of(run).placement[row][0].is_nan())
                };
                columns.push(
                    Column::optional_real("diameter", "nm", rows.gather(diameter)).repeating(),
                );
            }
        }
        columns
    }

    fn curves(&self, rows: &Stretches) -> Vec<Column> {
        let state = |run: &Finished, row: usize| run.history.curve[row];
        let bound = |run: &Finished, row: usize, species: usize| {
            run.history.curve_by_species[row * self.species.len().max(1) + species]
        };
        let amount = |run: &Finished, row: usize, species: usize| {
            run.history.curve_amounts.get(row * self.species.len().max(1) + species).copied()
        };
        let mass = |run: &Finished, row: usize| {
            let masses = run.scales.masses.as_ref()?.iter().enumerate();
            let units = |species| {
                amount(run, row, species).map_or(bound(run, row, species) as f64, |all| all.mass)
            };
            Some(masses.map(|(species, mass)| mass * units(species)).sum())
        };
        let mut columns = vec![
            Column::real("t", "s", rows.gather(|run, row| run.scales.times[row])).repeating(),
            Column::count("adsorbed", rows.gather(|run, row| state(run, row).adsorbed as i64)),
            rows.attempts("attempts", |run, row| state(run, row).attempts),
            Column::real("coverage", "1", rows.gather(|run, row| state(run, row).coverage))
                .repeating(),
        ];
        columns.extend(self.species.iter().enumerate().map(|(species, name)| {
            let values = rows.gather(|run, row| bound(run, row, species) as i64);
            Column::count(&format!("adsorbed_{name}"), values)
        }));
        columns.push(Column::optional_real("mass", "ng/cm^2", rows.gather(mass)).repeating());
        columns.extend(self.species.iter().enumerate().map(|(species, name)| {
            let coverage = |run: &Finished, row: usize| {
                let each = run.scales.coverages_each.as_ref()?[species];
                Some(
                    amount(run, row, species)
                        .map_or(each * bound(run, row, species) as f64, |all| all.coverage),
                )
            };
            Column::optional_real(&format!("coverage_{name}"), "1", rows.gather(coverage))
                .repeating()
        }));
        if self.has_spreading {
            columns.push(Column::count(
                "spread",
                rows.gather(|run, row| state(run, row).spread as i64),
            ));
        }
        columns
    }

    /// These allow nulls, since the runs of 0.2.0 and earlier have none.
    fn final_counts(&self, rows: &Stretches) -> Vec<Column> {
        let column = |(species, name): (usize, &String)| {
            let counts = rows.gather(|run, _| Some(run.history.last_by_species[species] as i64));
            Column::optional_count(&format!("adsorbed_{name}"), counts)
        };
        self.species.iter().enumerate().map(column).collect()
    }

    fn milestones(rows: &Stretches) -> Vec<Column> {
        let levels = rows.gather(|run, row| run.scales.coverages[row]);
        vec![
            Column::real("coverage", "1", levels).repeating(),
            rows.attempts("k", |run, row| run.history.milestones[row].k),
            Column::real("t", "s", rows.gather(|run, row| run.history.milestones[row].t)),
        ]
    }

    fn profiles(&self, rows: &Stretches) -> Vec<Column> {
        let (bins, kinds) = (self.record.bins, self.species.len().max(1));
        let profiles = rows.gather(|run, row| {
            (&run.history.profiles[row / bins / kinds], row / bins % kinds, row % bins)
        });
        let edge = |name, above: usize| {
            let heights = profiles
                .iter()
                .map(|(profile, _, bin)| profile.height * ((bin + above) as f64 / bins as f64));
            Column::real(name, "mm", heights.collect())
        };
        let times = profiles.iter().map(|(profile, ..)| profile.time);
        let molecules =
            profiles.iter().map(|&(profile, species, bin)| profile.molecules[species][bin]);
        let columns = [
            Column::real("t", "s", times.collect()),
            edge("z_low", 0),
            edge("z_high", 1),
            Column::real("molecules", "1", molecules.collect()),
        ];
        let species = self.species(rows, |_, row| row / bins % kinds);
        columns.map(Column::repeating).into_iter().chain(species).collect()
    }

    fn species(
        &self,
        rows: &Stretches,
        index: impl Fn(&Finished, usize) -> usize,
    ) -> Option<Column> {
        let names = || rows.gather(|run, row| self.species[index(run, row)].as_str());
        (!self.species.is_empty()).then(|| Column::text("species", names()))
    }
}

fn ticks(rows: &Stretches) -> Vec<Column> {
    vec![
        Column::count("k", rows.gather(|run, row| run.history.ticks[row].k as i64)).repeating(),
        Column::real("t", "s", rows.gather(|run, row| run.history.ticks[row].t)),
    ]
}

fn runs(rows: &Stretches) -> Vec<Column> {
    vec![
        Column::count("adsorbed", rows.gather(|run, _| run.history.last.adsorbed as i64)),
        rows.attempts("attempts", |run, _| run.history.last.attempts),
        Column::real("coverage", "1", rows.gather(|run, _| run.history.last.coverage)),
        Column::flag("jammed", rows.gather(|run, _| run.history.jam_time.is_some())),
        Column::optional_real("t_jam", "s", rows.gather(|run, _| run.history.jam_time)),
        Column::text("version", rows.gather(|_, _| VERSION)),
        Column::real("seconds", "s", rows.gather(|run, _| run.seconds)),
    ]
}
