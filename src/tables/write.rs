//! Encodes row groups on any thread, and joins them into a Parquet file.

use std::io::{self, Write};
use std::iter::repeat_n;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::column::writer::{ColumnCloseResult, ColumnWriter, get_column_writer};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnPath, SchemaDescriptor};

use super::column::{Cells, Column, Field, Storage, Values};
use super::footer::Sink;
use super::read::{Reader, Rows};
use super::{plain, schema};

/// Encodes the row groups of one table.
pub struct Encoder {
    fields: Vec<Field>,
    schema: SchemaDescriptor,
    properties: Arc<WriterProperties>,
}

/// Compressed, and ready to be appended to a file.
pub struct RowGroup(Vec<(Bytes, ColumnCloseResult)>);

pub struct Writer<W: Write + Send>(SerializedFileWriter<Sink<W>>);

impl Encoder {
    /// `columns` need no rows.
    pub fn new(columns: &[Column]) -> io::Result<Self> {
        let fields = Vec::from_iter(columns.iter().map(|column| column.field.clone()));
        let schema = SchemaDescriptor::new(schema::for_parquet(&fields).map_err(plain)?);
        Ok(Self { schema, properties: Arc::new(properties(&fields)), fields })
    }

    pub fn encode(&self, columns: &[Column]) -> io::Result<RowGroup> {
        let chunk = |(place, column): (usize, &Column)| self.encode_column(place, &column.cells);
        columns.iter().enumerate().map(chunk).collect::<Result<_, _>>().map(RowGroup).map_err(plain)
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
        let reader = Reader::load(from).map_err(plain)?;
        let names = Vec::from_iter(self.fields.iter().map(|field| field.name.as_str()));
        for group in 0..reader.group_count() {
            let mut batches = reader.batches(group, &names).map_err(plain)?;
            while let Some(rows) = batches.next(1 << 18).map_err(plain)? {
                self.renumbered(rows, &renumber)?.map_or(Ok(()), |group| to.append(group))?;
            }
        }
        Ok(())
    }

    /// `None` if no run is kept.
    fn renumbered(
        &self,
        mut rows: Rows,
        renumber: &dyn Fn(u32, u32) -> Option<u32>,
    ) -> io::Result<Option<RowGroup>> {
        let runs = Vec::from_iter(rows.numbers("point").into_iter().zip(rows.numbers("replicate")));
        let mut numbers = Vec::with_capacity(runs.len());
        for run in runs.chunk_by(PartialEq::eq) {
            numbers.extend(repeat_n(renumber(run[0].0 as u32, run[0].1 as u32), run.len()));
        }
        let is_kept = Vec::from_iter(numbers.iter().map(Option::is_some));
        if !is_kept.contains(&true) {
            return Ok(None);
        }
        let mut columns =
            vec![Column::index("point", numbers.iter().flatten().map(|&n| n as i32).collect())];
        for field in &self.fields[1..] {
            let mut cells = take_as(field, &mut rows)?;
            cells.retain(&is_kept);
            columns.push(Column { field: field.clone(), cells });
        }
        self.encode(&columns).map(Some)
    }

    /// The names and types of the columns.
    pub fn describe(&self) -> String {
        let describe =
            |field: &Field| format!("{}: {:?} {}\n", field.name, field.storage, field.is_nullable);
        self.fields.iter().map(describe).collect()
    }

    pub fn start_file<W: Write + Send>(&self, sink: W) -> io::Result<Writer<W>> {
        let (schema, properties) = (self.schema.root_schema_ptr(), self.properties.clone());
        SerializedFileWriter::new(Sink::new(sink), schema, properties).map(Writer).map_err(plain)
    }

    fn encode_column(
        &self,
        place: usize,
        cells: &Cells,
    ) -> Result<(Bytes, ColumnCloseResult), ParquetError> {
        let mut bytes = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut bytes));
        let mut writer =
            get_column_writer(self.schema.column(place), self.properties.clone(), pages);
        let presence = cells.presence.as_deref();
        use ColumnWriter::*;
        match (&mut writer, &cells.values) {
            (BoolColumnWriter(to), Values::Boolean(all)) => to.write_batch(all, presence, None),
            (Int32ColumnWriter(to), Values::Int32(all)) => to.write_batch(all, presence, None),
            (Int64ColumnWriter(to), Values::Int64(all)) => to.write_batch(all, presence, None),
            (DoubleColumnWriter(to), Values::Float64(all)) => to.write_batch(all, presence, None),
            (ByteArrayColumnWriter(to), Values::Utf8(all)) => to.write_batch(all, presence, None),
            _ => Err(ParquetError::General(format!(
                "column `{}` has another type",
                self.fields[place].name
            ))),
        }?;
        let summary = writer.close()?;
        Ok((bytes.into_inner()?.into(), summary))
    }
}

/// An older file may lack a column, or may not have allowed nulls in it.
fn take_as(field: &Field, rows: &mut Rows) -> io::Result<Cells> {
    let all = |is_there: i16| field.is_nullable.then(|| vec![is_there; rows.len()]);
    let (present, absent) = (all(1), all(0));
    match rows.take(&field.name) {
        Some(cells) if field.is_nullable || cells.presence.is_none() => {
            Ok(Cells { presence: cells.presence.or(present), ..cells })
        }
        None if field.is_nullable => {
            Ok(Cells { values: Values::empty(field.storage), presence: absent })
        }
        _ => Err(io::Error::other(format!("it has no column `{}` without nulls", field.name))),
    }
}

impl<W: Write + Send> Writer<W> {
    pub fn append(&mut self, group: RowGroup) -> io::Result<()> {
        let mut writer = self.0.next_row_group().map_err(plain)?;
        for (bytes, summary) in group.0 {
            writer.append_column(&bytes, summary).map_err(plain)?;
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

fn properties(fields: &[Field]) -> WriterProperties {
    const PAGE_ROWS: usize = 1 << 16;
    let mut builder = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_write_batch_size(PAGE_ROWS)
        .set_data_page_row_count_limit(PAGE_ROWS)
        .set_offset_index_disabled(true)
        .set_key_value_metadata(Some(vec![schema::for_arrow(fields)]))
        // Readers skip row groups by `point`; the range of any other column would say little.
        // `footer` relies on floats having no statistics.
        .set_statistics_enabled(EnabledStatistics::None)
        .set_column_statistics_enabled("point".into(), EnabledStatistics::Chunk);
    for field in fields {
        let path = ColumnPath::from(field.name.as_str());
        let encoding = match field.storage {
            Storage::Int32 | Storage::Int64 => Encoding::DELTA_BINARY_PACKED,
            Storage::Float64 => Encoding::BYTE_STREAM_SPLIT,
            Storage::Boolean | Storage::Utf8 => Encoding::PLAIN,
        };
        builder = builder
            .set_column_dictionary_enabled(path.clone(), field.repeats)
            .set_column_encoding(path, encoding);
    }
    builder.build()
}

#[cfg(test)]
mod tests {
    use std::fs::File;

    use parquet::basic::{ColumnOrder, SortOrder};
    use parquet::file::reader::{FileReader, SerializedFileReader};

    use super::*;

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
        writer.append(encoder.encode(&columns).unwrap()).unwrap();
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
