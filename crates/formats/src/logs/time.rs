//! Dates and times of day, as logs write them.

use chrono::{NaiveDate, NaiveTime, Timelike, Weekday};

use super::Dates;

pub const DAY: f64 = 86_400.0;

/// Both in seconds: of the day since 1970, and within the day, in UTC if there is an offset.
#[derive(Clone, Copy)]
pub struct Moment {
    pub date: Option<f64>,
    pub time: Option<f64>,
}

fn seconds(date: NaiveDate) -> f64 {
    date.and_time(NaiveTime::MIN).and_utc().timestamp() as f64
}

fn date(text: &str, dates: Dates) -> Option<(f64, &str)> {
    let formats: &[&str] = match (text.bytes().take_while(u8::is_ascii_digit).count(), dates) {
        (0, _) => &["%B %d, %Y", "%B %d %Y"],
        (4, _) => &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y-%B-%d"],
        (8, _) => &["%Y%m%d"],
        (_, Dates::DayFirst) => &["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d %B %Y", "%d-%B-%Y", "%d/%B/%Y"],
        (_, Dates::MonthFirst) => &["%m/%d/%Y", "%m-%d-%Y"],
    };
    let (date, rest) = formats.iter().find_map(|format| NaiveDate::parse_and_remainder(text, format).ok())?;
    // Not a version such as 1.2.3.
    (text.len() >= 8 || text.contains('/')).then(|| (seconds(date), rest))
}

/// What to subtract for UTC. A zone that only has a name is taken to stay the same.
fn offset(text: &str) -> Option<f64> {
    let text = text.trim_start_matches(|c: char| c.is_ascii_uppercase() || c == ' ');
    let Some(digits) = text.strip_prefix(['+', '-']) else { return text.is_empty().then_some(0.0) };
    let digits = digits.split([' ', '[']).next()?.replace(':', "");
    let value = digits.parse::<u16>().ok()?;
    let minutes = if digits.len() > 2 { value / 100 * 60 + value % 100 } else { value * 60 };
    Some(f64::from(minutes) * if text.starts_with('-') { -60.0 } else { 60.0 })
}

fn time(text: &str) -> Option<f64> {
    let has_half = text.contains(['M', 'm']) && ["AM", "PM", "am", "pm"].iter().any(|it| text.contains(it));
    let formats: &[&str] =
        if has_half { &["%I:%M:%S%.f %p", "%I:%M %p"] } else { &["%H:%M:%S%.f", "%H:%M", "%H%M%S%.f"] };
    let text = if text.contains(',') { &text.replace(',', ".") } else { text };
    let (time, rest) = formats.iter().find_map(|format| NaiveTime::parse_and_remainder(text, format).ok())?;
    Some(f64::from(time.num_seconds_from_midnight()) + f64::from(time.nanosecond()) * 1e-9 - offset(rest)?)
}

/// `Mar 1 08:10:00`, with the year last as C writes it, or without one as syslog does.
fn with_late_year(text: &str) -> Option<Moment> {
    let words = Vec::from_iter(text.split_whitespace());
    let [month, day, clock, rest @ ..] = &words[..] else { return None };
    let year = rest.last().unwrap_or(&"2000");
    let date = NaiveDate::parse_from_str(&format!("{month} {day} {year}"), "%B %d %Y").ok()?;
    Some(Moment { date: Some(seconds(date)), time: Some(time(clock)?) })
}

pub fn parse(text: &str, dates: Dates) -> Option<Moment> {
    let mut text = text.trim_matches(['[', ']']);
    if text.starts_with(char::is_alphabetic) {
        let weekday = text.split_once([',', ' ']).filter(|(first, _)| first.parse::<Weekday>().is_ok());
        text = weekday.map_or(text, |(_, rest)| rest.trim_start());
        if let Some(moment) = with_late_year(text) {
            return Some(moment);
        }
    }
    match date(text, dates) {
        Some((date, "")) => Some(Moment { date: Some(date), time: None }),
        Some((date, rest)) => {
            let time = time(rest.trim_start_matches([' ', 'T', ',', ':', '_', '-', '@']))?;
            Some(Moment { date: Some(date), time: Some(time) })
        }
        None => time(text).filter(|_| text.contains(':')).map(|time| Moment { date: None, time: Some(time) }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_formats_give_the_same_second() {
        let value = |text, dates| parse(text, dates).map(|it| it.date.unwrap() + it.time.unwrap());
        for text in [
            "2024-03-01 20:10:00",
            "2024-03-01T21:40:00.000+01:30",
            "2024-03-01 15:10:00,0 -0500",
            "2024/03/01 20:10",
            "20240301T201000Z",
            "01.03.2024 20:10",
            "1/3/2024 8:10:00 PM",
            "01/Mar/2024:20:10:00 +0000",
            "Fri, 01 Mar 2024 20:10:00 GMT",
            "March 1, 2024, 8:10 pm",
            "Fri Mar  1 20:10:00 UTC 2024",
        ] {
            assert_eq!(value(text, Dates::DayFirst), Some(1_709_323_800.0), "{text}");
        }
        assert_eq!(value("3/1/2024 20:10", Dates::MonthFirst), Some(1_709_323_800.0));
        for text in ["1.2.3", "10.10.10.10", "May", "2024-13-01", "12:30 at noon", ""] {
            assert!(parse(text, Dates::DayFirst).is_none(), "{text}");
        }
    }
}
