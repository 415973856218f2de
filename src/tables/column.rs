//! One column: its name, unit and values together, so that a schema cannot drift from its data.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use arrow::array::{
    Array, ArrayRef, ArrowPrimitiveType, BooleanArray, Float64Array, Int32Array, Int64Array,
    PrimitiveArray, RecordBatch, StringArray, new_null_array,
};
use arrow::buffer::{BooleanBuffer, NullBuffer};
use arrow::datatypes::{Field, FieldRef, Float64Type, Int64Type, Metadata, Schema, SchemaRef};
use arrow::error::ArrowError;

pub struct Column {
    pub(super) field: FieldRef,
    values: ArrayRef,
    /// Whether few distinct values are expected, so that a dictionary pays in Parquet.
    pub(super) repeats: bool,
}

impl Column {
    /// A point's or a replicate's number.
    pub fn index(name: &str, values: Vec<i32>) -> Self {
        Self::required(name, "", Int32Array::from(values))
    }

    pub fn count(name: &str, values: Vec<i64>) -> Self {
        Self::required(name, "1", Int64Array::from(values))
    }

    pub fn real(name: &str, unit: &str, values: Vec<f64>) -> Self {
        Self::required(name, unit, Float64Array::from(values))
    }

    pub fn flag(name: &str, values: Vec<bool>) -> Self {
        let bits = BooleanBuffer::collect_bool(values.len(), |row| values[row]);
        Self::required(name, "", BooleanArray::new(bits, None))
    }

    pub fn text(name: &str, values: Vec<&str>) -> Self {
        Self::required(name, "", StringArray::from_iter_values(values)).repeating()
    }

    pub fn optional_flag(name: &str, values: Vec<Option<bool>>) -> Self {
        Self::new(name, "", BooleanArray::from(values), true)
    }

    pub fn optional_count(name: &str, values: Vec<Option<i64>>) -> Self {
        Self::new(name, "1", with_nulls::<Int64Type>(&values), true)
    }

    pub fn optional_real(name: &str, unit: &str, values: Vec<Option<f64>>) -> Self {
        Self::new(name, unit, with_nulls::<Float64Type>(&values), true)
    }

    pub fn optional_text(name: &str, values: Vec<Option<&str>>) -> Self {
        Self::new(name, "", StringArray::from_iter(values), true).repeating()
    }

    pub fn repeating(self) -> Self {
        Self { repeats: true, ..self }
    }

    fn required(name: &str, unit: &str, values: impl Array + 'static) -> Self {
        Self::new(name, unit, values, false)
    }

    fn new(name: &str, unit: &str, values: impl Array + 'static, is_nullable: bool) -> Self {
        let field = Field::new(name, values.data_type().clone(), is_nullable)
            .with_metadata(unit_note(unit));
        Self { field: field.into(), values: Arc::new(values), repeats: false }
    }
}

/// Fields share their metadata, since making it anew was a tenth of a small study's time.
fn unit_note(unit: &str) -> Metadata {
    thread_local! {
        static NOTES: RefCell<BTreeMap<String, Metadata>> = RefCell::default();
    }
    NOTES.with_borrow_mut(|notes| {
        notes.get(unit).cloned().unwrap_or_else(|| {
            let note = Metadata::from(HashMap::from([("unit".to_owned(), unit.to_owned())]));
            notes.entry(unit.to_owned()).or_insert(note).clone()
        })
    })
}

/// Two passes over the rows vectorize, which collecting them one by one does not.
fn with_nulls<T: ArrowPrimitiveType>(rows: &[Option<T::Native>]) -> PrimitiveArray<T> {
    let nulls = NullBuffer::new(BooleanBuffer::collect_bool(rows.len(), |row| rows[row].is_some()));
    let values = Vec::from_iter(rows.iter().map(|row| row.unwrap_or_default()));
    PrimitiveArray::new(values.into(), Some(nulls).filter(|nulls| nulls.null_count() > 0))
}

pub fn schema_of(columns: &[Column]) -> SchemaRef {
    Schema::new(Vec::from_iter(columns.iter().map(|column| column.field.clone()))).into()
}

pub fn batch_of(columns: &[Column]) -> RecordBatch {
    let arrays = columns.iter().map(|column| column.values.clone()).collect();
    RecordBatch::try_new(schema_of(columns), arrays).expect("a table's columns are equally long")
}

/// The rows of an earlier release, with today's columns. A column that they lack is null.
pub fn conformed(rows: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch, ArrowError> {
    let array = |field: &FieldRef| {
        let stored = rows.column_by_name(field.name()).cloned();
        stored.unwrap_or_else(|| new_null_array(field.data_type(), rows.num_rows()))
    };
    RecordBatch::try_new(schema.clone(), schema.fields().iter().map(array).collect())
}
