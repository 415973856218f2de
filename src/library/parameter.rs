//! A point's values, for programs that use the library.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::point::{Point, Value};
use crate::spec::Spec;

/// One value of a point, as in `points.parquet`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Parameter {
    /// A physical quantity, and its unit.
    Real(f64, &'static str),
    /// A count or a seed.
    Whole(i64),
    /// A word, an equation, or the digest of a sequence.
    Text(String),
}

impl Parameter {
    /// `None` for text.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Real(value, _) => Some(value),
            Self::Whole(value) => Some(value as f64),
            Self::Text(_) => None,
        }
    }
}

impl Spec {
    /// The values of a point, by the names of their columns. Keys that it does not use are absent.
    ///
    /// ```
    /// use jamtime::{Parameter, Spec};
    ///
    /// let spec = Spec::parse(
    ///     r#"{"model": {"D": "50 um^2/s", "concentration": "2 uM", "duration": "1 min"},
    ///         "sweep": {"P": [1, 10]}}"#,
    /// )?;
    /// let values = spec.values(1)?;
    /// assert_eq!(values["P"].number(), Some(10.0));
    /// assert_eq!(values["D"], Parameter::Real(5e-5, "mm^2/s"));
    /// assert_eq!(values["surface"], Parameter::Text("square".into()));
    /// # Ok::<(), jamtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such point.
    pub fn values(&self, point: usize) -> Result<BTreeMap<String, Parameter>> {
        let point = self.point(point)?;
        let entries = point.names().filter_map(|name| {
            let parameter = match point.get(&name)? {
                Value::Real(value) => Parameter::Real(value, point.unit(&name)),
                Value::Whole(value) => Parameter::Whole(value),
                other => Parameter::Text(other.text(17)),
            };
            Some((name.column(), parameter))
        });
        Ok(entries.collect())
    }

    pub(crate) fn point(&self, index: usize) -> Result<&Point> {
        self.points.get(index).ok_or_else(|| {
            let remedy = format!("this spec's points are 0 to {}", self.points.len() - 1);
            Error::bad_input(format!("there is no point {index}"), remedy)
        })
    }
}
