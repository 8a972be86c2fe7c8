//! Ranges for unbounded `int` variables, which a symbolic encoding cannot do without.

use pscv_base::error::{Error, Result};
use rustc_hash::FxHashSet;

use super::step::Step;
use super::successors::check_size;
use super::{initial_states, room};
use crate::{Model, VarId};

const MAX_STATES: usize = 1_000_000;

/// Narrows each unbounded variable to the values that it reaches. Without one, it does nothing.
pub fn infer_ranges(model: &mut Model) -> Result<()> {
    infer_ranges_polling(model, &|| Ok(()))
}

/// The same, calling `poll` for each state.
pub fn infer_ranges_polling(model: &mut Model, poll: &dyn Fn() -> Result<()>) -> Result<()> {
    let unbounded =
        Vec::from_iter((0..model.variables.len()).filter(|&id| model.variables[id].is_unbounded()));
    if unbounded.is_empty() {
        return Ok(());
    }
    let most = room(model, MAX_STATES);
    let states = explore(model, most, poll)?;
    let range = |id: VarId| {
        states
            .iter()
            .fold((i32::MAX, i32::MIN), |(low, high), state| (low.min(state[id]), high.max(state[id])))
    };
    if states.len() > most {
        let widest = unbounded.iter().max_by_key(|&&id| range(id).1.abs_diff(range(id).0));
        let variable = &model.variables[*widest.unwrap_or(&unbounded[0])];
        let name = &variable.name;
        return Err(Error::unsupported(format!(
            "`{name}` has no range, and the model has more than {most} states to find one from"
        ))
        .at(&variable.span)
        .remedy(format!("declare a range, as in `{name} : [0..100]`")));
    }
    for id in unbounded {
        let variable = &mut model.variables[id];
        (variable.low, variable.high) = range(id);
        // An `init` block leaves this field unused, but it stays in range.
        variable.initial = variable.initial.clamp(variable.low, variable.high);
    }
    Ok(())
}

/// The reachable states, or more than `most` of them.
fn explore(model: &Model, most: usize, poll: &dyn Fn() -> Result<()>) -> Result<FxHashSet<Vec<i32>>> {
    let mut pending = initial_states(model, most + 1)?;
    let mut seen: FxHashSet<_> = pending.iter().cloned().collect();
    let mut step = Step::<f64>::new();
    while seen.len() <= most
        && let Some(state) = pending.pop()
    {
        poll()?;
        step.compute(model, &state)?;
        check_size(&step, model, &state)?;
        for (_, parts) in &step.interactions {
            let mut reached = vec![state.clone()];
            for part in &step.parts[parts.clone()] {
                let effects = step.commands[part.clone()]
                    .iter()
                    .flat_map(|(_, effects)| &step.effects[effects.clone()]);
                let pairs = effects.flat_map(|effect| reached.iter().map(move |before| (effect, before)));
                reached = pairs
                    .map(|(effect, before)| {
                        let mut after = before.clone();
                        step.apply(effect, &mut after);
                        after
                    })
                    .collect();
            }
            pending
                .extend(reached.into_iter().filter(|next| !seen.contains(next) && seen.insert(next.clone())));
        }
    }
    Ok(seen)
}
