//! One table, as a stream of record batches.

use std::fmt;

use arrow::array::RecordBatch;
use arrow::compute::concat_batches;
use arrow::datatypes::SchemaRef;

use crate::error::{Error, ErrorKind, Result};

/// The rows of one table, a few megabytes at a time. A table on disk is read only as it is asked for.
pub struct Batches {
    schema: SchemaRef,
    rest: Box<dyn Iterator<Item = Result<RecordBatch>> + Send>,
}

impl Batches {
    pub(crate) fn new(
        schema: SchemaRef,
        rows: impl Iterator<Item = Result<RecordBatch>> + Send + 'static,
    ) -> Self {
        Self { schema, rest: Box::new(rows) }
    }

    pub(crate) fn held(schema: SchemaRef, rows: Vec<RecordBatch>) -> Self {
        Self::new(schema, rows.into_iter().map(Ok))
    }

    /// The columns of every batch. Each field has its unit in its metadata, under `unit`.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// Joins the remaining rows in one batch.
    ///
    /// # Errors
    /// If a file cannot be read, or a column has more text than one array can hold.
    pub fn concat(self) -> Result<RecordBatch> {
        concat_batches(&self.schema, &self.rest.collect::<Result<Vec<_>>>()?).map_err(|cause| {
            let remedy = "take the batches one by one";
            Error::of_kind(ErrorKind::Memory, "the table is too large for one batch", remedy)
                .because(cause)
        })
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.rest.next()
    }
}

impl fmt::Debug for Batches {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Batches").field("schema", &self.schema).finish_non_exhaustive()
    }
}
