//! The rule ASYM-PIOS (Feng, Han, Kwiatkowska and Parker, "Learning-based compositional verification for
//! synchronous probabilistic systems").
//!
//! The goal's probability is a sum over words, of their probability in the assumed component times a weight
//! that the rest alone decides. So an automaton that is nowhere below the component gives an upper bound, and a
//! part of the component gives a lower one.

mod convert;
mod interface;

pub use interface::Interface;

use std::rc::Rc;

use pscv_automata::Word;
use pscv_automata::pfa::{self, Inclusion, Pfa, Table, Words};
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::{Interval, Optimum};
use pscv_engine::solve::{Detail, Precision, Settings, Solver, if_affordable};
use pscv_engine::symbolic::Encoding;
use pscv_model::{ActionId, Model, ModelKind, ModuleId, Polarity, Window, explicit};
use pscv_numeric::Players;

use super::component::{Surroundings, check_isolation, composition, is_taken_apart, variables};
use super::traces::Tracer;
use super::{Question, Round, Size, Verdict};

/// The budgets of the learner, of one inclusion check, and of a fragment.
const MOST_PREFIXES: usize = 200;
const INCLUSION_BUDGET: usize = 100_000;
const MOST_FRAGMENT_STATES: usize = 500;

pub struct Problem<'a> {
    pub encoding: &'a Rc<Encoding>,
    pub question: &'a Question,
    pub assumed: &'a [ModuleId],
    pub inputs: &'a [ActionId],
    /// Makes a kernel for a model.
    pub encode: &'a dyn Fn(Model) -> Result<Rc<Encoding>>,
    pub settings: Settings,
    /// Whether a violation too must end with an assumption.
    pub certifies: bool,
}

pub struct Outcome {
    pub common: super::Outcome,
    pub interface: Interface,
    /// The automaton behind the verdict, unless a fragment of the component refuted the property.
    pub assumption: Option<Pfa>,
    /// Whether that is the component itself, because learning used up its budget.
    pub is_fallback: bool,
    /// Short words that lead to the goal.
    pub words: Vec<Word>,
    pub membership: u64,
    pub equivalence: u64,
}

/// The second premise.
struct Premise {
    value: Interval,
    nodes: usize,
    words: Vec<Word>,
}

impl Problem<'_> {
    fn last(&self) -> Vec<ModuleId> {
        (0..self.encoding.model.modules.len()).filter(|module| !self.assumed.contains(module)).collect()
    }

    fn check(&self) -> Result<()> {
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
    fn premise(&self, model: Model, interface: &Interface) -> Result<Premise> {
        let modules = Vec::from_iter(0..model.modules.len());
        let encoding = (self.encode)(model)?;
        let system = composition(&encoding, &modules, &[], Surroundings::GoOn)?.compose(&encoding)?;
        let (settings, goal) =
            (self.settings, Question::new(&encoding, self.question)?.goal.and(&system.reachable)?);
        let solve = |precision| -> Result<Interval> {
            let solver = Solver {
                system: &system,
                settings,
                players: Players::both(Optimum::Max),
                precision,
                detail: Detail::Values,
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

struct Loop<'a> {
    problem: &'a Problem<'a>,
    /// The model with its initial state written into the variables.
    model: Model,
    bounds: Interval,
    outcome: Outcome,
    show: &'a mut dyn FnMut(&[Round]),
}

impl Loop<'_> {
    fn premise(&self, pfa: &Pfa) -> Result<Option<Premise>> {
        let interface = &self.outcome.interface;
        let model = convert::replaced(&self.model, self.problem.assumed, interface, pfa);
        model.map(|model| self.problem.premise(model, interface)).transpose()
    }

    fn verdict(&self) -> Option<Verdict> {
        self.problem.question.verdict(&self.bounds, self.problem.settings.epsilon)
    }

    fn end_round(&mut self, nodes: usize, step: String) {
        let rounds = &mut self.outcome.common.rounds;
        rounds.push(Round {
            bounds: self.problem.question.as_asked(&self.bounds),
            size: Size::Nodes(nodes),
            step,
        });
        (self.show)(rounds);
    }

    /// Checks both premises. Returns a word that the conjecture is wrong about, unless there is no need to go on.
    fn judge(&mut self, component: &Pfa, conjecture: Pfa) -> Result<Option<Word>> {
        let (problem, states) = (self.problem, conjecture.rows.len());
        let poll = &|| Ok(problem.encoding.kernel().check_limits()?);
        let difference = pfa::difference(component, &conjecture, poll)?;
        if let Some(word) = &difference {
            match pfa::inclusion(component, &conjecture, INCLUSION_BUDGET, poll)? {
                Inclusion::Fails(word) => return Ok(Some(word)),
                Inclusion::Unknown => return Ok(Some(word.clone())),
                Inclusion::Holds => {}
            }
        }
        let Some(Premise { value, nodes, words }) = self.premise(&conjecture)? else { return Ok(difference) };
        let wrong =
            words.iter().find(|word| component.probability(word) != conjecture.probability(word)).cloned();
        self.bounds.upper = value.upper.min(self.bounds.upper.clone());
        if difference.is_none() {
            self.bounds.lower = value.lower.max(self.bounds.lower.clone());
        }
        if difference.is_none() || self.verdict().is_some() {
            let relation = if difference.is_none() { "equals" } else { "includes" };
            self.end_round(nodes, format!("a conjecture of {states} states {relation} the component"));
            (self.outcome.assumption, self.outcome.words) = (Some(conjecture), words);
            return Ok(None);
        }
        let fragment = component.fragment(&words);
        if !problem.certifies
            && fragment.rows.len() <= MOST_FRAGMENT_STATES
            && let Some(real) = self.premise(&fragment)?
        {
            (self.bounds.lower, self.outcome.words) =
                (real.value.lower.max(self.bounds.lower.clone()), real.words);
        }
        let is_real = self.verdict().is_some();
        self.end_round(
            nodes,
            format!(
                "a conjecture of {states} states has a {} counterexample",
                if is_real { "real" } else { "spurious" }
            ),
        );
        Ok(wrong.or(difference).filter(|_| !is_real))
    }

    fn run(&mut self) -> Result<()> {
        let (problem, interface) = (self.problem, &self.outcome.interface);
        let poll = &|| Ok(problem.encoding.kernel().check_limits()?);
        let (states, _) = explicit::list_component(
            &self.model,
            problem.assumed,
            &interface.alphabet,
            &interface.is_input,
            poll,
        )?;
        let component = pfa::without_silence(&states, interface.alphabet.len(), poll)?;
        let (mut table, mut teacher) = (Table::new(), Words::new(&component));
        while let Some(conjecture) =
            table.conjecture(&mut teacher, MOST_PREFIXES.min(2 * component.rows.len()), poll)?
        {
            (self.outcome.membership, self.outcome.equivalence) =
                (teacher.queries, self.outcome.equivalence + 1);
            match self.judge(&component, conjecture)? {
                Some(word) => table.refine(&word),
                None => return Ok(()),
            }
        }
        let Premise { value, nodes, words } = problem.premise(self.model.clone(), &self.outcome.interface)?;
        (self.bounds, self.outcome.words, self.outcome.is_fallback) = (value, words, true);
        self.outcome.assumption = Some(component);
        self.end_round(nodes, "learning has used its budget, so the component is its own assumption".into());
        Ok(())
    }
}

pub fn verify<'a>(problem: &'a Problem<'a>, show: &'a mut dyn FnMut(&[Round])) -> Result<Outcome> {
    let encoding = problem.encoding;
    problem.check()?;
    super::faults::rule_out(encoding)?;
    let interface = Interface::new(encoding, [problem.assumed, &problem.last()], problem.inputs)?;
    let mut model = Model { initial: None, ..(*encoding.model).clone() };
    let start = encoding.pick(&encoding.initial()?).unwrap_or_default();
    model.variables.iter_mut().zip(start).for_each(|(variable, value)| variable.initial = value);
    let common = super::Outcome {
        verdict: Verdict::Undecided(
            "the threshold lies within the bounds, and exact arithmetic is too costly".into(),
        ),
        bounds: Interval::UNIT,
        rounds: Vec::new(),
        visible: encoding.all_variables(),
        fragment: None,
    };
    let outcome = Outcome {
        common,
        interface,
        assumption: None,
        is_fallback: false,
        words: Vec::new(),
        membership: 0,
        equivalence: 0,
    };
    let mut state = Loop { problem, model, bounds: Interval::UNIT, outcome, show };
    match state.run() {
        Err(error) if error.kind == ErrorKind::Limit => {
            state.outcome.common.verdict = Verdict::Undecided(error.message)
        }
        result => result?,
    }
    state.outcome.common.bounds = problem.question.as_asked(&state.bounds);
    if let Some(verdict) = state.verdict() {
        state.outcome.common.verdict = verdict;
    }
    Ok(state.outcome)
}
