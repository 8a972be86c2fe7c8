//! What a trace shows about a property, where some of its cells may be missing.

use pscv_base::error::{Error, Result};
use pscv_model::{Expr, Kind, Type};

use super::slot::{Gaps, Slot, Test};
use super::{Missing, Question, Table, cell};

/// How a trace ends for the property.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Course {
    Open,
    Reached,
    Missed,
}

#[derive(Clone, Copy)]
pub struct Ending {
    /// With the rows that lack a value passed over.
    pub course: Course,
    /// How many rows it takes to tell.
    pub length: usize,
    /// How many of them lack a value, and the first.
    pub gaps: usize,
    pub first_gap: Option<u32>,
    /// Whether the missing values decide if it reaches the goal.
    pub is_unsure: bool,
}

struct Row<'a> {
    slots: &'a [Slot],
    table: &'a Table,
    index: usize,
    gaps: Gaps,
}

impl Row<'_> {
    fn read(&self, slot: &Slot) -> Option<f64> {
        let cell = self.table.columns[slot.column].cells[self.index];
        match slot.test {
            Test::Number | Test::Boolean => self.table.number(cell),
            Test::Truth(truth) => {
                let is_truth = self.table.number(cell).map(|it| f64::from(it == truth));
                is_truth.or((self.gaps == Gaps::Differ).then_some(0.0))
            }
            Test::Is(_, Gaps::Unknown)
                if self.gaps == Gaps::Unknown && self.table.text(cell).is_some_and(cell::is_missing) =>
            {
                None
            }
            Test::Is(code, _) => Some(f64::from(cell == code)),
        }
    }

    /// Not a number if it depends on a missing cell.
    fn value(&self, expr: &Expr) -> f64 {
        match &expr.kind {
            Kind::Literal { double, .. } => *double,
            Kind::Var(id) => self.read(&self.slots[*id]).unwrap_or(f64::NAN),
            Kind::Unary(op, a) => {
                Some(self.value(a)).filter(|it| !it.is_nan()).map_or(f64::NAN, |it| op.double(expr.ty, it))
            }
            Kind::Binary(op, a, b) => match (self.value(a), self.value(b)) {
                (a, b) if !a.is_nan() && !b.is_nan() => op.double(expr.ty, a, b),
                (left, right) if a.ty == Type::Bool && left.is_nan() != right.is_nan() => {
                    let with = |guess: f64| {
                        let [left, right] = [left, right].map(|it| if it.is_nan() { guess } else { it });
                        op.double(expr.ty, left, right)
                    };
                    if with(0.0) == with(1.0) { with(0.0) } else { f64::NAN }
                }
                _ => f64::NAN,
            },
            Kind::Ite(condition, a, b) => Some(self.value(condition))
                .filter(|it| !it.is_nan())
                .map_or(f64::NAN, |it| self.value(if it == 0.0 { b } else { a })),
            _ => f64::NAN,
        }
    }
}

impl Question {
    /// Whether a trace that ends so counts against the property.
    pub fn is_against(&self, course: Course) -> bool {
        (course == Course::Reached) != self.wants_goal
    }

    pub fn ending(&self, table: &Table, trace: usize) -> Result<Ending> {
        let (name, rows) = &table.traces[trace];
        let most = self.steps.map_or(usize::MAX, |steps| (steps as usize).saturating_add(1));
        let mut ending =
            Ending { course: Course::Open, length: 0, gaps: 0, first_gap: None, is_unsure: false };
        let (mut may_reach, mut may_miss) = (false, false);
        for &index in rows.iter().take(most) {
            let row = |gaps| Row { slots: &self.slots, table, index: index as usize, gaps };
            let values = |gaps| [&self.goal, &self.stay].map(|expr| row(gaps).value(expr));
            let mut found =
                values(if self.missing == Some(Missing::Text) { Gaps::Differ } else { Gaps::Unknown });
            ending.length += 1;
            if found[0] != 1.0 && found.iter().any(|it| it.is_nan()) {
                let has_gap = self.slots.iter().any(|slot| row(Gaps::Unknown).read(slot).is_none());
                if !has_gap || self.missing == Some(Missing::Text) {
                    let (count, place) = (ending.length, table.place(index));
                    return Err(Error::input(format!(
                        "the property has no value in row {count} of the trace {name}, at {place}"
                    )));
                }
                ending.gaps += 1;
                ending.first_gap.get_or_insert(index);
                // A missing text is not the text asked for, though that alone must not end a trace.
                if values(Gaps::Differ) == [0.0, 1.0] {
                    found = [0.0, 1.0];
                }
                may_reach |= found[0].is_nan();
                may_miss |= found[1].is_nan();
            }
            ending.course = match found {
                [1.0, _] => Course::Reached,
                [_, 0.0] => Course::Missed,
                _ => continue,
            };
            break;
        }
        ending.is_unsure =
            self.missing.is_none() && if ending.course == Course::Reached { may_miss } else { may_reach };
        Ok(ending)
    }
}
