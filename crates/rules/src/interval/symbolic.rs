//! The kinds of assumption that are diagrams: a learner makes the conjectures, and a teacher checks them.

use std::rc::Rc;

use mtbdd::Kernel;
use pscv_base::error::{Error, Result};
use pscv_base::{Interval, Optimum};
use pscv_engine::symbolic::Encoding;
use pscv_model::explicit;

use super::assumption::{Assumption, Checked, Problem, Refined};
use super::basis::{Basis, Conjecture, Diagrams, Kept, Support};
use super::counterexample::Counterexample;
use super::learner::Learner;
use super::teacher::Teacher;
use crate::{Question, Size, Solved, Verdict, Violation, faults};

/// Makes a learner with its first conjecture.
pub type NewLearner = fn(&Rc<Encoding>, &Question, Problem) -> Result<Box<dyn Learner>>;

pub struct Symbolic<'a> {
    problem: Problem<'a>,
    new_learner: NewLearner,
    kernel: Kernel,
    /// Each of these is kept once it is made, since any step can run out of budget.
    encoding: Option<Rc<Encoding>>,
    pair: Option<(Teacher, Box<dyn Learner>)>,
    composed: Option<Rc<Solved>>,
    counterexample: Option<Counterexample>,
    best: Option<Conjecture>,
}

impl<'a> Symbolic<'a> {
    pub fn new(problem: Problem<'a>, new_learner: NewLearner) -> Self {
        let (encoding, pair, composed, counterexample, best) = Default::default();
        Self {
            problem,
            new_learner,
            kernel: problem.kernel(),
            encoding,
            pair,
            composed,
            counterexample,
            best,
        }
    }

    fn start(&mut self) -> Result<(Teacher, Box<dyn Learner>)> {
        if self.problem.requirement.rewards.is_some() && self.problem.options.saves() {
            return Err(Error::unsupported("these assumptions cannot be saved for a reward")
                .remedy("for evidence, use `--refinement auto`, `explore` or `quotient`"));
        }
        let encoding = self.encoding.take().map_or_else(|| self.problem.encode(&self.kernel), Ok)?;
        let encoding = self.encoding.insert(encoding);
        let question = Rc::new(Question::of_any_aim(encoding, self.problem.requirement)?);
        if question.rewards.as_ref().is_some_and(|it| !explicit::is_always_a_reward(&encoding.model, it)) {
            return Err(Error::limit("a reward may be negative or faulty in a state of an assumption"));
        }
        faults::rule_out(encoding)?;
        let learner = (self.new_learner)(encoding, &question, self.problem)?;
        Ok((Teacher::new(encoding.clone(), question, self.problem.options)?, learner))
    }
}

/// The conjecture that the teacher has just checked, unless an earlier one gave a better bound.
fn if_best(teacher: &Teacher, learner: &dyn Learner) -> mtbdd::Result<Option<Conjecture>> {
    let is_best = |composed: &Rc<Solved>| match teacher.question.optimum {
        _ if learner.is_exact() => true,
        Optimum::Max => composed.bound.upper <= teacher.bounds.upper,
        Optimum::Min => composed.bound.lower >= teacher.bounds.lower,
    };
    let Some(composed) = teacher.composed.clone().filter(is_best) else { return Ok(None) };
    let pieces = (0..teacher.encoding.model.commands.len()).map(|id| learner.cases(id));
    let (pieces, hiding) = (pieces.collect::<mtbdd::Result<_>>()?, learner.hiding());
    Ok(Some(Conjecture { composed, visible: hiding.visible.clone(), ranges: hiding.ranges.clone(), pieces }))
}

impl Assumption for Symbolic<'_> {
    fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    fn bounds(&self) -> Interval {
        self.pair.as_ref().map_or(self.problem.requirement.range(), |(teacher, _)| teacher.bounds.clone())
    }

    fn promise(&self) -> u64 {
        match &self.pair {
            Some((_, learner)) if learner.is_exact() => super::schedule::WHOLE_SYSTEMS_SHARE,
            pair => pair.as_ref().map_or(1, |(_, learner)| learner.promise()),
        }
    }

    fn has_ruled_out_faults(&self) -> bool {
        self.pair.is_some()
    }

    fn check(&mut self) -> Result<Checked> {
        let pair = self.pair.take().map_or_else(|| self.start(), Ok)?;
        let (teacher, learner) = self.pair.insert(pair);
        let query = || match learner.is_exact() {
            true => teacher.check_whole(),
            false => teacher.equivalence_query(learner.hiding(), |id| learner.cases(id)),
        };
        let composed = self.composed.take().map_or_else(query, Ok)?;
        let system = &self.composed.insert(composed).system;
        if self.problem.options.keeps_conjecture && teacher.question.aim.is_probability() {
            self.best = if_best(teacher, &**learner)?.or(self.best.take());
        }
        let states = (!learner.is_exact()).then(|| system.count(&system.reachable));
        Ok(Checked { size: Size::Nodes(system.nodes()?), states })
    }

    fn analyse(&mut self) -> Result<()> {
        let Some(((teacher, learner), composed)) = self.pair.as_mut().zip(self.composed.as_ref()) else {
            return Ok(());
        };
        if self.counterexample.is_none() && !learner.is_exact() {
            let generated = Counterexample::generate(teacher, composed, learner.patience())?;
            if let Some(counterexample) = generated {
                let mut counterexample = counterexample.widened(teacher, &learner.hiding().ranges)?;
                counterexample.follow(teacher)?;
                self.counterexample = Some(counterexample);
            }
        }
        Ok(())
    }

    fn refine(&mut self) -> Result<Refined> {
        let Some((teacher, learner)) = self.pair.as_mut().filter(|(_, learner)| !learner.is_exact()) else {
            return Ok(Refined::Exhausted(
                "the bounds do not settle it, and exact arithmetic is too costly".into(),
            ));
        };
        self.composed = None;
        let Some(counterexample) = self.counterexample.take() else {
            return Ok(Refined::Exhausted(
                "the counterexample is too costly: taking the component itself".into(),
            ));
        };
        let how = format!("spurious: {}", learner.refine(teacher, &counterexample)?);
        Ok(if learner.is_exact() { Refined::Exhausted(how) } else { Refined::To(how) })
    }

    fn basis(&mut self, verdict: &Verdict) -> Result<Basis> {
        let Some((teacher, learner)) = &self.pair else { return Ok(Basis::default()) };
        let kept = if learner.is_exact() { Kept::Everything } else { learner.kept() };
        let mut basis = Basis { kept, ..Basis::default() };
        if let (Verdict::Violated, Some(fragment), None) =
            (verdict, &teacher.fragment, &teacher.question.rewards)
        {
            let (question, options) = (&teacher.question, self.problem.options);
            basis.explain(Violation::of(fragment, question, options.settings, options.tolerance()))?;
        }
        if let Some(conjecture) = self.best.take() {
            let (question, fragment) = (teacher.question.clone(), teacher.fragment.clone());
            basis.support = Support::Diagrams(Box::new(Diagrams { question, conjecture, fragment }));
        }
        Ok(basis)
    }
}
