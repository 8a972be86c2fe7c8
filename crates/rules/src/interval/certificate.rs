//! Values that prove a bound to someone who only takes single steps of the model.

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_engine::check::extremes;
use pscv_engine::solve::{Detail, Engine, Precision, Settings, Solver, Values};
use pscv_engine::symbolic::{Exact, Ranges};
use pscv_engine::witness::Strategy;
use pscv_model::{ModelKind, Polarity, Window};
use pscv_numeric::Players;

use super::{Diagrams, Options};
use crate::{Question, Solved, Tolerance, Verdict};

pub struct Certificate {
    pub is_upper: bool,
    /// On the until, in the worst initial state.
    pub bound: Real,
    /// Points. Under a step bound, one vector for each number of steps left, from 1.
    pub vectors: Vec<Exact>,
    /// By command, the states in which a counterexample takes it.
    pub strategy: Option<Vec<Bdd>>,
}

/// Rounding can spoil values as a proof although their bound is right. Each of these tries harder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The values of the last round, and the strategy that goes with them.
    AsFound,
    /// Finer values, and every choice that the counterexample's fragment has.
    Finer,
    Exact,
}

impl Effort {
    pub const ALL: [Self; 3] = [Self::AsFound, Self::Finer, Self::Exact];
}

/// Beyond this many steps, an upper bound for all steps at once is worth a try.
const MANY_STEPS: u64 = 1000;

/// The certificates that a settled outcome needs: none if its threshold is beyond any probability.
pub fn certify(
    diagrams: &Diagrams,
    verdict: &Verdict,
    options: Options,
    effort: Effort,
) -> Result<Vec<Certificate>> {
    let question = &*diagrams.question;
    if question.is_trivial() {
        return Ok(Vec::new());
    }
    let proof = Some(&diagrams.conjecture.composed).filter(|_| !matches!(verdict, Verdict::Violated));
    let counterexample = diagrams.fragment.as_ref().filter(|_| !matches!(verdict, Verdict::Holds));
    let sides = [(proof, true), (counterexample, false)].into_iter().filter_map(|(solved, is_universal)| {
        let is_upper = is_universal == (question.optimum == Optimum::Max);
        let prover = Prover { solved: solved?, question, options, effort, is_upper };
        // A counterexample is on the real states already.
        let ranges = if is_universal { diagrams.conjecture.ranges.clone() } else { Ranges::default() };
        Some(prover.certificate(&ranges))
    });
    sides.collect()
}

struct Prover<'a> {
    solved: &'a Solved,
    question: &'a Question,
    options: Options,
    effort: Effort,
    is_upper: bool,
}

impl Prover<'_> {
    fn certificate(&self, ranges: &Ranges) -> Result<Certificate> {
        let is_universal = self.is_upper == (self.question.optimum == Optimum::Max);
        let (system, numbers) = (&self.solved.system, &self.solved.system.encoding.numbers);
        let (mut region, mut strategy) = (system.reachable.clone(), None);
        if !is_universal && system.encoding.model.kind == ModelKind::Mdp {
            let choices = match (self.effort, self.question.steps) {
                (Effort::AsFound, None) => {
                    self.solved.worst_strategy(self.question, self.options.settings, Tolerance::Zero)?
                }
                _ => Strategy::permissive(system, &self.solved.pending)?,
            };
            region = choices.region(system)?;
            strategy = Some(choices.commands(system)?);
        }
        let vectors = match self.question.steps {
            None if self.effort == Effort::AsFound => vec![self.side(&self.solved.values)?],
            None => vec![self.unbounded()?],
            Some(steps) if steps > MANY_STEPS && self.is_upper && self.effort == Effort::AsFound => {
                vec![self.unbounded()?]
            }
            Some(steps) => self.stepwise(steps)?,
        };
        // Elsewhere nothing is claimed, so there is nothing to check.
        let trivial = numbers.real(if self.is_upper { Real::ONE } else { Real::ZERO })?;
        let vectors: Vec<Exact> =
            vectors.iter().map(|it| it.on(&region, &trivial)).collect::<mtbdd::Result<_>>()?;
        let last = vectors.last().cloned().unwrap_or_else(|| numbers.indicator(&self.solved.goal));
        let (least, greatest) = extremes(&last, &system.initial)?.unwrap_or((Interval::UNIT, Interval::UNIT));
        let bound = if self.question.optimum == Optimum::Max { greatest.upper } else { least.lower };
        let vectors = vectors
            .iter()
            .map(|it| ranges.spread(&system.encoding, it, &trivial))
            .collect::<mtbdd::Result<_>>()?;
        Ok(Certificate { is_upper: self.is_upper, bound, vectors, strategy })
    }

    /// Our end of each enclosure.
    fn side(&self, values: &Values) -> mtbdd::Result<Exact> {
        let end = |it: &Interval| if self.is_upper { &it.upper } else { &it.lower }.clone().min(Real::ONE);
        let numbers = &self.solved.system.encoding.numbers;
        values.to_exact(numbers)?.map(|interval| Some(Interval::point(end(interval))))
    }

    fn solver(&self, settings: Settings) -> Solver<'_> {
        let precision = match self.effort {
            Effort::AsFound => Precision::Relative(settings.epsilon),
            Effort::Finer => Precision::Relative(settings.epsilon.min(1e-10)),
            Effort::Exact => Precision::Exact,
        };
        let (system, players) = (&self.solved.system, Players::both(self.question.optimum));
        Solver { system, settings, players, precision, detail: Detail::Certificate, enough: None }
    }

    fn unbounded(&self) -> Result<Exact> {
        let Solved { system, goal, pending, .. } = self.solved;
        let solver = self.solver(self.options.settings);
        Ok(self.side(&solver.until(
            &pending.or(goal)?,
            goal,
            Window::default(),
            Polarity::Plain,
            &system.initial,
        )?)?)
    }

    /// Each vector bounds one step from the one before. It ends early where a step changes nothing.
    fn stepwise(&self, steps: u64) -> Result<Vec<Exact>> {
        let Solved { system, goal, pending, .. } = self.solved;
        // A sparse matrix would have to be built again for each step.
        let solver = self.solver(Settings { engine: Engine::Mtbdd, ..self.options.settings });
        let (mut vectors, mut last) = (Vec::new(), system.encoding.numbers.indicator(goal));
        for _ in 0..steps {
            let stepped =
                self.side(&solver.steps(1, pending, Values::of(last.clone())?, None, pending)?)?;
            let next = stepped.apply(&last, |new, old| Some(new.max(old).clone()))?;
            vectors.push(next.clone());
            if std::mem::replace(&mut last, next) == last {
                break;
            }
        }
        Ok(vectors)
    }
}
