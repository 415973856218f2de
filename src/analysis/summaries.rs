//! The four summary tables, from per-run tables that are on disk or in memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use rayon::prelude::*;

use super::gather::{Observations, PORTION_VALUES, Portion, gather, portions};
use crate::error::Result;
use crate::math::intervals::{fraction_interval, median_interval};
use crate::math::statistics::{Absent, STATISTICS, statistics};
use crate::point::{Key, Point};
use crate::precision::Verdict;
use crate::tables::{Column, Layout, Part, PointColumns, Table, batch_of};

#[derive(Clone, Copy, PartialEq)]
pub enum Summary {
    Points,
    Kinetics,
    Timescale,
    Ticks,
}

/// A column of a per-run table, its unit, and what a run without a value in it means.
type Measure = (String, &'static str, Absent);

impl Summary {
    pub const ALL: [Self; 4] = [Self::Points, Self::Kinetics, Self::Timescale, Self::Ticks];

    pub fn name(self) -> &'static str {
        ["summary", "kinetics", "timescale", "t_k"][self as usize]
    }

    pub fn file_name(self) -> String {
        format!("{}.parquet", self.name())
    }

    pub fn path(self, home: &Path) -> PathBuf {
        home.join(self.file_name())
    }

    /// Whether any summary is made from this table.
    pub fn needs(table: Table) -> bool {
        Self::ALL.iter().any(|summary| summary.source().0 == table)
    }

    /// The table that it sums up, and the column that tells a point's rows apart.
    pub fn source(self) -> (Table, Option<&'static str>) {
        match self {
            Self::Points => (Table::Runs, None),
            Self::Kinetics => (Table::Curves, Some("t")),
            Self::Timescale => (Table::Milestones, Some("coverage")),
            Self::Ticks => (Table::Ticks, Some("k")),
        }
    }

    fn measures(self, layout: &Layout) -> Vec<Measure> {
        let measure = |name: &str, unit| (name.to_owned(), unit, Absent::Unknown);
        let awaited = |name: &str| (name.to_owned(), "s", Absent::RanksLast);
        let state = ["adsorbed", "attempts", "coverage"].map(|name| measure(name, "1")).into_iter();
        let by_species =
            layout.species.iter().map(|name| measure(&format!("adsorbed_{name}"), "1"));
        match self {
            Self::Points => state.chain([awaited("t_jam")]).chain(by_species).collect(),
            Self::Kinetics => state.chain(by_species).chain([measure("mass", "ng/cm^2")]).collect(),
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
    statistics: Vec<[Option<f64>; 6]>,
    /// The 95% interval of the median time, in a summary that has one.
    median_time: [Option<f64>; 2],
}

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
        let gathered = gather(parts, portion, summary.source().1, &names, sure_keys)?;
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
                let measured = sample.values.iter_mut().zip(measures);
                let statistics: Vec<_> =
                    measured.map(|(values, measure)| statistics(values, runs, measure.2)).collect();
                // The statistics have sorted the values, unless there are none to give.
                let timed = measures.iter().position(is_time).filter(|&time| {
                    measures[time].2 == Absent::RanksLast
                        || sample.values[time].len() as u64 == runs
                });
                let median_time =
                    timed.map_or([None; 2], |time| median_interval(&sample.values[time], runs));
                rows.push(SummaryRow {
                    point,
                    key: sample.key,
                    runs,
                    arrived,
                    statistics,
                    median_time,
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
            Summary::Points => None,
            Summary::Kinetics => Some(Column::real("t", "s", keys().collect()).repeating()),
            Summary::Timescale => Some(Column::real("coverage", "1", keys().collect()).repeating()),
            Summary::Ticks => Some(Column::count("k", keys().map(|k| k as i64).collect())),
        });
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
            columns.extend(fraction_columns("running_fraction", rows));
        }
        if matches!(summary, Summary::Timescale | Summary::Ticks) {
            columns.extend(fraction_columns("reached_fraction", rows));
        }
        for (index, measure @ (name, unit, _)) in measures.iter().enumerate() {
            let is_jam = name == "t_jam";
            if is_jam {
                columns.extend(fraction_columns("jammed_fraction", rows));
            }
            // Off the lattice, the time to jam has so heavy a tail that it has no mean.
            let is_shown = |(_, ending): &(usize, &str)| !is_jam || ending.starts_with('q');
            for (statistic, ending) in STATISTICS.into_iter().enumerate().filter(is_shown) {
                let (name, values) = (
                    format!("{name}_{ending}"),
                    rows.iter().map(|row| row.statistics[index][statistic]),
                );
                columns.push(Column::optional_real(&name, unit, values.collect()));
                if ending == "q50" && is_time(measure) {
                    columns.extend(interval_columns(
                        &name,
                        unit,
                        Vec::from_iter(rows.iter().map(|row| row.median_time)),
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

/// The share of the runs that arrived, and its interval.
fn fraction_columns(name: &str, rows: &[SummaryRow]) -> [Column; 3] {
    let shares =
        rows.iter().map(|row| (row.runs > 0).then(|| row.arrived as f64 / row.runs as f64));
    let ends = |row: &SummaryRow| {
        fraction_interval(row.arrived as u64, row.runs).map_or([None; 2], |ends| ends.map(Some))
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
