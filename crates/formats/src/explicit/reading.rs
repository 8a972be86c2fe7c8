//! The limits of one reading, and its warnings.

use std::cell::{Cell, RefCell};

use pscv_base::error::{Error, Result, Stop};
use pscv_base::memory::has_room;

/// Of states, of choices and of transitions. A state's number is an `int`.
const MOST: u64 = i32::MAX as u64;

pub struct Reading<'a> {
    pub(super) memory: usize,
    pub(super) poll: &'a dyn Fn() -> Result<()>,
    taken: Cell<usize>,
    warnings: RefCell<Vec<String>>,
}

impl<'a> Reading<'a> {
    pub fn new(memory: usize, poll: &'a dyn Fn() -> Result<()>) -> Self {
        Self { memory, poll, taken: Cell::new(0), warnings: RefCell::default() }
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner()
    }

    pub(super) fn warn(&self, warning: String) {
        self.warnings.borrow_mut().push(warning);
    }

    /// Call it before keeping so many bytes more.
    #[inline]
    pub(super) fn take(&self, bytes: usize) -> Result<()> {
        let before = self.taken.replace(self.taken.get().saturating_add(bytes));
        if self.taken.get() > self.memory || !has_room(bytes) {
            return Err(Stop::Memory.into());
        }
        if before >> 20 == self.taken.get() >> 20 { Ok(()) } else { (self.poll)() }
    }
}

pub(super) fn within_limit(count: u64, what: &str) -> Result<u32> {
    if count > MOST {
        return Err(Error::limit(format!(
            "a model can list at most {MOST} {what}, and this one has {count}"
        )));
    }
    Ok(count as u32)
}

/// The refusal of a kind of model by its usual abbreviation, if it is one that pscv does not handle.
pub(super) fn foreign_model(kind: &str) -> Option<Error> {
    let what = match kind.to_ascii_lowercase().as_str() {
        "ictmc" => "continuous-time Markov chains with intervals",
        "ctmdp" => "continuous-time Markov decision processes",
        "ma" | "markov automaton" | "markovautomaton" => "Markov automata",
        "pomdp" | "ipomdp" => "partially observable models",
        "smg" | "s2pg" | "csg" | "stpg" | "tsg" => "stochastic games",
        "lts" => "labelled transition systems",
        _ => return None,
    };
    Some(
        Error::unsupported(format!("{what} (`{kind}`) are not supported"))
            .remedy("pscv reads CTMCs, and DTMCs and MDPs with or without intervals"),
    )
}
