//! Changes the record of a stored point, with the checks that a spec would get.

use serde_json::{Value as Json, json};

use super::SpecText;
use super::checks::Checks;
use super::combination::Combination;
use crate::engine::Record;
use crate::error::{Error, Result};
use crate::estimate::Estimate;
use crate::input::excerpt;
use crate::point::Point;

pub struct ChangedRecord {
    pub record: Record,
    /// The cost of one run of the point with this record.
    pub estimate: Estimate,
    pub warnings: Vec<String>,
}

impl ChangedRecord {
    /// Each override is a `record.KEY=VALUE`.
    pub fn new(point: &Point, stored: &Record, overrides: &[String]) -> Result<Self> {
        overrides.iter().try_for_each(|text| check_sets_record(text))?;
        let (mut section, default) = (json!(stored), json!(Record::default()));
        if let Json::Object(keys) = &mut section {
            keys.retain(|key, value| default[key] != *value);
        }
        let text = SpecText::of_text("the folder's record", json!({"record": section}).to_string());
        let (document, mut diagnostics) = text?.read(overrides)?;
        if diagnostics.has_errors() {
            return Err(diagnostics.into_error());
        }
        let model_span = document.design.model_span;
        let mut findings = Vec::new();
        let estimate = Checks {
            document: &document,
            combination: &Combination { assignments: Vec::new(), model_span },
            point,
            experiment: &point.experiment(),
            findings: &mut findings,
        }
        .run();
        for finding in findings {
            if finding.fatal {
                diagnostics.report::<()>(finding.span, Err(finding.fault));
            } else if finding.span != model_span {
                // Warnings about the model were given when the point was first run.
                diagnostics.warn_of(finding.span, finding.fault);
            }
        }
        super::expand::warn_of_late_times(&document, std::slice::from_ref(point), &mut diagnostics);
        match estimate {
            Some(estimate) => {
                Ok(Self { record: document.record, estimate, warnings: diagnostics.finish()? })
            }
            None => Err(diagnostics.into_error()),
        }
    }
}

fn check_sets_record(text: &str) -> Result<()> {
    let key = text.split('=').next().unwrap_or_default();
    if key.split_once('.').is_some_and(|(section, _)| section.trim().eq_ignore_ascii_case("record"))
    {
        return Ok(());
    }
    Err(Error::bad_input(
        format!("a replay can change only keys of `record`, and `{}` is not one", excerpt(key)),
        "write it like --set record.events=attempts; another model or seed needs `jamtime run`",
    ))
}
