//! Encodes row groups on any thread, and joins them into a Parquet file.

use std::io::{self, Write};
use std::iter::repeat_n;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{AsArray, BooleanArray, Int32Array, RecordBatch};
use arrow::buffer::BooleanBuffer;
use arrow::compute::filter_record_batch;
use arrow::datatypes::{DataType, FieldRef, Int32Type, SchemaRef};
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::errors::Result as Encoded;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnPath, TypePtr};

use super::column::{Column, batch_of, conformed, schema_of};
use super::footer::Sink;
use super::plain;
use super::read::Reader;

/// Encodes the row groups of one table.
pub struct Encoder {
    schema: SchemaRef,
    parquet_schema: TypePtr,
    properties: Arc<WriterProperties>,
    factory: ArrowRowGroupWriterFactory,
}

/// Compressed rows that are ready to be appended to a file.
pub struct RowGroup(Vec<ArrowColumnChunk>);

pub struct Writer<W: Write + Send>(SerializedFileWriter<Sink<W>>);

impl Encoder {
    /// `columns` need no rows.
    pub fn new(columns: &[Column]) -> io::Result<Self> {
        Self::with(schema_of(columns), |place| columns[place].repeats).map_err(plain)
    }

    /// An encoder for a table of which nothing is known but its schema.
    pub fn for_schema(schema: &SchemaRef) -> io::Result<Self> {
        let is_text = |place: usize| *schema.field(place).data_type() == DataType::Utf8;
        Self::with(schema.clone(), is_text).map_err(plain)
    }

    /// `repeats` says of a column's place whether it gets a dictionary.
    fn with(schema: SchemaRef, repeats: impl Fn(usize) -> bool) -> Encoded<Self> {
        let parquet_schema = ArrowSchemaConverter::new().convert(&schema)?.root_schema_ptr();
        let properties = Arc::new(properties(&schema, repeats));
        // The factory takes only the schema and the properties from the file that it is shown.
        let file =
            SerializedFileWriter::new(io::sink(), parquet_schema.clone(), properties.clone())?;
        let factory = ArrowRowGroupWriterFactory::try_new(&file, schema.clone())?;
        Ok(Self { schema, parquet_schema, properties, factory })
    }

    pub fn encode(&self, rows: &RecordBatch) -> io::Result<RowGroup> {
        let chunk = |(place, mut writer): (usize, ArrowColumnWriter)| {
            let leaves = compute_leaves(self.schema.field(place), rows.column(place))?;
            leaves.iter().try_for_each(|leaf| writer.write(leaf))?;
            writer.close()
        };
        // A row group's index matters only to encryption.
        let writers = self.factory.create_column_writers(0).map_err(plain)?;
        writers
            .into_iter()
            .enumerate()
            .map(chunk)
            .collect::<Encoded<_>>()
            .map(RowGroup)
            .map_err(plain)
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
        /// A worker's row groups are about as large.
        const GROUP_ROWS: usize = 1 << 18;
        for rows in Reader::load(from).and_then(|file| file.all(GROUP_ROWS)).map_err(plain)? {
            let kept =
                rows.and_then(|rows| renumbered(&conformed(&rows, &self.schema)?, &renumber));
            let kept = kept.map_err(io::Error::other)?;
            if kept.num_rows() > 0 {
                to.append(self.encode(&kept)?)?;
            }
        }
        Ok(())
    }

    /// The names and types of the columns. The log holds a digest of this text, so its form must stay.
    pub fn describe(&self) -> String {
        let describe = |field: &FieldRef| {
            format!("{}: {} {}\n", field.name(), field.data_type(), field.is_nullable())
        };
        self.schema.fields().iter().map(describe).collect()
    }

    pub fn start_file<W: Write + Send>(&self, sink: W) -> io::Result<Writer<W>> {
        let (schema, properties) = (self.parquet_schema.clone(), self.properties.clone());
        SerializedFileWriter::new(Sink::new(sink), schema, properties).map(Writer).map_err(plain)
    }
}

/// The first two columns of `rows` are `point` and `replicate`.
fn renumbered(
    rows: &RecordBatch,
    renumber: &dyn Fn(u32, u32) -> Option<u32>,
) -> arrow::error::Result<RecordBatch> {
    let [points, replicates] =
        [0, 1].map(|place| rows.column(place).as_primitive::<Int32Type>().values());
    let runs = Vec::from_iter(points.iter().zip(replicates).map(|(&p, &r)| (p as u32, r as u32)));
    let mut numbers = Vec::with_capacity(runs.len());
    for run in runs.chunk_by(PartialEq::eq) {
        numbers.extend(repeat_n(renumber(run[0].0, run[0].1), run.len()));
    }
    let is_kept = BooleanBuffer::collect_bool(numbers.len(), |row| numbers[row].is_some());
    let (schema, mut arrays, _) =
        filter_record_batch(rows, &BooleanArray::new(is_kept, None))?.into_parts();
    arrays[0] = Arc::new(Int32Array::from_iter_values(numbers.iter().flatten().map(|&n| n as i32)));
    RecordBatch::try_new(schema, arrays)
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
    writer.append(encoder.encode(&batch_of(columns))?)?;
    writer.finish()
}

fn properties(schema: &SchemaRef, repeats: impl Fn(usize) -> bool) -> WriterProperties {
    /// Larger pages compress better, and take fewer calls to write.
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
    for (place, field) in schema.fields().iter().enumerate() {
        let path = ColumnPath::from(field.name().as_str());
        let encoding = match field.data_type() {
            DataType::Int32 | DataType::Int64 => Encoding::DELTA_BINARY_PACKED,
            DataType::Float64 => Encoding::BYTE_STREAM_SPLIT,
            _ => Encoding::PLAIN,
        };
        builder = builder
            .set_column_dictionary_enabled(path.clone(), repeats(place))
            .set_column_encoding(path, encoding);
    }
    let mut properties = builder.build();
    // Readers find the columns' units in Arrow's schema.
    add_encoded_arrow_schema_to_metadata(schema, &mut properties);
    properties
}

#[cfg(test)]
mod tests {
    use std::fs::File;

    use parquet::basic::{ColumnOrder, SortOrder};
    use parquet::file::reader::{FileReader, SerializedFileReader};

    use super::*;
    use crate::tables::rows::Rows;

    #[test]
    fn a_copy_gains_null_columns_and_has_the_usual_column_order() {
        let scratch = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| scratch.path().join(name));
        let mut columns = vec![
            Column::index("point", vec![0, 0, 1, 2]),
            Column::index("replicate", vec![0; 4]),
            Column::real("t", "s", vec![1.0, 2.0, 3.0, 4.0]),
            Column::optional_count("k", vec![None, Some(7), Some(8), Some(9)]),
        ];
        let encoder = Encoder::new(&columns).unwrap();
        let mut writer = encoder.start_file(File::create(&old).unwrap()).unwrap();
        writer.append(encoder.encode(&batch_of(&columns)).unwrap()).unwrap();
        writer.finish().unwrap();

        columns[2] = Column::optional_real("t", "s", Vec::new());
        columns.insert(2, Column::optional_real("later", "1", Vec::new()));
        let encoder = Encoder::new(&columns).unwrap();
        let mut writer = encoder.start_file(File::create(&new).unwrap()).unwrap();
        encoder.copy_runs(&old, &mut writer, |point, _| (point != 1).then_some(point + 5)).unwrap();
        writer.finish().unwrap();

        let mut found = Vec::new();
        let names = ["point", "later", "t", "k"];
        let collect = |rows: Rows| {
            found.extend(names.map(|name| rows.numbers(name)));
            Ok(())
        };
        Reader::open(&new).unwrap().scan(&(0..9), &names, collect).unwrap();
        assert_eq!(
            format!("{found:?}"),
            "[[5.0, 5.0, 7.0], [NaN, NaN, NaN], [1.0, 2.0, 4.0], [NaN, 7.0, 9.0]]"
        );
        let file = SerializedFileReader::new(File::open(&new).unwrap()).unwrap();
        assert_eq!(file.metadata().file_metadata().schema_descr().column(2).name(), "later");
        let orders = file.metadata().file_metadata().column_orders().unwrap();
        assert_eq!(orders[..], [ColumnOrder::TYPE_DEFINED_ORDER(SortOrder::SIGNED); 5]);
    }
}
