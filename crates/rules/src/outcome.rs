//! What every rule that learns hands back.

use std::rc::Rc;

use pscv_base::Interval;
use pscv_model::VarId;

use super::Solved;
use super::verdict::Verdict;

#[derive(Clone, Copy)]
pub enum Size {
    /// Of a transition diagram.
    Nodes(usize),
    /// Listed one by one.
    States(usize),
}

impl Size {
    pub fn nodes(self) -> Option<usize> {
        if let Self::Nodes(nodes) = self { Some(nodes) } else { None }
    }
}

/// One conjecture, and what came of it.
#[derive(Clone)]
pub struct Round {
    /// On the property's probability, after this round.
    pub bounds: Interval,
    /// Of the assumptions composed with the rest.
    pub size: Size,
    /// What happened next, in words.
    pub step: String,
}

pub struct Outcome {
    pub verdict: Verdict,
    /// On the property's probability.
    pub bounds: Interval,
    pub rounds: Vec<Round>,
    /// The variables that the last assumptions keep.
    pub visible: Vec<VarId>,
    /// The part of the real system that gave the bound from the other side.
    pub fragment: Option<Rc<Solved>>,
}
