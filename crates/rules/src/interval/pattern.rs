//! Hiding what the property itself reads (Klößner and Hoffmann, "Pattern databases for stochastic shortest path
//! problems").
//!
//! A goal such as a place on a grid reads most of the state, and leaves little else to hide. But the way along one
//! axis already bounds the whole way, if the other coordinates are taken to be right.

use mtbdd::Result;
use pscv_base::Optimum;
use pscv_engine::symbolic::{Encoding, Hiding};
use pscv_model::{Model, VarId};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Options, Refinement};
use crate::{Question, Requirement};

/// Whether the property reads half of the bits. A conjecture that is kept is written down with the property.
pub fn is_worth_it(model: &Model, requirement: &Requirement, options: Options) -> bool {
    let reads = BTreeSet::from_iter(requirement.until.iter().flat_map(|it| it.reads.iter().copied()));
    let read: u32 = reads.iter().map(|&id| model.variables[id].width()).sum();
    matches!(options.refinement, Refinement::Auto | Refinement::Hide)
        && !(options.keeps_conjecture || options.saves())
        && reads.len() > 1
        && 2 * read >= model.variables.iter().map(|variable| variable.width()).sum()
}

/// Few of the property's variables, the widest first, that keep it from being settled before the first step.
pub fn first(encoding: &Rc<Encoding>, question: &Question) -> pscv_base::error::Result<Vec<VarId>> {
    let (initial, mut is_visible) = (encoding.initial()?, vec![true; encoding.model.variables.len()]);
    let is_open = |is_visible: &[bool]| -> Result<bool> {
        let [stay, goal] = question.seen_through(&Hiding::new(encoding, is_visible.to_vec())?)?;
        Ok(match question.goal_side() {
            Optimum::Max => !initial.meets(&goal)?,
            Optimum::Min => !goal.is_empty() && initial.is_subset(&stay.or(&goal)?)?,
        })
    };
    let mut reads = question.reads.clone();
    reads.sort_by_key(|&id| (encoding.width(&[id]), std::cmp::Reverse(id)));
    for &id in &reads {
        is_visible[id] = false;
        is_visible[id] = !is_open(&is_visible)?;
    }
    reads.retain(|&id| is_visible[id]);
    Ok(reads)
}
