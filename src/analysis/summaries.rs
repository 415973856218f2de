//! The summary tables, from per-run tables that are on disk or in memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use rayon::prelude::*;

use super::gather::{Observations, PORTION_VALUES, Portion, gather, portions};
use super::structure_rows::StructureRows;
use crate::error::Result;
use crate::math::intervals::{fraction_interval, median_interval};
use crate::math::statistics::{Absent, STATISTICS, statistics};
use crate::point::{Key, Point};
use crate::precision::Verdict;
use crate::tables::{Column, Layout, Part, PointColumns, Rows, Table, batch_of};

#[derive(Clone, Copy, PartialEq)]
pub enum Summary {
    Points,
    Kinetics,
    Timescale,
    Ticks,
    Shielding,
    Correlation,
    Percolation,
}

/// A column of a per-run table, its unit, and what a run without a value in it means.
type Measure = (String, &'static str, Absent);

impl Summary {
    /// Every study has these.
    pub const USUAL: [Self; 4] = [Self::Points, Self::Kinetics, Self::Timescale, Self::Ticks];
    const OF_STRUCTURE: [Self; 3] = [Self::Shielding, Self::Correlation, Self::Percolation];

    /// Those whose source is recorded.
    pub fn of(layout: &Layout) -> Vec<Self> {
        let is_recorded = |summary: &Self| layout.tables().any(|table| table == summary.source().0);
        Self::USUAL.into_iter().chain(Self::OF_STRUCTURE).filter(is_recorded).collect()
    }

    pub fn name(self) -> &'static str {
        ["summary", "kinetics", "timescale", "t_k", "shielding", "correlation", "percolation"]
            [self as usize]
    }

    pub fn file_name(self) -> String {
        format!("{}.parquet", self.name())
    }

    pub fn path(self, home: &Path) -> PathBuf {
        home.join(self.file_name())
    }

    /// Whether any summary is made from this table.
    pub fn needs(table: Table) -> bool {
        Self::USUAL.iter().chain(&Self::OF_STRUCTURE).any(|summary| summary.source().0 == table)
    }

    /// The table that it sums up, and the column that tells a point's rows apart, if one does that alone.
    pub fn source(self) -> (Table, Option<&'static str>) {
        match self {
            Self::Points => (Table::Runs, None),
            Self::Kinetics => (Table::Curves, Some("t")),
            Self::Timescale => (Table::Milestones, Some("coverage")),
            Self::Ticks => (Table::Ticks, Some("k")),
            Self::Shielding => (Table::Openings, None),
            Self::Correlation => (Table::Pairs, None),
            Self::Percolation => (Table::Clusters, None),
        }
    }

    fn measures(self, layout: &Layout) -> Vec<Measure> {
        let measure = |name: &str, unit| (name.to_owned(), unit, Absent::Unknown);
        let awaited = |name: &str| (name.to_owned(), "s", Absent::RanksLast);
        let state = ["adsorbed", "attempts", "coverage"].map(|name| measure(name, "1")).into_iter();
        let by_species = |column: &'static str| {
            layout.species.iter().map(move |name| measure(&format!("{column}_{name}"), "1"))
        };
        let span_time = layout.record.has_link().then(|| awaited("t_span"));
        match self {
            Self::Points => state
                .chain([awaited("t_jam")])
                .chain(by_species("adsorbed"))
                .chain(span_time)
                .collect(),
            Self::Kinetics => {
                let mass = measure("mass", "ng/cm^2");
                state
                    .chain(by_species("adsorbed"))
                    .chain([mass])
                    .chain(by_species("coverage"))
                    .chain(layout.has_spreading.then(|| measure("spread", "1")))
                    .collect()
            }
            Self::Shielding => vec![measure("open_share", "1")],
            Self::Correlation => vec![measure("g", "1")],
            Self::Percolation => {
                ["clusters", "largest", "spans"].map(|name| measure(name, "1")).into()
            }
            Self::Timescale => vec![awaited("t"), measure("k", "1")],
            Self::Ticks => vec![measure("t", "s")],
        }
    }
}

/// All that the summaries need, beside the rows.
pub struct Summarizer<'a> {
    pub points: &'a [Point],
    pub layout: Layout,
    pub point_columns: PointColumns<'a>,
    /// How many runs each point has, and how many it lacks.
    pub runs: Vec<u64>,
    pub missing: Vec<u64>,
    /// How each point that has a precision stands to it.
    pub verdicts: BTreeMap<u32, Verdict>,
    /// How many of each point's runs are from 0.1.0, which timed no coverage below the record's own.
    pub coarse_runs: Vec<u64>,
}

/// One row of a summary.
struct SummaryRow {
    point: u32,
    key: f64,
    /// How many runs the statistics are about.
    runs: u64,
    /// How many of the point's runs have the awaited time, or else the first measure.
    arrived: usize,
    /// How many of them have spanned, where that is known of all.
    spanned: Option<usize>,
    statistics: Vec<MeasureStatistics>,
}

/// Each measure has its statistics, and if it is a time, the 95% interval of its median.
type MeasureStatistics = ([Option<f64>; 6], [Option<f64>; 2]);

impl Summarizer<'_> {
    /// The summary's columns, with no rows.
    pub fn empty_columns(&self, summary: Summary) -> Vec<Column> {
        self.columns(summary, &summary.measures(&self.layout), &[])
    }

    /// All of a summary's rows, in memory.
    pub fn batches(&self, summary: Summary, parts: &[impl Part]) -> Result<Vec<RecordBatch>> {
        let portions = self.portions(summary, PORTION_VALUES);
        let batches = portions.par_iter().map(|portion| self.batch(summary, parts, portion));
        batches.filter_map(Result::transpose).collect()
    }

    /// Cuts the work into portions that each hold at most so many values in memory.
    pub fn portions(&self, summary: Summary, most_values: u64) -> Vec<Portion> {
        let measures = summary.measures(&self.layout).len() as u64;
        let size = |(point, runs)| (self.row_count(summary, point), runs * measures);
        portions(&Vec::from_iter(self.runs.iter().copied().enumerate().map(size)), most_values)
    }

    /// The summary's rows for one portion, from the parts of its source. `None` if it has no rows.
    pub fn batch(
        &self,
        summary: Summary,
        parts: &[impl Part],
        portion: &Portion,
    ) -> Result<Option<RecordBatch>> {
        let measures = summary.measures(&self.layout);
        let rows = self.rows(summary, &measures, parts, portion)?;
        Ok((!rows.is_empty()).then(|| batch_of(&self.columns(summary, &measures, &rows))))
    }

    fn stops_early(&self, point: u32) -> bool {
        self.points[point as usize].number(Key::UntilCoverage).is_some()
    }

    fn duration(&self, point: usize) -> f64 {
        self.points[point].number(Key::Duration).unwrap_or(0.0)
    }

    /// For `Ticks` and `Timescale` it is a typical number; only the portions' sizes depend on it.
    fn row_count(&self, summary: Summary, point: usize) -> usize {
        match summary {
            Summary::Points => 1,
            Summary::Kinetics => self.layout.record.time_count(self.duration(point)),
            Summary::Timescale => self.layout.record.coverages.len(),
            Summary::Ticks => self.layout.record.ticks.as_ref().map_or(20, Vec::len),
            _ => self.structure_rows(summary).map_or(0, |rows| rows.count(self.duration(point))),
        }
    }

    fn structure_rows(&self, summary: Summary) -> Option<StructureRows<'_>> {
        StructureRows::of(&self.layout, summary.source().0)
    }

    /// The samples of a portion's points, each with its values in the measured columns.
    fn samples(
        &self,
        summary: Summary,
        names: &[&str],
        parts: &[impl Part],
        portion: &Portion,
    ) -> Result<Vec<Vec<Observations>>> {
        if let Some(rows) = self.structure_rows(summary) {
            let numbers = |point: u32| {
                let count = rows.count(self.duration(point as usize));
                (0..count)
                    .filter(|_| self.runs[point as usize] > 0)
                    .map(|number| number as f64)
                    .collect()
            };
            return gather(
                parts,
                portion,
                (&StructureRows::COLUMNS, &|all| rows.numbers(all)),
                names,
                numbers,
            );
        }
        let sure_keys = |point: u32| match summary {
            Summary::Points => vec![0.0],
            Summary::Timescale if self.runs[point as usize] > 0 => {
                self.layout.record.levels(&self.points[point as usize].experiment())
            }
            Summary::Kinetics if self.stops_early(point) && self.runs[point as usize] > 0 => {
                self.layout.record.readings(&self.points[point as usize].experiment()).times
            }
            // A time that first showed in a later run would shift the samples between the portions.
            Summary::Kinetics => {
                let model = || self.points[point as usize].experiment().model;
                self.layout.record.times_of_any_release(self.duration(point as usize), model)
            }
            _ => Vec::new(),
        };

        let key = summary.source().1;
        let keys_of =
            |rows: &Rows| key.map_or_else(|| vec![0.0; rows.count()], |key| rows.numbers(key));
        gather(parts, portion, (key.as_slice(), &keys_of), names, sure_keys)
    }

    /// How many of a sample's runs have spanned. A sphere cannot tell, and neither can a run that has ended.
    fn spanned(&self, summary: Summary, point: u32, sample: &Observations) -> Option<usize> {
        let last = sample.values.last()?;
        match summary {
            Summary::Points => self.points[point as usize]
                .number(Key::SphereDiameter)
                .is_none()
                .then_some(last.len()),
            Summary::Percolation if last.len() as u64 == self.runs[point as usize] => {
                Some(last.iter().filter(|&&spans| spans == 1.0).count())
            }
            _ => None,
        }
    }

    fn rows(
        &self,
        summary: Summary,
        measures: &[Measure],
        parts: &[impl Part],
        portion: &Portion,
    ) -> Result<Vec<SummaryRow>> {
        let names: Vec<&str> = measures.iter().map(|(name, ..)| name.as_str()).collect();
        let gathered = self.samples(summary, &names, parts, portion)?;
        let mut rows = Vec::new();
        for (point, samples) in portion.points.clone().zip(gathered) {
            let lacks_fine_levels =
                summary == Summary::Timescale && self.coarse_runs[point as usize] > 0;
            let is_known = |sample: &Observations| {
                !lacks_fine_levels || Some(&sample.key) >= self.layout.record.coverages.first()
            };
            for mut sample in samples
                .into_iter()
                .take(portion.samples.end)
                .skip(portion.samples.start)
                .filter(is_known)
            {
                let awaited = measures.iter().position(|measure| measure.2 == Absent::RanksLast);
                let arrived = sample.values[awaited.unwrap_or(0)].len();
                // Runs of different releases may have recorded different times. Which run has a time
                // does not depend on its results, so those that have it are a fair sample.
                let runs = match summary {
                    // The runs that last are the slow ones, so a time that some have not seen has no statistics.
                    Summary::Kinetics if self.stops_early(point) => self.runs[point as usize],
                    Summary::Kinetics if arrived == 0 => continue,
                    Summary::Kinetics => arrived as u64,
                    _ => self.runs[point as usize],
                };
                let describe = |(values, measure): (&mut Vec<f64>, &Measure)| {
                    // The statistics sort the values, unless there are none to give.
                    let statistics = statistics(values, runs, measure.2);
                    let is_known = measure.2 == Absent::RanksLast || values.len() as u64 == runs;
                    (
                        statistics,
                        if is_time(measure) && is_known {
                            median_interval(values, runs)
                        } else {
                            [None; 2]
                        },
                    )
                };
                let statistics = sample.values.iter_mut().zip(measures).map(describe).collect();
                let spanned = self.spanned(summary, point, &sample);
                rows.push(SummaryRow {
                    point,
                    key: sample.key,
                    runs,
                    arrived,
                    spanned,
                    statistics,
                });
            }
        }
        Ok(rows)
    }

    fn columns(&self, summary: Summary, measures: &[Measure], rows: &[SummaryRow]) -> Vec<Column> {
        let stretches =
            rows.chunk_by(|a, b| a.point == b.point).map(|rows| (rows[0].point, rows.len()));
        let mut columns = self.point_columns.repeated(&stretches.collect::<Vec<_>>());
        let keys = || rows.iter().map(|row| row.key);
        columns.extend(match summary {
            Summary::Kinetics => Some(Column::real("t", "s", keys().collect()).repeating()),
            Summary::Timescale => Some(Column::real("coverage", "1", keys().collect()).repeating()),
            Summary::Ticks => Some(Column::count("k", keys().map(|k| k as i64).collect())),
            _ => None,
        });
        if let Some(structure) = self.structure_rows(summary) {
            columns.extend(structure.columns(
                rows.iter().map(|row| (&self.points[row.point as usize], row.key as usize)),
            ));
        }
        let arrived = |row: &SummaryRow| Some(row.arrived);
        let missing = rows.iter().map(|row| self.missing[row.point as usize] as i64);
        columns.push(Column::count("runs", rows.iter().map(|row| row.runs as i64).collect()));
        columns.push(Column::count("missing_runs", missing.collect()));
        if summary == Summary::Points && !self.verdicts.is_empty() {
            let is_precise =
                |row: &SummaryRow| Some(*self.verdicts.get(&row.point)? == Verdict::Precise);
            columns
                .push(Column::optional_flag("is_precise", rows.iter().map(is_precise).collect()));
        }
        if summary == Summary::Kinetics && self.layout.has_early_stops {
            columns.extend(fraction_columns("running_fraction", rows, arrived));
        }
        if matches!(summary, Summary::Timescale | Summary::Ticks) {
            columns.extend(fraction_columns("reached_fraction", rows, arrived));
        }
        for (index, measure @ (name, unit, _)) in measures.iter().enumerate() {
            columns.extend(match name.as_str() {
                "t_jam" => fraction_columns("jammed_fraction", rows, arrived).into(),
                "t_span" => fraction_columns("spanned_fraction", rows, |row| row.spanned).into(),
                "spans" => fraction_columns("spanning_fraction", rows, |row| row.spanned).into(),
                _ => Vec::new(),
            });
            // Off the lattice, the times to jam and to span can have so heavy a tail that they have no mean.
            let has_mean = summary != Summary::Points || !is_time(measure);
            let is_shown = |(_, ending): &(usize, &str)| has_mean || ending.starts_with('q');
            for (statistic, ending) in STATISTICS.into_iter().enumerate().filter(is_shown) {
                let (name, values) = (
                    format!("{name}_{ending}"),
                    rows.iter().map(|row| row.statistics[index].0[statistic]),
                );
                columns.push(Column::optional_real(&name, unit, values.collect()));
                if ending == "q50" && is_time(measure) {
                    columns.extend(interval_columns(
                        &name,
                        unit,
                        Vec::from_iter(rows.iter().map(|row| row.statistics[index].1)),
                    ));
                }
            }
        }
        columns
    }
}

fn is_time((_, unit, _): &Measure) -> bool {
    *unit == "s"
}

/// The share of the runs that `count` gives, and its interval.
fn fraction_columns(
    name: &str,
    rows: &[SummaryRow],
    count: fn(&SummaryRow) -> Option<usize>,
) -> [Column; 3] {
    let shares =
        rows.iter().map(|row| Some(count(row).filter(|_| row.runs > 0)? as f64 / row.runs as f64));
    let ends = |row: &SummaryRow| {
        let ends = count(row).and_then(|count| fraction_interval(count as u64, row.runs));
        ends.map_or([None; 2], |ends| ends.map(Some))
    };
    let [low, high] = interval_columns(name, "1", rows.iter().map(ends).collect());
    [Column::optional_real(name, "1", shares.collect()), low, high].map(Column::repeating)
}

fn interval_columns(name: &str, unit: &str, intervals: Vec<[Option<f64>; 2]>) -> [Column; 2] {
    [(0, "low"), (1, "high")].map(|(end, ending)| {
        Column::optional_real(
            &format!("{name}_{ending}"),
            unit,
            intervals.iter().map(|ends| ends[end]).collect(),
        )
    })
}
