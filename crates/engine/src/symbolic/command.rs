//! One command as diagrams.

use std::cmp::Reverse;

use mtbdd::{Add, Algebra, Bdd, Result};
use pscv_base::Interval;
use pscv_base::real::Real;
use pscv_model::{Branch, CommandId, Expr, Kind, ModelKind, VarId};

use super::piece::Piece;
use super::pinned::Pinned;
use super::shift::Shift;
use super::{Encoding, Exact};

/// How far from 1 a command's probabilities may sum. PRISM allows the same.
const TOLERANCE: i32 = 100_000;

enum NewValue {
    Table(Add),
    Counted(Shift),
}

impl Encoding {
    pub fn piece(&self, id: CommandId) -> Result<Piece> {
        if let Some(known) = &self.pieces.borrow()[id] {
            return Ok(known.clone());
        }
        let command = &self.model.commands[id];
        let mut guard = self.condition(&command.guard)?;
        let mut writes: Vec<VarId> =
            command.branches.iter().flat_map(effective).map(|(variable, _)| *variable).collect();
        writes.sort_unstable();
        writes.dedup();

        let (pinned, mut faulty) = (Pinned::by(&command.guard, &self.model), self.kernel().none());
        let branches = if guard.holds.is_empty() { &[] } else { &command.branches[..] };
        let (values, domain) = self.with_domain(command, || {
            branches.iter().map(|branch| self.new_values(branch, &pinned)).collect::<Result<Vec<_>>>()
        })?;
        guard.holds = guard.holds.and(&domain)?;
        let (mut matrix, mut total) = (self.numbers.zero(), self.numbers.zero());
        for (branch, values) in branches.iter().zip(values) {
            let probability = self.probability(branch, &guard.holds, &pinned)?;
            let (update, out_of_range) = self.update(values, &writes, &domain)?;
            faulty = faulty.or(&probability.nonzero()?.and(&out_of_range)?)?;
            matrix = matrix.plus(&probability.within(&update)?)?;
            total = total.plus(&probability)?;
        }
        let keep_rates = |total: &Interval| total.upper.finite().map(|_| Interval::point(Real::ONE));
        let scale = total
            .map(if self.model.kind == ModelKind::Ctmc { keep_rates } else { scale_to_one })?
            .within(&guard.holds)?;
        faulty = faulty.or(&scale.undefined()?)?;
        let scaled = |p: &Interval, by: &Interval| {
            let upper = p.upper.mul(&by.upper)?;
            Some(Interval { lower: p.lower.mul(&by.lower)?.min(upper.clone()), upper })
        };
        let matrix = self.numbers.zero().on(&faulty, &matrix.combine(&scale, Algebra::Product, scaled)?)?;
        let piece = Piece { guard: guard.holds, matrix, writes, faulty, undefined: guard.undefined };
        self.pieces.borrow_mut()[id] = Some(piece.clone());
        Ok(piece)
    }

    /// A branch's probability within `guard`, undefined where it is negative or its bounds are crossed.
    fn probability(&self, branch: &Branch, guard: &Bdd, pinned: &Pinned) -> Result<Exact> {
        let exact = |bound: &Expr| self.exact(pinned.apply(bound).as_ref().unwrap_or(bound));
        let lower = exact(&branch.probability)?;
        let upper = branch.upper.as_ref().map_or(Ok(lower.clone()), exact)?;
        let interval = |lower: &Interval, upper: &Interval| {
            let (lower, upper) = (lower.lower.clone(), upper.upper.clone());
            let clipped = if lower < upper && lower <= Real::ONE {
                upper.clone().min(Real::ONE)
            } else {
                upper.clone()
            };
            (Real::ZERO <= lower && lower <= upper).then_some(Interval { lower, upper: clipped })
        };
        lower.combine(&upper, Algebra::Any, interval)?.within(guard)
    }

    /// What a branch assigns, where the guard holds.
    fn new_values(&self, branch: &Branch, pinned: &Pinned) -> Result<Vec<(VarId, NewValue)>> {
        let value = |value: &Expr| {
            let pinned = pinned.apply(value);
            let value = pinned.as_ref().unwrap_or(value);
            Shift::of(value, &self.model)
                .map_or_else(|| self.double(value).map(NewValue::Table), |it| Ok(NewValue::Counted(it)))
        };
        effective(branch).map(|(variable, expr)| Ok((*variable, value(expr)?))).collect()
    }

    /// The relation of a branch on the columns of `writes`, and where it leaves a range. Both are right only
    /// where the guard holds.
    fn update(
        &self,
        mut assignments: Vec<(VarId, NewValue)>,
        writes: &[VarId],
        domain: &Bdd,
    ) -> Result<(Bdd, Bdd)> {
        // From the bottom, so that each conjunct is put on top of the others.
        let key = |variable: VarId| Reverse((self.bits(variable).start, variable));
        assignments.sort_unstable_by_key(|(variable, _)| key(*variable));
        let is_kept = |&id: &VarId| assignments.binary_search_by_key(&key(id), |it| key(it.0)).is_err();
        let kept: Vec<VarId> = writes.iter().copied().filter(is_kept).collect();
        let (mut relation, mut out_of_range) = (self.unchanged(&kept)?.and(domain)?, self.kernel().none());
        for (variable, value) in &assignments {
            let value = match value {
                NewValue::Table(value) => value,
                NewValue::Counted(shift) => {
                    let (assigned, beyond) = shift.assign(self, *variable)?;
                    (relation, out_of_range) = (relation.and(&assigned)?, out_of_range.or(&beyond)?);
                    continue;
                }
            };
            let declared = &self.model.variables[*variable];
            let (low, high) = (f64::from(declared.low), f64::from(declared.high));
            out_of_range = out_of_range.or(&value.such_that(|value| !(low..=high).contains(&value))?)?;
            // Bit by bit: comparing two diagrams of all values would take the square of the range.
            let mut assigned = domain.clone();
            for (place, bit) in self.bits(*variable).rev().enumerate() {
                let set = value.such_that(|value| (value - low) as u32 >> place & 1 == 1)?;
                assigned = assigned.minus(&set.xor(&self.kernel().variable(2 * bit + 1)?)?)?;
            }
            relation = relation.and(&assigned)?;
        }
        Ok((relation, out_of_range))
    }
}

/// A branch's assignments, without those like `x'=x`.
fn effective(branch: &Branch) -> impl Iterator<Item = &(VarId, Expr)> {
    branch
        .assignments
        .iter()
        .filter(|(variable, value)| !matches!(value.kind, Kind::Var(read) if read == *variable))
}

/// The factors for the lower and the upper bounds that make a row with this total a distribution.
fn scale_to_one(total: &Interval) -> Option<Interval> {
    let slack = Real::ONE.div(&TOLERANCE.into())?;
    if total.lower > Real::ONE.add(&slack)? || total.upper < Real::ONE.sub(&slack)? {
        return None;
    }
    if total.is_point() {
        return Some(Interval::point(Real::ONE.div(&total.lower)?));
    }
    let lower = Real::ONE.div(&total.lower.clone().max(Real::ONE))?;
    Some(Interval { lower, upper: Real::ONE.div(&total.upper.clone().min(Real::ONE))? })
}
