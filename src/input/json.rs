//! JSON with comments and trailing commas. Numbers stay text, so that no digit is lost early.

use jsonc_parser::ast::{ObjectPropName, Value};
use jsonc_parser::common::{Range, Ranged};
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};

use super::fault::{Fault, Span};
use crate::limits;

#[derive(Debug)]
pub struct Node {
    pub span: Span,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    Null,
    /// A string, a number, `true` or `false`. Quotes make no difference.
    Scalar(String),
    List(Vec<Node>),
    Object(Vec<Property>),
}

#[derive(Debug)]
pub struct Property {
    pub key: String,
    pub key_span: Span,
    pub value: Node,
}

/// Parses a whole spec. If that fails and it has a Markdown fence, as when it is pasted from a chat,
/// the spec is what the fence holds.
pub fn parse_document(text: &str, whole: Span) -> Result<Node, (Span, Fault)> {
    parse(text, whole).or_else(|fault| match &fenced_objects(text)[..] {
        [] => Err(fault),
        [only] => parse(&text[only.start..only.end], within(whole, *only)),
        [_, second, ..] => Err((
            within(whole, *second),
            Fault::new(
                "this text has several fenced blocks that could be the spec",
                "keep only the one to run",
            ),
        )),
    })
}

/// The contents of the fences that hold a `{` at the start of a line. The last may be left open.
fn fenced_objects(text: &str) -> Vec<Range> {
    let (mut blocks, mut opened, mut offset) = (Vec::new(), None, 0);
    for line in text.split_inclusive('\n') {
        if ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence)) {
            match opened.take() {
                Some(start) => blocks.push(Range { start, end: offset }),
                None => opened = Some(offset + line.len()),
            }
        }
        offset += line.len();
    }
    blocks.extend(opened.map(|start| Range { start, end: offset }));
    blocks.retain(|block| {
        text[block.start..block.end].lines().any(|line| line.trim_start().starts_with('{'))
    });
    blocks
}

/// Parses `text`, which stands at `place`.
pub fn parse(text: &str, place: Span) -> Result<Node, (Span, Fault)> {
    let options = ParseOptions {
        allow_missing_commas: false,
        allow_hexadecimal_numbers: false,
        ..ParseOptions::default()
    };
    match parse_to_ast(text, &CollectOptions::default(), &options) {
        Ok(parsed) => match parsed.value {
            Some(value) => convert(value, place, 1),
            None => Err((
                place,
                Fault::new("the spec is empty", "`jamtime init` writes one to start from"),
            )),
        },
        Err(error) => {
            let problem = error.kind().to_string();
            Err((within(place, error.range()), explain(text, error.range().start, &problem)))
        }
    }
}

fn within(place: Span, range: Range) -> Span {
    Span { start: place.start + range.start as u32, end: place.start + range.end as u32, ..place }
}

fn too_deep() -> Fault {
    let problem = format!("brackets are nested deeper than the limit of {}", limits::NESTING);
    Fault::new(problem, "remove the extra brackets")
}

fn convert(value: Value, place: Span, depth: usize) -> Result<Node, (Span, Fault)> {
    let span = within(place, value.range());
    if depth > limits::NESTING {
        return Err((span, too_deep()));
    }
    let content = match value {
        Value::NullKeyword(_) => Content::Null,
        Value::BooleanLit(literal) => Content::Scalar(literal.value.to_string()),
        Value::NumberLit(literal) => Content::Scalar(literal.value.to_owned()),
        Value::StringLit(literal) => Content::Scalar(literal.value.into_owned()),
        Value::Array(array) => Content::List(
            array
                .elements
                .into_iter()
                .map(|item| convert(item, place, depth + 1))
                .collect::<Result<_, _>>()?,
        ),
        Value::Object(object) => {
            let entries = object.properties.into_iter().map(|property| {
                let key_span = within(place, ObjectPropName::range(&property.name));
                Ok(Property {
                    key: property.name.into_string(),
                    key_span,
                    value: convert(property.value, place, depth + 1)?,
                })
            });
            Content::Object(entries.collect::<Result<_, _>>()?)
        }
    };
    Ok(Node { span, content })
}

/// Looks at the line of a syntax error for the usual causes.
fn explain(text: &str, offset: usize, problem: &str) -> Fault {
    if problem.contains("nesting") {
        return too_deep();
    }
    let (before, after) = text.split_at_checked(offset).unwrap_or((text, ""));
    let line = format!(
        "{}{}",
        before.rsplit('\n').next().unwrap_or(""),
        after.lines().next().unwrap_or("")
    );
    // The value that came last before the error, even if the parser has gone on to the next line.
    let last_value = format!(
        "{}{}",
        before.rsplit(':').next().unwrap_or(""),
        after.chars().next().unwrap_or(' ')
    );
    let last_value =
        last_value.trim_start().trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    if last_value
        .strip_prefix(',')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    {
        return Fault::new(
            "a comma in a number is ambiguous",
            "write 1200 or 1.2, with a point for decimals and no separators",
        );
    }
    let remedy = if line.contains(['“', '”', '„', '‘', '’']) {
        "replace the curly quotes with straight ones (\")"
    } else if after.starts_with(['−', '–', '×'])
        || line.contains(['−', '–', '×']) && !problem.contains("comma")
    {
        "put the value in quotes, or type it with a plain minus, as in 1.3e-4"
    } else if after.trim_start_matches('-').to_lowercase().starts_with("inf") {
        "JSON has no infinity; give a large value instead, such as \"P\": 1e6 for a perfect sink"
    } else if problem.contains("escape") {
        "write a path with / or \\\\ in place of \\"
    } else if after.starts_with('#') {
        "start a comment with //"
    } else {
        "check the commas, quotes and brackets here and just before; a value with a unit needs quotes, as in \"80 min\""
    };
    Fault::new(format!("this is not valid JSON: {}", problem.to_lowercase()), remedy)
}
