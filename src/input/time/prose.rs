//! Finds the unit of the times in a heading or a note, and passes over words that only look like one.

use super::words::{Token, is_among, is_time_word, seconds_in, tokens, unit_alone, unit_word};
use crate::input::units::Unit;

/// A unit that some text names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mention {
    pub seconds: f64,
    /// Whether the text can mean nothing but that the times are in this unit.
    pub is_sure: bool,
}

/// Whether a heading has a word for time, or a unit of it.
pub fn names_time(heading: &str) -> bool {
    tokens(heading).iter().any(|token| is_time_word(&token.word))
        || unit_in_heading(heading, false).is_some()
}

/// `heading` stands above a column of times. If it `has_siblings`, a letter may only tell the columns
/// apart, as in `time_c` and `time_d`.
pub fn unit_in_heading(heading: &str, has_siblings: bool) -> Option<Mention> {
    let sure = |seconds| Some(Mention { seconds, is_sure: true });
    let bracketed = heading.split(['[', '(', '（']).skip(1);
    let mut bracketed = bracketed.filter_map(|rest| rest.split([']', ')', '）']).next());
    // Japanese and Korean have one word for time and for hours.
    let in_brackets =
        |inner: &str| unit_alone(inner).or(is_among(inner, "時間 시간").then_some(3600.0));
    if let Some(seconds) = bracketed.find_map(in_brackets) {
        return sure(seconds);
    }
    let tokens = tokens(heading);
    let is_closed = heading.ends_with([']', ')']);
    let found = Vec::from_iter(
        (0..tokens.len()).filter_map(|place| unit_at(&tokens, place, has_siblings, is_closed)),
    );
    let best = found.iter().rfind(|one| one.is_sure).or(found.last())?;
    let agrees = found.iter().all(|other| !other.is_sure || other.seconds == best.seconds);
    Some(Mention { is_sure: best.is_sure && agrees, ..*best })
}

fn unit_at(tokens: &[Token], place: usize, has_siblings: bool, is_closed: bool) -> Option<Mention> {
    let (before, token, after) = (&tokens[..place], &tokens[place], &tokens[place + 1..]);
    let word = token.word.as_str();
    let (seconds, is_clear) = unit_word(word).or_else(|| Some((seconds_in(word)?, false)))?;
    let follows_time = before.iter().any(|token| is_time_word(&token.word));
    // `Time of day` names no unit, but `Number of minutes` does.
    let is_in_phrase = !is_clear && before.last().is_some_and(|last| last.word == "of");
    if is_in_rate(tokens, place) || is_in_phrase {
        return None;
    }
    if follows_amount(tokens, place) {
        // The number in `Time_1_min` counts the columns. That in `Sensor 1 min` may too.
        let is_count = place > 1 && is_time_word(&tokens[place - 2].word) && !token.gap.is_empty();
        let is_unit = after.is_empty() && !is_closed && !token.gap.is_empty();
        return is_unit.then_some(Mention { seconds, is_sure: is_count });
    }
    let is_numbered = after.first().is_some_and(|next| next.is_number() && next.gap.is_empty());
    let is_unit = match word {
        _ if is_clear => true,
        // `Time D` and `Time MS2` are the times of a channel or a sample.
        "d" if token.has_capital => false,
        "ms" if token.has_capital && is_numbered => false,
        "std" => tokens.len() == 1 || before.iter().any(|token| token.word.ends_with("zeit")),
        "s" | "h" if !token.has_capital && after.is_empty() => true,
        "d" if tokens.len() == 1 => true,
        // A lone letter is often a name, as in the well `H1`.
        _ if word.chars().count() == 1 => {
            let is_beside_time =
                before.last().is_some_and(|last| is_time_word(&last.word) || last.word == "in");
            let is_mangled = token.gap == ".." && !token.has_capital;
            !is_numbered
                && (is_mangled
                    || is_beside_time && !(has_siblings && (token.has_capital || word == "d")))
        }
        "mn" | "dk" | "tag" | "ore" | "seg" | "dia" => {
            follows_time && after.iter().all(Token::is_number) || tokens.len() == 1
        }
        "min" | "sec" | "ms" | "hr" => {
            follows_time
                || token.gap == ".."
                || after.iter().all(Token::is_number)
                || is_among(&after[0].word, "elapsed since after from post")
        }
        _ => after.is_empty(),
    };
    is_unit.then_some(Mention { seconds, is_sure: true })
}

/// Reads a line above the table, such as `time in minutes` or `XUnits: min`.
pub fn unit_in_note(note: &str) -> Option<Mention> {
    const SUBJECTS: &str = "x unit units xunit xunits timeunit timeunits einheit zeiteinheit unité unite unidad \
        unidades abscissa 单位 單位 単位 단위";
    const LINKS: &str = "in en em в is are axis achse label title 为 は";
    const FILLERS: &str = "all the of for de du der die el le alle values column first given measured recorded \
        expressed reported note ist sind est";
    let tokens = tokens(note);
    let is_subject = |token: &Token| is_time_word(&token.word) || is_among(&token.word, SUBJECTS);
    let at = |place: usize| {
        let token = &tokens[place];
        let (seconds, _) = unit_word(&token.word)?;
        // `Contact time (min): 3` gives the unit of one setting.
        let has_value = tokens.get(place + 1).is_some_and(Token::is_number);
        if has_value || is_in_rate(&tokens, place) || follows_amount(&tokens, place) {
            return None;
        }
        let belongs = |token: &&Token| {
            is_subject(token) || is_among(&token.word, LINKS) || is_among(&token.word, FILLERS)
        };
        let start = place - tokens[..place].iter().rev().take_while(belongs).count();
        let phrase = &tokens[start..place];
        let is_statement = token.gap.contains([':', '=', '：'])
            || phrase
                .iter()
                .any(|token| is_among(&token.word, LINKS) || is_among(&token.word, SUBJECTS));
        // In `contact time in minutes`, the first word makes it another time.
        let stands_alone = start == 0
            || tokens[start].gap.contains([',', ';', ':', '.', '(', '|'])
            || is_among(&tokens[start - 1].word, "and with und mit");
        let is_sure = is_statement && stands_alone && phrase.iter().any(is_subject);
        let is_letter = token.word.len() == 1;
        let is_name = is_letter && (token.has_capital || token.gap.ends_with(['\'', '’']));
        let is_about_time = !is_letter && tokens[..place].iter().any(is_subject);
        (!is_name && (is_sure || is_about_time)).then_some(Mention { seconds, is_sure })
    };
    (0..tokens.len()).filter_map(at).min_by_key(|found| !found.is_sure)
}

/// `uL/min`, `uL per min`, `uL.min.` and `min-1` are rates, but `t/min` is a time.
fn is_in_rate(tokens: &[Token], place: usize) -> bool {
    let is_divided = place > 0 && {
        let (last, gap) = (&tokens[place - 1].word, tokens[place].gap.trim());
        let is_amount = is_among(last, "ul ml nl l ru hz ng ug mg");
        let is_unit = last.len() > 1 && Unit::parse(last).is_ok();
        last == "per"
            || is_amount && gap.len() < 2 && !gap.contains([',', ':', ';'])
            || gap == "/" && (is_unit || last == "1" && place == 1)
    };
    let has_power = |next: &Token| {
        next.is_number()
            && (next.gap.contains('^')
                || next.gap == "-"
                    && next.word == "1"
                    && place > 0
                    && !is_time_word(&tokens[place - 1].word))
    };
    is_divided || tokens.get(place + 1).is_some_and(has_power)
}

/// `30 min` is an amount of time, but the 2 in `Fc2 min` belongs to a name.
fn follows_amount(tokens: &[Token], place: usize) -> bool {
    place > 0
        && tokens[place - 1].is_number()
        && (place == 1 || !tokens[place - 1].gap.is_empty())
        && ["", " ", "-", "_", "."].contains(&tokens[place].gap.as_str())
}

#[test]
fn a_heading_names_its_unit_in_any_place_and_spelling() {
    let table = [
        (
            Some(60.0),
            "Time..min.|time_min_1|TimeMin|timemin|t in minutes|Minutes elapsed|X.min.|Temps (mn)|时间(分钟)|时间（分）|时间/分钟|min.|TIME_MIN|Time (in min.)|Time_1_min|Fc2 min|t/min|Время, мин|Time [min] at 30 uL/s|Time (min since start)|min_2|No. of minutes",
        ),
        (
            Some(3600.0),
            "Zeit/Std|Tiempo (horas)|time_h|TimeH|Time..h..1|hours since dose|時間(時間)",
        ),
        (Some(1.0), "Time (s), 30 min injection|t_s|elapsedSeconds|Time s 30 uL/min"),
        (Some(1e-3), "TIME_MS|timeMillis"),
        (
            None,
            "Time|times|Time D|Time MS2|Time H1|Std 1_X|30 min injection_X|Time at 30 uL/min|Flow..uL.min.|Min response|Day 2 time|second run|Time of day|Time (10 min)|k (min-1)|Admin|Cycle: 5  CD16  2 nM_X",
        ),
    ];
    for (seconds, headings) in table {
        for heading in headings.split('|') {
            let expected = seconds.map(|seconds| Mention { seconds, is_sure: true });
            assert_eq!(unit_in_heading(heading, false), expected, "{heading}");
        }
    }
}

#[test]
fn a_note_counts_only_if_it_is_about_the_column_of_times() {
    let table = [
        (
            Some(true),
            "# time in minutes|XUnits: min|X axis: Time (min)|Run 7; all times are given in min.|Zeit in Minuten|时间单位：分钟|time_unit=min|Units: min, RU|30 uL/min, time in min",
        ),
        (Some(false), "Contact time in minutes|Step: Start time [min]: End"),
        (
            None,
            "30 min injection|Flow unit: uL/min|Contact time: 3 min|Contact time (min): 3|Min: 0|time: min 0, max 9|Sensor: H",
        ),
    ];
    for (is_sure, notes) in table {
        for note in notes.split('|') {
            let expected = is_sure.map(|is_sure| Mention { seconds: 60.0, is_sure });
            assert_eq!(unit_in_note(note), expected, "{note}");
        }
    }
}
