//! The four summary tables.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::gather::{Cell, PORTION_VALUES, Portion, gather, portions};
use super::statistics::{Absent, STATISTICS, statistics};
use crate::ensemble::machine;
use crate::error::{Error, Result};
use crate::point::Key;
use crate::store::{Folder, NewFile, Stage};
use crate::tables::{Column, Encoder, Layout, PointColumns, Reader, Table};

/// Names, in a summary's metadata, the runs that it was made from.
pub const STAMP: &str = "jamtime.stamp";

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

    pub fn file_name(self) -> &'static str {
        ["summary.parquet", "kinetics.parquet", "timescale.parquet", "t_k.parquet"][self as usize]
    }

    pub fn path(self, home: &Path) -> PathBuf {
        home.join(self.file_name())
    }

    /// Whether any summary is made from this table.
    pub fn needs(table: Table) -> bool {
        Self::ALL.iter().any(|summary| summary.source().0 == table)
    }

    /// The table that it sums up, and the column that tells a point's rows apart.
    fn source(self) -> (Table, Option<&'static str>) {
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
            Self::Points => state.chain([awaited("t_jam")]).collect(),
            Self::Kinetics => state.chain(by_species).chain([measure("mass", "ng/cm^2")]).collect(),
            Self::Timescale => vec![awaited("t"), measure("k", "1")],
            Self::Ticks => vec![measure("t", "s")],
        }
    }
}

/// Writes the summaries of a folder into `home`, each in one step.
pub fn write_summaries(folder: &Folder, home: &Path, stamp: &str) -> Result<()> {
    summarize_in_portions(folder, home, stamp, PORTION_VALUES)
}

pub fn summarize_in_portions(
    folder: &Folder,
    home: &Path,
    stamp: &str,
    portion_values: u64,
) -> Result<()> {
    let points = folder.points();
    let summarizer = Summarizer {
        folder,
        layout: folder.layout(),
        point_columns: PointColumns::new(points),
        runs: folder.done().counts(points.len()),
        missing: folder.unfinished().counts(points.len()),
        coarse_runs: folder.runs_of_version("0.1.0").counts(points.len()),
        stamp,
        home,
        stage: if home == folder.root() { Stage::new(home) } else { Stage::outside(home) }?,
        portion_values,
    };
    Summary::ALL.into_par_iter().try_for_each(|summary| summarizer.write(summary))?;
    Summary::ALL
        .iter()
        .try_for_each(|summary| summarizer.stage.publish(summary.file_name(), &summary.path(home)))
}

struct Summarizer<'a> {
    folder: &'a Folder,
    layout: Layout,
    point_columns: PointColumns<'a>,
    /// By point.
    runs: Vec<u64>,
    missing: Vec<u64>,
    /// Runs of 0.1.0, which timed no coverage below the record's own.
    coarse_runs: Vec<u64>,
    stamp: &'a str,
    home: &'a Path,
    stage: Stage,
    portion_values: u64,
}

/// One row of a summary.
struct Row {
    point: u32,
    key: f64,
    /// How many of the point's runs have the awaited time, or else the first measure.
    arrived: usize,
    statistics: Vec<[Option<f64>; 6]>,
}

impl Summarizer<'_> {
    fn write(&self, summary: Summary) -> Result<()> {
        let path = self.stage.path.join(summary.file_name());
        let failed = |cause| Error::cannot_write(&summary.path(self.home), cause);
        let parts = Reader::open_parts(&self.folder.parts(summary.source().0))?;
        let measures = summary.measures(&self.layout);
        let size = |(point, runs)| (self.cell_count(summary, point), runs * measures.len() as u64);
        let sizes: Vec<_> = self.runs.iter().copied().enumerate().map(size).collect();

        let encoder = Encoder::new(&self.columns(summary, &measures, &[])).map_err(failed)?;
        let file = NewFile::create(&path).and_then(|file| encoder.start_file(file));
        let mut writer = file.map_err(failed)?;
        let fitting = machine::memory() / (16 * PORTION_VALUES) as f64;
        let at_once = (fitting as usize).clamp(1, 8 * rayon::current_num_threads());
        for wave in portions(&sizes, self.portion_values).chunks(at_once) {
            let encode = |portion: &Portion| {
                let rows = self.rows(summary, &measures, &parts, portion)?;
                let group = || encoder.encode(&self.columns(summary, &measures, &rows));
                (!rows.is_empty()).then(group).transpose().map_err(failed)
            };
            let groups = wave.par_iter().with_max_len(1).map(encode).collect::<Result<Vec<_>>>()?;
            groups
                .into_iter()
                .flatten()
                .try_for_each(|group| writer.append(group))
                .map_err(failed)?;
        }
        writer.note(STAMP, self.stamp.to_owned());
        writer.note("jamtime.missing_runs", self.missing.iter().sum::<u64>().to_string());
        writer.finish().and_then(|file| file.close(&path)).map(drop).map_err(failed)
    }

    /// For `Ticks` and `Timescale` it is a typical number; only the portions' sizes depend on it.
    fn cell_count(&self, summary: Summary, point: usize) -> usize {
        let duration = || self.folder.points()[point].number(Key::Duration).unwrap_or(0.0);
        match summary {
            Summary::Points => 1,
            Summary::Kinetics => self.layout.record.time_count(duration()),
            Summary::Timescale => self.layout.record.coverages.len(),
            Summary::Ticks => 20,
        }
    }

    fn rows(
        &self,
        summary: Summary,
        measures: &[Measure],
        parts: &[Reader],
        portion: &Portion,
    ) -> Result<Vec<Row>> {
        let names: Vec<&str> = measures.iter().map(|(name, ..)| name.as_str()).collect();
        let sure_keys = |point: u32| match summary {
            Summary::Points => vec![0.0],
            Summary::Timescale if self.runs[point as usize] > 0 => {
                self.layout.record.levels(&self.folder.points()[point as usize].experiment())
            }
            _ => Vec::new(),
        };
        let gathered = gather(parts, portion, summary.source().1, &names, sure_keys)?;
        let mut rows = Vec::new();
        for (point, cells) in portion.points.clone().zip(gathered) {
            let runs = self.runs[point as usize];
            let lacks_fine_levels =
                summary == Summary::Timescale && self.coarse_runs[point as usize] > 0;
            let is_known = |cell: &Cell| {
                !lacks_fine_levels || Some(&cell.key) >= self.layout.record.coverages.first()
            };
            for mut cell in
                cells.into_iter().take(portion.cells.end).skip(portion.cells.start).filter(is_known)
            {
                let awaited = measures.iter().position(|measure| measure.2 == Absent::RanksLast);
                let arrived = cell.values[awaited.unwrap_or(0)].len();
                let measured = cell.values.iter_mut().zip(measures);
                let statistics =
                    measured.map(|(values, measure)| statistics(values, runs, measure.2));
                rows.push(Row { point, key: cell.key, arrived, statistics: statistics.collect() });
            }
        }
        Ok(rows)
    }

    fn columns(&self, summary: Summary, measures: &[Measure], rows: &[Row]) -> Vec<Column> {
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
        for (name, counts) in [("runs", &self.runs), ("missing_runs", &self.missing)] {
            let counts = rows.iter().map(|row| counts[row.point as usize] as i64);
            columns.push(Column::count(name, counts.collect()));
        }
        let fraction = |name| {
            let of = |row: &Row| Some(row.arrived as f64 / self.runs[row.point as usize] as f64);
            let fractions = rows.iter().map(|row| of(row).filter(|fraction| !fraction.is_nan()));
            Column::optional_real(name, "1", fractions.collect()).repeating()
        };
        if matches!(summary, Summary::Timescale | Summary::Ticks) {
            columns.push(fraction("reached_fraction"));
        }
        for (index, (name, unit, _)) in measures.iter().enumerate() {
            let is_jam = name == "t_jam";
            columns.extend(is_jam.then(|| fraction("jammed_fraction")));
            // Off the lattice, the time to jam has so heavy a tail that it has no mean.
            let shown = STATISTICS
                .iter()
                .enumerate()
                .filter(|(_, ending)| !is_jam || ending.starts_with('q'));
            columns.extend(shown.map(|(statistic, ending)| {
                let values = rows.iter().map(|row| row.statistics[index][statistic]);
                Column::optional_real(&format!("{name}_{ending}"), unit, values.collect())
            }));
        }
        columns
    }
}
