//! The states by the value of a program counter: a variable that nearly every step changes.
//!
//! News that goes backwards one step at a time takes a round for each line of a program's loop. Going through the lines
//! in reverse takes it round the loop at once.

use mtbdd::{Bdd, Result};
use pscv_model::VarId;

use crate::symbolic::System;

const WIDEST: usize = 9;
const FEWEST: usize = 4;

/// Some states, cut open where their loops begin.
pub struct Phases {
    /// Every cycle passes through these.
    pub heads: Bdd,
    /// The others. Each layer leads only to later ones and to the heads.
    pub layers: Vec<Bdd>,
}

/// `None` without such a counter.
pub fn phases(system: &System, states: &Bdd) -> Result<Option<Phases>> {
    let Some(counter) = program_counter(system, states)? else { return Ok(None) };
    let encoding = &system.encoding;
    let others = Vec::from_iter(system.variables.iter().copied().filter(|&it| it != counter));
    let others = encoding.rows(&others)?;
    let (mut values, mut parts, mut left) = (Vec::new(), Vec::new(), states.exists(&others)?);
    while let Some(state) = encoding.pick(&left) {
        let value = encoding.encode(&[counter], &state)?;
        left = left.minus(&value)?;
        parts.push(states.and(&value)?);
        values.push(value);
    }
    if parts.len() < FEWEST {
        return Ok(None);
    }
    let mut successors = Vec::new();
    for part in &parts {
        let (next, mut places) = (system.successors(part)?.exists(&others)?, Vec::new());
        for (place, value) in values.iter().enumerate() {
            places.extend(next.meets(value)?.then_some(place));
        }
        successors.push(places);
    }
    let (mut is_seen, mut order) = (vec![false; parts.len()], Vec::new());
    (0..parts.len()).for_each(|start| visit(start, &successors, &mut is_seen, &mut order));
    let (mut is_behind, mut is_head) = (vec![false; parts.len()], vec![false; parts.len()]);
    for &place in &order {
        successors[place].iter().for_each(|&next| is_head[next] |= !is_behind[next]);
        is_behind[place] = true;
    }
    let (heads, layers): (Vec<usize>, Vec<usize>) =
        order.into_iter().rev().partition(|&place| is_head[place]);
    let heads = heads.into_iter().try_fold(states.kernel().none(), |all, place| all.or(&parts[place]))?;
    let layers = Vec::from_iter(layers.into_iter().map(|place| parts[place].clone()));
    Ok((system.count(&heads) << 1 < system.count(states)).then_some(Phases { heads, layers }))
}

/// The variable that the most commands write, if at most one state in eight can keep its value.
fn program_counter(system: &System, states: &Bdd) -> Result<Option<VarId>> {
    let (encoding, mut writers) = (&system.encoding, vec![0; system.encoding.model.variables.len()]);
    encoding.model.commands.iter().flat_map(|command| command.writes()).for_each(|id| writers[id] += 1);
    let narrow = system.variables.iter().copied().filter(|&id| encoding.width(&[id]) <= WIDEST);
    let Some(counter) = narrow.max_by_key(|&id| writers[id]) else { return Ok(None) };
    let (unchanged, mut keeping) = (encoding.unchanged(&[counter])?, states.kernel().none());
    for choice in &system.choices {
        keeping = keeping.or(&choice.relation.and(&unchanged)?.exists(system.space.columns())?)?;
    }
    Ok((system.count(&keeping.and(states)?) << 3 <= system.count(states)).then_some(counter))
}

/// Depth first, with each place after its successors.
fn visit(place: usize, successors: &[Vec<usize>], is_seen: &mut [bool], order: &mut Vec<usize>) {
    if !std::mem::replace(&mut is_seen[place], true) {
        successors[place].iter().for_each(|&next| visit(next, successors, is_seen, order));
        order.push(place);
    }
}
