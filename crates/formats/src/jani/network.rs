//! What is known of a model while it is translated.

use std::collections::BTreeSet;

use pscv_base::error::Result;
use rustc_hash::FxHashMap;

use super::json::Json;
use super::text::{Assigned, Scalar, Script, Shaped, SlotId};

pub type Node<'a> = &'a Json<'a>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Time {
    Dtmc,
    Mdp,
    Ctmc,
}

/// What the translation needs of PRISM's language.
#[derive(Clone, Copy)]
pub struct Language<'a> {
    pub is_reserved: fn(&str) -> bool,
    /// The value of an integer expression, given a text of definitions.
    pub evaluate: &'a dyn Fn(&str, &str) -> Result<i32>,
}

/// A variable, a location counter, or an element of an array.
pub struct Slot<'a> {
    pub name: String,
    /// What reading it in a state gives.
    pub value: Scalar,
    /// As declared in PRISM's language; `None` for a transient one.
    pub range: Option<String>,
    pub initial: Option<Scalar>,
    /// The element that declares it.
    pub home: Option<usize>,
    pub origin: Node<'a>,
}

pub enum Entity {
    Constant(Shaped<Scalar>),
    Variable(Shaped<SlotId>),
}

#[derive(Default)]
pub struct Scope<'a> {
    pub names: FxHashMap<&'a str, Entity>,
    pub functions: FxHashMap<&'a str, Node<'a>>,
}

/// An instance of an automaton, which becomes a module.
pub struct Element<'a> {
    pub name: String,
    pub entry: Node<'a>,
    pub automaton: Node<'a>,
    pub scope: Scope<'a>,
    pub locations: FxHashMap<&'a str, usize>,
    /// One with a single location needs none.
    pub counter: Option<SlotId>,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub element: Option<usize>,
    pub assigned: &'a Assigned,
    /// A function's parameters and the indices of array constructors, the innermost last.
    pub bound: &'a [(&'a str, Shaped<Scalar>)],
    pub is_property: bool,
    /// In a step, a transient variable has its initial value until it is assigned.
    pub is_in_step: bool,
    /// A power is real in JANI, but converters also write one where an int is needed.
    pub may_be_real: bool,
}

impl Context<'static> {
    pub fn of(element: Option<usize>) -> Self {
        static NOTHING: Assigned = Assigned::new();
        Self {
            element,
            assigned: &NOTHING,
            bound: &[],
            is_property: false,
            is_in_step: false,
            may_be_real: false,
        }
    }

    pub fn real(element: Option<usize>) -> Self {
        Self { may_be_real: true, ..Self::of(element) }
    }

    pub fn in_step() -> Self {
        Self { is_in_step: true, ..Self::of(None) }
    }
}

/// The probabilities with which the variables that rewards read take their values.
pub type Outcomes = Vec<(Scalar, Assigned)>;

pub struct Network<'a> {
    pub file: Node<'a>,
    pub language: Language<'a>,
    pub time: Time,
    pub script: Script,
    pub globals: Scope<'a>,
    pub elements: Vec<Element<'a>>,
    pub slots: Vec<Slot<'a>>,
    /// The variables that expressions have read since this was last cleared.
    pub reads: BTreeSet<SlotId>,
    /// The functions whose bodies are being written out.
    pub calls: Vec<&'a str>,
    pub depth: usize,
    pub lengths: FxHashMap<String, i32>,
    /// The variables that are not transient, and that a reward reads after a step.
    pub observed: BTreeSet<SlotId>,
    /// By action, empty for none: the outcomes of each part that assigns a transient or observed variable.
    pub effects: Vec<(String, Vec<Outcomes>)>,
    /// Each reward structure's name, and its items with their places.
    pub rewards: Vec<(String, Vec<String>, Node<'a>)>,
    pub has_one_start: bool,
    pub warnings: Vec<String>,
}

impl Network<'_> {
    pub fn is_transient(&self, slot: SlotId) -> bool {
        self.slots[slot].range.is_none()
    }

    /// The scopes that an element sees, its own first.
    pub fn entity(&self, name: &str, element: Option<usize>) -> Option<&Entity> {
        element.and_then(|it| self.elements[it].scope.names.get(name)).or(self.globals.names.get(name))
    }
}
