//! Listed states as a way to `check`: the value of one operator, often from a small part of the system.

use dashu_int::UBig;
use pscv_base::signal::Signal;
use pscv_base::{Interval, gauge};
use pscv_engine::check::{Answer, Value};
use pscv_engine::listing::Layers;
use pscv_engine::solve::Settings;
use pscv_model::{Expr, Model, ModelKind, explicit};
use pscv_numeric::{Aim, Pair};

use super::explore::{Explorer, Merging};
use super::pscv::{self, Knowledge};
use super::schedule::Contender;
use super::{Options, Problem, Refinement};
use crate::{Requirement, Split, Verdict};

/// Diagrams make a matrix faster than exploring does, so with more of the states than this it cannot win.
const SHARE_OF_STATES: u8 = 8;
/// Layers that meet the states so many times over are going round in loops.
const VISITS_FOR_A_STATE: u8 = 2;

/// The reachable states of the whole system, once they are known.
type Size<'a> = &'a dyn Fn() -> Option<UBig>;

/// What `check` would answer, but with bounds that may be just tight enough for a threshold. It is
/// `None` if listing states does not get there, or not with about `most_work` in the kernel's units.
pub fn check_by_listing(
    model: &Model,
    formula: &Expr,
    settings: Settings,
    signal: &Signal,
    size: Size,
    most_work: u64,
) -> Option<Answer> {
    let asked = Requirement::new(model, formula).ok().filter(|it| is_beyond_fault(model, it))?;
    // Under a time bound, each round would take every step again.
    if asked.time.is_some() || asked.needs_whole_system {
        return None;
    }
    let [start] = <[_; 1]>::try_from(explicit::initial_states(model, 2).ok()?).ok()?;
    // A bound at either end of the scale is a question about the graph.
    if asked.threshold.as_ref().is_some_and(|(_, bound)| !is_inside(bound, &asked.range())) {
        return None;
    }
    let (requirement, signal) = (&asked, &signal.child());
    let options = Options {
        refinement: Refinement::Quotient,
        settings,
        certifies: false,
        keeps_conjecture: false,
        needs_diagrams: false,
    };
    let split = &Split { components: Vec::new(), is_automatic: true };
    let problem = Problem { model, requirement, split, options, signal };
    let found =
        by_layers(problem, &start, size, most_work).or_else(|| by_exploring(problem, size, most_work))?;
    let is_wanted = |bounds: &Interval| requirement.threshold.is_some() || is_inside(bounds, &asked.range());
    let bounds = Some(requirement.as_asked(&found)).filter(is_wanted)?;
    let value = match asked.verdict(&found, settings.epsilon)? {
        Verdict::Measured => Value::Number(bounds.clone()),
        verdict => Value::Bool(matches!(verdict, Verdict::Holds)),
    };
    Some(Answer { value, compared: asked.threshold.map(|_| bounds), listed: Vec::new(), limit: None })
}

fn as_asked(requirement: &Requirement, bounds: &Interval) -> (f64, f64) {
    let bounds = requirement.as_asked(bounds);
    (bounds.lower.down(), bounds.upper.up())
}

fn by_layers(
    Problem { model, requirement, options, signal, .. }: Problem,
    start: &[i32],
    size: Size,
    most_work: u64,
) -> Option<Interval> {
    let is_chain = model.kind == ModelKind::Dtmc && !model.has_intervals();
    let Some(Aim::Probability(steps)) = is_chain.then_some(requirement.aim) else { return None };
    let between = |[lower, upper]: Pair| Interval::between(lower, upper.min(1.0));
    // Comparing doubles first spares most layers the exact numbers.
    let is_tight = |bounds: Pair| {
        gauge::BOUNDS.note(|| as_asked(requirement, &between(bounds).unwrap_or(requirement.range())));
        bounds[1] - bounds[0] <= options.settings.epsilon
            && between(bounds).is_some_and(|it| requirement.verdict(&it, options.settings.epsilon).is_some())
    };
    let goes_on = |visits: u64, bytes: usize| {
        !signal.is_raised()
            && visits < most_work
            && 3 * bytes < options.settings.memory
            && size().is_none_or(|states| states * VISITS_FOR_A_STATE > visits.into())
    };
    between(Layers::new(model, &requirement.until).enclose(start, steps, &is_tight, &goes_on).ok()??)
}

fn by_exploring(problem: Problem, size: Size, most_work: u64) -> Option<Interval> {
    let (mut knowledge, explorer) = (Knowledge::new(problem), Explorer::new(problem, Merging::Equivalent));
    // A threshold can be settled long before the value is, however many states that takes.
    let share = problem.requirement.threshold.is_none().then_some(SHARE_OF_STATES);
    let mut watch = |knowledge: &Knowledge| {
        gauge::BOUNDS.note(|| as_asked(problem.requirement, &knowledge.bounds));
        if knowledge.work > most_work
            || share.zip(size()).is_some_and(|(share, states)| &knowledge.states * share > states)
        {
            problem.signal.raise();
        }
    };
    pscv::run(problem, &mut vec![Contender::after(0, explorer)], &mut knowledge, 0, &mut watch).ok()??;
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
