//! Encodes row groups on any thread, and joins them into a Parquet file.

use std::fs::File;
use std::io::{self, Write};
use std::iter::repeat_n;
use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{ArrayRef, Int32Array, RecordBatch, new_null_array};
use arrow_schema::{DataType, FieldRef, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::ColumnPath;

use super::Column;
use super::footer::Sink;

/// Encodes the row groups of one table.
pub struct Encoder {
    schema: SchemaRef,
    properties: WriterProperties,
    factory: ArrowRowGroupWriterFactory,
}

/// Compressed, and ready to be appended to a file.
pub struct RowGroup(Vec<ArrowColumnChunk>);

pub struct Writer<W: Write + Send>(SerializedFileWriter<Sink<W>>);

impl Encoder {
    /// `columns` need no rows.
    pub fn new(columns: &[Column]) -> io::Result<Self> {
        let schema =
            Schema::new(columns.iter().map(|column| column.field.clone()).collect::<Vec<_>>());
        let (schema, properties) = (Arc::new(schema), properties(columns));
        let (_, factory) = open(io::sink(), &schema, &properties)?;
        Ok(Self { schema, properties, factory })
    }

    pub fn encode(&self, columns: &[Column]) -> io::Result<RowGroup> {
        self.encode_pieces(&[columns.iter().map(|column| column.array.clone()).collect()])
    }

    /// Appends the rows of some runs from a file of this table, which keep their order. `renumber`
    /// gives the new number of a run's point, or `None` to leave the run out. A column that the file
    /// lacks is null.
    pub fn copy_runs<W: Write + Send>(
        &self,
        from: &Path,
        to: &mut Writer<W>,
        renumber: impl Fn(u32, u32) -> Option<u32>,
    ) -> io::Result<()> {
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(from)?);
        for batch in
            reader.and_then(|reader| reader.with_batch_size(1 << 18).build()).map_err(plain)?
        {
            let batch = batch.map_err(io::Error::other)?;
            let [points, replicates] =
                [0, 1].map(|column| batch.column(column).as_primitive::<Int32Type>().values());
            let runs: Vec<_> = points.iter().zip(replicates).collect();
            let mut numbers = Vec::with_capacity(runs.len());
            for run in runs.chunk_by(PartialEq::eq) {
                numbers.extend(repeat_n(renumber(*run[0].0 as u32, *run[0].1 as u32), run.len()));
            }
            let mut columns = self.columns_of(&batch)?;
            columns[0] = Arc::new(Int32Array::from_iter_values(
                numbers.iter().map(|n| n.unwrap_or(0) as i32),
            ));
            let (mut start, mut pieces) = (0, Vec::new());
            for rows in numbers.chunk_by(|a, b| a.is_some() == b.is_some()) {
                if rows[0].is_some() {
                    pieces.push(
                        columns.iter().map(|column| column.slice(start, rows.len())).collect(),
                    );
                }
                start += rows.len();
            }
            if !pieces.is_empty() {
                to.append(self.encode_pieces(&pieces)?)?;
            }
        }
        Ok(())
    }

    fn columns_of(&self, batch: &RecordBatch) -> io::Result<Vec<ArrayRef>> {
        let column = |field: &FieldRef| match batch.column_by_name(field.name()) {
            Some(column) => Ok(column.clone()),
            None if field.is_nullable() => Ok(new_null_array(field.data_type(), batch.num_rows())),
            None => Err(io::Error::other(format!("it has no column `{}`", field.name()))),
        };
        self.schema.fields().iter().map(column).collect()
    }

    /// The names and types of the columns.
    pub fn describe(&self) -> String {
        let describe = |field: &FieldRef| {
            format!("{}: {} {}\n", field.name(), field.data_type(), field.is_nullable())
        };
        self.schema.fields().iter().map(describe).collect()
    }

    /// Each piece has some rows of every column.
    fn encode_pieces(&self, pieces: &[Vec<ArrayRef>]) -> io::Result<RowGroup> {
        let writers = self.factory.create_column_writers(0).map_err(plain)?;
        let chunks = writers.into_iter().enumerate().map(|(column, mut writer)| {
            for piece in pieces {
                let leaves = compute_leaves(self.schema.field(column), &piece[column])?;
                leaves.iter().try_for_each(|leaf| writer.write(leaf))?;
            }
            writer.close()
        });
        chunks.collect::<Result<_, _>>().map(RowGroup).map_err(plain)
    }

    pub fn start_file<W: Write + Send>(&self, sink: W) -> io::Result<Writer<W>> {
        Ok(Writer(open(Sink::new(sink), &self.schema, &self.properties)?.0))
    }
}

impl<W: Write + Send> Writer<W> {
    pub fn append(&mut self, group: RowGroup) -> io::Result<()> {
        let mut writer = self.0.next_row_group().map_err(plain)?;
        for chunk in group.0 {
            chunk.append_to_row_group(&mut writer).map_err(plain)?;
        }
        writer.close().map(drop).map_err(plain)
    }

    pub fn bytes(&self) -> u64 {
        self.0.bytes_written() as u64
    }

    /// Adds to the file's key-value metadata.
    pub fn note(&mut self, key: &str, value: String) {
        self.0.append_key_value_metadata(KeyValue::new(key.to_owned(), value));
    }

    pub fn finish(mut self) -> io::Result<W> {
        let columns = self.0.schema_descr().num_columns();
        self.0.inner_mut().begin_footer();
        self.0.into_inner().map_err(plain)?.finish(columns)
    }
}

/// A whole file, of one row group.
pub fn single_file(columns: &[Column]) -> io::Result<Vec<u8>> {
    let encoder = Encoder::new(columns)?;
    let mut writer = encoder.start_file(Vec::new())?;
    writer.append(encoder.encode(columns)?)?;
    writer.finish()
}

fn open<W: Write + Send>(
    sink: W,
    schema: &SchemaRef,
    properties: &WriterProperties,
) -> io::Result<(SerializedFileWriter<W>, ArrowRowGroupWriterFactory)> {
    let writer = ArrowWriter::try_new(sink, schema.clone(), Some(properties.clone()));
    writer.and_then(ArrowWriter::into_serialized_writer).map_err(plain)
}

fn properties(columns: &[Column]) -> WriterProperties {
    const PAGE_ROWS: usize = 1 << 16;
    let mut builder = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_write_batch_size(PAGE_ROWS)
        .set_data_page_row_count_limit(PAGE_ROWS)
        .set_offset_index_disabled(true)
        // Readers skip row groups by `point`; the range of any other column would say little.
        // `footer` relies on floats having no statistics.
        .set_statistics_enabled(EnabledStatistics::None)
        .set_column_statistics_enabled("point".into(), EnabledStatistics::Chunk);
    for column in columns {
        let path = ColumnPath::from(column.field.name().as_str());
        let encoding = match column.field.data_type() {
            DataType::Int32 | DataType::Int64 => Encoding::DELTA_BINARY_PACKED,
            DataType::Float64 => Encoding::BYTE_STREAM_SPLIT,
            _ => Encoding::PLAIN,
        };
        builder = builder
            .set_column_dictionary_enabled(path.clone(), column.repeats)
            .set_column_encoding(path, encoding);
    }
    builder.build()
}

/// Unwraps the operating system's message, such as "No space left on device".
fn plain(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => {
            cause.downcast().map_or_else(io::Error::other, |cause| *cause)
        }
        other => io::Error::other(other),
    }
}

#[cfg(test)]
mod tests {
    use parquet::basic::{ColumnOrder, SortOrder};

    use super::*;
    use crate::tables::Reader;

    #[test]
    fn a_copy_gains_null_columns_and_has_the_usual_column_order() {
        let scratch = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| scratch.path().join(name));
        let mut columns = vec![
            Column::index("point", vec![0, 0, 1, 2]),
            Column::index("replicate", vec![0; 4]),
            Column::real("t", "s", vec![1.0, 2.0, 3.0, 4.0]),
        ];
        let encoder = Encoder::new(&columns).unwrap();
        let mut writer = encoder.start_file(File::create(&old).unwrap()).unwrap();
        writer.append(encoder.encode(&columns).unwrap()).unwrap();
        writer.finish().unwrap();

        columns.insert(2, Column::optional_real("later", "1", Vec::new()));
        let encoder = Encoder::new(&columns).unwrap();
        let mut writer = encoder.start_file(File::create(&new).unwrap()).unwrap();
        encoder.copy_runs(&old, &mut writer, |point, _| (point != 1).then_some(point + 5)).unwrap();
        writer.finish().unwrap();

        let mut found = Vec::new();
        let names = ["point", "later", "t"];
        let collect = |rows: crate::tables::read::Rows| {
            found.extend(names.map(|name| rows.numbers(name)));
            Ok(())
        };
        Reader::open(&new).unwrap().scan(&(0..9), &names, collect).unwrap();
        assert_eq!(format!("{found:?}"), "[[5.0, 5.0, 7.0], [NaN, NaN, NaN], [1.0, 2.0, 4.0]]");
        let file = ParquetRecordBatchReaderBuilder::try_new(File::open(&new).unwrap()).unwrap();
        assert_eq!(file.schema().field(2).name(), "later");
        let orders = file.metadata().file_metadata().column_orders().unwrap();
        assert_eq!(orders[..], [ColumnOrder::TYPE_DEFINED_ORDER(SortOrder::SIGNED); 4]);
    }
}
