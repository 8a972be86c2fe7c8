//! Explored states as a way to `check`: the value of one operator, often from a small part of the system.

use dashu_int::UBig;
use pscv_base::Interval;
use pscv_base::signal::Signal;
use pscv_engine::check::{Answer, Value};
use pscv_engine::solve::Settings;
use pscv_model::{Expr, Model, explicit};

use super::explore::{Explorer, Merging};
use super::pscv::{self, Knowledge};
use super::schedule::Contender;
use super::{Options, Problem, Refinement};
use crate::{Requirement, Split, Verdict};

/// What `check` would answer, or `None` if exploring does not get there.
///
/// It gives up once `is_too_many` says so of its states.
pub fn check_by_listing(
    model: &Model,
    formula: &Expr,
    settings: Settings,
    signal: &Signal,
    is_too_many: &dyn Fn(&UBig) -> bool,
) -> Option<Answer> {
    let asked = Requirement::new(model, formula).ok().filter(|it| is_beyond_fault(model, it))?;
    if explicit::initial_states(model, 2).ok()?.len() > 1 {
        return None;
    }
    // The value is reported beside a truth too, so it has to be as tight as ever.
    let (requirement, signal) = (&Requirement { threshold: None, ..asked.clone() }, &signal.child());
    let options = Options {
        refinement: Refinement::Quotient,
        settings,
        certifies: false,
        keeps_conjecture: false,
        needs_diagrams: false,
    };
    let split = &Split { components: Vec::new(), is_automatic: true };
    let problem = Problem { model, requirement, split, options, signal };
    let (mut knowledge, explorer) = (Knowledge::new(problem), Explorer::new(problem, Merging::Equivalent));
    let mut watch = |knowledge: &Knowledge| {
        if is_too_many(&knowledge.states) {
            signal.raise();
        }
    };
    pscv::run(problem, &mut vec![Contender::after(0, explorer)], &mut knowledge, 0, &mut watch).ok()??;
    let bounds = Some(requirement.as_asked(&knowledge.bounds)).filter(|it| is_inside(it, &asked.range()))?;
    let value = match asked.verdict(&knowledge.bounds, settings.epsilon)? {
        Verdict::Measured => Value::Number(bounds.clone()),
        verdict => Value::Bool(matches!(verdict, Verdict::Holds)),
    };
    Some(Answer { value, compared: asked.threshold.map(|_| bounds), listed: Vec::new(), limit: None })
}

/// `check` refuses a property that has no value in some reachable state, even in one that hardly matters.
fn is_beyond_fault(model: &Model, requirement: &Requirement) -> bool {
    let (region, items) =
        (explicit::whole_region(model), requirement.rewards.iter().flat_map(|it| &it.items));
    let mut expressions = items.flat_map(|item| [&item.guard, &item.value]).chain(&requirement.until);
    expressions.all(|expr| !expr.needs_model && explicit::is_total(expr, &region))
        && requirement.rewards.iter().all(|rewards| explicit::is_never_negative(model, rewards))
}

/// At either end of the scale, the graph of the whole system gives the value exactly.
fn is_inside(bounds: &Interval, scale: &Interval) -> bool {
    scale.lower < bounds.lower && bounds.upper < scale.upper
}
