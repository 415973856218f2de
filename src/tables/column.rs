//! One column: its name, unit and values together, so that a schema cannot drift from its data.

use parquet::data_type::ByteArray;

/// A column without its rows.
#[derive(Clone)]
pub(super) struct Field {
    pub name: String,
    pub unit: String,
    pub storage: Storage,
    pub is_nullable: bool,
    /// Whether few distinct values are expected, so that a dictionary pays.
    pub repeats: bool,
}

/// The names are Arrow's. They are part of the digest of a commit's columns, and must not change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Storage {
    Boolean,
    Int32,
    Int64,
    Float64,
    Utf8,
}

/// Those that are not null.
pub(super) enum Values {
    Boolean(Vec<bool>),
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Float64(Vec<f64>),
    Utf8(Vec<ByteArray>),
}

/// The rows of a column, as Parquet holds them.
pub(super) struct Cells {
    pub values: Values,
    /// By row: 1 if it has a value, and 0 if it is null. `None` if the column allows no nulls.
    pub presence: Option<Vec<i16>>,
}

pub struct Column {
    pub(super) field: Field,
    pub(super) cells: Cells,
}

impl Column {
    /// A point's or a replicate's number.
    pub fn index(name: &str, values: Vec<i32>) -> Self {
        Self::new(name, "", Values::Int32(values), None)
    }

    pub fn count(name: &str, values: Vec<i64>) -> Self {
        Self::new(name, "1", Values::Int64(values), None)
    }

    pub fn real(name: &str, unit: &str, values: Vec<f64>) -> Self {
        Self::new(name, unit, Values::Float64(values), None)
    }

    pub fn flag(name: &str, values: Vec<bool>) -> Self {
        Self::new(name, "", Values::Boolean(values), None)
    }

    pub fn text(name: &str, values: Vec<&str>) -> Self {
        Self::new(name, "", texts(values), None).repeating()
    }

    pub fn optional_count(name: &str, values: Vec<Option<i64>>) -> Self {
        let (values, presence) = without_nulls(&values);
        Self::new(name, "1", Values::Int64(values), presence)
    }

    pub fn optional_real(name: &str, unit: &str, values: Vec<Option<f64>>) -> Self {
        let (values, presence) = without_nulls(&values);
        Self::new(name, unit, Values::Float64(values), presence)
    }

    pub fn optional_text(name: &str, values: Vec<Option<&str>>) -> Self {
        let (values, presence) = without_nulls(&values);
        Self::new(name, "", texts(values), presence).repeating()
    }

    pub fn repeating(mut self) -> Self {
        self.field.repeats = true;
        self
    }

    fn new(name: &str, unit: &str, values: Values, presence: Option<Vec<i16>>) -> Self {
        let field = Field {
            name: name.to_owned(),
            unit: unit.to_owned(),
            storage: values.storage(),
            is_nullable: presence.is_some(),
            repeats: false,
        };
        Self { field, cells: Cells { values, presence } }
    }
}

fn without_nulls<T: Copy>(rows: &[Option<T>]) -> (Vec<T>, Option<Vec<i16>>) {
    let mut values = Vec::with_capacity(rows.len());
    values.extend(rows.iter().flatten());
    (values, Some(rows.iter().map(|row| row.is_some().into()).collect()))
}

/// Equal texts share their bytes.
fn texts(rows: Vec<&str>) -> Values {
    let mut known = std::collections::BTreeMap::new();
    let shared = |text| known.entry(text).or_insert_with(|| ByteArray::from(text)).clone();
    Values::Utf8(rows.into_iter().map(shared).collect())
}

impl Values {
    pub fn empty(storage: Storage) -> Self {
        match storage {
            Storage::Boolean => Self::Boolean(Vec::new()),
            Storage::Int32 => Self::Int32(Vec::new()),
            Storage::Int64 => Self::Int64(Vec::new()),
            Storage::Float64 => Self::Float64(Vec::new()),
            Storage::Utf8 => Self::Utf8(Vec::new()),
        }
    }

    pub fn storage(&self) -> Storage {
        match self {
            Self::Boolean(_) => Storage::Boolean,
            Self::Int32(_) => Storage::Int32,
            Self::Int64(_) => Storage::Int64,
            Self::Float64(_) => Storage::Float64,
            Self::Utf8(_) => Storage::Utf8,
        }
    }
}

impl Cells {
    /// Gives each row its value, from a list with one entry for each that is not null.
    pub fn by_row<T: Clone>(&self, values: Vec<T>, null: T) -> Vec<T> {
        let Some(presence) = self.presence.as_ref().filter(|rows| rows.len() > values.len()) else {
            return values;
        };
        let mut values = values.into_iter();
        let take = |&is_there: &i16| if is_there == 1 { values.next() } else { None };
        presence.iter().map(take).map(|value| value.unwrap_or_else(|| null.clone())).collect()
    }

    /// `is_kept` is by row.
    pub fn retain(&mut self, is_kept: &[bool]) {
        fn keep<T>(values: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            values.retain(|_| is_kept.next() == Some(&true));
        }
        let has_value = |row: &usize| self.presence.as_ref().is_none_or(|rows| rows[*row] == 1);
        let by_value = Vec::from_iter((0..is_kept.len()).filter(has_value).map(|row| is_kept[row]));
        self.presence.iter_mut().for_each(|presence| keep(presence, is_kept));
        match &mut self.values {
            Values::Boolean(values) => keep(values, &by_value),
            Values::Int32(values) => keep(values, &by_value),
            Values::Int64(values) => keep(values, &by_value),
            Values::Float64(values) => keep(values, &by_value),
            Values::Utf8(values) => keep(values, &by_value),
        }
    }
}
