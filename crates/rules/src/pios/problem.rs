//! What the rule is asked, whether it applies, and its second premise.

use std::rc::Rc;

use pscv_automata::Word;
use pscv_base::error::{Error, Result};
use pscv_base::{Interval, Optimum};
use pscv_engine::solve::{Detail, Precision, Settings, Solver, if_affordable};
use pscv_engine::symbolic::Encoding;
use pscv_model::{ActionId, Model, ModelKind, ModuleId, Polarity, Window};
use pscv_numeric::Players;

use super::fingerprint;
use super::interface::Interface;
use crate::Question;
use crate::component::{Surroundings, check_isolation, composition, is_taken_apart, variables};
use crate::traces::Tracer;

pub struct Problem<'a> {
    pub encoding: &'a Rc<Encoding>,
    pub question: &'a Question,
    pub assumed: &'a [ModuleId],
    pub inputs: &'a [ActionId],
    /// Makes a kernel for a model.
    pub encode: &'a dyn Fn(Model) -> Result<Rc<Encoding>>,
    pub settings: Settings,
    pub wanted: Wanted,
}

/// What learning has to end with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Verdict,
    /// An assumption that proves the verdict, also for a violation.
    Assumption,
    /// An assumption that equals the component, and so decides any property in any surroundings.
    Contract,
}

/// The second premise.
pub(super) struct Premise {
    pub value: Interval,
    pub nodes: usize,
    pub words: Vec<Word>,
}

impl Problem<'_> {
    pub(super) fn last(&self) -> Vec<ModuleId> {
        (0..self.encoding.model.modules.len()).filter(|module| !self.assumed.contains(module)).collect()
    }

    /// The model with its initial state written into the variables.
    pub(super) fn started(&self) -> Result<Model> {
        let mut model = Model { initial: None, ..(*self.encoding.model).clone() };
        let start = self.encoding.pick(&self.encoding.initial()?).unwrap_or_default();
        model.variables.iter_mut().zip(start).for_each(|(variable, value)| variable.initial = value);
        Ok(model)
    }

    /// Assumed components with equal fingerprints behave alike.
    pub fn fingerprint(&self) -> Result<String> {
        self.check()?;
        Ok(fingerprint::of(&self.started()?, self.assumed))
    }

    pub(super) fn check(&self) -> Result<()> {
        let (model, question, last) = (&self.encoding.model, self.question, self.last());
        let seen = variables(model, &last);
        let is_hidden = |it: &pscv_model::Interaction| {
            it.action.is_none()
                && [self.assumed, &last]
                    .iter()
                    .all(|side| it.parts.iter().any(|part| side.contains(&part.module)))
        };
        let why = if model.kind != ModelKind::Dtmc || model.has_intervals() {
            "takes a `dtmc` without intervals"
        } else if !question.is_plain_eventually() {
            "takes only an unbounded `F` over variables, since it changes the number of steps"
        } else if self.assumed.is_empty()
            || last.is_empty()
            || !question.reads.iter().all(|it| seen.contains(it))
        {
            "needs two components, of which the property reads only the last"
        } else if (0..model.actions.len()).any(|action| is_taken_apart(model, action))
            || model.interactions.iter().any(is_hidden)
        {
            "takes no `system` block that hides the interface or takes an action apart"
        } else {
            return check_isolation(model, self.assumed).and(check_isolation(model, &last));
        };
        Err(Error::unsupported(format!("the rule `pios` {why}")).remedy("use `--rule interval`"))
    }

    /// The two components cannot influence each other's choices, so the best interleaving is as good as a fair one.
    pub(super) fn premise(&self, encoding: &Rc<Encoding>, interface: &Interface) -> Result<Premise> {
        let modules = Vec::from_iter(0..encoding.model.modules.len());
        let system = composition(encoding, &modules, &[], Surroundings::GoOn)?.compose(encoding)?;
        let (settings, goal) =
            (self.settings, Question::new(encoding, self.question)?.goal.and(&system.reachable)?);
        let solve = |precision| -> Result<Interval> {
            let solver = Solver {
                system: &system,
                settings,
                players: Players::both(Optimum::Max),
                precision,
                detail: Detail::Values,
                enough: None,
            };
            Ok(solver
                .until(&system.reachable, &goal, Window::default(), Polarity::Plain, &system.initial)?
                .initial(&system)?)
        };
        let mut value = solve(Precision::Relative(settings.epsilon))?;
        if self.question.verdict(&value, settings.epsilon).is_none() {
            value = if_affordable(encoding.kernel(), solve(Precision::Exact))?.unwrap_or(value);
        }
        Ok(Premise {
            value,
            nodes: system.nodes()?,
            words: Tracer::new(&system, &interface.alphabet, &goal)?.words_to_goal()?,
        })
    }
}
