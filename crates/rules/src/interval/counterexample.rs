//! Counterexamples, as symbolic sets of transitions under a strategy.

use std::rc::Rc;

use mtbdd::Bdd;
use pscv_base::error::{Result, Stop};
use pscv_base::{Interval, Optimum};
use pscv_engine::symbolic::{Composition, Ranges};
use pscv_model::ModelKind;

use super::teacher::Teacher;
use crate::Solved;

/// The worst that the assumptions allow.
pub struct Counterexample {
    /// The visible states in which it takes a step.
    pub states: Bdd,
    /// By command: the visible states in which it takes it.
    pub taken: Vec<Bdd>,
    /// The kernel work that following it in the real system may take.
    pub budget: u64,
    /// The real system following it, if that was within the budget.
    pub real: Option<Rc<Solved>>,
}

impl Counterexample {
    /// `None` if it takes more than `patience` beyond all work so far.
    pub fn generate(teacher: &Teacher, composed: &Solved, patience: Option<u64>) -> Result<Option<Self>> {
        let kernel = teacher.encoding.kernel();
        let budget = patience.map_or(u64::MAX, |patience| patience + kernel.work());
        match kernel.with_budget(budget, || Self::of(teacher, composed)) {
            Err(error) if error.stop == Some(Stop::Budget) => Ok(kernel.check_limits().map(|()| None)?),
            found => found.map(Some),
        }
    }

    fn of(teacher: &Teacher, composed: &Solved) -> Result<Self> {
        /// Enough for a small fragment, however little the loop has done so far.
        const ALLOWANCE: u64 = 300_000;
        let (system, kernel) = (&composed.system, teacher.encoding.kernel());
        let (settings, tolerance) = (teacher.options.settings, teacher.options.tolerance());
        let strategy = composed.worst_strategy(&teacher.question, settings, tolerance)?;
        let (mut taken, mut states) = (strategy.commands(system)?, kernel.none());
        for (choice, takes) in system.choices.iter().zip(&strategy.takes) {
            states = states.or(takes)?;
            // A loop that stands for invisible steps may be any of them.
            if choice.commands.is_empty() && teacher.question.goal_side() == Optimum::Min {
                let model = &teacher.encoding.model;
                let is_visible = |id: usize| {
                    model.commands[id]
                        .writes()
                        .any(|variable| system.variables.binary_search(&variable).is_ok())
                };
                for id in model
                    .interactions
                    .iter()
                    .filter(|it| !it.commands().any(is_visible))
                    .flat_map(|it| it.commands())
                {
                    taken[id] = taken[id].or(takes)?;
                }
            }
        }
        Ok(Self { states, taken, budget: ALLOWANCE + 2 * kernel.work(), real: None })
    }

    /// Follows it in the real system (the paper's Algorithm 5). The mass that it has there bounds the worst case
    /// from the other side.
    pub fn follow(&mut self, teacher: &mut Teacher) -> Result<()> {
        let chosen = || Ok(Composition { is_uniform: false, ..teacher.whole.restricted(&self.taken)? });
        self.real = teacher.try_fragment(self.budget, chosen)?;
        let Some(followed) = &self.real else { return Ok(()) };
        if teacher.encoding.model.kind != ModelKind::Dtmc {
            teacher.record_real(followed);
            return Ok(());
        }
        // A DTMC does not get to pick its commands, so only a run with the real weights can confirm it.
        let optimistic = if teacher.question.optimum == Optimum::Max {
            Interval { lower: followed.bound.lower.clone(), ..teacher.bounds.clone() }
        } else {
            Interval { upper: followed.bound.upper.clone(), ..teacher.bounds.clone() }
        };
        let drawn = || teacher.whole.restricted(&vec![self.states.clone(); self.taken.len()]);
        if teacher.question.verdict(&optimistic, teacher.options.settings.epsilon).is_some()
            && let Some(weighted) = teacher.try_fragment(self.budget, drawn)?
        {
            teacher.record_real(&weighted);
        }
        Ok(())
    }

    /// The same in all values of each range, and not only the stored one.
    pub fn widened(self, teacher: &Teacher, ranges: &Ranges) -> mtbdd::Result<Self> {
        let widen = |states| ranges.widen(&teacher.encoding, states);
        let taken = self.taken.iter().map(widen).collect::<mtbdd::Result<_>>()?;
        Ok(Self { states: widen(&self.states)?, taken, ..self })
    }
}
