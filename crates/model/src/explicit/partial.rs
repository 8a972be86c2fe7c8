//! Partial evaluation: what an expression can be when each variable is only known to lie in a range.

use pscv_base::real::Real;

use super::eval::Memo;
use crate::{Binary, Comparison, Expr, Kind, Model, Type, Unary};

/// The least and the greatest value of each variable.
pub type Region = [(i32, i32)];

/// Encloses the values that an expression takes where it is defined.
type Bounds = (f64, f64);

/// `false` only if the condition holds nowhere in the region.
pub(super) fn may_hold(condition: &Expr, region: &Region) -> bool {
    Partial::new(region).bounds(condition).1 != 0.0
}

/// `true` only if the expression, and each part of it, has a finite value everywhere in the region.
pub fn is_total(expr: &Expr, region: &Region) -> bool {
    let mut partial = Partial::new(region);
    partial.bounds(expr);
    !partial.may_fail
}

/// `true` only if the expression has a value within `range` everywhere in the region.
pub(super) fn is_in_range(expr: &Expr, region: &Region, range: (i32, i32)) -> bool {
    let mut partial = Partial::new(region);
    let (least, greatest) = partial.bounds(expr);
    !partial.may_fail && least >= range.0.into() && greatest <= range.1.into()
}

/// No exact value of the expression in the region is below this.
pub fn least(expr: &Expr, region: &Region) -> f64 {
    Partial::new(region).exact_bounds(expr).0
}

pub fn whole_region(model: &Model) -> Vec<(i32, i32)> {
    model.variables.iter().map(|variable| (variable.low, variable.high)).collect()
}

struct Partial<'a> {
    region: &'a Region,
    memo: Memo<Bounds>,
    exact_memo: Memo<Bounds>,
    may_fail: bool,
}

const ANY_NUMBER: Bounds = (f64::NEG_INFINITY, f64::INFINITY);

impl<'a> Partial<'a> {
    fn new(region: &'a Region) -> Self {
        Self { region, memo: Memo::default(), exact_memo: Memo::default(), may_fail: false }
    }

    /// For the reading of `eval_exact`. Two numbers with one double can differ, and a factor can make much of that.
    fn exact_bounds(&mut self, expr: &Expr) -> Bounds {
        if expr.ty != Type::Double {
            return self.bounds(expr);
        }
        if let Some(known) = self.exact_memo.get(expr) {
            return known;
        }
        let outwards = |value: Option<&Real>| value.map_or([f64::NAN; 2], |it| [it.down(), it.up()]);
        let found = match &expr.kind {
            Kind::Literal { exact, .. } => hull(outwards(exact.as_ref())),
            Kind::Unary(op, a) => unary(*op, self.exact_bounds(a)),
            Kind::Binary(op, a, b) => binary(*op, self.exact_bounds(a), self.exact_bounds(b), |a, b| {
                outwards(
                    Real::from_f64(a).zip(Real::from_f64(b)).and_then(|(a, b)| op.bounded(&a, &b)).as_ref(),
                )
            }),
            Kind::Ite(condition, a, b) => self.either(condition, [a, b], Self::exact_bounds),
            _ => None,
        };
        self.exact_memo.put(expr, found.unwrap_or(ANY_NUMBER))
    }

    fn either(
        &mut self,
        condition: &Expr,
        [a, b]: [&Expr; 2],
        of: fn(&mut Self, &Expr) -> Bounds,
    ) -> Option<Bounds> {
        match self.bounds(condition) {
            (1.0, _) => Some(of(self, a)),
            (_, 0.0) => Some(of(self, b)),
            _ => hull([of(self, a), of(self, b)].into_iter().flat_map(<[f64; 2]>::from)),
        }
    }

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
                    binary(*op, a, b, |a, b| [op.double(Type::Double, a, b); 2])
                }
            },
            Kind::Ite(condition, a, b) => self.either(condition, [a, b], Self::bounds),
            _ => None,
        };
        let most = if expr.ty == Type::Int { i32::MAX.into() } else { f64::MAX };
        self.may_fail |= !found.is_some_and(|(low, high)| -most - 1.0 <= low && high <= most);
        let anything = if expr.ty == Type::Bool { (0.0, 1.0) } else { ANY_NUMBER };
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

/// `at` encloses the result for two numbers.
fn binary(op: Binary, a: Bounds, b: Bounds, at: impl Fn(f64, f64) -> [f64; 2]) -> Option<Bounds> {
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
    extreme_at_corners.then(|| hull(corners.into_iter().flat_map(|(a, b)| at(a, b))))?
}
