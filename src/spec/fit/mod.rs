//! Reads the measured curves of a spec with a section `fit`, and gives their points at any free values.

mod best;
mod free;
mod rules;
mod samples;
mod section;
mod signal;
#[cfg(test)]
mod tests;
mod times;

pub use free::Free;
pub use section::{CurveSection, FitSection, FreeSection, Term};
pub use signal::Signal;

use std::cmp::Reverse;

use super::SpecText;
use super::combination::{Combination, Finding, Usage};
use super::design::{Assignment, Setting};
use super::diagnostics::Diagnostics;
use super::read::Document;
use super::resolve::resolve;
use super::tally::Tally;
use crate::display::counted;
use crate::error::Result;
use crate::input::{Clue, Sheet, Span, excerpt};
use crate::limits;
use crate::point::{Key, Point};
use samples::Samples;
use times::TimeBasis;

/// A checked spec with a section `fit`, and its measured curves.
pub struct FitSpec {
    pub(crate) seed: u64,
    pub(crate) free: Vec<Free>,
    /// What multiplies the signal, unless it is free; then it has a range.
    pub(crate) scale: f64,
    pub(crate) scale_range: Option<[f64; 2]>,
    pub(crate) terms: Vec<Term>,
    pub(crate) curves: Vec<Curve>,
    pub(crate) warnings: Vec<String>,
    document: Document,
}

pub struct Curve {
    pub file: String,
    pub column: String,
    /// The times are in order, in seconds from the model's start.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    pub basis: TimeBasis,
    pub signal: Signal,
    pub first_guess: Point,
    conditions: Conditions,
}

/// What one curve sets beside the model.
struct Conditions {
    own: Vec<Assignment>,
    /// A curve lasts until its last sample.
    duration: Assignment,
}

impl Conditions {
    /// A curve's own value comes before a free one, and that before the model's.
    fn over<'a>(&'a self, document: &'a Document, free: &'a [Assignment]) -> Combination<'a> {
        let assignments =
            document.design.model.iter().chain(free).chain(&self.own).chain([&self.duration]);
        Combination { assignments: assignments.collect(), model_span: document.design.model_span }
    }
}

/// Resolves a point, and does not say why if there is none.
fn quietly(combination: &Combination) -> Option<Point> {
    resolve(combination, &mut Usage::default(), &mut Vec::new())
}

impl FitSpec {
    /// Each override is a `KEY=VALUE`.
    pub(crate) fn from_source(source: &SpecText, overrides: &[String]) -> Result<Self> {
        let (mut document, mut diagnostics) = source.read(overrides)?;
        let Some(section) = document.fit.take() else {
            let remedy = "add one; `jamtime init --fit` writes a spec to start from";
            diagnostics.error(
                Span { end: 1, ..Span::default() },
                "this spec has no section `fit`",
                remedy,
            );
            return Err(diagnostics.into_error());
        };
        let parts = if diagnostics.has_errors() {
            None
        } else {
            assemble(&document, &section, &mut diagnostics)
        };
        let warnings = diagnostics.finish()?;
        let (free, curves) = parts.expect("a fault has been reported");
        let FitSection { scale, scale_range, terms, .. } = section;
        Ok(Self {
            seed: document.seed,
            free,
            scale: scale.unwrap_or(1.0),
            scale_range,
            terms,
            curves,
            warnings,
            document,
        })
    }

    pub(crate) fn description(&self) -> &str {
        &self.document.description
    }

    /// `values` are those of the free keys, in their columns' units.
    pub(crate) fn point(&self, curve: usize, values: &[f64]) -> Option<Point> {
        quietly(&self.curves[curve].conditions.over(&self.document, &self.assignments(values)))
    }

    /// The first of the curves that set the fewest free keys for themselves.
    pub(crate) fn typical_curve(&self) -> usize {
        let users = |curve: &usize| {
            Reverse(self.free.iter().filter(|free| free.users.contains(curve)).count())
        };
        (0..self.curves.len()).min_by_key(users).unwrap_or(0)
    }

    /// `concentration = 2e-9 mol/l`, for what a curve sets itself.
    pub(crate) fn conditions(&self, curve: usize) -> String {
        let describe = |given: &Assignment| {
            format!("{} = {}", given.name.dotted(), excerpt(&given.setting.describe()))
        };
        Vec::from_iter(self.curves[curve].conditions.own.iter().map(describe)).join(", ")
    }

    fn assignments(&self, values: &[f64]) -> Vec<Assignment> {
        self.free.iter().zip(values).map(|(free, &value)| free.at(value)).collect()
    }
}

fn assemble(
    document: &Document,
    section: &FitSection,
    diagnostics: &mut Diagnostics,
) -> Option<(Vec<Free>, Vec<Curve>)> {
    let samples = read_curves(section, diagnostics);
    warn_of_assumed_seconds(section, &samples, diagnostics);
    let conditions = |(curve, samples): (&CurveSection, &Option<Samples>)| {
        let end = samples
            .as_ref()
            .and_then(|samples| samples.times.last())
            .map_or(1.0, |&end| end.clamp(1e-30, limits::MAGNITUDE));
        let duration = Assignment {
            name: Key::Duration.into(),
            key_span: curve.span,
            setting: Setting::Real(end, "s"),
            span: curve.span,
        };
        Conditions { own: curve.model.clone(), duration }
    };
    let conditions = Vec::from_iter(section.curves.iter().zip(&samples).map(conditions));
    let mut usage = Usage::default();
    let free = free::settle(document, section, &conditions, &mut usage, diagnostics)?;
    let guesses = Vec::from_iter(free.iter().map(|free| free.at(free.guess)));

    let (mut findings, mut curves) = (Vec::new(), Vec::new());
    for (conditions, samples) in conditions.into_iter().zip(samples) {
        let combination = conditions.over(document, &guesses);
        let Some(first_guess) = resolve(&combination, &mut usage, &mut findings) else { continue };
        rules::check_point(document, &free, &combination, &first_guess, &mut findings);
        let (name, span) = section
            .signal
            .as_ref()
            .map_or(("coverage", document.span_of("fit")), |(name, span)| (name, *span));
        let signal = Signal::named(name, &first_guess).map_err(|fault| {
            findings.push(Finding::error("signal", span, fault.problem, fault.remedy))
        });
        if let (Ok(signal), Some(Samples { column, times, values, basis })) = (signal, samples) {
            let file = section.curves[curves.len()].file.clone();
            curves.push(Curve {
                file,
                column,
                times,
                values,
                basis,
                signal,
                first_guess,
                conditions,
            });
        }
    }
    Tally::report_all(findings, diagnostics);
    rules::check_keys(document, section, &free, &usage, diagnostics);
    Some((free, curves))
}

/// One warning serves all curves.
fn warn_of_assumed_seconds(
    section: &FitSection,
    samples: &[Option<Samples>],
    diagnostics: &mut Diagnostics,
) {
    let bases = samples
        .iter()
        .enumerate()
        .filter_map(|(number, samples)| Some((number, &samples.as_ref()?.basis)));
    let assumed = Vec::from_iter(bases.filter(|(_, basis)| basis.source == TimeBasis::ASSUMED));
    let which = match &assumed[..] {
        [] => return,
        [(number, _)] => format!("curve {number}"),
        _ if assumed.len() == samples.len() => "all curves".to_owned(),
        _ => format!(
            "curves {}",
            Vec::from_iter(assumed.iter().map(|(number, _)| number.to_string())).join(", ")
        ),
    };
    let note = assumed.iter().find_map(|(_, basis)| basis.note.as_ref());
    let note =
        note.map_or(String::new(), |note| format!("; the note `{note}` is not taken to name one"));
    diagnostics.warning(
        section.curves[assumed[0].0].span_of("time"),
        format!("seconds are assumed for the times of {which}, since no unit was found{note}"),
        "give each such curve \"time_unit\": \"s\", or the right unit",
    );
}

/// Each file is read once, and only one is held at a time.
fn read_curves(section: &FitSection, diagnostics: &mut Diagnostics) -> Vec<Option<Samples>> {
    let place = |number: &usize| (&section.curves[*number].path, &section.curves[*number].sheet);
    let mut order = Vec::from_iter(0..section.curves.len());
    order.sort_by_key(place);
    let (mut all, mut total) = (Vec::from_iter(order.iter().map(|_| None)), 0);
    let fewest = section.free.len() + section.terms.len() + 5;
    for numbers in order.chunk_by(|a, b| place(a) == place(b)) {
        let first = &section.curves[numbers[0]];
        let sheet = Sheet::read(
            &first.path,
            &first.path.display().to_string(),
            first.sheet.as_deref(),
            Clue::Numbers,
        );
        let Some(sheet) = diagnostics.report(first.span_of("file"), sheet) else { continue };
        for &number in numbers {
            let curve = &section.curves[number];
            let Some(samples) = samples::read(&sheet, curve, diagnostics) else { continue };
            let late = samples.times.iter().filter(|&&time| time > 0.0).count();
            total += samples.times.len();
            if total > limits::FITTED_SAMPLES {
                let problem = format!(
                    "with this curve, the fit is past the limit of {} samples",
                    limits::FITTED_SAMPLES
                );
                diagnostics.error(
                    curve.span,
                    problem,
                    "narrow each `window`, or export fewer samples",
                );
                return all;
            } else if late < fewest {
                let problem = format!(
                    "this curve has {} after the model's start, and the fit needs {fewest}",
                    counted(late as u64, "sample")
                );
                diagnostics.error(
                    curve.span,
                    problem,
                    "check `start`, `time_unit`, `window` and `skip`",
                );
            } else {
                all[number] = Some(samples);
            }
        }
    }
    all
}
