//! What is wrong with some input, where it stands, and the words to say so.

/// A range of bytes in one of the sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

/// What is wrong and what to do about it, without the place.
#[derive(Debug)]
pub struct Fault {
    pub problem: String,
    pub remedy: String,
}

impl Fault {
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { problem: problem.into(), remedy: remedy.into() }
    }
}

/// The start of a user's text, short enough to quote.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(50) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The choice that a misspelt word most resembles, and a remedy that names it or lists all.
pub fn did_you_mean<'a>(word: &str, choices: &[&'a str]) -> (Option<&'a str>, String) {
    let word = excerpt(word).to_lowercase();
    let likeness = |choice: &&str| {
        let choice = choice.to_lowercase();
        let part =
            word.len().min(choice.len()) >= 4 && (choice.contains(&word) || word.contains(&choice));
        strsim::normalized_damerau_levenshtein(&word, &choice).max(if part { 0.6 } else { 0.0 })
    };
    let best = choices.iter().copied().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match best.filter(|choice| likeness(choice) >= 0.6) {
        Some(choice) => (Some(choice), format!("did you mean `{choice}`?")),
        None => (None, format!("use one of: {}", choices.join(", "))),
    }
}
