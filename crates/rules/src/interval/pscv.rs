//! The loop: conjecture, check, analyse, refine (the paper's Algorithm 1), for several kinds of assumption in turn.

use dashu_int::UBig;
use pscv_base::Interval;
use pscv_base::error::{Error, ErrorKind, Result};

use super::Basis;
use super::assumption::{Assumption, Problem, Refined};
use super::schedule::{self, Clock, Contender};
use crate::{Round, Verdict};

/// What all kinds together have found out.
pub struct Knowledge {
    /// On the worst case. They only narrow.
    pub bounds: Interval,
    pub rounds: Vec<Round>,
    /// Of the largest assumption, composed with the rest.
    pub states: UBig,
    pub has_ruled_out_faults: bool,
    /// The kernels' work.
    pub work: u64,
    /// Why the last kind to leave did so.
    pub setback: Option<Error>,
}

enum Step {
    Decided(Verdict),
    Refined(Refined),
}

/// Gives the kinds turns until one has a verdict, which it returns with that kind. `None` if all have left.
/// `observe` sees the knowledge after each turn. A `head_start` above 0 is the work after which another thread
/// may win. Until then even a kind on its own takes turns.
pub fn run<'a>(
    problem: Problem,
    contenders: &mut Vec<Contender<'a>>,
    knowledge: &mut Knowledge,
    head_start: u64,
    observe: &mut dyn FnMut(&Knowledge),
) -> Result<Option<(Verdict, Box<dyn Assumption + 'a>)>> {
    while let Some(index) = schedule::next(contenders) {
        let has_rivals =
            contenders.iter().filter(|it| !it.is_waiting()).count() > 1 || knowledge.work < head_start;
        let (least, before) = (
            has_rivals.then(|| schedule::shortest_turn(problem.model)),
            contenders[index].kind.kernel().work(),
        );
        let clock = if (1..=knowledge.work).contains(&head_start) { Clock::Time } else { Clock::Work };
        let step = contenders[index].turn(least, clock, |kind| round(problem, kind, knowledge));
        knowledge.learn_from(&*contenders[index].kind);
        knowledge.work += contenders[index].kind.kernel().work() - before;
        observe(knowledge);
        knowledge.setback = Some(match step {
            Ok(None | Some(Step::Refined(Refined::To(_)))) => continue,
            Ok(Some(Step::Decided(verdict))) => return Ok(Some((verdict, contenders.remove(index).kind))),
            Ok(Some(Step::Refined(Refined::Exhausted(reason)))) => Error::limit(reason),
            Err(error) if error.kind != ErrorKind::Limit || problem.signal.is_raised() => return Err(error),
            Err(error) => error,
        });
        contenders.remove(index);
    }
    Ok(None)
}

fn round(problem: Problem, kind: &mut dyn Assumption, knowledge: &mut Knowledge) -> Result<Step> {
    let checked = kind.check()?;
    knowledge.states = checked.states.iter().fold(knowledge.states.clone(), |most, it| most.max(it.clone()));
    let mut verdict = knowledge.verdict(problem, kind);
    if verdict.is_none() {
        kind.analyse()?;
        verdict = knowledge.verdict(problem, kind);
    }
    let step = verdict.map_or_else(|| kind.refine().map(Step::Refined), |it| Ok(Step::Decided(it)))?;
    let words = match &step {
        Step::Refined(Refined::To(how) | Refined::Exhausted(how)) => how,
        Step::Decided(_) if checked.states.is_none() => "decided on the whole system",
        Step::Decided(Verdict::Violated) if problem.requirement.is_trivial() => "no value meets the bound",
        Step::Decided(Verdict::Violated) => "the counterexample is real",
        Step::Decided(_) => "the assumption proves it",
    };
    let bounds = problem.requirement.as_asked(&knowledge.bounds);
    knowledge.rounds.push(Round { bounds, size: checked.size, step: words.into() });
    Ok(step)
}

impl Knowledge {
    pub fn new(problem: Problem) -> Self {
        let (rounds, states, has_ruled_out_faults, work, setback) = Default::default();
        Self { bounds: problem.requirement.range(), rounds, states, has_ruled_out_faults, work, setback }
    }

    pub fn learn_from(&mut self, kind: &dyn Assumption) {
        self.bounds = self.bounds.within(&kind.bounds());
        self.has_ruled_out_faults |= kind.has_ruled_out_faults();
    }

    /// Evidence is about one assumption, so with that its own bounds have to do.
    fn verdict(&mut self, problem: Problem, kind: &dyn Assumption) -> Option<Verdict> {
        self.learn_from(kind);
        let bounds = if problem.options.certifies { kind.bounds() } else { self.bounds.clone() };
        kind.verdict().or_else(|| problem.requirement.verdict(&bounds, problem.options.settings.epsilon))
    }

    /// Asks the kind that decided what its verdict rests on.
    pub fn conclude(&mut self, verdict: &Verdict, kind: &mut dyn Assumption) -> Result<Basis> {
        let basis = kind.basis(verdict)?;
        self.learn_from(kind);
        Ok(basis)
    }
}
