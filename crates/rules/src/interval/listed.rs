//! Listed states as a way to `check`: the value of one operator, often from a small part of the system.

use dashu_int::UBig;
use pscv_base::Interval;
use pscv_base::signal::Signal;
use pscv_engine::check::{Answer, Value};
use pscv_engine::solve::Settings;
use pscv_model::{Expr, Model, explicit};

use super::assumption::Assumption;
use super::explore::{Explorer, Merging};
use super::layered::Layered;
use super::pscv::{self, Knowledge};
use super::schedule::Contender;
use super::{Options, Problem, Refinement};
use crate::{Requirement, Split, Verdict};

/// Diagrams make a matrix faster than exploring does, so with more of the states than this it cannot win.
const SHARE_OF_STATES: u8 = 8;

/// The reachable states of the whole system, once they are known.
type Size<'a> = &'a dyn Fn() -> Option<UBig>;

/// How a listing is kept to its place.
#[derive(Clone, Copy)]
pub struct Leash<'a> {
    pub signal: &'a Signal,
    pub size: Size<'a>,
    /// In the kernel's units.
    pub most_work: u64,
    /// It is told the bounds after each round.
    pub show: &'a dyn Fn(Interval),
}

/// What `check` would answer, but with bounds that may be just tight enough for a threshold. It is
/// `None` if listing states does not get there.
pub fn check_by_listing(model: &Model, formula: &Expr, settings: Settings, leash: Leash) -> Option<Answer> {
    let Leash { signal, size, .. } = leash;
    let asked = Requirement::new(model, formula).ok().filter(|it| is_beyond_fault(model, it))?;
    // Under a time bound, each round would take every step again.
    if asked.time.is_some() || asked.needs_whole_system {
        return None;
    }
    <[_; 1]>::try_from(explicit::initial_states(model, 2).ok()?).ok()?;
    // A bound at either end of the scale is a question about the graph.
    if asked.threshold.as_ref().is_some_and(|(_, bound)| !is_inside(bound, &asked.range())) {
        return None;
    }
    let (requirement, signals) = (&asked, [(); 2].map(|()| signal.child()));
    let options = Options {
        refinement: Refinement::Quotient,
        settings,
        certifies: false,
        keeps_conjecture: false,
        needs_diagrams: false,
    };
    let split = &Split { components: Vec::new(), is_automatic: true };
    let [first, second] =
        signals.each_ref().map(|signal| Problem { model, requirement, split, options, signal });
    // A threshold can be settled long before the value is, however many states that takes.
    let is_outdone = |real: &UBig| {
        asked.threshold.is_none() && size().is_some_and(|states| real * SHARE_OF_STATES > states)
    };
    let found = Layered::new(first)
        .and_then(|layered| alone(first, layered, leash, &|_| false))
        .or_else(|| alone(second, Explorer::new(second, Merging::Equivalent), leash, &is_outdone))?;
    let is_wanted = |bounds: &Interval| requirement.threshold.is_some() || is_inside(bounds, &asked.range());
    let bounds = Some(requirement.as_asked(&found)).filter(is_wanted)?;
    let value = match asked.verdict(&found, settings.epsilon)? {
        Verdict::Measured => Value::Number(bounds.clone()),
        verdict => Value::Bool(matches!(verdict, Verdict::Holds)),
    };
    Some(Answer { value, compared: asked.threshold.map(|_| bounds), listed: Vec::new(), limit: None })
}

/// The bounds with which a kind decides, unless its work or its states get too many. It then raises the problem's signal.
fn alone(
    problem: Problem,
    kind: impl Assumption,
    leash: Leash,
    is_too_large: &dyn Fn(&UBig) -> bool,
) -> Option<Interval> {
    let mut knowledge = Knowledge::new(problem);
    let mut watch = |knowledge: &Knowledge| {
        if knowledge.bounds != problem.requirement.range() {
            (leash.show)(problem.requirement.as_asked(&knowledge.bounds));
        }
        if knowledge.work > leash.most_work || is_too_large(&knowledge.states) {
            problem.signal.raise();
        }
    };
    pscv::run(problem, &mut vec![Contender::after(0, kind)], &mut knowledge, 0, &mut watch).ok()??;
    Some(knowledge.bounds)
}

/// `check` refuses a property that has no value in some reachable state, even in one that hardly matters.
fn is_beyond_fault(model: &Model, requirement: &Requirement) -> bool {
    let region = explicit::whole_region(model);
    requirement.until.iter().all(|expr| !expr.needs_model && explicit::is_total(expr, &region))
        && requirement.rewards.iter().all(|rewards| explicit::is_always_a_reward(model, rewards))
}

/// At either end of the scale, the graph of the whole system gives the value exactly.
fn is_inside(bounds: &Interval, scale: &Interval) -> bool {
    scale.lower < bounds.lower && bounds.upper < scale.upper
}
