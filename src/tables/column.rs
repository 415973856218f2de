//! One column: its name, unit and values together, so that a schema cannot drift from its data.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int32Array, Int64Array, StringArray};
use arrow_schema::Field;

pub struct Column {
    pub(super) field: Field,
    pub(super) array: ArrayRef,
    /// Whether few distinct values are expected, so that a dictionary pays.
    pub(super) repeats: bool,
}

impl Column {
    /// A point's or a replicate's number.
    pub fn index(name: &str, values: Vec<i32>) -> Self {
        Self::new(name, "", Arc::new(Int32Array::from(values)), false)
    }

    pub fn count(name: &str, values: Vec<i64>) -> Self {
        Self::new(name, "1", Arc::new(Int64Array::from(values)), false)
    }

    pub fn real(name: &str, unit: &str, values: Vec<f64>) -> Self {
        Self::new(name, unit, Arc::new(Float64Array::from(values)), false)
    }

    pub fn flag(name: &str, values: Vec<bool>) -> Self {
        Self::new(name, "", Arc::new(BooleanArray::from(values)), false)
    }

    pub fn text(name: &str, values: Vec<&str>) -> Self {
        Self::new(name, "", Arc::new(StringArray::from(values)), false).repeating()
    }

    pub fn optional_count(name: &str, values: Vec<Option<i64>>) -> Self {
        Self::new(name, "1", Arc::new(Int64Array::from(values)), true)
    }

    pub fn optional_real(name: &str, unit: &str, values: Vec<Option<f64>>) -> Self {
        Self::new(name, unit, Arc::new(Float64Array::from(values)), true)
    }

    pub fn optional_text(name: &str, values: Vec<Option<&str>>) -> Self {
        Self::new(name, "", Arc::new(StringArray::from(values)), true).repeating()
    }

    pub fn repeating(self) -> Self {
        Self { repeats: true, ..self }
    }

    fn new(name: &str, unit: &str, array: ArrayRef, nullable: bool) -> Self {
        let metadata = HashMap::from([("unit".to_owned(), unit.to_owned())]);
        let field = Field::new(name, array.data_type().clone(), nullable).with_metadata(metadata);
        Self { field, array, repeats: false }
    }
}
