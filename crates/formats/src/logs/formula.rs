//! A property over columns. They become the variables of a stand-in model, so that PRISM's parser reads it.

use std::ops::Range;
use std::sync::Arc;

use pscv_base::error::{Error, Result, Source, Span};
use pscv_base::real::Real;
use pscv_model::{Comparison, Expr, Kind, Quantity, Query, Reach};

use super::slot::{Slot, Test};
use super::{Missing, Options, Table, values};
use crate::prism::{self, Constants};

/// The words of a property that are never a column's plain name.
const WORDS: [&str; 10] = ["P", "Pmax", "Pmin", "F", "G", "U", "X", "W", "true", "false"];

/// A bound on `stay U goal`. It is kept as an upper bound on the traces that count against the property.
pub struct Question {
    pub(super) slots: Vec<Slot>,
    pub(super) stay: Expr,
    pub(super) goal: Expr,
    pub(super) missing: Option<Missing>,
    pub steps: Option<u64>,
    /// `None` for `=?`.
    pub threshold: Option<f64>,
    pub is_strict: bool,
    /// Whether the traces that count against it are those that do not reach the goal.
    pub wants_goal: bool,
    /// Whether the user asked about the traces that do not count against it, as with a lower bound.
    pub is_negated: bool,
    pub warnings: Vec<String>,
    /// How its texts were matched.
    pub notes: Vec<String>,
}

/// What a column of nothing but 0 and 1 is taken for.
#[derive(Clone, Copy, PartialEq)]
enum Bits {
    Numbers,
    Booleans,
}

fn tokens(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let (rest, is_word) = (&text[start..], |c: char| c.is_alphanumeric() || c == '_' || c == '.');
        let length = match first {
            '`' | '"' => rest[1..].find(first).map_or(1, |end| end + 2),
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ if rest.starts_with("!=") => 2,
            _ => first.len_utf8(),
        };
        found.extend((!first.is_whitespace()).then_some(start..start + length));
        start += length;
    }
    found
}

/// The formula over the variables `v0`, `v1` and so on.
#[derive(Default)]
struct Rewritten {
    text: String,
    /// Where each piece starts, and the part of the original that it stands for.
    origins: Vec<(usize, Range<usize>)>,
    slots: Vec<Slot>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

fn rewrite(source: &Arc<Source>, table: &mut Table, options: &Options, bits: Bits) -> Result<Rewritten> {
    let (tokens, mut done, mut index, mut end) = (tokens(&source.text), Rewritten::default(), 0, 0);
    let word = |index: usize| tokens.get(index).map_or("", |range| &source.text[range.clone()]);
    let inside =
        |index: usize, quote: char| word(index).strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote));
    while let Some(mut range) = tokens.get(index).cloned() {
        let is_name = word(index).starts_with(|c: char| c.is_alphabetic() || c == '_')
            && !WORDS.contains(&word(index))
            && word(index + 1) != "(";
        let (span, mut piece) =
            (Span { source: source.clone(), range: range.clone() }, word(index).to_string());
        if let Some(name) = inside(index, '`').or(is_name.then_some(word(index))) {
            let column = table.resolve(name).map_err(|error| error.at(&span))?;
            let text = inside(index + 2, '"').filter(|_| ["=", "!="].contains(&word(index + 1)));
            let is_bit = |&cell: &f64| table.number(cell).is_none_or(|it| it == 0.0 || it == 1.0);
            piece = format!("v{}", done.slots.len());
            let test = if let Some(text) = text {
                piece = format!("({}{piece})", if word(index + 1) == "=" { "" } else { "!" });
                (range.end, index) = (tokens[index + 2].end, index + 2);
                let span = Span { range: range.clone(), ..span };
                let found =
                    values::test(table, column, text.trim(), options).map_err(|error| error.at(&span))?;
                done.warnings.extend(found.warning);
                done.notes.extend(found.note.filter(|note| !done.notes.contains(note)));
                found.test
            } else if table.columns[column].is_boolean()
                || bits == Bits::Booleans && table.columns[column].cells.iter().all(is_bit)
            {
                Test::Boolean
            } else {
                piece = format!("({piece}*1.0)");
                Test::Number
            };
            done.slots.push(Slot { column, test });
        } else if inside(index, '"').is_some() {
            return Err(Error::input("a text can only be compared with a column")
                .at(&span)
                .remedy("write `column=\"text\"` or `column!=\"text\"`"));
        }
        done.text += if range.start > end { " " } else { "" };
        done.origins.push((done.text.len(), range.clone()));
        done.text += &piece;
        (index, end) = (index + 1, range.end);
    }
    Ok(done)
}

/// Fails unless every cell that the property computes with is a number, a boolean or missing.
fn check(slots: &[Slot], table: &Table) -> Result<()> {
    for slot in slots.iter().filter(|slot| matches!(slot.test, Test::Number | Test::Boolean)) {
        let column = &table.columns[slot.column];
        let refuse = |what: &str, remedy: &str| {
            Err(Error::input(format!("the column `{}` has {what}", column.name)).remedy(remedy))
        };
        if let Some(row) = column.first_text {
            let text = table.text(column.cells[row as usize]).unwrap_or_default();
            return refuse(
                &format!("`{text}` at {}", table.place(row)),
                "a column of numbers or booleans can only have those, empty cells and NA; compare text as in `column=\"text\"`",
            );
        }
        if !column.has_numbers && !column.has_booleans {
            return refuse("no value in any row", "check the export");
        }
        if let Some(doubt) = column.first_doubt.as_ref().filter(|_| !column.has_decimal_commas) {
            return refuse(
                &format!("{doubt}, whose comma may mark decimals or thousands"),
                "save the numbers with a decimal point",
            );
        }
    }
    Ok(())
}

impl Question {
    pub fn new(source: &Arc<Source>, table: &mut Table, options: &Options) -> Result<Self> {
        let mut read = |bits| Self::read(source, table, options, bits);
        let question = read(Bits::Numbers).or_else(|error| read(Bits::Booleans).map_err(|_| error))?;
        let is_plain =
            matches!(question.stay.kind, Kind::Literal { double: 1.0, .. }) && question.steps.is_none();
        table.account.order_doubt.clone().filter(|_| !is_plain).map_or(Ok(question), Err)
    }

    fn read(source: &Arc<Source>, table: &mut Table, options: &Options, bits: Bits) -> Result<Self> {
        let Rewritten { text, origins, mut slots, warnings, notes } = rewrite(source, table, options, bits)?;
        check(&slots, table)?;
        values::settle_gaps(table, &mut slots, options);
        let declare = |(id, slot): (usize, &Slot)| {
            format!("v{id} : {};", if slot.test == Test::Number { "[0..1]" } else { "bool" })
        };
        let model = format!(
            "dtmc module logs {} spare : bool; endmodule",
            String::from_iter(slots.iter().enumerate().map(declare))
        );
        let [model, formula] = [model, text].map(|text| Arc::new(Source { name: source.name.clone(), text }));
        let placed = |error: Error| {
            let origin = error
                .span
                .as_ref()
                .and_then(|span| origins.iter().rfind(|(start, _)| *start <= span.range.start));
            Error {
                span: origin.map(|(_, range)| Span { source: source.clone(), range: range.clone() }),
                ..error
            }
        };
        let loaded =
            prism::load(&model, None, &[formula], &Constants::parse(&[] as &[String])?).map_err(placed)?;
        let unsupported = || {
            Error::unsupported("logs can show one bound on the probability of `F`, `G` or `U`")
                .remedy("write `P<=0.1 [ F bad ]`, `P>=0.9 [ G good ]` or `P=? [ F bad ]`")
        };
        let [property] = &loaded.properties[..] else { return Err(unsupported()) };
        let formula = property.formula.clone().map_err(placed)?;
        let Kind::Query(query) = &formula.kind else { return Err(unsupported()) };
        let Query::Measure(measure) = &**query else { return Err(unsupported()) };
        let Quantity::Probability(path) = &measure.quantity else { return Err(unsupported()) };
        let reach = Reach::of(path)
            .filter(|it| it.window.from == 0 && !it.stay.needs_model && !it.goal.needs_model)
            .ok_or_else(unsupported)?;
        let is_negated = match &measure.threshold {
            Some((comparison, _)) => matches!(comparison, Comparison::Ge | Comparison::Gt),
            None => reach.negated,
        };
        let threshold = measure.threshold.as_ref().map(|(_, bound)| Real::Finite(bound.clone()).nearest());
        let threshold = threshold.map(|bound| if is_negated { 1.0 - bound } else { bound });
        let is_strict = matches!(measure.threshold, Some((Comparison::Lt | Comparison::Gt, _)));
        let (stay, goal) = (reach.stay.clone(), reach.goal.clone());
        Ok(Self {
            slots,
            stay,
            goal,
            steps: reach.window.to,
            threshold,
            is_strict,
            is_negated,
            wants_goal: is_negated != reach.negated,
            missing: options.missing,
            warnings,
            notes,
        })
    }

    /// Fails if rows that came later have cells that it cannot compute with.
    pub fn check(&self, table: &Table) -> Result<()> {
        check(&self.slots, table)
    }

    /// The columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().map(|slot| slot.column)
    }
}
