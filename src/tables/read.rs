//! Reads a Parquet file back, a batch at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::errors::{ParquetError, Result as Decoded};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::statistics::Statistics;
use rayon::prelude::*;

use super::rows::{Part, Rows};
use crate::error::{Error, Result};

/// One Parquet file.
pub struct Reader {
    path: PathBuf,
    /// `None` if the file is opened anew for each scan.
    file: Option<File>,
    metadata: ArrowReaderMetadata,
    /// The points that each row group may hold.
    points: Vec<Range<u32>>,
}

impl Reader {
    /// Opens parts, which never change. They may be too many to keep open, and several threads may
    /// scan one at once.
    pub fn open_parts(paths: &[PathBuf]) -> Result<Vec<Self>> {
        paths.par_iter().map(|path| Ok(Self { file: None, ..Self::open(path)? })).collect()
    }

    /// The reader goes on reading this very file, even if another process replaces it.
    pub fn open(path: &Path) -> Result<Self> {
        Self::load(path).map_err(|cause| unreadable(path, cause))
    }

    /// `path` is for messages.
    pub fn of_file(path: &Path, file: File) -> Result<Self> {
        Self::decode(path, file).map_err(|cause| unreadable(path, cause))
    }

    /// A value from the file's key-value metadata.
    pub fn note(&self, key: &str) -> Option<&str> {
        let notes = self.metadata.metadata().file_metadata().key_value_metadata()?;
        notes.iter().find(|note| note.key == key)?.value.as_deref()
    }

    /// Does what [`Part::visit`] does, and always reads `point` too.
    pub fn scan(
        &self,
        points: &Range<u32>,
        columns: &[impl AsRef<str>],
        mut visit: impl FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        /// A few columns of so many rows stay in a core's cache.
        const BATCH_ROWS: usize = 8192;
        let overlaps = |group: &usize| {
            self.points[*group].start < points.end && points.start < self.points[*group].end
        };
        let groups = Vec::from_iter((0..self.points.len()).filter(overlaps));
        if groups.is_empty() {
            return Ok(());
        }
        let names = columns.iter().map(AsRef::as_ref).chain(["point"]);
        let places = names.filter_map(|name| Some(self.metadata.schema().fields().find(name)?.0));
        let mask = ProjectionMask::leaves(self.metadata.parquet_schema(), places);
        let failed = |cause| unreadable(&self.path, cause);
        let builder = self.builder().map_err(failed)?.with_row_groups(groups).with_projection(mask);
        for batch in builder.with_batch_size(BATCH_ROWS).build().map_err(failed)? {
            visit(Rows(batch.map_err(|cause| failed(cause.into()))?))?;
        }
        Ok(())
    }

    /// All rows with all columns, in batches of a few megabytes.
    pub fn batches(&self) -> Result<impl Iterator<Item = Result<RecordBatch>> + Send + use<>> {
        let path = self.path.clone();
        let batches = self.all(1 << 16).map_err(|cause| unreadable(&path, cause))?;
        Ok(batches.map(move |batch| batch.map_err(|cause| unreadable(&path, cause.into()))))
    }

    pub(super) fn load(path: &Path) -> Decoded<Self> {
        Self::decode(path, File::open(path)?)
    }

    fn decode(path: &Path, file: File) -> Decoded<Self> {
        // Arrow's schema adds only the units, which the code knows, and decoding it is slow.
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let metadata = ArrowReaderMetadata::load(&file, options)?;
        let groups = metadata.metadata().row_groups().iter();
        let points = groups.map(|group| points_in(group).unwrap_or(0..u32::MAX)).collect();
        Ok(Self { path: path.to_owned(), file: Some(file), metadata, points })
    }

    pub(super) fn all(&self, batch_rows: usize) -> Decoded<ParquetRecordBatchReader> {
        self.builder()?.with_batch_size(batch_rows).build()
    }

    fn builder(&self) -> Decoded<ParquetRecordBatchReaderBuilder<File>> {
        let file = self.file.as_ref().map_or_else(|| File::open(&self.path), File::try_clone)?;
        Ok(ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone()))
    }
}

impl Part for Reader {
    fn visit(
        &self,
        points: &Range<u32>,
        columns: &[&str],
        visitor: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        self.scan(points, columns, visitor)
    }
}

fn points_in(group: &RowGroupMetaData) -> Option<Range<u32>> {
    let Statistics::Int32(range) = group.columns().first()?.statistics()? else { return None };
    Some(*range.min_opt()? as u32..(*range.max_opt()? as u32).saturating_add(1))
}

fn unreadable(path: &Path, cause: ParquetError) -> Error {
    let remedy = "`jamtime summarize` writes the summaries again, and names any damaged part";
    Error::cannot_read_with(path, super::plain(cause), remedy)
}
