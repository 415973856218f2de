//! Reads the `record` section.

use super::SpecReader;
use crate::engine::{Events, Record, default_ticks};
use crate::input::{Content, Fault, Node, Property, parse_plain};
use crate::limits;
use crate::math::{round12, spaced};
use crate::model::{Choice, Words};
use crate::point::{Quantity, TIME};
use crate::spec::design::Setting;

pub(super) const RECORD_KEYS: &[&str] =
    &["events", "times", "coverages", "ticks", "profiles", "bins", "positions", "structure"];

impl SpecReader<'_> {
    pub(super) fn record(&mut self, node: &Node) {
        for (key, entry) in self.fields(node, "`record`", RECORD_KEYS) {
            self.record_key(key, entry);
        }
    }

    pub(super) fn record_key(&mut self, key: &'static str, entry: &Property) {
        let (node, default) = (&entry.value, Record::default());
        let seconds = |quantity: Quantity| {
            move |reader: &mut Self, node: &Node| Some(reader.quantity(node, key, quantity)?.0)
        };
        self.document.spans.insert(key, entry.key_span);
        match key {
            "events" => {
                let read = |r: &mut Self| {
                    Events::named(r.word(
                        node,
                        key,
                        &Vec::from_iter(Words::of::<Events>().iter()),
                    )?)
                };
                self.document.record.events = self.or_default(node, read, default.events);
            }
            "times" => {
                let read = |r: &mut Self| {
                    r.levels(node, key, limits::RECORD_VALUES, seconds(TIME.or_zero())).map(Some)
                };
                self.document.record.times = self.or_default(node, read, None);
            }
            "coverages" => {
                let read = |r: &mut Self| {
                    r.levels(node, key, limits::RECORD_VALUES, |r, node| r.coverage(node, key))
                };
                self.document.record.coverages = self.or_default(node, read, default.coverages);
            }
            "ticks" => {
                let ticks = self.or_default(node, |r| r.ticks(node).map(Some), None);
                // The default is one record, however it is written.
                self.document.record.ticks =
                    ticks.filter(|ticks| !ticks.iter().copied().eq(default_ticks()));
            }
            "profiles" => {
                let read = |r: &mut Self| r.levels(node, key, limits::PROFILES, seconds(TIME));
                self.document.record.profiles = self.or_default(node, read, default.profiles);
            }
            "structure" => self.structure(node),
            "bins" => {
                self.document.record.bins = self.or_default(
                    node,
                    |r| r.whole(node, key, 1, limits::BINS),
                    default.bins as u64,
                ) as usize
            }
            _ => {
                self.document.record.positions =
                    self.or_default(node, |r| r.word(node, key, &["true", "false"]), "false")
                        == "true"
            }
        }
    }

    /// A fraction or a percent.
    pub(super) fn coverage(&mut self, node: &Node, key: &str) -> Option<f64> {
        let text = self.text(node, key)?.trim();
        // jamtime's own tables and resolved specs give a fraction the unit 1.
        let text = text.strip_suffix(" 1").unwrap_or(text);
        let level = text.strip_suffix('%').map_or_else(
            || parse_plain(text),
            |percent| Ok(parse_plain(percent.trim_end())? / 100.0),
        );
        let checked = level.and_then(|level| match level {
            1e-30..=1.0 => Ok(level),
            _ => Err(Fault::new(
                format!("a coverage of {text} cannot be reached"),
                "use fractions above 0 and up to 1, as in 0.25",
            )),
        });
        self.diagnostics.report(node.span, checked)
    }

    /// A list, a range or one value. The numbers of a range are rounded, so they may repeat without a warning.
    fn ticks(&mut self, node: &Node) -> Option<Vec<u64>> {
        let (key, most) = ("ticks", limits::RECORD_VALUES);
        let read = |reader: &mut Self, node: &Node| reader.whole(node, key, 1, limits::TICK);
        let mut ticks: Vec<u64> = match &node.content {
            Content::List(items) => {
                self.check_count(node, key, items.len(), most)?;
                items.iter().filter_map(|item| read(self, item)).collect()
            }
            Content::Object(_) => {
                let end = |reader: &mut Self, end: &Node| {
                    read(reader, end).map_or(Setting::Faulty, |k| Setting::Whole(k as i64))
                };
                let (range, points) = self.range(node, Some(most), end)?;
                let spread = spaced(range.from, range.to, points, range.logarithmic);
                spread.map(|k| round12(k).round() as u64).collect()
            }
            _ => vec![read(self, node)?],
        };
        let given = ticks.len();
        ticks.sort_unstable();
        ticks.dedup();
        if ticks.len() < given && matches!(node.content, Content::List(_)) {
            self.warn_of_repeat(node, key);
        }
        Some(ticks)
    }

    fn check_count(&mut self, node: &Node, key: &str, count: usize, most: u64) -> Option<()> {
        let fault = || {
            Fault::new(
                format!("`{key}` lists {count} values, and the limit is {most}"),
                "list fewer",
            )
        };
        self.diagnostics.report(node.span, (count as u64 <= most).then_some(()).ok_or_else(fault))
    }

    fn warn_of_repeat(&mut self, node: &Node, key: &str) {
        let problem = format!("`{key}` holds a value twice; it is recorded once");
        self.diagnostics.warning(node.span, problem, "remove the repeat");
    }

    /// A list, a range or one value: rounded, sorted, and without repeats.
    pub(super) fn levels(
        &mut self,
        node: &Node,
        key: &str,
        most: u64,
        read: impl Fn(&mut Self, &Node) -> Option<f64>,
    ) -> Option<Vec<f64>> {
        let mut values: Vec<f64> = match &node.content {
            Content::List(items) => {
                self.check_count(node, key, items.len(), most)?;
                items.iter().filter_map(|item| read(self, item)).collect()
            }
            Content::Object(_) => {
                let end = |reader: &mut Self, end: &Node| {
                    read(reader, end).map_or(Setting::Faulty, |value| Setting::Real(value, ""))
                };
                let (range, points) = self.range(node, Some(most), end)?;
                spaced(range.from, range.to, points, range.logarithmic).collect()
            }
            _ => vec![read(self, node)?],
        };
        let given = values.len();
        values.iter_mut().for_each(|value| *value = round12(*value));
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.len() < given {
            self.warn_of_repeat(node, key);
        }
        Some(values)
    }

    pub(super) fn check_record(&mut self) {
        let record = &self.document.record;
        if record.positions && record.events == Events::None {
            let problem = "`positions` adds columns to `events`, but `events` is `none`";
            self.diagnostics.error(
                self.document.span_of("positions"),
                problem,
                "record events, or remove `positions`",
            );
        }
        if record.profiles.is_empty() && record.bins != Record::default().bins {
            self.diagnostics.warning(
                self.document.span_of("bins"),
                "`bins` has no effect without `profiles`",
                "list the times of the profiles, or remove `bins`",
            );
        }
    }
}
