//! The words for time and for its units, in the languages that laboratories commonly use.

use crate::input::number::{split_number, to_ascii};
use crate::input::units::Unit;

/// Each unit has its symbol, its seconds, the words that can mean nothing else, and those that can:
/// `min` may be a minimum, `Std` a standard, and `second` or `day` may count the runs.
#[rustfmt::skip]
const UNITS: [(&str, f64, &str, &str); 7] = [
    ("ns", 1e-9, "nanoseconds nsec", "ns"),
    ("us", 1e-6, "microseconds usec micros", "us"),
    ("ms", 1e-3, "msec msecs millis milliseconds millisekunden millisecondes milisegundos 毫秒 ミリ秒 мс", "ms millisecond"),
    ("s", 1.0, "secs seconds sek sekunden sekunder secondes seconden segundos secondi 秒 秒钟 초 сек секунды секундах",
        "s sec second sekunde seconde seg segundo с"),
    ("min", 60.0, "mins minutes minuten minutos minuti minuter minutter minuty dakika 分 分钟 分鐘 분 мин минут минуты минутах",
        "min mn minute minuto minut dk"),
    ("h", 3600.0, "hrs hours stunden heures horas uren timmar godz 小时 小時 часы часов часах",
        "h hr hour std stunde heure hora ore uur ч час"),
    ("d", 86400.0, "days tage tagen jours dias días giorni dagen 天 сут дни", "d day tag jour dia día 日"),
];

const TIME_WORDS: &str = "t time times timestamp elapsed runtime duration durations zeit zeiten laufzeit messzeit \
    dauer temps durée duree tiempo tempo tijd tid czas čas zaman время 时间 時間 時刻 시간";

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// `word` is in lower case.
pub fn is_time_word(word: &str) -> bool {
    is_among(word, TIME_WORDS)
}

/// The seconds in the unit that a word in lower case names, and whether the word can mean nothing else.
pub fn unit_word(word: &str) -> Option<(f64, bool)> {
    UNITS.iter().find_map(|&(_, seconds, clear, others)| {
        let is_clear = is_among(word, clear);
        (is_clear || is_among(word, others)).then_some((seconds, is_clear))
    })
}

/// How many seconds a unit of time is.
pub fn seconds_in(unit: &str) -> Option<f64> {
    let (one, _) = split_number("1").ok()?;
    let ascii = to_ascii(unit);
    match Unit::parse(&ascii) {
        Ok(unit) => unit.convert(&one, Unit::parse("s").ok()?),
        Err(_) => Some(unit_word(&ascii.trim_end_matches('.').to_lowercase())?.0),
    }
}

/// The seconds in a unit that fills a cell, as `min.`, `[h]` and `in minutes` do.
pub fn unit_alone(cell: &str) -> Option<f64> {
    let inner = cell.trim_matches(|c: char| "[]()<>{}（） ".contains(c));
    seconds_in(
        ["in ", "en ", "/"].iter().find_map(|word| inner.strip_prefix(word)).unwrap_or(inner),
    )
}

/// `min` for 60. A unit without a symbol of its own is given in seconds.
pub fn symbol_of(seconds: f64) -> String {
    let known = UNITS.iter().find(|unit| unit.1 == seconds);
    known.map_or_else(|| format!("{seconds} s"), |unit| unit.0.to_owned())
}

/// A run of letters or of digits.
pub struct Token {
    /// The text in lower case.
    pub word: String,
    pub has_capital: bool,
    /// What stands between this token and the one before.
    pub gap: String,
}

impl Token {
    pub fn is_number(&self) -> bool {
        self.word.starts_with(|c: char| c.is_ascii_digit())
    }
}

/// Splits `Time..min.`, `time_min_1`, `TimeMin` and `timemin` alike.
pub fn tokens(text: &str) -> Vec<Token> {
    /// No heading or note on units is longer, and the rules look back over the tokens.
    const MOST_CHARACTERS: usize = 400;
    let mut text = to_ascii(&String::from_iter(text.chars().take(MOST_CHARACTERS)));
    // Chinese, Japanese and Korean put no spaces between words.
    for word in ["时间", "時間", "시간", "单位", "單位", "単位", "단위", "为", "は"]
    {
        text = text.replace(word, &format!(" {word} "));
    }
    let (mut tokens, mut gap, mut last) = (Vec::<Token>::new(), String::new(), ' ');
    let mut letters = text.chars().peekable();
    while let Some(c) = letters.next() {
        let starts_word = c.is_uppercase()
            && (last.is_lowercase() || letters.peek().is_some_and(|next| next.is_lowercase()));
        let goes_on = last.is_alphanumeric() && last.is_numeric() == c.is_numeric() && !starts_word;
        match tokens.last_mut() {
            _ if !c.is_alphanumeric() => gap.push(c),
            Some(token) if goes_on => token.word.extend(c.to_lowercase()),
            _ => tokens.push(Token {
                word: c.to_lowercase().collect(),
                has_capital: c.is_uppercase(),
                gap: std::mem::take(&mut gap),
            }),
        }
        last = c;
    }
    tokens.into_iter().flat_map(unglued).collect()
}

fn unglued(token: Token) -> Vec<Token> {
    let parts = TIME_WORDS.split(' ').find_map(|time| {
        let unit = token.word.strip_prefix(time)?;
        (unit.len() > 1 && unit_word(unit).is_some()).then(|| [time, unit].map(String::from))
    });
    match parts {
        Some([time, unit]) => vec![
            Token { word: time, ..token },
            Token { word: unit, has_capital: false, gap: String::new() },
        ],
        None => vec![token],
    }
}
