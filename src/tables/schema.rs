//! Describes the columns twice: to Parquet, and to Arrow, which is where readers look for their units.
//!
//! Arrow's description is a FlatBuffer, laid out by `Message.fbs` and `Schema.fbs` of the Arrow format.
//! The arrow crates would write it too, but they add a quarter to the first build.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use flatbuffers::{
    FlatBufferBuilder, TableFinishedWIPOffset, WIPOffset, field_index_to_field_offset as slot,
};
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::schema::types::{Type, TypePtr};

use super::column::{Field, Storage};

type Offset = WIPOffset<TableFinishedWIPOffset>;

pub fn for_parquet(fields: &[Field]) -> Result<TypePtr> {
    let column = |field: &Field| {
        let physical = match field.storage {
            Storage::Boolean => Physical::BOOLEAN,
            Storage::Int32 => Physical::INT32,
            Storage::Int64 => Physical::INT64,
            Storage::Float64 => Physical::DOUBLE,
            Storage::Utf8 => Physical::BYTE_ARRAY,
        };
        let repetition =
            if field.is_nullable { Repetition::OPTIONAL } else { Repetition::REQUIRED };
        Type::primitive_type_builder(&field.name, physical)
            .with_logical_type((field.storage == Storage::Utf8).then_some(LogicalType::String))
            .with_repetition(repetition)
            .build()
            .map(Arc::new)
    };
    let columns = fields.iter().map(column).collect::<Result<_>>()?;
    Type::group_type_builder("arrow_schema").with_fields(columns).build().map(Arc::new)
}

/// An entry of the file's key-value metadata.
pub fn for_arrow(fields: &[Field]) -> KeyValue {
    const VERSION_5: i16 = 4;
    const IS_A_SCHEMA: u8 = 1;
    const CONTINUATION: [u8; 4] = [0xff; 4];
    let buffer = &mut FlatBufferBuilder::new();
    let fields = Vec::from_iter(fields.iter().map(|field| arrow_field(buffer, field)));
    let fields = buffer.create_vector(&fields);
    let schema = table(buffer, |schema| schema.push_slot_always(slot(1), fields));
    let message = table(buffer, |message| {
        message.push_slot_always(slot(0), VERSION_5);
        message.push_slot_always(slot(1), IS_A_SCHEMA);
        message.push_slot_always(slot(2), schema);
    });
    buffer.finish_minimal(message);
    let message = buffer.finished_data();
    let framed = [&CONTINUATION, &(message.len() as u32).to_le_bytes(), message].concat();
    KeyValue::new("ARROW:schema".to_owned(), BASE64_STANDARD.encode(framed))
}

fn arrow_field(buffer: &mut FlatBufferBuilder, field: &Field) -> Offset {
    let [key, unit] = ["unit", &field.unit].map(|text| buffer.create_string(text));
    let note = table(buffer, |note| {
        note.push_slot_always(slot(0), key);
        note.push_slot_always(slot(1), unit);
    });
    let notes = buffer.create_vector(&[note]);
    let name = buffer.create_string(&field.name);
    // Either order is valid. With that of the arrow crates, a folder's old and new parts have equal metadata.
    let is_number = !matches!(field.storage, Storage::Boolean | Storage::Utf8);
    let children = is_number.then(|| buffer.create_vector::<Offset>(&[]));
    let (tag, details) = arrow_type(buffer, field.storage);
    let children = children.unwrap_or_else(|| buffer.create_vector::<Offset>(&[]));
    table(buffer, |whole| {
        whole.push_slot_always(slot(0), name);
        whole.push_slot_always(slot(2), tag);
        whole.push_slot(slot(1), field.is_nullable, false);
        whole.push_slot_always(slot(5), children);
        whole.push_slot_always(slot(3), details);
        whole.push_slot_always(slot(6), notes);
    })
}

/// Its place in the union `Type`, and the table that goes with it.
fn arrow_type(buffer: &mut FlatBufferBuilder, storage: Storage) -> (u8, Offset) {
    const DOUBLE_PRECISION: i16 = 2;
    let signed = |whole: &mut FlatBufferBuilder, bits: i32| {
        whole.push_slot_always(slot(1), true);
        whole.push_slot_always(slot(0), bits);
    };
    match storage {
        Storage::Int32 => (2, table(buffer, |whole| signed(whole, 32))),
        Storage::Int64 => (2, table(buffer, |whole| signed(whole, 64))),
        Storage::Float64 => {
            (3, table(buffer, |real| real.push_slot_always(slot(0), DOUBLE_PRECISION)))
        }
        Storage::Utf8 => (5, table(buffer, |_| ())),
        Storage::Boolean => (6, table(buffer, |_| ())),
    }
}

fn table(buffer: &mut FlatBufferBuilder, fill: impl FnOnce(&mut FlatBufferBuilder)) -> Offset {
    let start = buffer.start_table();
    fill(buffer);
    buffer.end_table(start)
}

#[test]
fn it_equals_what_the_arrow_crates_wrote() {
    use super::{Layout, Reader, Table};
    let runs = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/format-2/runs");
    let part = std::fs::read_dir(runs).unwrap().next().unwrap().unwrap().path();
    let layout = Layout {
        record: Default::default(),
        species: Vec::new(),
        has_desorption: false,
        has_shape: false,
    };
    // These have each kind of value. Later releases may add more.
    let columns = layout.columns(Table::Runs, &Default::default()).into_iter().take(9);
    let ours = for_arrow(&Vec::from_iter(columns.map(|column| column.field)));
    assert_eq!(Reader::open(&part).unwrap().note(&ours.key), ours.value.as_deref());
}
