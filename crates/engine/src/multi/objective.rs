//! What one strategy should achieve.

use pscv_automata::Condition;
use pscv_base::Optimum;
use pscv_base::real::Rational;

use crate::symbolic::{AcceptanceAtom, Exact};

#[derive(Clone)]
pub enum Subject {
    /// The event that the strategy wants. If the objective is minimised, that is the complement of its formula.
    Probability(Condition<AcceptanceAtom>),
    /// The total of `steps`, by choice. It is infinite unless the weak event `until` has probability 1.
    Reward { steps: Vec<Exact>, until: Option<Condition<AcceptanceAtom>> },
}

#[derive(Clone)]
pub struct Bound {
    pub value: Rational,
    pub is_strict: bool,
}

#[derive(Clone)]
pub struct Objective {
    pub subject: Subject,
    pub is_maximised: bool,
    /// `None` asks for the optimum.
    pub bound: Option<Bound>,
}

impl Objective {
    /// Whether its bound leaves no room at all: a probability of 1 for its event, or no reward.
    pub(super) fn is_absolute(&self) -> bool {
        self.bound.as_ref().is_some_and(|Bound { value, is_strict }| {
            match (&self.subject, self.is_maximised) {
                _ if *is_strict => false,
                (Subject::Probability(_), true) => value.is_one(),
                (Subject::Reward { .. }, true) => false,
                (_, false) => value.is_zero(),
            }
        })
    }

    /// Its rewards by choice, if it is about some and wants this end of the scale.
    pub(super) fn rewards(&self, optimum: Optimum) -> Option<&[Exact]> {
        match &self.subject {
            Subject::Reward { steps, .. } if self.is_maximised == (optimum == Optimum::Max) => Some(steps),
            _ => None,
        }
    }
}
