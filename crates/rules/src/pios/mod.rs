//! The rule ASYM-PIOS (Feng, Han, Kwiatkowska and Parker, "Learning-based compositional verification for
//! synchronous probabilistic systems").
//!
//! The goal's probability is a sum over words, of their probability in the assumed component times a weight
//! that the rest alone decides. So an automaton that is nowhere below the component gives an upper bound, and a
//! part of the component gives a lower one.

mod convert;
mod fingerprint;
mod interface;
mod problem;

pub use interface::Interface;
pub use problem::{Problem, Wanted};

use pscv_automata::Word;
use pscv_automata::pfa::{self, Inclusion, Pfa, Table, Words};
use pscv_base::Interval;
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::plural;
use pscv_model::{Model, explicit};

use self::problem::Premise;
use super::{Round, Size, Verdict};

/// The budgets of the learner, of one inclusion check, and of a fragment.
const MOST_PREFIXES: usize = 200;
const INCLUSION_BUDGET: usize = 100_000;
const MOST_FRAGMENT_STATES: usize = 500;

/// An automaton that is known to give each word the probability that the assumed component does.
pub struct Contract {
    pub interface: Interface,
    pub automaton: Pfa,
}

pub struct Outcome {
    pub common: super::Outcome,
    pub interface: Interface,
    /// The automaton behind the verdict, unless a fragment of the component refuted the property.
    pub assumption: Option<Pfa>,
    /// Whether that is the component itself, because learning used up its budget.
    pub is_fallback: bool,
    /// Whether it came from a contract.
    pub is_reused: bool,
    /// Short words that lead to the goal.
    pub words: Vec<Word>,
    pub membership: u64,
    pub equivalence: u64,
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
        model.map(|model| self.problem.premise(&(self.problem.encode)(model)?, interface)).transpose()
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
        let difference = match pfa::evident_difference(component, &conjecture, poll)? {
            None => pfa::difference(component, &conjecture, poll)?,
            word => word,
        };
        if let Some(word) = &difference {
            if problem.wanted == Wanted::Contract {
                return Ok(difference);
            }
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
            self.end_round(
                nodes,
                format!("a conjecture of {} {relation} the component", plural(states, "state")),
            );
            (self.outcome.assumption, self.outcome.words) = (Some(conjecture), words);
            return Ok(None);
        }
        let fragment = component.fragment(&words);
        if problem.wanted == Wanted::Verdict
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
                "a conjecture of {} has a {} counterexample",
                plural(states, "state"),
                if is_real { "real" } else { "spurious" }
            ),
        );
        Ok(wrong.or(difference).filter(|_| !is_real))
    }

    /// Checks the second premise alone. Learning showed that the component has no faulty command.
    fn reuse(&mut self, automaton: &Pfa) -> Result<()> {
        let (problem, interface) = (self.problem, &self.outcome.interface);
        let model = convert::replaced(&self.model, problem.assumed, interface, automaton)
            .ok_or(Error::input("the contract's automaton is no probabilistic I/O system"))?;
        let encoding = (problem.encode)(model)?;
        super::faults::rule_out(&encoding)?;
        interface.admit(problem.encoding, &problem.last())?;
        let Premise { value, nodes, words } = problem.premise(&encoding, interface)?;
        (self.bounds, self.outcome.words, self.outcome.is_reused) = (value, words, true);
        self.outcome.assumption = Some(automaton.clone());
        self.end_round(nodes, "the contract stands in for the component".into());
        Ok(())
    }

    fn learn(&mut self) -> Result<()> {
        let (problem, interface) = (self.problem, &self.outcome.interface);
        let poll = &|| Ok(problem.encoding.kernel().check_limits()?);
        let (states, _) = explicit::list_component(
            &self.model,
            problem.assumed,
            &interface.alphabet,
            &interface.is_input,
            poll,
        )?;
        let listed = pfa::without_silence(&states, interface.alphabet.len(), poll)?;
        let component = listed.lumped(poll)?;
        let (mut table, mut teacher) = (Table::new(), Words::new(&component));
        while let Some(conjecture) =
            table.conjecture(&mut teacher, MOST_PREFIXES.min(2 * listed.rows.len()), poll)?
        {
            (self.outcome.membership, self.outcome.equivalence) =
                (teacher.queries, self.outcome.equivalence + 1);
            match self.judge(&component, conjecture)? {
                Some(word) => table.refine(&word),
                None => return Ok(()),
            }
        }
        let Premise { value, nodes, words } =
            problem.premise(&(problem.encode)(self.model.clone())?, &self.outcome.interface)?;
        (self.bounds, self.outcome.words, self.outcome.is_fallback) = (value, words, true);
        // `recheck` knows the listed automaton at sight, and would have to compare any other.
        self.outcome.assumption = Some(if problem.wanted == Wanted::Contract { component } else { listed });
        self.end_round(nodes, "learning has used its budget, so the component is its own assumption".into());
        Ok(())
    }
}

/// With a contract, the assumed component is neither built nor listed.
pub fn verify<'a>(
    problem: &'a Problem<'a>,
    contract: Option<&Contract>,
    show: &'a mut dyn FnMut(&[Round]),
) -> Result<Outcome> {
    let (encoding, last) = (problem.encoding, problem.last());
    problem.check()?;
    let interface = if let Some(Contract { interface, .. }) = contract {
        interface.check_alphabet(&encoding.model, [problem.assumed, &last])?;
        interface.clone()
    } else {
        super::faults::rule_out(encoding)?;
        Interface::new(encoding, [problem.assumed, &last], problem.inputs)?
    };
    let model = problem.started()?;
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
        is_reused: false,
        words: Vec::new(),
        membership: 0,
        equivalence: 0,
    };
    let mut state = Loop { problem, model, bounds: Interval::UNIT, outcome, show };
    let result = match contract {
        Some(contract) => state.reuse(&contract.automaton),
        None => state.learn(),
    };
    match result {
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
