//! Reads the section `precision`.

use std::collections::HashMap;

use super::SpecReader;
use crate::input::{Content, Fault, Node, Property, Span, excerpt, parse_plain};
use crate::limits::{self, MAGNITUDE};
use crate::math::round12;
use crate::point::TIME;
use crate::precision::{Aim, DEFAULT_MAX_REPLICATES, LEAST_FIRST_ROUND, Precision, Width};

pub(super) const PRECISION_KEYS: &[&str] =
    &["of", "coverage", "relative", "absolute", "max_replicates"];

/// The keys that have been read so far. `--set` may still change any.
#[derive(Default)]
pub(super) struct PrecisionSection {
    of: Option<String>,
    coverage: Option<f64>,
    relative: Option<f64>,
    /// This is read last, since its unit depends on `of`.
    absolute: Option<Node>,
    max_replicates: Option<u32>,
    is_faulty: bool,
    spans: HashMap<&'static str, Span>,
}

impl SpecReader<'_> {
    pub(super) fn precision(&mut self, node: &Node) {
        self.precision.get_or_insert_default().is_faulty =
            !matches!(node.content, Content::Object(_));
        for (key, entry) in self.fields(node, "`precision`", PRECISION_KEYS) {
            self.precision_key(key, entry);
        }
    }

    pub(super) fn precision_key(&mut self, key: &'static str, entry: &Property) {
        let (mut section, span) = (self.precision.take().unwrap_or_default(), entry.value.span);
        let node = Some(&entry.value).filter(|node| !matches!(node.content, Content::Null));
        let text = node.and_then(|node| self.text(node, key));
        self.document.spans.entry("precision").or_insert(entry.key_span);
        section.spans.insert(key, span);
        let is_read = match key {
            "of" => set(&mut section.of, text.map(|text| text.trim().to_owned())),
            "coverage" => {
                set(&mut section.coverage, text.and_then(|text| self.share(text, key, span)))
            }
            "relative" => {
                set(&mut section.relative, text.and_then(|text| self.share(text, key, span)))
            }
            "absolute" => set(
                &mut section.absolute,
                text.map(|text| Node { span, content: Content::Scalar(text.into()) }),
            ),
            _ => {
                let most = text.and(node).and_then(|node| self.whole(node, key, 2, limits::RUNS));
                set(&mut section.max_replicates, most.map(|most| most as u32))
            }
        };
        section.is_faulty |= node.is_some() && !is_read;
        self.precision = Some(section);
    }

    /// A number above 0 and up to 1, or a percentage.
    fn share(&mut self, text: &str, key: &str, span: Span) -> Option<f64> {
        let share = text
            .trim()
            .strip_suffix('%')
            .map_or_else(|| parse_plain(text), |percent| Ok(parse_plain(percent)? / 100.0));
        // A `relative` of 1 surely means 1%.
        let most = if key == "relative" { 0.999 } else { 1.0 };
        let checked = share.and_then(|share| {
            (1.0 / MAGNITUDE..=most).contains(&share).then(|| round12(share)).ok_or_else(|| {
                Fault::new(
                    format!("`{key}` is {}", excerpt(text.trim())),
                    "give a share between 0 and 1, as in 0.01 or \"1%\"",
                )
            })
        });
        self.diagnostics.report(span, checked)
    }

    /// Puts the keys together, and makes `replicates` a sound first round.
    pub(super) fn finish_precision(&mut self) {
        let Some(section) = self.precision.take().filter(|section| !section.is_faulty) else {
            return;
        };
        let whole = self.document.span_of("precision");
        let span = |key: &str| section.spans.get(key).copied().unwrap_or(whole);
        let fault = |problem: &str, remedy: &str| Fault::new(problem, remedy);
        let of = section.of.clone().ok_or_else(|| {
            fault("`precision` needs `of`", "name a column, as in \"of\": \"t_q50\" with a \"coverage\", or \"of\": \"coverage_mean\"")
        });
        let Some(of) = self.diagnostics.report(whole, of) else { return };
        let width = match (section.relative, &section.absolute) {
            (Some(share), None) => Some(Width::Relative(share)),
            (None, Some(node)) => self.absolute(node, &of).map(Width::Absolute),
            (None, None) => {
                let remedy = "add one: the most that half of the 95% interval may be, as in \"relative\": 0.01";
                self.diagnostics
                    .report(whole, Err(fault("`precision` needs `relative` or `absolute`", remedy)))
            }
            (Some(_), Some(_)) => {
                let remedy = "keep one; --set precision.relative=null removes that one";
                self.diagnostics.report(
                    span("absolute"),
                    Err(fault("`precision` has both `relative` and `absolute`", remedy)),
                )
            }
        };
        let given =
            self.document.spans.get("replicates").map(|&span| (self.document.replicates, span));
        let max_replicates =
            section.max_replicates.unwrap_or(DEFAULT_MAX_REPLICATES.max(self.document.replicates));
        let least = LEAST_FIRST_ROUND.min(max_replicates);
        match given {
            Some((first, _)) if first > max_replicates => self.diagnostics.error(
                span("max_replicates"),
                format!("`max_replicates` is {max_replicates}, but the first round has {first} `replicates`"),
                "raise the one, or lower the other",
            ),
            Some((first, at)) if first < least => self.diagnostics.warning(
                at,
                format!("an interval from {first} runs is too uncertain to stop on, so the first round has {least}"),
                format!("set `replicates` to {least} or more"),
            ),
            _ => {}
        }
        self.document.replicates = self.document.replicates.max(least);
        self.document
            .spans
            .extend([("precision.of", span("of")), ("precision.coverage", span("coverage"))]);
        let aim = Aim { of, coverage: section.coverage };
        self.document.precision = width.map(|width| Precision { aim, width, max_replicates });
    }

    fn absolute(&mut self, node: &Node, of: &str) -> Option<f64> {
        if of.to_lowercase().starts_with("t_") {
            return Some(round12(self.quantity(node, "absolute", TIME.such_as("0.5 s"))?.0));
        }
        let text = self.text(node, "absolute")?;
        if of.ends_with("_fraction") || of.starts_with("coverage") {
            return self.share(text, "absolute", node.span);
        }
        let width = parse_plain(text).and_then(|width| {
            (1.0 / MAGNITUDE..=MAGNITUDE).contains(&width).then(|| round12(width)).ok_or_else(
                || {
                    Fault::new(
                        format!("`absolute` is {}", excerpt(text.trim())),
                        "give a number above zero",
                    )
                },
            )
        });
        self.diagnostics.report(node.span, width)
    }
}

/// Returns whether there is a value.
fn set<T>(slot: &mut Option<T>, value: Option<T>) -> bool {
    *slot = value;
    slot.is_some()
}
