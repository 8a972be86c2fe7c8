//! What the loop asks of a kind of assumption.

use std::rc::Rc;

use dashu_int::UBig;
use mtbdd::Kernel;
use pscv_base::Interval;
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::signal::Signal;
use pscv_engine::solve::Engine;
use pscv_engine::symbolic::{self, Encoding, Scope};
use pscv_model::{Model, explicit};

use super::{Basis, Options, Refinement};
use crate::{Requirement, Size, Split, Verdict};

/// A kind of assumption. It keeps a conjecture that embeds the components: whatever they can do, it can do too.
///
/// A call may fail because its kernel's budget is spent. The round then starts again later, with a larger one.
pub trait Assumption {
    /// Its own, whose work is the measure of its turns.
    fn kernel(&self) -> &Kernel;

    /// What it has proved about the real system's worst case.
    fn bounds(&self) -> Interval;

    /// A verdict that it has reached by other means than its bounds.
    fn verdict(&self) -> Option<Verdict> {
        None
    }

    /// Its share of the time, from 1 for little hope.
    fn promise(&self) -> u64;

    /// Whether it has shown that no reachable state has a faulty command.
    fn has_ruled_out_faults(&self) -> bool;

    /// Solves the conjecture composed with the rest, which bounds the worst case from the safe side.
    fn check(&mut self) -> Result<Checked>;

    /// Follows the conjecture's worst strategy in the real commands, which bounds it from the other side.
    fn analyse(&mut self) -> Result<()>;

    /// Rules that counterexample out, or gets closer to that.
    fn refine(&mut self) -> Result<Refined>;

    /// What the verdict rests on, once it has given one or is the last to have tried.
    fn basis(&mut self, verdict: &Verdict) -> Result<Basis>;
}

/// What every kind is given.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// An unbounded `int` still has its whole range.
    pub model: &'a Model,
    pub requirement: &'a Requirement,
    pub split: &'a Split,
    pub options: Options,
    pub signal: &'a Signal,
}

impl Problem<'_> {
    pub fn kernel(&self) -> Kernel {
        Kernel::new(mtbdd::Limits { memory: Some(self.options.settings.memory), stop: self.signal.flag() })
    }

    /// Whether states are explored one by one. That makes one assumption about all modules, which is not what
    /// `--assume` asks for.
    pub fn explores(&self) -> bool {
        match self.options.refinement {
            _ if self.requirement.needs_whole_system => false,
            Refinement::Explore | Refinement::Quotient => true,
            Refinement::Auto if self.requirement.rewards.is_some() => true,
            Refinement::Auto => self.split.is_automatic && !self.options.needs_diagrams,
            Refinement::Paper | Refinement::Hide | Refinement::Ranges => false,
        }
    }

    /// The model as diagrams, which need a range for every variable.
    pub fn encode(&self, kernel: &Kernel) -> Result<Rc<Encoding>> {
        const WORK_FOR_A_STATE: u64 = 16;
        let (mut model, settings) = (self.model.clone(), self.options.settings);
        explicit::infer_ranges_polling(&mut model, &|| Ok(kernel.spend(WORK_FOR_A_STATE)?)).map_err(
            |error| {
                let is_left_to_others = error.kind == ErrorKind::Unsupported && self.explores();
                if is_left_to_others { Error { kind: ErrorKind::Limit, ..error } } else { error }
            },
        )?;
        // Evidence is checked against the commands in all states.
        let scope = if self.options.certifies { Scope::AllStates } else { Scope::Reachable };
        let memory = if settings.engine == Engine::Mtbdd { 0 } else { settings.memory };
        Encoding::new(
            Rc::new(model),
            kernel.clone(),
            symbolic::Listing { memory, threads: settings.threads, scope },
        )
    }
}

/// The model that a round solved.
pub struct Checked {
    pub size: Size,
    /// Its reachable states, unless it is the whole system.
    pub states: Option<UBig>,
}

/// How a conjecture changed, in words.
pub enum Refined {
    To(String),
    /// This kind has nothing more to offer.
    Exhausted(String),
}
