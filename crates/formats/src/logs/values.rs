//! Matching the texts of a property with those of the logs.

use std::collections::BTreeSet;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};

use super::cell::{self, folded};
use super::slot::{Gaps, Slot, Test};
use super::table::listed;
use super::{Missing, Options, Table};

pub struct Match {
    pub test: Test,
    pub warning: Option<String>,
    pub note: Option<String>,
}

/// Whether one could be a slip for the other, as `faild`, `fail` and `failure` are for `failed`.
fn is_alike(a: &str, b: &str) -> bool {
    let shared = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    let shorter = a.chars().count().min(b.chars().count());
    a == b
        || shared >= 4 && 2 * shared >= shorter
        || shorter >= 3 && (a.contains(b) || b.contains(a))
        || shorter >= 3 && did_you_mean(Error::input(""), a, [b]).remedy.is_some()
}

/// A text that never occurs may be a failure that never happened, so it is refused only if it looks like a slip.
fn unseen(table: &Table, column: usize, text: &str, code: f64, options: &Options) -> Result<String> {
    let (name, cells) = (&table.columns[column].name, &table.columns[column].cells);
    let never = format!("`{name}` is never \"{text}\" in the logs");
    let values = Vec::from_iter(
        BTreeSet::from_iter(cells.iter().map(|it| it.to_bits())).into_iter().map(f64::from_bits),
    );
    let texts = || values.iter().filter_map(|&it| table.text(it)).filter(|it| !cell::is_no_number(it));
    let shown = listed(values.iter().map(|&it| table.show(&table.columns[column], it)));
    let key = folded(text);
    let doubt = if table.text(code).is_none_or(cell::is_missing) || options.unseen.iter().any(|it| it == text)
    {
        None
    } else if let Some(other) = texts().find(|other| is_alike(&key, &folded(other))) {
        Some(format!("but it is \"{other}\""))
    } else if let Some(other) = table.columns.iter().find(|other| other.cells.contains(&code)) {
        Some(format!("but `{}` is", other.name))
    } else {
        texts().next().is_none().then(|| format!("nor any other text: it has {shown}"))
    };
    match doubt {
        Some(doubt) => Err(Error::input(format!("{never}, {doubt}"))
            .remedy(format!("correct the property or, if it is right, give `--unseen '{text}'`"))),
        None => Ok(format!("{never}, only {shown}")),
    }
}

/// How to tell whether a cell of the column is this text.
pub fn test(table: &mut Table, column: usize, text: &str, options: &Options) -> Result<Match> {
    let (code, other_case) =
        (table.code(text), [text.to_lowercase(), text.to_uppercase()].map(|it| table.code(&it)));
    let own = &table.columns[column];
    let is_flag =
        own.is_boolean() && own.first_text.is_none() && options.spelling != Some(super::Spelling::Exact);
    if let Some(truth) = cell::truth(text).or(cell::boolean(text)).filter(|_| is_flag) {
        return Ok(Match { test: Test::Truth(truth), warning: None, note: None });
    }
    let twin = other_case
        .into_iter()
        .find(|&it| it != code && options.spelling.is_none() && own.cells.contains(&it));
    if let Some(twin) = twin.filter(|_| text.chars().count() == 1) {
        let twin = table.show(own, twin);
        return Err(Error::input(format!("`{}` has {twin}, which may or may not be \"{text}\"", own.name))
            .remedy("`--spelling loose` reads them as one value, and `--spelling exact` as two"));
    }
    let test = Test::Is(code, Gaps::Differ);
    if !own.cells.contains(&code) {
        return Ok(Match { test, warning: Some(unseen(table, column, text, code, options)?), note: None });
    }
    let respelt = own.spellings.iter().filter(|it| it.0 == code.to_bits()).map(|it| it.1.as_str());
    let others = listed(
        table.text(code).into_iter().chain(respelt).filter(|&it| it != text).map(|it| format!("\"{it}\"")),
    );
    let note = format!("\"{text}\" also stands for {others}; `--spelling exact` keeps them apart");
    Ok(Match { test, warning: None, note: (!others.is_empty()).then_some(note) })
}

/// In a column of texts, a gap is a value like any other if it is common, or if the property names it.
pub fn settle_gaps(table: &Table, slots: &mut [Slot], options: &Options) {
    let is_gap = |cell: f64| table.text(cell).is_some_and(cell::is_missing);
    let names_gap = |slot: &&Slot| matches!(slot.test, Test::Is(code, _) if is_gap(code));
    let named = Vec::from_iter(slots.iter().filter(names_gap).map(|slot| slot.column));
    for slot in
        slots.iter_mut().filter(|it| options.missing != Some(Missing::Text) && !named.contains(&it.column))
    {
        if let Test::Is(_, gaps) = &mut slot.test {
            let count = table.columns[slot.column].cells.iter().filter(|&&cell| is_gap(cell)).count();
            if options.missing.is_some() || 5 * count < table.rows {
                *gaps = Gaps::Unknown;
            }
        }
    }
}
