//! A system together with automata that watch its runs.
//!
//! The automata's states are memory bits above the model's variables. An automaton reads a state's letter on
//! the step that leaves it, so the memory starts at 0, and its next value is known before any probability is drawn.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use mtbdd::{Bdd, Events, Level, Space};
use pscv_automata::{Automaton, Condition, Edge};
use pscv_base::error::{Error, Result};

use super::encoding::MEMORY;
use super::{Choice, System};

pub struct Observer {
    pub automaton: Automaton,
    pub letters: Letters,
}

pub enum Letters {
    /// By letter, the states that have it.
    OfStates(Vec<Bdd>),
    /// By choice, its letter.
    OfChoices(Vec<usize>),
}

/// That some steps are taken infinitely often, or that they are not.
#[derive(Clone)]
pub struct AcceptanceAtom {
    /// By choice, the states in which it counts.
    pub steps: Rc<[Bdd]>,
    pub recurs: bool,
    /// Where one such step is as good as infinitely many: the states after one.
    pub sink: Option<Bdd>,
}

pub struct Product {
    /// It has the same choices as its factor.
    pub system: System,
    /// The minterm of the memory at the start.
    pub start: Bdd,
    /// By observer.
    pub acceptance: Vec<Condition<AcceptanceAtom>>,
}

impl AcceptanceAtom {
    pub fn negated(&self) -> Self {
        Self { recurs: !self.recurs, ..self.clone() }
    }
}

/// An acceptance condition over the steps of a system.
pub trait Event {
    /// The states that satisfy it, given those that satisfy each atom.
    fn states(&self, all: &Bdd, leaf: &impl Fn(&AcceptanceAtom) -> mtbdd::Result<Bdd>) -> mtbdd::Result<Bdd>;

    /// The states of `within` in which a weak event holds, if no further sink is entered.
    fn as_it_stands(&self, within: &Bdd) -> mtbdd::Result<Bdd>;

    /// Whether it depends only on which sinks a run enters.
    fn is_weak(&self) -> bool;
}

impl Event for Condition<AcceptanceAtom> {
    fn states(&self, all: &Bdd, leaf: &impl Fn(&AcceptanceAtom) -> mtbdd::Result<Bdd>) -> mtbdd::Result<Bdd> {
        match self {
            Self::Is(atom) => leaf(atom)?.and(all),
            Self::All(parts) => parts.iter().try_fold(all.clone(), |so_far, part| part.states(&so_far, leaf)),
            Self::Any(parts) => {
                parts.iter().try_fold(all.kernel().none(), |so_far, part| so_far.or(&part.states(all, leaf)?))
            }
        }
    }

    fn as_it_stands(&self, within: &Bdd) -> mtbdd::Result<Bdd> {
        self.states(within, &|atom| match &atom.sink {
            Some(sink) if atom.recurs => Ok(sink.clone()),
            Some(sink) => sink.not(),
            None => unreachable!("the event is weak"),
        })
    }

    fn is_weak(&self) -> bool {
        self.leaves().iter().all(|atom| atom.sink.is_some())
    }
}

impl System {
    /// The next memory bits that it does not use.
    pub fn free_memory(&self, width: u32) -> Result<Range<u32>> {
        let first =
            self.space.bits().iter().rfind(|bit| MEMORY.contains(bit)).map_or(MEMORY.start, |bit| bit + 1);
        if first + width > MEMORY.end {
            return Err(Error::limit(format!(
                "the property's automata need more than {} bits",
                MEMORY.len()
            )));
        }
        Ok(first..first + width)
    }

    /// The same with each choice only in some of the states that enable it. It keeps all its states.
    pub fn restricted(&self, takes: &[Bdd]) -> mtbdd::Result<Self> {
        let restrict = |(choice, takes): (&Choice, &Bdd)| choice.within(takes, takes);
        self.with_choices(
            self.space.clone(),
            self.choices.iter().zip(takes).map(restrict).collect::<mtbdd::Result<_>>()?,
        )
    }

    pub fn with_choices(&self, space: Space, choices: Vec<Choice>) -> mtbdd::Result<Self> {
        let events = Events::new(&space, choices.iter().map(|choice| &choice.relation))?;
        Ok(Self { space, choices, events, ..self.clone() })
    }

    /// The same from other initial states.
    pub fn started_in(self, initial: Bdd) -> mtbdd::Result<Self> {
        let listing = self.encoding.listing;
        let reachable = listing.reachable(&self.events, &initial)?;
        Ok(Self { deadlocks: self.deadlocks.and(&reachable)?, initial, reachable, ..self })
    }
}

impl Choice {
    /// The same in `states`, with only these `steps`, which must leave each row whole or empty.
    pub fn within(&self, states: &Bdd, steps: &Bdd) -> mtbdd::Result<Self> {
        let (enabled, relation) = (self.enabled.and(states)?, self.relation.and(steps)?);
        Ok(Self { enabled, relation, matrix: self.matrix.whole()?.within(steps)?.into(), ..self.clone() })
    }
}

impl Observer {
    /// Accepts the runs that visit these states.
    pub fn reaching(states: &Bdd) -> Result<Self> {
        let automaton = Automaton::with_sink((), 2, |(), letter| Ok((letter == 0).then_some(())))?;
        Ok(Self { automaton, letters: Letters::OfStates(vec![states.not()?, states.clone()]) })
    }

    /// By choice, the memories and states whose edge passes `test`.
    fn edges_that(
        &self,
        system: &System,
        bits: &Range<u32>,
        test: impl Fn(&Edge) -> bool,
    ) -> mtbdd::Result<Vec<Bdd>> {
        let (kernel, edges) = (system.space.kernel(), &self.automaton.edges);
        let levels: Vec<Level> = bits.clone().map(|bit| 2 * bit).collect();
        let on = |letter: usize| {
            kernel
                .table(&levels, edges.len() as u64, |state| test(&edges[state as usize][letter]).into())?
                .nonzero()
        };
        let by_letter = (0..edges[0].len()).map(on).collect::<mtbdd::Result<Vec<_>>>()?;
        match &self.letters {
            Letters::OfChoices(letters) => {
                Ok(letters.iter().map(|&letter| by_letter[letter].clone()).collect())
            }
            Letters::OfStates(letters) => {
                let all = letters
                    .iter()
                    .zip(&by_letter)
                    .try_fold(kernel.none(), |others, (states, own)| states.ite(own, &others));
                Ok(vec![all?; system.choices.len()])
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sinks {
    Entered,
    Avoided,
}

impl Product {
    pub fn new(system: &System, observers: &[Observer], initial: &Bdd) -> Result<Self> {
        Self::build(system, observers, initial, Sinks::Entered)
    }

    /// Without the steps that would take an observer to its sink. Each state must have another.
    pub fn confined(system: &System, observers: &[Observer], initial: &Bdd) -> Result<Self> {
        Self::build(system, observers, initial, Sinks::Avoided)
    }

    fn build(system: &System, observers: &[Observer], initial: &Bdd, sinks: Sinks) -> Result<Self> {
        let kernel = system.space.kernel();
        let width = |observer: &Observer| observer.automaton.edges.len().next_power_of_two().ilog2();
        let memory = system.free_memory(observers.iter().map(width).sum())?;
        let (mut updates, mut acceptance) = (vec![kernel.all(); system.choices.len()], Vec::new());
        let (mut bits, mut allowed) = (memory.start..memory.start, updates.clone());
        for observer in observers {
            bits = bits.end..bits.end + width(observer);
            let places = || bits.clone().rev().enumerate();
            for (place, bit) in places() {
                let are_set = observer.edges_that(system, &bits, |edge| edge.to >> place & 1 == 1)?;
                for (update, is_set) in updates.iter_mut().zip(are_set) {
                    *update = update.minus(&is_set.xor(&kernel.variable(2 * bit + 1)?)?)?;
                }
            }
            if sinks == Sinks::Avoided {
                let fatal =
                    observer.edges_that(system, &bits, |edge| Some(edge.to) == observer.automaton.sink)?;
                allowed = allowed
                    .iter()
                    .zip(&fatal)
                    .map(|(all, fatal)| all.minus(fatal))
                    .collect::<mtbdd::Result<_>>()?;
            }
            let code =
                |state: u32| kernel.minterm(places().map(|(place, bit)| (2 * bit, state >> place & 1 == 1)));
            let (sink, mut marked) =
                (observer.automaton.sink.map(code).transpose()?, BTreeMap::<usize, Rc<[Bdd]>>::new());
            for mark in
                BTreeSet::from_iter(observer.automaton.acceptance.leaves().iter().map(|visit| visit.mark))
            {
                marked.insert(
                    mark,
                    observer.edges_that(system, &bits, |edge| edge.marks.contains(&mark))?.into(),
                );
            }
            acceptance.push(observer.automaton.acceptance.expand(&|visit| {
                Condition::Is(AcceptanceAtom {
                    steps: marked[&visit.mark].clone(),
                    recurs: visit.recurs,
                    sink: sink.clone(),
                })
            }));
        }
        let start = kernel.minterm(memory.clone().map(|bit| (2 * bit, false)))?;
        let system = if memory.is_empty() {
            System { initial: initial.clone(), ..system.clone() }
        } else {
            let space = Space::new(kernel, memory.chain(system.space.bits().iter().copied()))?;
            let choices = system
                .choices
                .iter()
                .zip(updates.iter().zip(&allowed))
                .map(|(choice, (update, allowed))| choice.within(allowed, &update.and(allowed)?));
            system
                .with_choices(space, choices.collect::<mtbdd::Result<_>>()?)?
                .started_in(initial.and(&start)?)?
        };
        pscv_base::trace::phase(|| format!("the product has {} states", system.count(&system.reachable)));
        Ok(Self { system, start, acceptance })
    }

    /// A condition on which observers accept, as one on steps.
    pub fn event(&self, condition: &Condition<usize>) -> Condition<AcceptanceAtom> {
        condition.expand(&|&observer| self.acceptance[observer].clone())
    }
}
