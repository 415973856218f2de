//! Encodes row groups on any thread, and joins them into a Parquet file.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_schema::{DataType, Schema, SchemaRef};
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

    /// Appends the rows of some runs from a file of this table, which keep their order.
    pub fn copy_runs<W: Write + Send>(
        &self,
        from: &Path,
        to: &mut Writer<W>,
        is_kept: impl Fn(u32, u32) -> bool,
    ) -> io::Result<()> {
        let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(from)?);
        for batch in
            reader.and_then(|reader| reader.with_batch_size(1 << 18).build()).map_err(plain)?
        {
            let batch = batch.map_err(io::Error::other)?;
            let [points, replicates] =
                [0, 1].map(|column| batch.column(column).as_primitive::<Int32Type>().values());
            let runs: Vec<_> = points.iter().zip(replicates).collect();
            let (mut start, mut pieces) = (0, Vec::new());
            for run in runs.chunk_by(PartialEq::eq) {
                if is_kept(*run[0].0 as u32, *run[0].1 as u32) {
                    pieces.push(batch.slice(start, run.len()).columns().to_vec());
                }
                start += run.len();
            }
            if !pieces.is_empty() {
                to.append(self.encode_pieces(&pieces)?)?;
            }
        }
        Ok(())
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
        ParquetError::External(cause) => io::Error::other(cause),
        other => io::Error::other(other),
    }
}
