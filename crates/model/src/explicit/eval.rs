//! The value of an expression in one state.

use std::sync::Arc;

use pscv_base::real::Real;
use rustc_hash::FxHashMap;

use crate::{Binary, Expr, Kind, Node, Type, Unary};

/// The value in doubles, with booleans as 0 and 1. NaN stands for an error, or for an expression that
/// needs the built model.
pub fn eval(expr: &Expr, state: &[i32]) -> f64 {
    Doubles { state, memo: Memo::default() }.value(expr)
}

/// The value with arithmetic on doubles done exactly. Conditions and ints are as in `eval`.
pub fn eval_exact(expr: &Expr, state: &[i32]) -> Option<Real> {
    Exact { doubles: Doubles { state, memo: Memo::default() }, memo: Memo::default() }.value(expr)
}

/// Why `eval` gives NaN, such as "2147483647 + 1 does not fit in 32 bits".
pub(super) fn why_undefined(mut expr: &Expr, state: &[i32]) -> String {
    let mut doubles = Doubles { state, memo: Memo::default() };
    loop {
        expr = match &expr.kind {
            Kind::Unary(_, a) | Kind::Binary(_, a, _) | Kind::Ite(a, ..) if doubles.value(a).is_nan() => a,
            Kind::Binary(_, _, b) if doubles.value(b).is_nan() => b,
            Kind::Ite(condition, a, _) if doubles.value(condition) != 0.0 => a,
            Kind::Ite(_, _, b) => b,
            Kind::Unary(Unary::Neg, a) => return format!("-({}) does not fit in 32 bits", doubles.value(a)),
            Kind::Unary(_, a) => return format!("{:e} does not fit in 32 bits", doubles.value(a)),
            Kind::Binary(op, a, b) => return failure(*op, expr.ty, doubles.value(a), doubles.value(b)),
            _ => return "a constant part of it has no value".into(),
        };
    }
}

fn failure(op: Binary, ty: Type, a: f64, b: f64) -> String {
    let symbol = match op {
        Binary::Mod => return format!("mod({a}, {b}) needs a positive divisor"),
        Binary::Log => return format!("log({a}, {b}) has no value"),
        Binary::Pow if ty == Type::Int && b < 0.0 => return format!("{a} ^ {b} is not an int"),
        Binary::Pow => "^",
        Binary::Add => "+",
        Binary::Sub => "-",
        Binary::Mul => "*",
        _ => "/",
    };
    format!("{a} {symbol} {b} {}", if ty == Type::Int { "does not fit in 32 bits" } else { "has no value" })
}

/// The values of shared nodes. Formulas can make a small graph stand for an exponential tree, but most
/// expressions are small, so hashing starts only once a walk has become long.
pub(super) struct Memo<T> {
    visits: usize,
    values: FxHashMap<*const Node, T>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self { visits: 0, values: FxHashMap::default() }
    }
}

impl<T: Clone> Memo<T> {
    const SHORT_WALK: usize = 256;

    pub fn get(&mut self, expr: &Expr) -> Option<T> {
        self.visits += 1;
        if self.wants(expr) { self.values.get(&Arc::as_ptr(expr)).cloned() } else { None }
    }

    pub fn put(&mut self, expr: &Expr, value: T) -> T {
        if self.wants(expr) {
            self.values.insert(Arc::as_ptr(expr), value.clone());
        }
        value
    }

    fn wants(&self, expr: &Expr) -> bool {
        self.visits > Self::SHORT_WALK && Arc::strong_count(expr) > 1
    }
}

struct Doubles<'a> {
    state: &'a [i32],
    memo: Memo<f64>,
}

impl Doubles<'_> {
    #[inline]
    fn value(&mut self, expr: &Expr) -> f64 {
        match expr.kind {
            Kind::Literal { double, .. } => double,
            Kind::Var(id) => f64::from(self.state[id]),
            _ => self.operation(expr),
        }
    }

    fn operation(&mut self, expr: &Expr) -> f64 {
        if let Some(known) = self.memo.get(expr) {
            return known;
        }
        let value = match &expr.kind {
            Kind::Unary(op, a) => op.double(expr.ty, self.value(a)),
            Kind::Binary(op, a, b) => match (op, self.value(a)) {
                (Binary::And, 0.0) => 0.0,
                (Binary::Or, 1.0) | (Binary::Implies, 0.0) => 1.0,
                (_, a) => op.double(expr.ty, a, self.value(b)),
            },
            Kind::Ite(condition, a, b) => match self.value(condition) {
                1.0 => self.value(a),
                0.0 => self.value(b),
                _ => f64::NAN,
            },
            Kind::Lookup(lookup) => lookup.double(self.state[0] as u32),
            _ => f64::NAN,
        };
        self.memo.put(expr, value)
    }
}

struct Exact<'a> {
    doubles: Doubles<'a>,
    memo: Memo<Real>,
}

impl Exact<'_> {
    fn value(&mut self, expr: &Expr) -> Option<Real> {
        if expr.ty != Type::Double {
            return Real::from_f64(self.doubles.value(expr));
        }
        if let Some(known) = self.memo.get(expr) {
            return Some(known);
        }
        let value = match &expr.kind {
            Kind::Literal { exact, .. } => return exact.clone(),
            Kind::Lookup(lookup) => return lookup.exact(self.doubles.state[0] as u32),
            Kind::Unary(Unary::Neg, a) => self.value(a)?.neg(),
            Kind::Binary(op, a, b) => op.bounded(&self.value(a)?, &self.value(b)?)?,
            Kind::Ite(condition, a, b) => match self.doubles.value(condition) {
                1.0 => self.value(a)?,
                0.0 => self.value(b)?,
                _ => return None,
            },
            _ => return None,
        };
        Some(self.memo.put(expr, value))
    }
}
