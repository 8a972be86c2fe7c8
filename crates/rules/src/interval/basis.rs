//! What a verdict rests on: its reason in the user's terms, and what evidence is made from.

use std::rc::Rc;

use pscv_base::error::{Error, ErrorKind, Result};
use pscv_engine::symbolic::{Piece, Ranges};
use pscv_model::VarId;
use pscv_model::explicit::{Class, Dead};

use crate::{Question, Solved, Violation};

#[derive(Default)]
pub struct Basis {
    pub kept: Kept,
    pub violation: Option<Violation>,
    pub support: Support,
    /// The limit that kept the counterexample's paths from being found.
    pub omission: Option<Error>,
}

impl Basis {
    /// A limit that is reached after the verdict must not take the verdict with it.
    pub fn explain(&mut self, violation: Result<Violation>) -> Result<()> {
        match violation {
            Err(error) if error.kind == ErrorKind::Limit => self.omission = Some(error),
            violation => self.violation = Some(violation?),
        }
        Ok(())
    }
}

/// What an assumption tells apart.
#[derive(Clone, Default)]
pub enum Kept {
    /// It is the whole system.
    #[default]
    Everything,
    /// All states, with intervals for probabilities.
    Intervals,
    /// These, some of them only by their ranges.
    Variables(Vec<VarId>, Ranges),
    /// So many real states, and so many forced steps between them. They are real up to the order within each class,
    /// and up to the `forgotten` variables where those are dead.
    States { real: usize, skipped: usize, classes: Vec<Class>, forgotten: Vec<VarId> },
}

/// What evidence and saved assumptions are made from, if they were asked for.
#[derive(Default)]
pub enum Support {
    #[default]
    Nothing,
    Diagrams(Box<Diagrams>),
    Listed(Listing),
}

pub struct Diagrams {
    pub question: Rc<Question>,
    /// The one that gave the best bound. A later round can give a worse one.
    pub conjecture: Conjecture,
    /// The part of the real system that gave the bound from the other side.
    pub fragment: Option<Rc<Solved>>,
}

/// The assumptions of one round.
pub struct Conjecture {
    /// With the rest.
    pub composed: Rc<Solved>,
    pub visible: Vec<VarId>,
    pub ranges: Ranges,
    /// The cases of their commands, and of those of the rest, by `CommandId`.
    pub pieces: Vec<Vec<Piece>>,
}

/// The real states of an explored assumption.
pub struct Listing {
    pub dead: Vec<Dead>,
    pub classes: Vec<Class>,
    /// Each with its lower and upper bound.
    pub states: Vec<(Vec<i32>, [f64; 2])>,
    /// By state: the forced steps that it stands for after its own.
    pub skipped: Vec<u8>,
}
