//! Counting on a wide variable, as in `min(x+1, N)`.
//!
//! As a diagram of values that has a terminal for each count. An adder on the bits gives the same relation in a
//! few nodes for each bit.

use mtbdd::{Bdd, Result};
use pscv_model::{Binary, Expr, Kind, Model, Type, VarId, fold};

use super::Encoding;

/// The values of a narrower variable are few enough.
const LEAST_WIDTH: u32 = 9;
/// With so many operations on numbers of this size, nothing overflows.
const LEVELS: u32 = 4;
const LARGEST: f64 = (1 << 28) as f64;

/// A variable plus a constant, held between two others.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    variable: VarId,
    by: f64,
    least: f64,
    greatest: f64,
}

impl Shift {
    pub fn of(expr: &Expr, model: &Model) -> Option<Self> {
        Self::within(expr, model, LEVELS)
    }

    fn within(expr: &Expr, model: &Model, levels: u32) -> Option<Self> {
        let (op, a, b) = match &expr.kind {
            &Kind::Var(variable) => {
                let declared = &model.variables[variable];
                let fits = [declared.low, declared.high].iter().all(|&end| f64::from(end).abs() <= LARGEST);
                let (least, greatest) = (f64::NEG_INFINITY, f64::INFINITY);
                return (fits && declared.width() >= LEAST_WIDTH).then_some(Self {
                    variable,
                    by: 0.0,
                    least,
                    greatest,
                });
            }
            Kind::Binary(op, a, b) if expr.ty == Type::Int && levels > 0 => (*op, a, b),
            _ => return None,
        };
        let (inner, constant) = if b.reads.is_empty() || op == Binary::Sub { (a, b) } else { (b, a) };
        let constant = fold::value(constant).filter(|it| it.abs() <= LARGEST)?;
        let inner = Self::within(inner, model, levels - 1)?;
        let ends = |map: &dyn Fn(f64) -> f64| Self {
            least: map(inner.least),
            greatest: map(inner.greatest),
            ..inner
        };
        match op {
            Binary::Add => Some(Self { by: inner.by + constant, ..ends(&|end| end + constant) }),
            Binary::Sub => Some(Self { by: inner.by - constant, ..ends(&|end| end - constant) }),
            Binary::Min => Some(ends(&|end| end.min(constant))),
            Binary::Max => Some(ends(&|end| end.max(constant))),
            _ => None,
        }
    }

    fn at(self, value: f64) -> f64 {
        (value + self.by).clamp(self.least, self.greatest)
    }

    /// The relation that gives `target` this value, and the states in which that is out of its range.
    pub fn assign(self, encoding: &Encoding, target: VarId) -> Result<(Bdd, Bdd)> {
        let (kernel, variables) = (encoding.kernel(), &encoding.model.variables);
        let (source, [low, high]) =
            (&variables[self.variable], [variables[target].low, variables[target].high].map(f64::from));
        let wherever = |end: f64, test: &dyn Fn(f64) -> bool| {
            encoding.compared(self.variable, end - self.by, &|value| test(self.at(value)))
        };
        let out_of_range = wherever(low, &|it| it < low)?.or(&wherever(high, &|it| it > high)?)?;

        let (offset, mut rows) =
            ((f64::from(source.low) + self.by - low) as i64, encoding.bits(self.variable).rev());
        let (mut relation, mut carry) = (kernel.all(), kernel.none());
        for (place, column) in encoding.bits(target).rev().enumerate() {
            let bit = rows.next().map_or(Ok(kernel.none()), |row| kernel.variable(2 * row))?;
            let (sum, is_set) =
                (bit.xor(&carry)?.xor(&kernel.variable(2 * column + 1)?)?, offset >> place & 1 == 1);
            relation = if is_set { relation.and(&sum)? } else { relation.minus(&sum)? };
            carry = if is_set { bit.or(&carry)? } else { bit.and(&carry)? };
        }
        // A spare code counts as the highest value.
        let held = [
            (encoding.valid(&[self.variable])?.not()?, self.at(source.high.into())),
            (wherever(self.least, &|it| it <= self.least)?, self.least),
            (wherever(self.greatest, &|it| it >= self.greatest)?, self.greatest),
        ];
        for (states, value) in held.into_iter().filter(|(_, value)| (low..=high).contains(value)) {
            let columns = encoding.literals(target, value as i32).map(|(level, is_set)| (level + 1, is_set));
            relation = states.ite(&kernel.minterm(columns)?, &relation)?;
        }
        Ok((relation, out_of_range))
    }
}
