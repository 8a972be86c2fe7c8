//! Partial evaluation: what an expression can be when each variable is only known to lie in a range.

use super::eval::Memo;
use crate::{Binary, Comparison, Expr, Kind, Model, Type, Unary};

/// The least and the greatest value of each variable.
pub type Region = [(i32, i32)];

/// Encloses the values that an expression takes where it is defined.
type Bounds = (f64, f64);

/// `false` only if the condition holds nowhere in the region.
pub(super) fn may_hold(condition: &Expr, region: &Region) -> bool {
    Partial { region, memo: Memo::default(), may_fail: false }.bounds(condition).1 != 0.0
}

/// `true` only if the expression, and each part of it, has a finite value everywhere in the region.
pub fn is_total(expr: &Expr, region: &Region) -> bool {
    let mut partial = Partial { region, memo: Memo::default(), may_fail: false };
    partial.bounds(expr);
    !partial.may_fail
}

/// `true` only if the expression has a value within `range` everywhere in the region.
pub(super) fn is_in_range(expr: &Expr, region: &Region, range: (i32, i32)) -> bool {
    let mut partial = Partial { region, memo: Memo::default(), may_fail: false };
    let (least, greatest) = partial.bounds(expr);
    !partial.may_fail && least >= range.0.into() && greatest <= range.1.into()
}

/// No value of the expression in the region is below this.
pub fn least(expr: &Expr, region: &Region) -> f64 {
    Partial { region, memo: Memo::default(), may_fail: false }.bounds(expr).0
}

pub fn whole_region(model: &Model) -> Vec<(i32, i32)> {
    model.variables.iter().map(|variable| (variable.low, variable.high)).collect()
}

struct Partial<'a> {
    region: &'a Region,
    memo: Memo<Bounds>,
    may_fail: bool,
}

impl Partial<'_> {
    fn bounds(&mut self, expr: &Expr) -> Bounds {
        if let Some(known) = self.memo.get(expr) {
            return known;
        }
        let found = match &expr.kind {
            Kind::Literal { double, .. } => hull([*double]),
            Kind::Var(id) => return (self.region[*id].0.into(), self.region[*id].1.into()),
            Kind::Unary(op, a) => unary(*op, self.bounds(a)),
            Kind::Binary(op, a, b) => match (op, self.bounds(a)) {
                (Binary::And, (_, 0.0)) => Some((0.0, 0.0)),
                (_, a) => {
                    let b = self.bounds(b);
                    self.may_fail |= *op == Binary::Mod && b.0 <= 0.0 || *op == Binary::Pow && b.0 < 0.0;
                    binary(*op, a, b)
                }
            },
            Kind::Ite(condition, a, b) => match self.bounds(condition) {
                (1.0, _) => Some(self.bounds(a)),
                (_, 0.0) => Some(self.bounds(b)),
                _ => {
                    let (a, b) = (self.bounds(a), self.bounds(b));
                    hull([a.0, a.1, b.0, b.1])
                }
            },
            _ => None,
        };
        let most = if expr.ty == Type::Int { i32::MAX.into() } else { f64::MAX };
        self.may_fail |= !found.is_some_and(|(low, high)| -most - 1.0 <= low && high <= most);
        let anything = if expr.ty == Type::Bool { (0.0, 1.0) } else { (f64::NEG_INFINITY, f64::INFINITY) };
        self.memo.put(expr, found.unwrap_or(anything))
    }
}

fn hull(values: impl IntoIterator<Item = f64>) -> Option<Bounds> {
    values.into_iter().try_fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (!value.is_nan()).then_some((low.min(value), high.max(value)))
    })
}

/// Every unary operator is monotone.
fn unary(op: Unary, a: Bounds) -> Option<Bounds> {
    hull([a.0, a.1].map(|end| op.double(Type::Double, end)))
}

fn binary(op: Binary, a: Bounds, b: Bounds) -> Option<Bounds> {
    let exact = a.0 == a.1 && b.0 == b.1;
    let disjoint = a.1 < b.0 || b.1 < a.0;
    let extreme_at_corners = match op {
        Binary::Compare(Comparison::Eq | Comparison::Ne) if !exact && !disjoint => return Some((0.0, 1.0)),
        Binary::Div => exact || b.0 > 0.0 || b.1 < 0.0,
        Binary::Mod if !exact => return Some((0.0, (b.1 - 1.0).max(0.0))),
        Binary::Pow | Binary::Log => exact,
        _ => true,
    };
    let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
    extreme_at_corners.then(|| hull(corners.map(|(a, b)| op.double(Type::Double, a, b))))?
}
