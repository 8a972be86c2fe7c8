//! Constructors of typed expressions. They fold constants, and trust their operands' types.

use std::sync::Arc;

use dashu_int::IBig;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};

use super::{Binary, Expr, Kind, Node, Type, Unary, VarId};

fn literal(ty: Type, double: f64, exact: Option<Real>) -> Expr {
    let kind = Kind::Literal { double, exact };
    Arc::new(Node { kind, ty, reads: Arc::default(), needs_model: false })
}

fn plain(ty: Type, double: f64) -> Expr {
    literal(ty, double, Real::from_f64(double))
}

pub fn boolean(value: bool) -> Expr {
    plain(Type::Bool, f64::from(value))
}

pub fn integer(value: i32) -> Expr {
    plain(Type::Int, f64::from(value))
}

pub fn rational(value: Rational) -> Expr {
    let value = Real::Finite(value);
    literal(Type::Double, value.nearest(), Some(value))
}

/// A decimal as the lexer admits it.
pub fn decimal(text: &str) -> Expr {
    let double = text.parse().unwrap_or(f64::NAN);
    literal(Type::Double, double, exact_decimal(text).or_else(|| Real::from_f64(double)))
}

/// In a decimal that is read exactly. It bounds the exponent too.
pub(crate) const MAX_DIGITS: usize = 5000;

pub(crate) fn exact_decimal(text: &str) -> Option<Real> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: isize = exponent.parse().ok()?;
    if mantissa.len() > MAX_DIGITS || exponent.unsigned_abs() > MAX_DIGITS {
        return None;
    }
    let digits: IBig = [whole, fraction].concat().parse().ok()?;
    Some(Real::Finite(Rational::from(digits) * Rational::from(10).pow(exponent - fraction.len() as isize)))
}

pub fn variable(id: VarId, ty: Type) -> Expr {
    Arc::new(Node { kind: Kind::Var(id), ty, reads: Arc::new([id]), needs_model: false })
}

/// A query or a built-in label.
pub fn from_model(kind: Kind, ty: Type) -> Expr {
    Arc::new(Node { kind, ty, reads: Arc::default(), needs_model: true })
}

/// A constant's reading in doubles.
pub fn value(expr: &Expr) -> Option<f64> {
    readings(expr).map(|(double, _)| double)
}

pub fn readings(expr: &Expr) -> Option<(f64, Option<&Real>)> {
    match &expr.kind {
        Kind::Literal { double, exact } => Some((*double, exact.as_ref())),
        _ => None,
    }
}

pub fn unary(op: Unary, a: Expr) -> Expr {
    let ty = match op {
        Unary::Not | Unary::Neg => a.ty,
        Unary::Floor | Unary::Ceil | Unary::Round => Type::Int,
    };
    match &a.kind {
        Kind::Literal { double, exact } if ty == Type::Double => {
            literal(ty, op.double(ty, *double), exact.as_ref().map(Real::neg))
        }
        Kind::Literal { double, .. } => plain(ty, op.double(ty, *double)),
        Kind::Unary(Unary::Not, inner) if op == Unary::Not => inner.clone(),
        _ => {
            let (reads, needs_model) = (a.reads.clone(), a.needs_model);
            Arc::new(Node { kind: Kind::Unary(op, a), ty, reads, needs_model })
        }
    }
}

pub fn binary(op: Binary, a: Expr, b: Expr) -> Expr {
    let ty = match op {
        Binary::And | Binary::Or | Binary::Implies | Binary::Compare(_) => Type::Bool,
        Binary::Div | Binary::Log => Type::Double,
        _ => wider(a.ty, b.ty),
    };
    if let (Some((x, exact_x)), Some((y, exact_y))) = (readings(&a), readings(&b)) {
        let double = op.double(ty, x, y);
        if ty != Type::Double {
            return plain(ty, double);
        }
        return literal(ty, double, exact_x.zip(exact_y).and_then(|(x, y)| op.bounded(x, y)));
    }
    // `a & false` stays, because `a` may be undefined.
    match (op, value(&a), value(&b)) {
        (Binary::And, Some(0.0), _) => boolean(false),
        (Binary::Or, Some(1.0), _) | (Binary::Implies, Some(0.0), _) => boolean(true),
        (Binary::And | Binary::Implies, Some(1.0), _) | (Binary::Or, Some(0.0), _) => b,
        (Binary::And, _, Some(1.0)) | (Binary::Or, _, Some(0.0)) => a,
        _ => {
            let (reads, needs_model) = (union(&a.reads, &b.reads), a.needs_model || b.needs_model);
            Arc::new(Node { kind: Kind::Binary(op, a, b), ty, reads, needs_model })
        }
    }
}

pub fn ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let ty = wider(then.ty, otherwise.ty);
    match value(&condition) {
        Some(1.0) => widen(then, ty),
        Some(0.0) => widen(otherwise, ty),
        Some(_) => plain(ty, f64::NAN),
        None => {
            let reads = union(&condition.reads, &union(&then.reads, &otherwise.reads));
            let needs_model = condition.needs_model || then.needs_model || otherwise.needs_model;
            Arc::new(Node { kind: Kind::Ite(condition, then, otherwise), ty, reads, needs_model })
        }
    }
}

fn wider(a: Type, b: Type) -> Type {
    if b == Type::Double { b } else { a }
}

/// An int as a double where `ty` is one. The type matters, since only ints overflow.
pub fn widen(expr: Expr, ty: Type) -> Expr {
    if expr.ty == ty { expr } else { binary(Binary::Add, expr, plain(Type::Double, 0.0)) }
}

/// Shares an operand's list where it can, so that a long chain over few variables stays small.
fn union(a: &Arc<[VarId]>, b: &Arc<[VarId]>) -> Arc<[VarId]> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    if Arc::ptr_eq(a, b) || short.iter().all(|id| long.binary_search(id).is_ok()) {
        return long.clone();
    }
    let mut all = [&a[..], &b[..]].concat();
    all.sort();
    all.dedup();
    all.into()
}

/// Joins at least one operand, in order, into a tree of logarithmic depth.
pub fn balanced<T>(mut operands: Vec<T>, join: &impl Fn(T, T) -> Result<T>) -> Result<T> {
    if operands.len() == 1 {
        return Ok(operands.remove(0));
    }
    let right = operands.split_off(operands.len().div_ceil(2));
    join(balanced(operands, join)?, balanced(right, join)?)
}
