//! Whether rewards can be negative, judged from the text. A bound from a part of a model counts on the rest to
//! earn at least nothing.

use super::partial::{Region, is_total, least, whole_region};
use crate::{Binary, Comparison, Expr, Kind, Model, Rewards};

/// `true` only if no item is negative in any reachable state.
pub fn is_never_negative(model: &Model, rewards: &Rewards) -> bool {
    let region = invariant(model);
    rewards.items.iter().all(|item| least(&item.value, &narrowed(&region, &item.guard)) >= 0.0)
}

/// `true` only if each item also has a value in every state.
pub fn is_always_a_reward(model: &Model, rewards: &Rewards) -> bool {
    let region = whole_region(model);
    let mut expressions = rewards.items.iter().flat_map(|item| [&item.guard, &item.value]);
    expressions.all(|expr| !expr.needs_model && is_total(expr, &region)) && is_never_negative(model, rewards)
}

/// The declared ranges, where an unbounded `int` starts at 0 if no command can take it below.
fn invariant(model: &Model) -> Vec<(i32, i32)> {
    let mut region = whole_region(model);
    for (range, variable) in region.iter_mut().zip(&model.variables) {
        if variable.is_unbounded() && model.initial.is_none() && variable.initial >= 0 {
            range.0 = 0;
        }
    }
    loop {
        let before = region.clone();
        for command in &model.commands {
            let assignments = command.branches.iter().flat_map(|branch| &branch.assignments);
            for (id, value) in assignments.filter(|(id, _)| before[*id].0 > model.variables[*id].low) {
                if least(value, &narrowed(&before, &command.guard)) < 0.0 {
                    region[*id].0 = i32::MIN;
                }
            }
        }
        if region == before {
            return region;
        }
    }
}

/// A region that holds all states of this one that satisfy the guard.
fn narrowed(region: &Region, guard: &Expr) -> Vec<(i32, i32)> {
    /// Formulas can make a conjunction an exponential tree.
    const MOST_CONJUNCTS: usize = 256;
    let (mut region, mut open) = (region.to_vec(), vec![guard]);
    for _ in 0..MOST_CONJUNCTS {
        let Some(conjunct) = open.pop() else { break };
        let Kind::Binary(op, a, b) = &conjunct.kind else { continue };
        let (id, comparison, constant) = match (op, &a.kind, &b.kind) {
            (Binary::And, ..) => {
                open.extend([a, b]);
                continue;
            }
            (Binary::Compare(it), Kind::Var(id), Kind::Literal { double, .. }) => (*id, *it, *double),
            (Binary::Compare(it), Kind::Literal { double, .. }, Kind::Var(id)) => {
                (*id, it.mirrored(), *double)
            }
            _ => continue,
        };
        let (low, high) = (f64::from(region[id].0), f64::from(region[id].1));
        let (low, high) = match comparison {
            Comparison::Gt => (low.max(constant.floor() + 1.0), high),
            Comparison::Ge => (low.max(constant.ceil()), high),
            Comparison::Lt => (low, high.min(constant.ceil() - 1.0)),
            Comparison::Le => (low, high.min(constant.floor())),
            Comparison::Eq => (low.max(constant.ceil()), high.min(constant.floor())),
            Comparison::Ne => (low + f64::from(low == constant), high - f64::from(high == constant)),
        };
        if low <= high {
            region[id] = (low as i32, high as i32);
        }
    }
    region
}
