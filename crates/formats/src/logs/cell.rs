//! What the text of a cell means.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// Codes lie far above any measurement. The first is that of the empty cell.
pub const FIRST_CODE: u64 = 1e300f64.to_bits();

pub const EMPTY: f64 = f64::from_bits(FIRST_CODE);

pub fn is_text(cell: f64) -> bool {
    cell >= EMPTY
}

/// An accent is one character on some systems, and two on others.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { String::from_iter(text.nfc()).into() }
}

/// Without full-width forms and invisible characters.
pub fn plain(text: &str) -> Cow<'_, str> {
    let is_visible = |c: &char| !matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}');
    if text.is_ascii() { text.into() } else { String::from_iter(text.nfkc().filter(is_visible)).into() }
}

/// What `in use`, `IN_USE`, `InUse` and `In use.` have in common.
pub fn folded(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit()) {
        return text.into();
    }
    let (text, mut folded, mut joint) = (plain(text), String::with_capacity(text.len()), String::new());
    let text = text.trim();
    for c in text.strip_suffix('.').filter(|rest| rest.ends_with(char::is_alphabetic)).unwrap_or(text).chars()
    {
        if c == '_' || c == '-' {
            joint.push(c);
        } else if c.is_whitespace() {
            joint.extend((!joint.ends_with(' ')).then_some(' '));
        } else {
            // Next to a digit it may be a sign, or keep two numbers apart.
            if !(joint.is_empty() || c.is_alphabetic() && folded.ends_with(char::is_alphabetic)) {
                folded += &joint;
            }
            joint.clear();
            folded.extend(c.to_lowercase());
        }
    }
    (folded + &joint).into()
}

/// Whether `name` can stand for the column `full`: in another spelling, or without the objects around it.
/// Both are from [`name_key`].
pub fn names(name: &str, full: &str) -> bool {
    full.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

pub fn name_key(name: &str) -> String {
    folded(name.strip_prefix('#').filter(|rest| !rest.is_empty()).unwrap_or(name)).into()
}

pub fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

pub fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && !is_text(value.abs()))
}

pub fn with_comma(text: &str) -> Option<f64> {
    (text.contains(',') && !text.contains('.')).then(|| number(&text.replacen(',', ".", 1)))?
}

pub fn is_number(text: &str) -> bool {
    number(text).or_else(|| with_comma(text)).is_some()
}

pub fn boolean(text: &str) -> Option<f64> {
    ["false", "true"].iter().position(|word| text.eq_ignore_ascii_case(word)).map(|value| value as f64)
}

/// The words that are booleans in a column of nothing else.
pub fn truth(text: &str) -> Option<f64> {
    let words = [["no", "n", "off", "f", "falsch", "nein"], ["yes", "y", "on", "t", "wahr", "ja"]];
    words.iter().position(|words| is_among(text, words)).map(|value| value as f64)
}

/// Whether it stands for no value, even among texts.
pub fn is_missing(text: &str) -> bool {
    is_among(text, &["", "NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "null", "\\N"])
}

/// Whether it stands for no value among numbers.
pub fn is_no_number(text: &str) -> bool {
    is_missing(text)
        || is_among(text, &["None", "nil", "missing", "undefined", "n.a.", "-nan", "-", "--", "?", "."])
        || is_among(text, &["#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!", "#NAME?"])
}

/// Whether it labels a row that sums up others.
pub fn is_total(text: &str) -> bool {
    let text = text.trim_end_matches(':');
    is_among(text, &["total", "totals", "grand total", "subtotal", "sum", "average", "avg", "mean", "median"])
        || is_among(text, &["overall", "summe", "gesamt", "gesamtergebnis", "totaal", "totale"])
}

#[cfg(test)]
mod tests {
    use super::folded;

    #[test]
    fn folding_joins_spellings_and_keeps_values_apart() {
        for text in ["in use", "IN_USE", "InUse", "In  use.", "in-use", "ｉｎ use\u{200b}"] {
            assert_eq!(folded(text), "inuse");
        }
        for (a, b) in [("A-", "A"), ("1-23", "12-3"), ("x-1", "x1"), ("-a", "a"), ("v1.", "v1")] {
            assert_ne!(folded(a), folded(b));
        }
    }
}
