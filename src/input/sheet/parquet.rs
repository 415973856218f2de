//! Reads a Parquet file into a sheet, so that `points.parquet` can be given as it is.

use std::error::Error;
use std::fs::File;
use std::path::Path;

use arrow::array::{Array, AsArray, RecordBatchReader};
use arrow::datatypes::{DataType, Float64Type, Int32Type, Int64Type};
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};

use super::{Sheet, SheetKind};
use crate::input::fault::Fault;

/// The names are row 1.
pub fn read(path: &Path, name: &str) -> Result<Sheet, Fault> {
    let failed = |cause: &dyn Error| {
        Fault::new(format!("cannot read {name} as Parquet: {cause}"), "save it as CSV")
    };
    let file = File::open(path).map_err(|cause| failed(&cause))?;
    // Without Arrow's own metadata, every kind of text comes as the same type.
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let batches = ParquetRecordBatchReaderBuilder::try_new_with_options(file, options)
        .and_then(|builder| builder.build())
        .map_err(|cause| failed(&cause))?;
    let (schema, mut sheet) =
        (batches.schema(), Sheet { kind: SheetKind::Parquet, ..Sheet::default() });
    let mut line = 1;
    sheet.push_row(line, schema.fields().iter().map(|field| field.name().as_str()), name)?;
    for batch in batches {
        let batch = batch.map_err(|cause| failed(&cause))?;
        for row in 0..batch.num_rows() {
            let cells = Vec::from_iter(batch.columns().iter().map(|column| text_of(column, row)));
            line = line.saturating_add(1);
            sheet.push_row(line, cells.iter().map(String::as_str), name)?;
        }
    }
    Ok(sheet)
}

/// The types are those of jamtime's own tables. A cell of any other is refused only if it is used.
fn text_of(column: &dyn Array, row: usize) -> String {
    match column.data_type() {
        _ if column.is_null(row) => String::new(),
        DataType::Null => String::new(),
        DataType::Float64 => format!("{:?}", column.as_primitive::<Float64Type>().value(row)),
        DataType::Int32 => column.as_primitive::<Int32Type>().value(row).to_string(),
        DataType::Int64 => column.as_primitive::<Int64Type>().value(row).to_string(),
        DataType::Utf8 => column.as_string::<i32>().value(row).to_owned(),
        other => format!("a value of type {other}"),
    }
}
