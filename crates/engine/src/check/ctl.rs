//! The path quantifiers `E` and `A`.
//!
//! The fixed points are those of Burch, Clarke, McMillan, Dill and Hwang, "Symbolic model checking: 10^20 states
//! and beyond".

use mtbdd::{Bdd, Direction};
use pscv_model::{Path, Polarity, Reach, next_operand};

use super::{Checker, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantifier {
    Exists,
    ForAll,
}

impl Checker<'_> {
    /// The states from which some path satisfies the formula, or from which all do.
    pub(super) fn quantified(&self, quantifier: Quantifier, path: &Path) -> Result<Bdd> {
        let some = quantifier == Quantifier::Exists;
        let (system, reachable) = (self.system, &self.system.reachable);
        let pre = |some: bool, set: &Bdd, within: &Bdd| match some {
            true => system.predecessors(set, within),
            false => within.minus(&system.predecessors(&reachable.minus(set)?, within)?),
        };
        let signed = |negated: bool, set: Bdd| if negated { reachable.minus(&set) } else { Ok(set) };
        if let Path::State(formula) = path {
            return self.satisfying(formula);
        }
        if let Some((operand, negated)) = next_operand(path) {
            return Ok(pre(some, &signed(negated, self.satisfying(operand)?)?, reachable)?);
        }
        let Some(Reach { stay, goal, window, negated }) = Reach::of(path) else {
            return Ok(signed(!some, self.ltl_possible(path, Polarity::negated_if(!some))?)?);
        };
        let (stay, goal, some) = (self.satisfying(stay)?, self.satisfying(goal)?, some != negated);
        let repeat = |mut set: Bdd, times: u64, always: &Bdd| -> mtbdd::Result<Bdd> {
            for _ in 0..times {
                let next = always.or(&pre(some, &set, &stay)?)?;
                if std::mem::replace(&mut set, next) == set {
                    break;
                }
                reachable.kernel().check_limits()?;
            }
            Ok(set)
        };
        let opened = match window.to {
            None if some => system.events.closure(Direction::Backward, &goal, &stay)?,
            to => repeat(goal.clone(), to.map_or(u64::MAX, |to| to - window.from), &goal)?,
        };
        Ok(signed(negated, repeat(opened, window.from, &reachable.kernel().none())?)?)
    }
}
