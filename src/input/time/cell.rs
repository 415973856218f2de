//! Reads a time that is no plain number: `3 min`, `0:05:00`, `PT5M` or `2024-03-01 14:05:00`.

use super::words::{is_among, seconds_in, tokens};
use crate::input::sheet::is_number;

/// The seconds in a day.
pub const DAY: f64 = 86400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeCell<'a> {
    /// A number, whose decimal mark is the column's to decide, and the seconds in its unit.
    Amount(&'a str, f64),
    /// The seconds of something that can only be a duration.
    Elapsed(f64),
    /// `3:20` is hours and minutes, or minutes and seconds. It is held as 200 of the smaller unit.
    Pair(f64),
    /// Seconds after 0:00:00. Without AM or PM, this may be a stopwatch or the time of day.
    Clock { seconds: f64, is_time_of_day: bool },
    /// The day's number if the day comes before the month, and if it comes after; and the seconds into it.
    Dated { days: [Option<i64>; 2], seconds: f64 },
}

impl<'a> TimeCell<'a> {
    pub fn read(cell: &'a str) -> Option<Self> {
        if cell.len() > 60 || !cell.contains(|c: char| c.is_ascii_digit()) {
            return None;
        } else if cell.contains(':') {
            return with_colons(cell);
        }
        let number = cell.trim_end_matches(|c: char| !c.is_ascii_digit());
        let unit = cell[number.len()..].trim();
        if !unit.is_empty() && is_number(number) {
            return Some(Self::Amount(number, seconds_in(unit)?));
        }
        let (sign, size) = split_sign(cell);
        Some(Self::Elapsed(sign * iso_duration(size).or_else(|| sum_of_amounts(size))?))
    }
}

/// The seconds in the first field of a pair, if a heading says `mm:ss` or `hh:mm`.
pub fn leading_unit_of_pairs(heading: &str) -> Option<f64> {
    let is_minutes = |word: &str| is_among(word, "m mm min mins minutes");
    tokens(heading).windows(2).find_map(|pair| match [&*pair[0].word, &*pair[1].word] {
        [first, second] if is_among(first, "h hh hr hours") && is_minutes(second) => Some(3600.0),
        [first, second] if is_minutes(first) && is_among(second, "s ss sec seconds") => Some(60.0),
        _ => None,
    })
}

fn split_sign(text: &str) -> (f64, &str) {
    text.strip_prefix(['-', '−']).map_or((1.0, text.trim_start_matches('+')), |size| (-1.0, size))
}

fn is_numeral(c: char) -> bool {
    c.is_ascii_digit() || c == '.' || c == ','
}

fn decimal(text: &str) -> Option<f64> {
    text.chars().all(is_numeral).then(|| text.replace(',', ".").parse().ok())?
}

/// Splits `1h 30min` into its numbers, each with the word after it.
fn amounts(mut text: &str) -> Option<Vec<(f64, &str)>> {
    let mut amounts = Vec::new();
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(|c| !is_numeral(c))?);
        let (word, rest) =
            rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        amounts.push((decimal(number)?, word.trim_matches([' ', ','])));
        text = rest;
    }
    Some(amounts)
}

/// Beside another unit of time, `m` is minutes.
fn sum_of_amounts(text: &str) -> Option<f64> {
    let amounts = amounts(text).filter(|amounts| amounts.len() > 1)?;
    let seconds =
        |word: &str| if word.eq_ignore_ascii_case("m") { Some(60.0) } else { seconds_in(word) };
    amounts.into_iter().map(|(number, word)| Some(number * seconds(word)?)).sum()
}

/// `P1DT2H3M4.5S`. Months and years have no fixed length, and are not read.
fn iso_duration(text: &str) -> Option<f64> {
    let text = text.strip_prefix('P')?;
    let (date, time) = text.split_once('T').unwrap_or((text, ""));
    let sum = |text, units: &[(&str, f64)]| -> Option<f64> {
        let seconds = |word| Some(units.iter().find(|unit| unit.0 == word)?.1);
        amounts(text)?.into_iter().map(|(number, word)| Some(number * seconds(word)?)).sum()
    };
    Some(
        sum(date, &[("W", 7.0 * DAY), ("D", DAY)])?
            + sum(time, &[("H", 3600.0), ("M", 60.0), ("S", 1.0)])?,
    )
}

fn with_colons(cell: &str) -> Option<TimeCell<'static>> {
    let before = cell[..cell.find(':')?].trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = &cell[before.len()..];
    let (clock, after) =
        rest.split_at(rest.find(|c| !is_numeral(c) && c != ':').unwrap_or(rest.len()));
    let fields = Option::<Vec<f64>>::from_iter(clock.split(':').map(decimal))?;
    if fields.len() > 3
        || fields[1..].iter().any(|&field| field >= 60.0)
        || clock.rsplit_once(':')?.0.contains(['.', ','])
    {
        return None;
    }
    let count = fields.iter().fold(0.0, |sum, field| sum * 60.0 + field);
    let (before, after) = (before.trim(), after.trim().to_lowercase().replace('.', ""));
    let (sign, date) = split_sign(before);
    if date.is_empty() && after.is_empty() {
        return Some(match fields.len() {
            2 if !clock.contains(['.', ',']) => TimeCell::Pair(sign * count),
            3 if sign > 0.0 => TimeCell::Clock { seconds: count, is_time_of_day: false },
            _ => TimeCell::Elapsed(sign * count),
        });
    }
    let mut seconds = if fields.len() == 2 { 60.0 * count } else { count };
    // pandas and Python write `-1 days +23:59:57` for 3 s before zero, and .NET writes `1.02:03:04`.
    let days = date.split_once(" day").map(|(days, _)| days).or(date.strip_suffix('.'));
    if let Some(days) = days.and_then(|days| days.parse::<u32>().ok()) {
        return after
            .is_empty()
            .then_some(TimeCell::Elapsed(sign * f64::from(days) * DAY + seconds));
    }
    let (half, zone) = after
        .split_at_checked(2)
        .filter(|(half, _)| is_among(half, "am pm"))
        .unwrap_or(("", &after));
    if !half.is_empty() {
        seconds = (fields[0] <= 12.0).then_some(seconds % (DAY / 2.0))?
            + if half == "pm" { DAY / 2.0 } else { 0.0 };
    }
    if date.is_empty() {
        return (zone.is_empty() && !half.is_empty())
            .then_some(TimeCell::Clock { seconds, is_time_of_day: true });
    }
    // C's `ctime` puts the year last, as in `Fri Mar  1 14:05:00 2024`.
    let year = zone.trim();
    if year.len() == 4 && year.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(TimeCell::Dated { days: day_numbers(&format!("{date} {year}"))?, seconds });
    }
    Some(TimeCell::Dated { days: day_numbers(date)?, seconds: seconds - zone_offset(zone.trim())? })
}

/// The seconds by which a zone such as `+01:00` is ahead of UTC.
fn zone_offset(zone: &str) -> Option<f64> {
    let offset =
        ["z", "utc", "gmt"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    if offset.is_empty() {
        return Some(0.0);
    }
    let (sign, digits) = split_sign(offset.starts_with(['+', '-']).then_some(offset)?);
    let digits = digits.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2).unwrap_or((&digits, ""));
    Some(sign * (3600.0 * decimal(hours)? + 60.0 * decimal(minutes).unwrap_or(0.0)))
}

/// A date may have the year first or last, and the month as a number or an English name.
fn day_numbers(date: &str) -> Option<[Option<i64>; 2]> {
    const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";
    let mut parts = tokens(date);
    parts.retain(|part| {
        part.word != "t" && !is_among(&part.word, "mon tue wed thu fri sat sun 年 月 日")
    });
    let [first, second, third] = &parts[..] else { return None };
    let number = |word: &str| {
        let month = (1..).zip(MONTHS.split(' ')).find(|(_, month)| word.starts_with(month));
        month.map(|(number, _)| number).or(word.parse::<u16>().ok().map(i64::from))
    };
    let [a, b, c] = [number(&first.word)?, number(&second.word)?, number(&third.word)?];
    let year = if c < 100 { 2000 + c } else { c };
    let days = match () {
        () if first.is_number() && first.word.len() == 4 => [day_number(a, b, c); 2],
        () if !first.is_number() => [day_number(year, a, b); 2],
        () if !second.is_number() || second.gap == "." => [day_number(year, b, a); 2],
        () => [day_number(year, b, a), day_number(year, a, b)],
    };
    days.iter().any(Option::is_some).then_some(days)
}

/// Counts the days of the Gregorian calendar. The year is taken to start in March, so that its leap
/// day comes last; the months from then on have 153 days in every five.
fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    let (march_year, months) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let leap_days = march_year / 4 - march_year / 100 + march_year / 400;
    ((1..=12).contains(&month) && (1..=31).contains(&day))
        .then_some(365 * march_year + leap_days + (153 * months + 2) / 5 + day)
}

#[test]
fn durations_and_clocks_give_their_seconds() {
    use TimeCell::*;
    let clock = |seconds, is_time_of_day| Some(Clock { seconds, is_time_of_day });
    let table = [
        ("1,5 Std.", Some(Amount("1,5", 3600.0))),
        ("1h 2m 3s", Some(Elapsed(3723.0))),
        ("P0DT1H2M3.5S", Some(Elapsed(3723.5))),
        ("1 day, 0:00:03", Some(Elapsed(86403.0))),
        ("-1 days +23:59:57", Some(Elapsed(-3.0))),
        ("03:20.5", Some(Elapsed(200.5))),
        ("03:20", Some(Pair(200.0))),
        ("25:00:03,5", clock(90003.5, false)),
        ("12:00:03 AM", clock(3.0, true)),
        ("1:05 p.m.", clock(47100.0, true)),
        ("0:61:00", None),
        ("3 nM", None),
        ("P1M", None),
        ("Cycle: 5", None),
        ("1.5", None),
    ];
    for (cell, expected) in table {
        assert_eq!(TimeCell::read(cell), expected, "{cell}");
    }
    let leap_day = day_number(2024, 3, 1).map(|day| day - 1);
    for cell in [
        "2024-02-29T14:00:00+01:00",
        "29.02.2024 13:00",
        "Thu Feb 29 13:00:00 2024",
        "29-Feb-2024 13:00:00",
        "Feb 29, 2024 1:00 PM",
    ] {
        assert_eq!(
            TimeCell::read(cell),
            Some(Dated { days: [leap_day; 2], seconds: 46800.0 }),
            "{cell}"
        );
    }
}
