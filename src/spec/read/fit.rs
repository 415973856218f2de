//! Reads the `fit` section.

use super::{SpecReader, plain};
use crate::display::significant;
use crate::input::{
    Content, Fault, Node, Property, Span, TimeCell, Wanted, excerpt, parse_plain, seconds_in,
};
use crate::limits;
use crate::point::{Kind, TIME};
use crate::spec::design::{Assignment, Setting};
use crate::spec::fit::{CurveSection, FitSection, FreeSection, Term};

const FIT_KEYS: &[&str] = &["free", "signal", "scale", "per_curve", "curves"];
const CURVE_KEYS: &[&str] = &[
    "file",
    "sheet",
    "header_row",
    "time",
    "value",
    "time_unit",
    "start",
    "window",
    "skip",
    "model",
];
const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// One value stands for a list of one.
fn items(node: &Node) -> &[Node] {
    if let Content::List(items) = &node.content { items } else { std::slice::from_ref(node) }
}

impl SpecReader<'_> {
    pub(super) fn fit(&mut self, node: &Node) -> FitSection {
        let mut fit = FitSection::default();
        let fields = self.given_fields(node, "`fit`", FIT_KEYS);
        for &(key, value) in &fields {
            match key {
                "free" => self.free(value, &mut fit),
                "signal" => {
                    fit.signal = self.text(value, key).map(|text| (text.to_owned(), value.span))
                }
                "scale" => fit.scale = self.scale(value, false),
                "per_curve" => {
                    let names = Term::ALL.map(Term::name);
                    let words = Vec::from_iter(
                        items(value).iter().filter_map(|item| self.word(item, key, &names)),
                    );
                    fit.terms =
                        Term::ALL.into_iter().filter(|term| words.contains(&term.name())).collect();
                }
                _ if items(value).len() > limits::CURVES => {
                    let problem = format!(
                        "`curves` lists {}, and the limit is {}",
                        items(value).len(),
                        limits::CURVES
                    );
                    self.diagnostics.error(value.span, problem, "fit fewer at once");
                }
                _ => fit.curves = items(value).iter().filter_map(|item| self.curve(item)).collect(),
            }
        }
        let is_listed =
            |key: &str| fields.iter().any(|(name, value)| *name == key && !items(value).is_empty());
        let examples = [
            ("free", "[\"P\", \"scale\"]"),
            ("curves", "[{\"file\": \"run.csv\", \"time\": 1, \"value\": 2}]"),
        ];
        for (key, example) in examples
            .into_iter()
            .filter(|(key, _)| !is_listed(key) && matches!(node.content, Content::Object(_)))
        {
            self.diagnostics.error(
                self.document.span_of("fit"),
                format!("`fit` needs `{key}`"),
                format!("add it, as in \"{key}\": {example}"),
            );
        }
        fit
    }

    /// The fields of an object that are not `null`.
    pub(super) fn given_fields<'n>(
        &mut self,
        node: &'n Node,
        what: &str,
        known: &[&'static str],
    ) -> Vec<(&'static str, &'n Node)> {
        let fields =
            self.fields(node, what, known).into_iter().map(|(key, entry)| (key, &entry.value));
        fields.filter(|(_, value)| !matches!(value.content, Content::Null)).collect()
    }

    fn free(&mut self, node: &Node, fit: &mut FitSection) {
        if let Content::Object(entries) = &node.content {
            return entries.iter().for_each(|entry| self.free_key(entry, fit));
        }
        for item in items(node) {
            if let Some(key) = self.text(item, "free") {
                let value = Node { span: item.span, content: Content::Null };
                self.free_key(&Property { key: key.to_owned(), key_span: item.span, value }, fit);
            }
        }
    }

    fn free_key(&mut self, entry: &Property, fit: &mut FitSection) {
        let (word, span) = (plain(&entry.key), entry.key_span);
        let fields = match entry.value.content {
            Content::Null => Vec::new(),
            _ => self.given_fields(&entry.value, "a range in `free`", &["from", "to"]),
        };
        let ends = ["from", "to"]
            .map(|end| fields.iter().find(|(key, _)| *key == end).map(|(_, node)| *node));
        if word == "scale" {
            let [low, high] = [0, 1].map(|end| {
                ends[end].and_then(|node| self.scale(node, true)).unwrap_or(UNBOUNDED[end])
            });
            if low >= high {
                return self.diagnostics.error(
                    entry.value.span,
                    "the range of `scale` is empty",
                    "make `from` less than `to`",
                );
            }
            return fit.scale_range = Some([low, high]);
        } else if Term::ALL.iter().any(|term| term.name() == word) {
            return self.diagnostics.error(
                span,
                format!("`{word}` is no model key"),
                "list it in `per_curve`",
            );
        }
        let Some(head) =
            self.head(entry, None).filter(|head| !matches!(head.setting, Setting::Faulty))
        else {
            return;
        };
        let name = head.name.dotted();
        let (problem, remedy) = if !matches!(head.name.key.declaration().kind, Kind::Real(_)) {
            (
                format!("`{name}` cannot be fitted, since it is no continuous quantity"),
                "fit once for each of its values, with --set",
            )
        } else if let Some(earlier) =
            fit.free.iter().find(|earlier| earlier.head.name.same_as(&head.name))
        {
            (
                format!("`{name}` and `{}` are the same value", earlier.head.name.dotted()),
                "keep one of the two",
            )
        } else if fit.free.len() == limits::FREE_KEYS {
            (
                format!("`{name}` is past the limit of {} free keys", limits::FREE_KEYS),
                "fix some in `model`",
            )
        } else {
            let mut end =
                |node: &Node| Assignment { span: node.span, ..self.assign(head.clone(), node) };
            let ends = ends.map(|node| node.map(&mut end));
            return fit.free.push(FreeSection { head, ends });
        };
        self.diagnostics.error(span, problem, remedy);
    }

    fn scale(&mut self, node: &Node, may_be_zero: bool) -> Option<f64> {
        let text = self.text(node, "scale")?;
        let sound = |scale: f64| match scale.abs() {
            0.0 if may_be_zero => Ok(scale),
            1e-30..=1e30 => Ok(scale),
            _ => Err(Fault::new(
                format!("`scale` is {}", excerpt(text)),
                "use a size from 1e-30 to 1e30, with either sign",
            )),
        };
        self.diagnostics.report(node.span, parse_plain(text).and_then(sound))
    }

    fn curve(&mut self, node: &Node) -> Option<CurveSection> {
        let fields = self.given_fields(node, "a curve", CURVE_KEYS);
        let field = |key: &str| fields.iter().find(|(name, _)| *name == key).map(|(_, node)| *node);
        let span = Span { end: node.span.start + 1, ..node.span };
        let [file, time, value] =
            [("file", "\"run.csv\""), ("time", "\"Time [s]\", or 1"), ("value", "2")].map(
                |(key, example)| {
                    if field(key).is_none() && matches!(node.content, Content::Object(_)) {
                        self.diagnostics.error(
                            span,
                            format!("this curve needs `{key}`"),
                            format!("add it, as in \"{key}\": {example}"),
                        );
                    }
                    let is_quoted =
                        self.diagnostics.text(field(key)?.span).starts_with(['"', '\'']);
                    Some(Wanted { text: self.text(field(key)?, key)?.to_owned(), is_quoted })
                },
            );
        let sheet = field("sheet").and_then(|node| self.text(node, "sheet")).map(String::from);
        let time_unit = field("time_unit").and_then(|node| {
            let text = self.text(node, "time_unit")?;
            let fault = || {
                Fault::new(
                    format!("`time_unit` is `{}`, which is no unit of time", excerpt(text)),
                    "use ms, s, min, h or d",
                )
            };
            self.diagnostics.report(node.span, seconds_in(text).ok_or_else(fault))
        });
        let header_row = field("header_row").and_then(|node| self.header_row(node));
        let start_reading = field("start").and_then(|node| match &node.content {
            Content::Scalar(text) => {
                let is_reading =
                    !matches!(TimeCell::read(text.trim()), None | Some(TimeCell::Amount(..)));
                is_reading.then(|| text.trim().to_owned())
            }
            _ => None,
        });
        let start = field("start")
            .filter(|_| start_reading.is_none())
            .and_then(|node| self.signed_time(node, "start"))
            .unwrap_or(0.0);
        let window =
            field("window").and_then(|node| self.stretch(node, "window")).unwrap_or(UNBOUNDED);
        let skip = field("skip").map_or(Vec::new(), |node| self.skips(node));
        let model =
            field("model").map_or(Vec::new(), |node| self.assignments(node, "a curve's `model`"));
        let (file, spans) =
            (file?.text, fields.iter().map(|(key, node)| (*key, node.span)).collect());
        let path = self.folder.join(file.trim());
        Some(CurveSection {
            file,
            path,
            sheet,
            header_row,
            start_reading,
            time: time?,
            value: value?,
            time_unit,
            start,
            window,
            skip,
            model,
            span,
            spans,
        })
    }

    pub(super) fn header_row(&mut self, node: &Node) -> Option<u32> {
        self.whole(node, "header_row", 1, limits::TABLE_CELLS as u64).map(|line| line as u32)
    }

    fn skips(&mut self, node: &Node) -> Vec<[f64; 2]> {
        let stretches = match items(node) {
            [Node { content: Content::Scalar(_), .. }, ..] => std::slice::from_ref(node),
            stretches => stretches,
        };
        if stretches.len() > limits::SKIPS {
            let problem = format!(
                "`skip` lists {} stretches, and the limit is {}",
                stretches.len(),
                limits::SKIPS
            );
            self.diagnostics.error(node.span, problem, "join those that are close");
            return Vec::new();
        }
        stretches.iter().filter_map(|stretch| self.stretch(stretch, "skip")).collect()
    }

    /// `null` leaves an end open.
    fn stretch(&mut self, node: &Node, key: &str) -> Option<[f64; 2]> {
        let [from, to] = items(node) else {
            let fault = Fault::new(
                format!("a stretch of `{key}` must be [from, to]"),
                "write it like [-30, \"40 min\"]",
            );
            return self.diagnostics.report(node.span, Err(fault));
        };
        let [from, to] = [(from, 0), (to, 1)].map(|(end, side)| match end.content {
            Content::Null => Some(UNBOUNDED[side]),
            _ => self.signed_time(end, key),
        });
        if from? > to? {
            let problem = format!(
                "this stretch runs back from {} s to {} s",
                significant(from?, 12),
                significant(to?, 12)
            );
            return self
                .diagnostics
                .report(node.span, Err(Fault::new(problem, "put the earlier time first")));
        }
        Some([from?, to?])
    }

    fn signed_time(&mut self, node: &Node, key: &str) -> Option<f64> {
        let text = self.text(node, key)?.trim();
        let (sign, size) =
            text.strip_prefix(['-', '−', '–']).map_or((1.0, text), |size| (-1.0, size));
        let size = Node { span: node.span, content: Content::Scalar(size.to_owned()) };
        let time = if key == "start" { TIME } else { TIME.or_endless() };
        Some(sign * self.quantity(&size, key, time.or_zero())?.0)
    }
}
