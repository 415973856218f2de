//! Reads chosen columns of chosen points back, a batch at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as Decoded};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescPtr;
use rayon::prelude::*;

use super::column::{Cells, Values};
use crate::error::{Error, Result};

/// One Parquet file, whose first column is `point`.
pub struct Reader {
    path: PathBuf,
    /// `None` if it is opened anew for each row group.
    file: Option<Arc<File>>,
    metadata: ParquetMetaData,
    /// The points that each row group may hold.
    points: Vec<Range<u32>>,
}

/// A batch of rows.
pub struct Rows {
    count: usize,
    columns: Vec<(String, Cells)>,
}

impl Reader {
    /// For parts, which never change. They may be too many to keep open, and several threads may
    /// scan one at once.
    pub fn open_parts(paths: &[PathBuf]) -> Result<Vec<Self>> {
        paths.par_iter().map(|path| Ok(Self { file: None, ..Self::open(path)? })).collect()
    }

    /// It goes on reading this very file, even if another process replaces it.
    pub fn open(path: &Path) -> Result<Self> {
        Self::load(path).map_err(|cause| unreadable(path, cause))
    }

    /// A value from the file's key-value metadata.
    pub fn note(&self, key: &str) -> Option<&str> {
        let notes = self.metadata.file_metadata().key_value_metadata()?;
        notes.iter().find(|note| note.key == key)?.value.as_deref()
    }

    /// Visits every row of `points`, in the file's order. Rows of other points may come too.
    /// A column that is younger than the file reads as null.
    pub fn scan(
        &self,
        points: &Range<u32>,
        columns: &[impl AsRef<str>],
        mut visit: impl FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        const BATCH_ROWS: usize = 8192;
        let names = Vec::from_iter(columns.iter().map(AsRef::as_ref).chain(["point"]));
        let failed = |cause| unreadable(&self.path, cause);
        for (group, held) in self.points.iter().enumerate() {
            if held.start < points.end && points.start < held.end {
                let mut batches = self.batches(group, &names).map_err(failed)?;
                while let Some(rows) = batches.next(BATCH_ROWS).map_err(failed)? {
                    visit(rows)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn load(path: &Path) -> Decoded<Self> {
        let file = File::open(path)?;
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
        let points = metadata.row_groups().iter().map(|group| {
            let Statistics::Int32(range) = group.columns().first()?.statistics()? else {
                return None;
            };
            Some(*range.min_opt()? as u32..(*range.max_opt()? as u32).saturating_add(1))
        });
        let points = points.map(|range| range.unwrap_or(0..u32::MAX)).collect();
        Ok(Self { path: path.to_owned(), file: Some(Arc::new(file)), metadata, points })
    }

    pub(super) fn group_count(&self) -> usize {
        self.points.len()
    }

    pub(super) fn batches(&self, group: usize, names: &[&str]) -> Decoded<Batches> {
        let file = self.file.clone().map_or_else(|| File::open(&self.path).map(Arc::new), Ok)?;
        let group = self.metadata.row_group(group);
        let (rows, mut columns) = (usize::try_from(group.num_rows())?, Vec::new());
        for chunk in group.columns() {
            let column = chunk.column_descr_ptr();
            if names.contains(&column.name()) {
                let pages = SerializedPageReader::new(file.clone(), chunk, rows, None)?;
                columns.push((column.clone(), get_column_reader(column, Box::new(pages))));
            }
        }
        // A damaged footer could name any count, so it holds only if some column has that many rows.
        Ok(Batches { rows_left: if columns.is_empty() { 0 } else { rows }, columns })
    }
}

/// Some columns of one row group.
pub(super) struct Batches {
    rows_left: usize,
    columns: Vec<(ColumnDescPtr, ColumnReader)>,
}

impl Batches {
    pub fn next(&mut self, most_rows: usize) -> Decoded<Option<Rows>> {
        let (count, mut columns) = (self.rows_left.min(most_rows), Vec::new());
        if count == 0 {
            return Ok(None);
        }
        self.rows_left -= count;
        for (column, reader) in &mut self.columns {
            columns.push((column.name().to_owned(), decode(column, reader, count)?));
        }
        Ok(Some(Rows { count, columns }))
    }
}

fn decode(column: &ColumnDescPtr, reader: &mut ColumnReader, rows: usize) -> Decoded<Cells> {
    fn all<T: DataType>(
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        presence: &mut Option<Vec<i16>>,
    ) -> Decoded<Vec<T::T>> {
        let mut values = Vec::new();
        match reader.read_records(rows, presence.as_mut(), None, &mut values)? {
            (found, ..) if found == rows => Ok(values),
            (found, ..) => Err(ParquetError::EOF(format!("a column has {found} of {rows} rows"))),
        }
    }
    let mut presence = (column.max_def_level() > 0).then(Vec::new);
    use ColumnReader::*;
    let values = match reader {
        BoolColumnReader(from) => Values::Boolean(all(from, rows, &mut presence)?),
        Int32ColumnReader(from) => Values::Int32(all(from, rows, &mut presence)?),
        Int64ColumnReader(from) => Values::Int64(all(from, rows, &mut presence)?),
        DoubleColumnReader(from) => Values::Float64(all(from, rows, &mut presence)?),
        ByteArrayColumnReader(from) => Values::Utf8(all(from, rows, &mut presence)?),
        _ => {
            return Err(ParquetError::General(format!("jamtime did not write {}", column.path())));
        }
    };
    Ok(Cells { values, presence })
}

fn unreadable(path: &Path, cause: ParquetError) -> Error {
    let remedy = "`jamtime summarize` writes the summaries again, and names any damaged part";
    Error::cannot_read_with(path, super::plain(cause), remedy)
}

impl Rows {
    /// A column as real numbers, with NaN for null.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let Some(cells) = self.cells(name) else { return vec![f64::NAN; self.count] };
        let numbers = match &cells.values {
            Values::Float64(values) => values.clone(),
            Values::Int64(values) => values.iter().map(|&n| n as f64).collect(),
            Values::Int32(values) => values.iter().map(|&n| n.into()).collect(),
            Values::Boolean(values) => values.iter().map(|&flag| flag.into()).collect(),
            Values::Utf8(values) => vec![f64::NAN; values.len()],
        };
        cells.by_row(numbers, f64::NAN)
    }

    /// For each row, the place of its `species` among the names; 0 if it is no mixture.
    pub fn species(&self, names: &[String]) -> Vec<usize> {
        let Some(cells @ Cells { values: Values::Utf8(texts), .. }) = self.cells("species") else {
            return vec![0; self.count];
        };
        let place = |text: &[u8]| names.iter().position(|name| name.as_bytes() == text);
        cells.by_row(texts.iter().map(|text| place(text.data()).unwrap_or(0)).collect(), 0)
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }

    pub(super) fn take(&mut self, name: &str) -> Option<Cells> {
        let place = self.columns.iter().position(|column| column.0 == name)?;
        Some(self.columns.swap_remove(place).1)
    }

    fn cells(&self, name: &str) -> Option<&Cells> {
        self.columns.iter().find(|column| column.0 == name).map(|column| &column.1)
    }
}
