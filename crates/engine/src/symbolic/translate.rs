//! Expressions over variables as diagrams, in both readings of a number.

use mtbdd::{Add, Algebra, Result};
use pscv_base::Interval;
use pscv_base::real::Real;
use pscv_model::{Binary, Expr, Kind, Type, Unary};
use rustc_hash::FxHashMap;

use super::caches::{Memo, Translations};
use super::condition::Condition;
use super::{Encoding, Exact};

/// None of these takes an expression with a query; `check` evaluates those.
impl Encoding {
    fn memoised<T: Clone>(
        &self,
        expr: &Expr,
        memo: fn(&mut Translations) -> &mut Memo<T>,
        translate: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        // Only a formula has several owners, and keeping the rest would keep their nodes from being freed.
        if Expr::strong_count(expr) == 1 {
            return translate();
        }
        if let Some((_, known)) = memo(&mut self.translations.borrow_mut()).get(&Expr::as_ptr(expr)) {
            return Ok(known.clone());
        }
        let result = translate()?;
        memo(&mut self.translations.borrow_mut()).insert(Expr::as_ptr(expr), (expr.clone(), result.clone()));
        Ok(result)
    }

    pub fn condition(&self, expr: &Expr) -> Result<Condition> {
        self.memoised(
            expr,
            |memos| &mut memos.conditions,
            || match &expr.kind {
                Kind::Unary(Unary::Not, a) => self.condition(a)?.not(),
                Kind::Binary(Binary::And, a, b) => self.condition(a)?.and(&self.condition(b)?),
                Kind::Binary(Binary::Or, a, b) => self.condition(a)?.or(&self.condition(b)?),
                Kind::Binary(Binary::Implies, a, b) => self.condition(a)?.not()?.or(&self.condition(b)?),
                Kind::Binary(Binary::Compare(comparison), a, b) => {
                    let holds = match (&a.kind, &b.kind) {
                        (&Kind::Var(variable), &Kind::Literal { double, .. }) if !double.is_nan() => {
                            self.compared(variable, double, &|value| comparison.holds(&value, &double))?
                        }
                        (&Kind::Literal { double, .. }, &Kind::Var(variable)) if !double.is_nan() => {
                            self.compared(variable, double, &|value| comparison.holds(&double, &value))?
                        }
                        _ => return Condition::of(&self.double(expr)?),
                    };
                    Ok(Condition { holds, undefined: self.kernel().none() })
                }
                _ => Condition::of(&self.double(expr)?),
            },
        )
    }

    /// The value in doubles, as PRISM computes it. NaN stands for an error.
    pub fn double(&self, expr: &Expr) -> Result<Add> {
        self.memoised(
            expr,
            |memos| &mut memos.doubles,
            || match expr.needs_model || expr.reads.is_empty() {
                true => self.double_on_ranges(expr),
                false => self.narrowed(expr, || self.double_on_ranges(expr)),
            },
        )
    }

    fn double_on_ranges(&self, expr: &Expr) -> Result<Add> {
        let kernel = self.kernel();
        match &expr.kind {
            Kind::Literal { double, .. } => kernel.constant(*double),
            Kind::Var(variable) => {
                if let Some(known) = self.translations.borrow().variables.get(variable) {
                    return Ok(known.clone());
                }
                let value = self.value(*variable)?;
                self.translations.borrow_mut().variables.insert(*variable, value.clone());
                Ok(value)
            }
            Kind::Unary(Unary::Not, _) | Kind::Binary(Binary::And | Binary::Or | Binary::Implies, ..) => {
                self.condition(expr)?.select(&kernel.all().to_add(), &kernel.zero())
            }
            Kind::Unary(op, a) => self.double(a)?.map(|a| op.double(expr.ty, a)),
            Kind::Binary(op, a, b) => {
                self.double(a)?.combine(&self.double(b)?, Algebra::Any, |a, b| op.double(expr.ty, a, b))
            }
            Kind::Ite(condition, a, b) => {
                self.condition(condition)?.select(&self.double(a)?, &self.double(b)?)
            }
            Kind::Initial => Ok(self.starts()?.to_add()),
            Kind::Deadlock => Ok(self.deadlocks()?.to_add()),
            Kind::Query(_) => kernel.constant(f64::NAN),
            Kind::Lookup(lookup) => self.by_number(&lookup.table, |state| lookup.double(state)),
        }
    }

    /// The exact value of a probability, a reward or a number in a property.
    pub fn exact(&self, expr: &Expr) -> Result<Exact> {
        let on_ranges = || Ok(self.exact_on_ranges(expr)?.indices().clone());
        self.memoised(
            expr,
            |memos| &mut memos.exacts,
            || match expr.needs_model || expr.reads.is_empty() {
                true => self.exact_on_ranges(expr),
                false => Ok(Exact::from_indices(&self.numbers, self.narrowed_exactly(expr, on_ranges)?)),
            },
        )
    }

    fn exact_on_ranges(&self, expr: &Expr) -> Result<Exact> {
        let numbers = &self.numbers;
        match (&expr.kind, expr.ty) {
            (Kind::Literal { exact, .. }, _) => numbers.constant(exact.clone().map(Interval::point)),
            (Kind::Unary(Unary::Neg, a), Type::Double) => {
                self.exact(a)?.map(|a| Some(Interval::point(a.lower.neg())))
            }
            (Kind::Binary(op, a, b), Type::Double) => {
                self.exact(a)?.apply(&self.exact(b)?, |a, b| op.bounded(a, b))
            }
            (Kind::Ite(condition, a, b), Type::Double) => {
                let (condition, b) = (self.condition(condition)?, self.exact(b)?);
                self.exact(a)?.rearrange(|a| condition.select(a, b.indices()))
            }
            (Kind::Lookup(lookup), Type::Double) => {
                let mut known = FxHashMap::default();
                let index = |state| {
                    let new = || numbers.index(lookup.exact(state).map(Interval::point));
                    *known.entry(lookup.reward(state)).or_insert_with(new)
                };
                Ok(Exact::from_indices(numbers, self.by_number(&lookup.table, index)?))
            }
            _ => numbers.convert(&self.double(expr)?, |value| Real::from_f64(value).map(Interval::point)),
        }
    }
}
