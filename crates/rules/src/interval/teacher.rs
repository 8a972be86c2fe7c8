//! The teacher: it checks conjectures and counterexamples, and keeps the bounds that they prove.

use std::rc::Rc;

use mtbdd::Bdd;
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::{Interval, Optimum};
use pscv_engine::check::{extremes, precisions};
use pscv_engine::solve::{Detail, Precision, Solver, Values, if_affordable};
use pscv_engine::symbolic::{Composition, Encoding, Hiding, Piece, System};
use pscv_model::{CommandId, Interaction, Polarity, Window, explicit};
use pscv_numeric::{Aim, Players};

use super::Options;
use crate::{Question, Solved};

pub struct Teacher {
    pub encoding: Rc<Encoding>,
    pub question: Rc<Question>,
    pub options: Options,
    /// The real commands. Nothing composes all of them unless refinement ends there.
    pub whole: Composition,
    built_whole: Option<System>,
    /// On the worst case in the real system.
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
            bounds: question.range(),
            encoding,
            question,
            options,
            whole,
            built_whole: None,
            composed: None,
            fragment: None,
        })
    }

    /// The assumptions and the rest, on the variables that `hiding` shows.
    fn abstraction(
        &self,
        hiding: &Hiding,
        cases: impl Fn(CommandId) -> mtbdd::Result<Vec<Piece>>,
    ) -> Result<Composition> {
        let (aim, optimum) = (self.question.aim, self.question.optimum);
        // An invisible step only delays the goal. That raises no greatest probability, and lowers no least reward.
        let is_delay_harmless =
            matches!((aim, optimum), (Aim::Probability(_), Optimum::Max) | (Aim::RewardUntil, Optimum::Min));
        let keeps_all = hiding.hides_nothing() || !is_delay_harmless && !aim.is_probability();
        let is_kept = |interaction: &Interaction| keeps_all || hiding.shows(interaction);
        let mut composition = hiding.composition(is_kept, cases)?;
        if !is_delay_harmless && !hiding.hides_nothing() {
            // A loop stands for the steps that are left out, and for a deadlock under some values of the hidden variables.
            composition.loops = hiding.project(&self.encoding.deadlocks()?)?;
            for (interaction, real) in self.encoding.model.interactions.iter().zip(&self.whole.moves) {
                if !is_kept(interaction) {
                    composition.loops =
                        composition.loops.or(&hiding.project(&real.enabled(self.encoding.kernel())?)?)?;
                }
            }
        }
        Ok(composition)
    }

    /// The values at one precision.
    fn evaluate(
        &self,
        system: &System,
        [stay, goal]: &[Bdd; 2],
        precision: Precision,
    ) -> Result<(Values, Interval)> {
        let (question, settings) = (&self.question, self.options.settings);
        let detail = if self.options.certifies { Detail::Certificate } else { Detail::Region };
        let solver = Solver {
            system,
            settings,
            players: Players::both(question.optimum),
            precision,
            detail,
            enough: None,
        };
        let (numbers, wanted, range) = (&self.encoding.numbers, &system.initial, question.range());
        let zero = Values::of(numbers.zero())?;
        let rewards = question.rewards.as_ref().map(|it| system.step_rewards(it)).transpose();
        // The text has shown that real states have proper rewards. The diagrams may say anything about the others.
        let rewards = rewards.map_err(|error| match error.kind {
            ErrorKind::Limit => error,
            _ => Error::limit("the rewards are not known in all states of the assumption"),
        })?;
        let values = match (rewards.as_deref(), question.steps) {
            (None, to) => solver.until(stay, goal, Window { from: 0, to }, Polarity::Plain, wanted)?,
            (Some(rewards), None) => solver.reward_until(rewards, goal, wanted)?,
            (rewards, Some(steps)) => {
                solver.steps(steps, &stay.minus(goal)?, zero.clone(), rewards, wanted)?
            }
        };
        let (least, greatest) = extremes(&values.on(wanted, &zero)?.to_exact(numbers)?, wanted)?
            .unwrap_or((range.clone(), range.clone()));
        let bound = if question.optimum == Optimum::Max { greatest } else { least };
        Ok((values, Interval { upper: bound.upper.min(range.upper), ..bound }))
    }

    /// Solves a system for these conditions, more precisely as long as its own enclosure leaves the question open.
    fn solve(&self, system: System, [stay, goal]: [&Bdd; 2], extent: Extent) -> Result<Solved> {
        let (epsilon, is_whole) = (self.options.settings.epsilon, extent == Extent::Whole);
        let until = [stay.and(&system.reachable)?, goal.and(&system.reachable)?];
        // Bounds from two systems have to meet within epsilon.
        let first = if self.question.threshold.is_some() || is_whole { epsilon } else { epsilon / 4.0 };
        let (mut values, mut bound) = self.evaluate(&system, &until, Precision::Relative(first))?;
        let may_retry = is_whole || system.count(&system.reachable) <= SMALL.into();
        for precision in precisions(&system, epsilon).into_iter().skip(1) {
            if !may_retry || self.question.verdict(&bound, epsilon).is_some() {
                break;
            }
            let finer = self.evaluate(&system, &until, precision);
            (values, bound) = if_affordable(self.encoding.kernel(), finer)?.unwrap_or((values, bound));
        }
        let [stay, goal] = until;
        Ok(Solved { system, values, pending: stay.minus(&goal)?, goal, bound })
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
        self.solve(system, [&self.question.stay, &self.question.goal], Extent::Whole)
    }

    /// Checks the conjecture composed with the rest (the second half of the paper's Algorithm 3).
    pub fn equivalence_query(
        &mut self,
        hiding: &Hiding,
        cases: impl Fn(CommandId) -> mtbdd::Result<Vec<Piece>>,
    ) -> Result<Rc<Solved>> {
        let system = self.abstraction(hiding, cases)?.compose(&self.encoding)?;
        let [stay, goal] = self.question.seen_through(hiding)?;
        let solved = self.solve(system, [&stay, &goal], Extent::Other)?;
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
    /// counterexample: never reaching the goal if it wants to, and otherwise reaching it at once.
    fn solve_fragment(&self, system: System) -> Result<Solved> {
        let (question, mut goal) = (&self.question, self.question.goal.clone());
        if question.goal_side() == Optimum::Min || matches!(question.aim, Aim::Cumulative(_)) {
            let cut = system.deadlocks.and(&question.stay)?.minus(&self.encoding.deadlocks()?)?;
            if question.goal_side() == Optimum::Max && !cut.is_empty() {
                return Err(Error::limit("a part of a system does not bound its reward from above"));
            }
            goal = goal.or(&cut)?;
        }
        self.solve(system, [&question.stay, &goal], Extent::Other)
    }
}
