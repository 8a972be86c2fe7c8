//! Some modules with the error that they should avoid, and the questions that a teacher asks about them.

use std::rc::Rc;

use mtbdd::Bdd;
use pscv_automata::{Automaton, Condition, Dfa, Word};
use pscv_base::error::{ErrorKind, Result};
use pscv_base::real::{Rational, Real};
use pscv_base::{Interval, Optimum};
use pscv_engine::multi::{self, Answer, Bound, Objective, Subject};
use pscv_engine::solve::{Detail, Precision, Settings, Solver, Strategy, Values};
use pscv_engine::symbolic::{
    AcceptanceAtom, Encoding, Event as _, Letters, MEMORY, Observer, Product, System,
};
use pscv_model::{ActionId, ModuleId, Polarity, Window};
use pscv_numeric::Players;

use crate::component::{self, Surroundings};
use crate::traces::{Tracer, letters};

/// Up to so many states, bounds are found in rationals, so that a tie is decided.
const SMALL: u32 = 300;

/// An automaton that accepts the bad words over some actions.
#[derive(Clone)]
pub struct Assumption {
    pub alphabet: Vec<ActionId>,
    pub errors: Dfa,
}

#[derive(Clone, Copy)]
pub enum Target<'a> {
    States(&'a Bdd),
    Words(&'a Assumption),
}

#[derive(Clone)]
pub struct Stage {
    pub system: System,
    pub error: Bdd,
    settings: Settings,
}

/// The worst that an adversary can do on a stage.
pub struct WorstCase {
    pub stage: Stage,
    pub risk: Interval,
    pub values: Values,
}

impl Assumption {
    fn observer(&self, system: &System) -> Result<Observer> {
        Ok(Observer {
            automaton: self.errors.as_monitor()?,
            letters: Letters::OfChoices(letters(system, &self.alphabet)),
        })
    }
}

fn sink(product: &Product, observer: usize) -> mtbdd::Result<Bdd> {
    product.acceptance[observer].as_it_stands(&product.system.reachable)
}

impl Stage {
    /// The modules, with each command only where it is `allowed`. Other actions of `extension` are always possible.
    pub fn new(
        encoding: &Rc<Encoding>,
        modules: &[ModuleId],
        extension: &[ActionId],
        allowed: Option<&[Bdd]>,
        target: Target,
        settings: Settings,
    ) -> Result<Self> {
        let watched = if let Target::Words(assumption) = target { &assumption.alphabet[..] } else { &[] };
        let composition = component::composition(
            encoding,
            modules,
            &component::sorted([extension, watched].concat()),
            Surroundings::MayStop,
        )?;
        let system = match allowed {
            Some(allowed) => composition.restricted(allowed)?.compose(encoding)?,
            None => composition.compose(encoding)?,
        };
        Ok(match target {
            Target::States(goal) => Self { error: goal.and(&system.reachable)?, system, settings },
            Target::Words(assumption) => {
                let product = Product::new(&system, &[assumption.observer(&system)?], &system.initial)?;
                Self { error: sink(&product, 0)?, system: product.system, settings }
            }
        })
    }

    /// The same without the steps that would take an observer to its sink.
    fn confined(&self, observer: Observer) -> Result<Self> {
        let system = Product::confined(&self.system, &[observer], &self.system.initial)?.system;
        Ok(Self { error: self.error.and(&system.reachable)?, system, ..*self })
    }

    pub fn keeping(&self, assumption: &Assumption) -> Result<Self> {
        self.confined(assumption.observer(&self.system)?)
    }

    /// The runs whose word is a prefix of this one.
    pub fn following(&self, alphabet: &[ActionId], word: &[usize]) -> Result<Self> {
        let step = |&done: &usize, letter| {
            Ok(if letter == alphabet.len() {
                Some(done)
            } else {
                (word.get(done) == Some(&letter)).then_some(done + 1)
            })
        };
        let automaton = Automaton::with_sink(0, alphabet.len() + 1, step)?;
        self.confined(Observer { automaton, letters: Letters::OfChoices(letters(&self.system, alphabet)) })
    }

    fn solver(&self, precision: Precision, detail: Detail) -> Solver<'_> {
        Solver {
            system: &self.system,
            settings: self.settings,
            players: Players::both(Optimum::Max),
            precision,
            detail,
            enough: None,
        }
    }

    /// Tries rationals on a small stage.
    fn sharply<T>(&self, task: impl Fn(Precision) -> Result<T>) -> Result<T> {
        let in_doubles = || task(Precision::Relative(self.settings.epsilon / 4.0));
        match (self.system.count(&self.system.reachable) <= SMALL.into()).then(|| task(Precision::Exact)) {
            Some(Err(error)) if error.kind == ErrorKind::Limit => in_doubles(),
            result => result.unwrap_or_else(in_doubles),
        }
    }

    pub fn worst_case(self, detail: Detail) -> Result<WorstCase> {
        let system = &self.system;
        let values = self.sharply(|precision| {
            self.solver(precision, detail).until(
                &system.reachable,
                &self.error,
                Window::default(),
                Polarity::Plain,
                &system.initial,
            )
        })?;
        let risk = values.initial(system)?;
        Ok(WorstCase { risk: Interval { upper: risk.upper.min(Real::ONE), ..risk }, values, stage: self })
    }

    /// The objectives of breaking each assumption, and last of reaching the error, on their product.
    fn trade_off(
        &self,
        assumptions: &[&Assumption],
        ask: impl Fn(Vec<Condition<AcceptanceAtom>>) -> Vec<Objective>,
    ) -> Result<Answer> {
        let system = &self.system;
        let mut observers = assumptions.iter().map(|it| it.observer(system)).collect::<Result<Vec<_>>>()?;
        observers.push(Observer::reaching(&self.error)?);
        let product = Product::new(system, &observers, &system.initial)?;
        let objectives = ask(product.acceptance.clone());
        self.sharply(|precision| {
            let epsilon = if let Precision::Relative(epsilon) = precision { epsilon } else { 0.0 };
            multi::solve(&product.system, &objectives, Settings { epsilon, ..self.settings })
        })
    }

    /// An upper bound on the error's probability, if the assumption fails with at most `risk`.
    pub fn guarantee(&self, assumption: &Assumption, risk: &Real) -> Result<Real> {
        let answer = self.trade_off(&[assumption], |events| {
            vec![at_most(&events[0], Some(risk)), above(&events[1], None)]
        })?;
        Ok(if let Answer::Optimum(value, _) = answer { value.upper } else { Real::ONE })
    }

    /// The probability with which the assumption may fail before the error's can exceed `limit`, rounded down.
    pub fn tolerance(&self, assumption: &Assumption, limit: &Real) -> Result<Real> {
        Ok(
            match self.trade_off(&[assumption], |events| {
                vec![at_most(&events[0], None), above(&events[1], Some(limit))]
            })? {
                Answer::Optimum(value, _) => value.lower,
                Answer::Unachievable => Real::ONE,
                _ => Real::ZERO,
            },
        )
    }

    /// Whether it is sure that no adversary makes each assumption fail with more than its tolerance.
    pub fn keeps_one_of(&self, assumptions: &[(&Assumption, Real)]) -> Result<bool> {
        let ask = |events: Vec<_>| {
            events.iter().zip(assumptions).map(|(event, it)| above(event, Some(&it.1))).collect()
        };
        Ok(matches!(
            self.trade_off(&Vec::from_iter(assumptions.iter().map(|it| it.0)), ask)?,
            Answer::Unachievable
        ))
    }
}

fn finite(limit: Option<&Real>) -> Option<Rational> {
    limit.map(|limit| limit.finite().cloned().unwrap_or(Rational::ONE))
}

fn at_most(event: &Condition<AcceptanceAtom>, limit: Option<&Real>) -> Objective {
    Objective {
        subject: Subject::Probability(event.negated(&AcceptanceAtom::negated)),
        is_maximised: false,
        bound: finite(limit).map(|value| Bound { value, is_strict: false }),
    }
}

fn above(event: &Condition<AcceptanceAtom>, limit: Option<&Real>) -> Objective {
    Objective {
        subject: Subject::Probability(event.clone()),
        is_maximised: true,
        bound: finite(limit).map(|value| Bound { value, is_strict: true }),
    }
}

/// By command, the states of its component in which these choices take it, whatever the memory.
pub fn commands(system: &System, strategy: &Strategy) -> mtbdd::Result<Vec<Bdd>> {
    let memory = system.space.kernel().cube(MEMORY.map(|bit| 2 * bit))?;
    strategy.commands(system)?.iter().map(|states| states.exists(&memory)).collect()
}

impl WorstCase {
    /// The counterexample: some of its words, and the commands that it takes. It needs `Detail::Region`.
    pub fn counterexample(&self, alphabet: &[ActionId]) -> Result<(Vec<Word>, Vec<Bdd>)> {
        let Stage { system, error, settings } = &self.stage;
        let pending = self.values.upper.nonzero()?.and(&system.reachable)?.minus(error)?;
        let solver = self.stage.solver(Precision::Relative(settings.epsilon), Detail::Values);
        let strategy =
            Strategy::for_until(&solver, &self.values, &pending, error, Polarity::Plain, settings.epsilon)?;
        let strategy = strategy.within(&strategy.region(system)?)?;
        let words = Tracer::new(&system.restricted(&strategy.takes)?, alphabet, error)?.words_to_goal()?;
        Ok((words, commands(system, &strategy)?))
    }
}

/// A premise: given what the link before it promises, these modules keep their promise, or else the property.
#[derive(Clone)]
pub struct Link {
    pub modules: Vec<ModuleId>,
    pub promise: Option<Assumption>,
}
