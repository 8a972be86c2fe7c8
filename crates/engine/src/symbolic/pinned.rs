//! The wide variables to which a guard gives one value, as `s=7` does.
//!
//! Generated models have a command for each value of such a variable. If `s'=s+1` were translated for all
//! values in each, the work would be the square of the range.

use pscv_model::{Binary, Comparison, Expr, Kind, Model, VarId, fold};

/// A narrower variable costs less than looking for it.
const LEAST_WIDTH: u32 = 7;
/// How far down an expression is looked at, since formulas can make it an exponential tree.
const LEVELS: u32 = 6;

pub(super) struct Pinned(Vec<(VarId, i32)>);

impl Pinned {
    pub fn by(guard: &Expr, model: &Model) -> Self {
        let (mut values, mut open) = (Vec::new(), vec![(guard, LEVELS)]);
        while let Some((conjunct, levels)) = open.pop() {
            match &conjunct.kind {
                Kind::Binary(Binary::And, a, b) if levels > 0 => {
                    open.extend([(a, levels - 1), (b, levels - 1)])
                }
                Kind::Binary(Binary::Compare(Comparison::Eq), a, b) => {
                    if let (Kind::Var(id), Kind::Literal { double, .. })
                    | (Kind::Literal { double, .. }, Kind::Var(id)) = (&a.kind, &b.kind)
                        && model.variables[*id].width() >= LEAST_WIDTH
                    {
                        // Where this is no int, the guard holds nowhere.
                        values.push((*id, *double as i32));
                    }
                }
                _ => {}
            }
        }
        Self(values)
    }

    /// An expression that has the same value wherever the guard holds.
    pub fn apply(&self, expr: &Expr) -> Option<Expr> {
        self.substituted(expr, LEVELS)
    }

    /// `None` if it stays as it is.
    fn substituted(&self, expr: &Expr, levels: u32) -> Option<Expr> {
        let &(_, value) = self.0.iter().find(|(id, _)| expr.reads.binary_search(id).is_ok())?;
        let below = levels.checked_sub(1)?;
        let operand = |operand: &Expr| self.substituted(operand, below).unwrap_or_else(|| operand.clone());
        match &expr.kind {
            Kind::Var(_) => Some(fold::integer(value)),
            Kind::Unary(op, a) => Some(fold::unary(*op, operand(a))),
            Kind::Binary(op, a, b) => Some(fold::binary(*op, operand(a), operand(b))),
            Kind::Ite(condition, a, b) => Some(fold::ite(operand(condition), operand(a), operand(b))),
            _ => None,
        }
    }
}
