//! The bottom strongly connected components of a DTMC (Xie and Beerel, "Efficient state classification of
//! finite-state Markov chains").

use mtbdd::{Bdd, Direction, Result};

use crate::symbolic::System;

/// The states that only loop. There can be very many, so they are found all at once.
pub fn absorbing(system: &System) -> Result<Bdd> {
    system.choices.iter().try_fold(system.reachable.clone(), |still, choice| {
        still.minus(&choice.relation.minus(system.space.identity())?.exists(system.space.columns())?)
    })
}

/// The other bottom strongly connected components, each with one of its states.
pub fn bottom_components(system: &System, absorbing: &Bdd) -> Result<Vec<(Bdd, Bdd)>> {
    let events = &system.events;
    let mut open =
        system.reachable.minus(&events.closure(Direction::Backward, absorbing, &system.reachable)?)?;
    let (mut components, mut candidates) = (Vec::new(), open.clone());
    while let Some(anchor) = system.one_of(&candidates)? {
        let ahead = events.closure(Direction::Forward, &anchor, &open)?;
        let behind = events.closure(Direction::Backward, &anchor, &open)?;
        open = open.minus(&behind)?;
        candidates = ahead.minus(&behind)?;
        if candidates.is_empty() {
            components.push((anchor, ahead));
            candidates = open.clone();
        }
    }
    Ok(components)
}
