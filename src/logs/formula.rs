//! A property over columns. They become the variables of a stand-in model, so that PRISM's parser reads it.

use std::ops::Range;
use std::sync::Arc;

use super::Table;
use crate::check::Reach;
use crate::error::{Error, Result, Source, Span};
use crate::lang::{self, Comparison, Constants, Expr, Kind, Quantity, Query, did_you_mean};
use crate::real::Real;

/// The words of a property that are never a column's plain name.
const WORDS: [&str; 10] = ["P", "Pmax", "Pmin", "F", "G", "U", "X", "W", "true", "false"];

/// A column, or whether it holds this text.
type Slot = (usize, Option<f64>);

/// A bound from above on `stay U goal`.
pub struct Question {
    slots: Vec<Slot>,
    stay: Expr,
    goal: Expr,
    pub steps: Option<u64>,
    /// `None` for `=?`.
    pub threshold: Option<f64>,
    pub is_strict: bool,
    /// Whether the user asked about the until's negation, as with `G`.
    pub is_negated: bool,
    pub warnings: Vec<String>,
}

/// How a trace ends for the property.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Course {
    Open,
    Reached,
    Missed,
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
}

fn rewrite(source: &Arc<Source>, table: &mut Table) -> Result<Rewritten> {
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
            let names = || table.columns.iter().map(|column| column.name.as_str());
            let unknown = || {
                did_you_mean(
                    Error::input(format!("the logs have no column `{name}`")).at(&span),
                    name,
                    names(),
                )
            };
            let column = table.find(name).ok_or_else(unknown)?;
            let text = inside(index + 2, '"').filter(|_| ["=", "!="].contains(&word(index + 1)));
            let code = text.map(|text| table.code(text.trim()));
            piece = format!("v{}", done.slots.len());
            done.slots.push((column, code));
            if let Some((text, code)) = text.zip(code) {
                done.warnings.extend(
                    (!table.columns[column].cells.contains(&code))
                        .then(|| format!("`{name}` is never \"{text}\" in the logs")),
                );
                piece = format!("({}{piece})", if word(index + 1) == "=" { "" } else { "!" });
                (range.end, index) = (tokens[index + 2].end, index + 2);
            } else if !table.columns[column].is_boolean() {
                piece = format!("({piece}*1.0)");
            }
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

impl Question {
    pub fn new(source: &Arc<Source>, table: &mut Table) -> Result<Self> {
        let Rewritten { text, origins, slots, warnings } = rewrite(source, table)?;
        let declare = |(id, (column, code)): (usize, &Slot)| {
            format!(
                "v{id} : {};",
                if code.is_some() || table.columns[*column].is_boolean() { "bool" } else { "[0..1]" }
            )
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
            lang::load(&model, None, &[formula], &Constants::parse(&[] as &[String])?).map_err(placed)?;
        let unsupported = || {
            Error::unsupported("logs can show one upper bound on `F` or `U`, or one lower bound on `G`")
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
        let threshold = match &measure.threshold {
            Some((comparison, _))
                if matches!(comparison, Comparison::Ge | Comparison::Gt) != reach.negated =>
            {
                return Err(unsupported());
            }
            threshold => threshold.as_ref().map(|(_, bound)| Real::Finite(bound.clone()).nearest()),
        };
        let threshold = threshold.map(|bound| if reach.negated { 1.0 - bound } else { bound });
        let is_strict = matches!(measure.threshold, Some((Comparison::Lt | Comparison::Gt, _)));
        let (stay, goal) = (reach.stay.clone(), reach.goal.clone());
        let question = Self {
            slots,
            stay,
            goal,
            steps: reach.window.to,
            threshold,
            is_strict,
            is_negated: reach.negated,
            warnings,
        };
        question.check(table).map(|()| question)
    }

    /// Fails unless every cell that the property computes with is a number or a boolean.
    pub fn check(&self, table: &Table) -> Result<()> {
        for column in self.slots.iter().filter(|slot| slot.1.is_none()).map(|slot| &table.columns[slot.0]) {
            let refuse = |what: &str, remedy: &str| {
                Err(Error::input(format!("the column `{}` has {what}", column.name)).remedy(remedy))
            };
            if let Some(text) = &column.first_text {
                return refuse(
                    text,
                    "a column of numbers or booleans needs one in every row; compare text as in `column=\"text\"`",
                );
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

    /// The columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().map(|slot| slot.0)
    }

    fn value(&self, expr: &Expr, table: &Table, row: usize) -> f64 {
        let value = |expr| self.value(expr, table, row);
        match &expr.kind {
            Kind::Literal { double, .. } => *double,
            Kind::Var(id) => {
                let (column, code) = self.slots[*id];
                let cell = table.columns[column].cells[row];
                code.map_or(cell, |code| f64::from(cell == code))
            }
            Kind::Unary(op, a) => op.double(expr.ty, value(a)),
            Kind::Binary(op, a, b) => op.double(expr.ty, value(a), value(b)),
            Kind::Ite(condition, a, b) => Some(value(condition))
                .filter(|it| !it.is_nan())
                .map_or(f64::NAN, |it| value(if it == 0.0 { b } else { a })),
            _ => f64::NAN,
        }
    }

    /// How a trace ends, and how many of its rows it takes to tell.
    pub fn course(&self, table: &Table, trace: usize) -> Result<(Course, usize)> {
        let (name, rows) = &table.traces[trace];
        let rows = &rows
            [..self.steps.map_or(rows.len(), |steps| rows.len().min((steps as usize).saturating_add(1)))];
        for (count, &row) in (1..).zip(rows) {
            match [&self.goal, &self.stay].map(|expr| self.value(expr, table, row as usize)) {
                [0.0, 1.0] => {}
                [1.0, _] => return Ok((Course::Reached, count)),
                [0.0, 0.0] => return Ok((Course::Missed, count)),
                _ => {
                    return Err(Error::input(format!(
                        "the property has no value in row {count} of the trace {name}"
                    )));
                }
            }
        }
        Ok((Course::Open, rows.len()))
    }
}
