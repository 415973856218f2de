//! Reads chosen columns of chosen points back, a batch at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReaderBuilder};
use parquet::file::statistics::Statistics;
use rayon::prelude::*;

use crate::error::{Error, Result};

/// One Parquet file, whose first column is `point`.
pub struct Reader {
    path: PathBuf,
    /// `None` if it is opened anew for each scan.
    file: Option<File>,
    metadata: ArrowReaderMetadata,
    /// The points that each row group may hold.
    points: Vec<Range<u32>>,
}

/// A batch of rows.
pub struct Rows(RecordBatch);

impl Reader {
    /// For parts, which never change. They may be too many to keep open, and several threads may
    /// scan one at once.
    pub fn open_parts(paths: &[PathBuf]) -> Result<Vec<Self>> {
        paths.par_iter().map(|path| Ok(Self { file: None, ..Self::open(path)? })).collect()
    }

    /// It goes on reading this very file, even if another process replaces it.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| unreadable(path, cause))?;
        let metadata = ArrowReaderMetadata::load(&file, Default::default())
            .map_err(|cause| unreadable(path, cause))?;
        let points = metadata.metadata().row_groups().iter().map(|group| {
            let Statistics::Int32(range) = group.columns().first()?.statistics()? else {
                return None;
            };
            Some(*range.min_opt()? as u32..*range.max_opt()? as u32 + 1)
        });
        let points = points.map(|range| range.unwrap_or(0..u32::MAX)).collect();
        Ok(Self { path: path.to_owned(), file: Some(file), metadata, points })
    }

    /// A value from the file's key-value metadata.
    pub fn note(&self, key: &str) -> Option<&str> {
        let notes = self.metadata.metadata().file_metadata().key_value_metadata()?;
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
        let groups = self.points.iter().enumerate();
        let groups = groups.filter(|(_, held)| held.start < points.end && points.start < held.end);
        let groups: Vec<usize> = groups.map(|(index, _)| index).collect();
        if groups.is_empty() {
            return Ok(());
        }
        let names = columns.iter().map(AsRef::as_ref).chain(["point"]);
        let indices = names.filter_map(|name| self.metadata.schema().index_of(name).ok());
        let file = self.file.as_ref().map_or_else(|| File::open(&self.path), File::try_clone);
        let file = file.map_err(|cause| unreadable(&self.path, cause))?;
        let batches =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone())
                .with_projection(ProjectionMask::roots(self.metadata.parquet_schema(), indices))
                .with_row_groups(groups)
                .with_batch_size(8192)
                .build()
                .map_err(|cause| unreadable(&self.path, cause))?;
        for batch in batches {
            visit(Rows(batch.map_err(|cause| unreadable(&self.path, cause))?))?;
        }
        Ok(())
    }
}

fn unreadable(path: &Path, cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    let remedy = "`jamtime summarize` writes the summaries again, and names any damaged part";
    Error::cannot_read_with(path, cause, remedy)
}

impl Rows {
    /// A column as real numbers, with NaN for null.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let Some(array) = self.0.column_by_name(name) else {
            return vec![f64::NAN; self.0.num_rows()];
        };
        let mut numbers: Vec<f64> = match array.data_type() {
            DataType::Float64 => array.as_primitive::<Float64Type>().values().to_vec(),
            DataType::Int64 => {
                array.as_primitive::<Int64Type>().values().iter().map(|&n| n as f64).collect()
            }
            DataType::Int32 => {
                array.as_primitive::<Int32Type>().values().iter().map(|&n| n.into()).collect()
            }
            DataType::Boolean => array.as_boolean().values().iter().map(f64::from).collect(),
            _ => vec![f64::NAN; array.len()],
        };
        if let Some(nulls) = array.nulls() {
            let missing = numbers.iter_mut().zip(nulls).filter(|(_, valid)| !valid);
            missing.for_each(|(number, _)| *number = f64::NAN);
        }
        numbers
    }

    /// For each row, the place of its `species` among the names; 0 if it is no mixture.
    pub fn species(&self, names: &[String]) -> Vec<usize> {
        let column =
            self.0.column_by_name("species").and_then(|array| array.as_string_opt::<i32>());
        let place =
            |row| names.iter().position(|name| Some(&**name) == column.map(|c| c.value(row)));
        (0..self.0.num_rows()).map(|row| place(row).unwrap_or(0)).collect()
    }
}
