//! The tables of a study, from an output folder or from memory.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;

use super::Batches;
use crate::analysis::{Freshness, Summarizer, Summary, freshness};
use crate::error::{Error, Result};
use crate::input::{did_you_mean, excerpt};
use crate::store::{Folder, Stage};
use crate::tables::{
    Column, PointColumns, Reader, Table, batch_of, case_columns, conformed, schema_of,
};

/// The tables of a study, under the names that the manual uses: `points`, `cases`, those with rows
/// for each run such as `runs` and `events`, and the summaries such as `summary` and `kinetics`.
///
/// ```
/// use jamtime::arrow::array::AsArray;
/// use jamtime::arrow::datatypes::Float64Type;
///
/// let spec = jamtime::Spec::parse(
///     r#"{"replicates": 10, "sweep": {"P": [0.1, 1]},
///         "model": {"D": "50 um^2/s", "concentration": "2 uM", "duration": "1 min"}}"#,
/// )?;
/// let summary = spec.simulate_all()?.read("summary")?.concat()?;
/// let coverage = summary["coverage_mean"].as_primitive::<Float64Type>();
/// assert!(coverage.value(0) < coverage.value(1));
/// # Ok::<(), jamtime::Error>(())
/// ```
// Nothing changes the tables after they are made, so a panic cannot leave them half changed.
pub struct Tables(AssertUnwindSafe<Vec<(&'static str, TableContent)>>, Option<Box<Folder>>);

pub(super) enum TableContent {
    Held(SchemaRef, Vec<RecordBatch>),
    /// These two are read from the folder when they are asked for.
    Parts(Table),
    Summary(Summary),
}

impl TableContent {
    /// `schema` is asked only if there are no rows to tell it.
    pub(super) fn held(rows: Vec<RecordBatch>, schema: impl FnOnce() -> SchemaRef) -> Self {
        Self::Held(rows.first().map_or_else(schema, RecordBatch::schema), rows)
    }

    fn of(columns: &[Column]) -> Self {
        Self::held(vec![batch_of(columns)], || schema_of(columns))
    }
}

impl Tables {
    /// Opens an output folder of this release or an earlier one, finished or not. Nothing is ever
    /// written to it. If its summaries are out of date, they are computed anew when they are read.
    ///
    /// # Errors
    /// If it is no output folder, or its log cannot be read.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = Folder::open(folder.as_ref())?;
        let (layout, cases) = (folder.layout(), folder.cases_of(folder.current().0)?);
        let parts = layout.tables().map(|table| (table.name(), TableContent::Parts(table)));
        let summaries = Summary::of(&layout)
            .into_iter()
            .map(|summary| (summary.name(), TableContent::Summary(summary)));
        let tables = Self::new(&PointColumns::new(folder.points()), &cases, parts.chain(summaries));
        Ok(Self(tables.0, Some(folder.into())))
    }

    pub(super) fn new(
        points: &PointColumns,
        cases: &[[u32; 2]],
        others: impl Iterator<Item = (&'static str, TableContent)>,
    ) -> Self {
        let mut tables = vec![("points", TableContent::of(&points.each_once()))];
        tables
            .extend((!cases.is_empty()).then(|| ("cases", TableContent::of(&case_columns(cases)))));
        tables.extend(others);
        Self(AssertUnwindSafe(tables), None)
    }

    /// The names that [`read`](Self::read) takes.
    pub fn names(&self) -> Vec<&str> {
        self.0.iter().map(|(name, _)| *name).collect()
    }

    /// One table. A run's rows are together and in order. In memory the runs are in order too, and
    /// in a folder they are not. Rows of an earlier release get today's columns, which are null in them.
    ///
    /// # Errors
    /// If there is no such table, or a file cannot be read.
    pub fn read(&self, name: &str) -> Result<Batches> {
        let found = self.0.iter().find(|(known, _)| *known == name);
        match (found.map(|(_, content)| content), &self.1) {
            (Some(TableContent::Held(schema, rows)), _) => {
                Ok(Batches::held(schema.clone(), rows.clone()))
            }
            (Some(&TableContent::Parts(table)), Some(folder)) => Ok(parts(folder, table)),
            (Some(&TableContent::Summary(which)), Some(folder)) => summary(folder, which),
            _ => Err(Error::bad_input(
                format!("the study has no table `{}`", excerpt(name)),
                did_you_mean(name, &self.names()).1,
            )),
        }
    }

    /// Saves each table as `NAME.parquet` in a folder, for pandas, polars or DuckDB. That is a copy
    /// for readers, and no output folder that jamtime could resume.
    ///
    /// # Errors
    /// If one of the files exists already, or cannot be written.
    pub fn export(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        let files =
            Vec::from_iter(self.names().into_iter().map(|name| (name, format!("{name}.parquet"))));
        if let Some((_, file)) = files.iter().find(|(_, file)| folder.join(file).exists()) {
            let problem = format!("{} exists already", folder.join(file).display());
            return Err(Error::bad_input(problem, "name a new folder"));
        }
        let stage = Stage::outside(folder)?;
        for (name, file) in &files {
            let batches = self.read(name)?;
            stage.write_table(file, folder, &batches.schema(), batches)?;
        }
        files.iter().try_for_each(|(_, file)| stage.publish(file, &folder.join(file)))
    }
}

fn parts(folder: &Folder, table: Table) -> Batches {
    let schema = folder.layout().schema(table);
    read_files(folder.parts(table), schema)
}

fn summary(folder: &Folder, summary: Summary) -> Result<Batches> {
    let summarizer = Summarizer::of(folder)?;
    let schema = schema_of(&summarizer.empty_columns(summary));
    if freshness(folder, folder.root()) != Freshness::Stale {
        return Ok(read_files(vec![summary.path(folder.root())], schema));
    }
    let parts = Reader::open_parts(&folder.parts(summary.source().0))?;
    Ok(Batches::held(schema, summarizer.batches(summary, &parts)?))
}

/// Only one file is open at a time.
fn read_files(paths: Vec<PathBuf>, schema: SchemaRef) -> Batches {
    let wanted = schema.clone();
    let of_file = move |path: PathBuf| {
        let (batches, failure) = match Reader::open(&path).and_then(|file| file.batches()) {
            Ok(batches) => (Some(batches), None),
            Err(error) => (None, Some(Err(error))),
        };
        let wanted = wanted.clone();
        let conform = move |rows: Result<RecordBatch>| {
            conformed(&rows?, &wanted).map_err(|cause| Error::cannot_read(&path, cause))
        };
        batches.into_iter().flatten().map(conform).chain(failure)
    };
    Batches::new(schema, paths.into_iter().flat_map(of_file))
}

impl fmt::Debug for Tables {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Tables").field(&self.names()).finish()
    }
}
