//! A table in memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

/// All columns are numbers. Null is NaN, and a text is its `code`.
#[derive(Clone, Default)]
pub struct Frame(BTreeMap<String, Vec<f64>>);

fn code(text: &str) -> f64 {
    crc32fast::hash(text.as_bytes()).into()
}

fn number(array: &dyn Array, row: usize) -> f64 {
    match array.data_type() {
        _ if array.is_null(row) => f64::NAN,
        DataType::Float64 => array.as_primitive::<Float64Type>().value(row),
        DataType::Int64 => array.as_primitive::<Int64Type>().value(row) as f64,
        DataType::Int32 => array.as_primitive::<Int32Type>().value(row).into(),
        DataType::Boolean => array.as_boolean().value(row).into(),
        _ => code(array.as_string::<i32>().value(row)),
    }
}

impl Frame {
    /// A file, or every file in a folder.
    pub fn read(path: &Path) -> Self {
        let files = match std::fs::read_dir(path) {
            Ok(entries) => entries.map(|entry| entry.unwrap().path()).collect(),
            Err(_) => vec![path.to_owned()],
        };
        let mut frame = Self::default();
        for file in files {
            let reader =
                ParquetRecordBatchReaderBuilder::try_new(File::open(file).unwrap()).unwrap();
            let schema = reader.schema().clone();
            for field in schema.fields() {
                frame.0.entry(field.name().clone()).or_default();
            }
            for batch in reader.build().unwrap().map(Result::unwrap) {
                for (field, array) in schema.fields().iter().zip(batch.columns()) {
                    let column = frame.0.get_mut(field.name()).unwrap();
                    column.extend((0..array.len()).map(|row| number(array, row)));
                }
            }
        }
        frame
    }

    pub fn len(&self) -> usize {
        self["point"].len()
    }

    pub fn names(&self) -> Vec<&str> {
        self.0.keys().map(String::as_str).collect()
    }

    pub fn such_that(&self, name: &str, holds: impl Fn(f64) -> bool) -> Self {
        self.pick(&Vec::from_iter((0..self.len()).filter(|&row| holds(self[name][row]))))
    }

    pub fn at(&self, name: &str, value: f64) -> Self {
        self.such_that(name, |found| found == value)
    }

    pub fn at_text(&self, name: &str, text: &str) -> Self {
        self.at(name, code(text))
    }

    pub fn only(&self, names: &[&str]) -> Self {
        Self(names.iter().map(|&name| (name.to_owned(), self[name].to_vec())).collect())
    }

    pub fn without(mut self, name: &str) -> Self {
        self.0.remove(name);
        self
    }

    /// By point and replicate; the rows of one run keep their order.
    pub fn sorted(&self) -> Self {
        let key = |name: &str, row: usize| self.0.get(name).map(|column| column[row] as u64);
        let mut rows: Vec<usize> = (0..self.len()).collect();
        rows.sort_by_cached_key(|&row| (key("point", row), key("replicate", row)));
        self.pick(&rows)
    }

    /// One column, cut into runs.
    pub fn by_run(&self, name: &str) -> Vec<&[f64]> {
        let (points, replicates, mut rest) = (&self["point"], &self["replicate"], &self[name]);
        let runs: Vec<_> = points.iter().zip(replicates).collect();
        runs.chunk_by(PartialEq::eq).map(|run| rest.split_off(..run.len()).unwrap()).collect()
    }

    fn pick(&self, rows: &[usize]) -> Self {
        let pick = |column: &[f64]| rows.iter().map(|&row| column[row]).collect();
        Self(self.0.iter().map(|(name, column)| (name.clone(), pick(column))).collect())
    }
}

impl std::ops::Index<&str> for Frame {
    type Output = [f64];

    fn index(&self, name: &str) -> &[f64] {
        self.0.get(name).unwrap_or_else(|| panic!("no column {name} among {:?}", self.names()))
    }
}

/// Bit for bit.
impl PartialEq for Frame {
    fn eq(&self, other: &Self) -> bool {
        let bits =
            |frame: &Self| Vec::from_iter(frame.0.values().flatten().map(|value| value.to_bits()));
        self.names() == other.names() && bits(self) == bits(other)
    }
}
