//! The teacher: it checks conjectures and counterexamples, and keeps the bounds that they prove.

use std::rc::Rc;

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::{Interval, Optimum};
use pscv_engine::check::{extremes, precisions};
use pscv_engine::solve::{Detail, Precision, Solver, Values, if_affordable};
use pscv_engine::symbolic::{Composition, Encoding, Hiding, Piece, System};
use pscv_model::{CommandId, Polarity, Window, explicit};
use pscv_numeric::Players;

use super::Options;
use crate::{Question, Solved};

pub struct Teacher {
    pub encoding: Rc<Encoding>,
    pub question: Rc<Question>,
    pub options: Options,
    /// The real commands. Nothing composes all of them unless refinement ends there.
    pub whole: Composition,
    built_whole: Option<System>,
    /// On the until's probability in the real system.
    pub bounds: Interval,
    /// The last conjecture composed with the rest.
    pub composed: Option<Rc<Solved>>,
    /// The part of the real system that gave the best bound from the other side.
    pub fragment: Option<Rc<Solved>>,
}

/// What a solved system is of the real one.
#[derive(PartialEq, Eq)]
enum Extent {
    Whole,
    /// An abstraction or a fragment.
    Other,
}

/// An abstraction with more states than this is refined rather than solved in rationals.
const SMALL: u32 = 5000;

impl Teacher {
    pub fn new(encoding: Rc<Encoding>, question: Rc<Question>, options: Options) -> Result<Self> {
        let whole = Composition::whole(&encoding)?;
        if !question.undefined.is_empty()
            && let Some(state) = encoding.pick(&question.undefined.and(&whole.reachable(&encoding)?)?)
        {
            return Err(explicit::undefined_property(&encoding.model, &state));
        }
        Ok(Self {
            encoding,
            question,
            options,
            whole,
            built_whole: None,
            bounds: Interval::UNIT,
            composed: None,
            fragment: None,
        })
    }

    pub fn solver<'s>(&self, system: &'s System, precision: Precision, detail: Detail) -> Solver<'s> {
        Solver {
            system,
            settings: self.options.settings,
            players: Players::both(self.question.optimum),
            precision,
            detail,
            enough: None,
        }
    }

    /// The assumptions and the rest, on the variables that `hiding` shows.
    pub fn abstraction(
        &self,
        hiding: &Hiding,
        cases: impl Fn(CommandId) -> mtbdd::Result<Vec<Piece>>,
    ) -> Result<Composition> {
        // An invisible step only delays the goal, so it cannot raise a maximum.
        let mut composition =
            hiding.composition(|interaction| hiding.hides_nothing() || hiding.shows(interaction), cases)?;
        if self.question.optimum == Optimum::Min && !hiding.hides_nothing() {
            // It can lower a minimum, and so can a deadlock under some values of the hidden variables.
            composition.loops = hiding.project(&self.encoding.deadlocks()?)?;
            for (interaction, real) in self.encoding.model.interactions.iter().zip(&self.whole.moves) {
                if !hiding.shows(interaction) {
                    composition.loops =
                        composition.loops.or(&hiding.project(&real.enabled(self.encoding.kernel())?)?)?;
                }
            }
        }
        Ok(composition)
    }

    /// The values at one precision. The states of `also` count as goals too.
    pub fn evaluate(
        &self,
        system: &System,
        also: &Bdd,
        precision: Precision,
        detail: Detail,
    ) -> Result<(Values, Interval)> {
        let (stay, goal) = (
            self.question.stay.and(&system.reachable)?,
            self.question.goal.or(also)?.and(&system.reachable)?,
        );
        let window = Window { from: 0, to: self.question.steps };
        let values = self.solver(system, precision, detail).until(
            &stay,
            &goal,
            window,
            Polarity::Plain,
            &system.initial,
        )?;
        let numbers = &self.encoding.numbers;
        let initial = values.on(&system.initial, &Values::of(numbers.zero())?)?.to_exact(numbers)?;
        let (least, greatest) =
            extremes(&initial, &system.initial)?.unwrap_or((Interval::UNIT, Interval::UNIT));
        let bound = if self.question.optimum == Optimum::Max { greatest } else { least };
        Ok((values, Interval { upper: bound.upper.min(Interval::UNIT.upper), ..bound }))
    }

    /// Solves a system, more precisely as long as its own enclosure leaves the question open.
    fn solve(&self, system: System, also: &Bdd, extent: Extent) -> Result<Solved> {
        let (epsilon, is_whole) = (self.options.settings.epsilon, extent == Extent::Whole);
        let detail = if self.options.certifies { Detail::Certificate } else { Detail::Region };
        // Bounds from two systems have to meet within epsilon.
        let first = if self.question.threshold.is_some() || is_whole { epsilon } else { epsilon / 4.0 };
        let (mut values, mut bound) = self.evaluate(&system, also, Precision::Relative(first), detail)?;
        let may_retry = is_whole || system.count(&system.reachable) <= SMALL.into();
        for precision in precisions(&system, epsilon).into_iter().skip(1) {
            if !may_retry || self.question.verdict(&bound, epsilon).is_some() {
                break;
            }
            let finer = self.evaluate(&system, also, precision, detail);
            (values, bound) = if_affordable(self.encoding.kernel(), finer)?.unwrap_or((values, bound));
        }
        let goal = self.question.goal.or(also)?.and(&system.reachable)?;
        let pending = self.question.stay.and(&system.reachable)?.minus(&goal)?;
        Ok(Solved { system, values, goal, pending, bound })
    }

    /// Checks the real system. What an interrupted call has finished is kept for the next.
    pub fn check_whole(&mut self) -> Result<Rc<Solved>> {
        let system = self.built_whole.take().map_or_else(|| self.whole.compose(&self.encoding), Ok)?;
        self.built_whole = Some(system.clone());
        let solved = Rc::new(self.solve_built(system)?);
        self.record_real(&solved);
        Ok(self.record_conjecture(solved))
    }

    /// The real system with its values, for a caller who has built it.
    pub fn solve_built(&self, system: System) -> Result<Solved> {
        self.solve(system, &self.encoding.kernel().none(), Extent::Whole)
    }

    /// Checks the conjecture composed with the rest (the second half of the paper's Algorithm 3).
    pub fn equivalence_query(
        &mut self,
        hiding: &Hiding,
        cases: impl Fn(CommandId) -> mtbdd::Result<Vec<Piece>>,
    ) -> Result<Rc<Solved>> {
        let system = self.abstraction(hiding, cases)?.compose(&self.encoding)?;
        let solved = self.solve(system, &self.encoding.kernel().none(), Extent::Other)?;
        Ok(self.record_conjecture(Rc::new(solved)))
    }

    fn record_conjecture(&mut self, solved: Rc<Solved>) -> Rc<Solved> {
        self.narrow(&solved.bound, self.question.optimum);
        self.composed.insert(solved).clone()
    }

    /// Takes over the upper end of `bound` if `side` is `Max`, else its lower end.
    fn narrow(&mut self, bound: &Interval, side: Optimum) -> bool {
        let (ours, theirs) = if side == Optimum::Max {
            (&mut self.bounds.upper, &bound.upper)
        } else {
            (&mut self.bounds.lower, &bound.lower)
        };
        let is_as_good = if side == Optimum::Max { *theirs <= *ours } else { *theirs >= *ours };
        if is_as_good {
            *ours = theirs.clone();
        }
        is_as_good
    }

    /// Takes the bound of a part of the real system.
    pub fn record_real(&mut self, solved: &Rc<Solved>) {
        if self.narrow(&solved.bound, self.question.optimum.opposite()) {
            self.fragment = Some(solved.clone());
        }
    }

    /// A fragment of the real system with its values; `None` if that is over budget.
    pub fn try_fragment(
        &self,
        budget: u64,
        fragment: impl FnOnce() -> mtbdd::Result<Composition>,
    ) -> Result<Option<Rc<Solved>>> {
        let (kernel, attempt) =
            (self.encoding.kernel(), || self.solve_fragment(fragment()?.compose(&self.encoding)?));
        Ok(if_affordable(kernel, kernel.with_budget(budget, attempt))?.map(Rc::new))
    }

    /// Where a fragment ends but the system goes on, anything may follow. That is the worst case for the
    /// counterexample: never reaching the goal if it maximises, and reaching it at once if it minimises.
    pub fn solve_fragment(&self, system: System) -> Result<Solved> {
        let mut cut = self.encoding.kernel().none();
        if self.question.optimum == Optimum::Min {
            cut = system.deadlocks.and(&self.question.stay)?.minus(&self.encoding.deadlocks()?)?;
        }
        self.solve(system, &cut, Extent::Other)
    }
}
