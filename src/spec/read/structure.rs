//! Reads `record.structure`.

use super::{SpecReader, plain};
use crate::input::{Content, Fault, Node, Property};
use crate::limits;
use crate::math::{round12, spaced};
use crate::point::{Quantity, TIME};
use crate::structure::{Length, Probe, Structure};

pub(super) const STRUCTURE_KEYS: &[&str] = &["times", "probes", "pairs", "link", "molecules"];
const PAIRS_KEYS: &[&str] = &["from", "to", "bins"];
/// `pairs` has so many bins unless it says otherwise.
const DEFAULT_BINS: u64 = 50;

const LENGTH: Quantity = Quantity::positive(&["nm"], "12 nm").or_zero();

impl SpecReader<'_> {
    pub(super) fn structure(&mut self, node: &Node) {
        self.document.record.structure = None;
        if !matches!(node.content, Content::Null) {
            let has_errors = self.diagnostics.has_errors();
            for (key, entry) in self.fields(node, "`structure`", STRUCTURE_KEYS) {
                self.structure_key(key, entry);
            }
            if has_errors == self.diagnostics.has_errors() {
                self.document.record.structure.get_or_insert_default();
            }
        }
    }

    pub(super) fn structure_key(&mut self, key: &'static str, entry: &Property) {
        let (node, mut structure) =
            (&entry.value, self.document.record.structure.take().unwrap_or_default());
        self.document.spans.entry("structure").or_insert(entry.key_span);
        self.document
            .spans
            .insert(if key == "times" { "structure.times" } else { key }, entry.key_span);
        match key {
            "times" => {
                let seconds = |r: &mut Self, node: &Node| {
                    Some(r.quantity(node, key, TIME.or_zero().or_endless())?.0)
                };
                let read =
                    |r: &mut Self| r.levels(node, key, limits::STRUCTURE_TIMES, seconds).map(Some);
                structure.times = self.or_default(node, read, None);
            }
            "probes" => structure.probes = self.or_default(node, |r| r.probes(node), Vec::new()),
            "pairs" => {
                let edges = self.or_default(node, |r| r.bin_edges(node), Vec::new());
                structure.pairs = edges.into_iter().map(Length).collect();
            }
            "link" => {
                structure.link =
                    self.or_default(node, |r| r.length(node, key).map(Some), None).map(Length)
            }
            _ => {
                let word =
                    self.or_default(node, |r| r.word(node, key, &["true", "false"]), "false");
                structure.molecules = word == "true";
            }
        }
        self.document.record.structure = Some(structure);
    }

    fn length(&mut self, node: &Node, key: &str) -> Option<f64> {
        Some(round12(self.quantity(node, key, LENGTH)?.0))
    }

    /// `own` passes through the sorted list as an infinite diameter.
    fn probes(&mut self, node: &Node) -> Option<Vec<Probe>> {
        let is_range = matches!(node.content, Content::Object(_));
        let read = |reader: &mut Self, node: &Node| match &node.content {
            Content::Scalar(text) if plain(text) == "own" && !is_range => Some(f64::INFINITY),
            _ => reader.length(node, "probes"),
        };
        let probe =
            |size: f64| if size.is_finite() { Probe::Disc(Length(size)) } else { Probe::Own };
        Some(self.levels(node, "probes", limits::PROBES, read)?.into_iter().map(probe).collect())
    }

    /// Reads a list of edges, or `{"to": …, "bins": …}`.
    fn bin_edges(&mut self, node: &Node) -> Option<Vec<f64>> {
        let remedy = "write it like {\"to\": \"30 nm\", \"bins\": 60}, or list the edges, as in [\"4 nm\", \"5 nm\"]";
        let edges = if matches!(node.content, Content::Object(_)) {
            let fields = self.given_fields(node, "`pairs`", PAIRS_KEYS);
            let field =
                |key: &str| fields.iter().find(|(name, _)| *name == key).map(|(_, node)| *node);
            let to = field("to").ok_or_else(|| Fault::new("`pairs` needs `to`", remedy));
            let to = self.diagnostics.report(node.span, to).and_then(|to| self.length(to, "to"));
            let from = field("from").map_or(Some(0.0), |from| self.length(from, "from"));
            let bins = field("bins")
                .map_or(Some(DEFAULT_BINS), |bins| self.whole(bins, "bins", 1, limits::BINS));
            spaced(from?, to?, bins? as usize + 1, false).map(round12).collect()
        } else {
            self.levels(node, "pairs", limits::BINS + 1, |reader, node| {
                reader.length(node, "pairs")
            })?
        };
        let has_bins = edges.len() != 1 && edges.is_sorted_by(|low, high| low < high);
        let fault = || Fault::new("`pairs` has no bin that ends above its start", remedy);
        self.diagnostics.report(node.span, has_bins.then_some(edges).ok_or_else(fault))
    }

    pub(super) fn check_structure(&mut self) {
        let Some(structure) = &self.document.record.structure else { return };
        let span = self.document.span_of("structure");
        if structure.times.as_ref().is_some_and(Vec::is_empty) {
            let remedy = "list some, or remove `times` to look at the end of each run";
            self.diagnostics.error(
                self.document.span_of("structure.times"),
                "`structure` has no `times`",
                remedy,
            );
        }
        let is_idle = Structure { times: None, ..structure.clone() } == Structure::default();
        if is_idle && !self.diagnostics.has_errors() {
            let remedy =
                "add `probes`, `pairs`, `link` or `molecules`, as in \"probes\": [\"12 nm\"]";
            self.diagnostics.error(span, "`structure` records nothing", remedy);
        }
    }
}
