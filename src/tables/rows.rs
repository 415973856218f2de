//! Rows as the summaries and the report read them, wherever they are kept.

use std::ops::Range;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::datatypes::{DataType, Float64Type, Int32Type, Int64Type};

use crate::error::Result;

/// A batch of rows.
pub struct Rows(pub(super) RecordBatch);

/// A part of a table whose first column is `point`: a Parquet file, or a batch in memory.
pub trait Part: Sync {
    /// Visits every row of `points`, in the part's order. Rows of other points may come too.
    /// A column that is younger than the part reads as null.
    fn visit(
        &self,
        points: &Range<u32>,
        columns: &[&str],
        visitor: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()>;
}

/// The batch must be sorted by `point`.
impl Part for RecordBatch {
    fn visit(
        &self,
        points: &Range<u32>,
        _: &[&str],
        visitor: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        let numbers = self.column(0).as_primitive::<Int32Type>().values();
        let [first, end] = [points.start, points.end]
            .map(|bound| numbers.partition_point(|&point| (point as u32) < bound));
        if first < end { visitor(Rows(self.slice(first, end - first))) } else { Ok(()) }
    }
}

impl Rows {
    pub fn count(&self) -> usize {
        self.0.num_rows()
    }

    /// A column as real numbers, with NaN for null.
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let absent = || vec![f64::NAN; self.0.num_rows()];
        let Some(array) = self.0.column_by_name(name) else { return absent() };
        let mut numbers: Vec<f64> = match array.data_type() {
            DataType::Float64 => array.as_primitive::<Float64Type>().values().to_vec(),
            DataType::Int64 => {
                array.as_primitive::<Int64Type>().values().iter().map(|&n| n as f64).collect()
            }
            DataType::Int32 => {
                array.as_primitive::<Int32Type>().values().iter().map(|&n| n.into()).collect()
            }
            DataType::Boolean => array.as_boolean().values().iter().map(f64::from).collect(),
            _ => return absent(),
        };
        if let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) {
            (!nulls.inner()).set_indices().for_each(|row| numbers[row] = f64::NAN);
        }
        numbers
    }

    /// For each row, the place of its `species` among the names; 0 if it is no mixture.
    pub fn species(&self, names: &[String]) -> Vec<usize> {
        let texts = self.0.column_by_name("species").and_then(|array| array.as_string_opt::<i32>());
        let place = |text: Option<&str>| names.iter().position(|name| Some(name.as_str()) == text);
        texts.map_or_else(
            || vec![0; self.0.num_rows()],
            |texts| texts.iter().map(|text| place(text).unwrap_or(0)).collect(),
        )
    }
}
