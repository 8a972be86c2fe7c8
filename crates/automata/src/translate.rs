//! From LTL to deterministic automata, by the master theorem of Esparza, Křetínský and Sickert, "A unified
//! translation of linear temporal logic to ω-automata".
//!
//! A word satisfies a formula if and only if there is a guess, of the strong subformulas that hold infinitely
//! often and the weak ones that hold from some point on, which three kinds of simple monitor confirm.

use pscv_base::error::{Error, Result};

use super::obligations::{Obligation, Tableau};
use super::{Automaton, Condition, Formulas, Id, Letter, Limit, Node, Visit, explore};

/// The most strong and weak subformulas to guess about, together.
const MOST_GUESSES: usize = 14;

/// Each keeps an obligation, and starts again with a mark when that is settled.
#[derive(Clone, PartialEq, Eq)]
enum Monitor {
    /// This `F` of a co-safe formula is fulfilled again and again.
    Recurs(Id),
    /// This `G` of a safe formula fails only finitely often.
    Persists(Id),
    /// At some point, what is left of the whole formula holds if these strong subformulas recur.
    Remainder(Vec<Id>),
}

/// `check` is called now and then, to stop a long translation.
pub fn translate(
    formulas: &mut Formulas,
    formula: Id,
    letters: &[Letter],
    check: &dyn Fn() -> Result<()>,
) -> Result<Automaton> {
    let weak = formulas.inside(&[formula], Limit::Weak);
    if weak.is_empty() || formulas.inside(&[formula], Limit::Strong).is_empty() {
        let (mut tableau, is_co_safe) = (Tableau::new(formulas, letters), weak.is_empty());
        let settles = Automaton::with_sink(tableau.of(formula)?, letters.len(), |state, letter| {
            check()?;
            Ok(Some(tableau.step(state, letter)?).filter(|next| !next.is(is_co_safe)))
        })?;
        return Ok(if is_co_safe { settles } else { settles.complement() });
    }
    let (mut monitors, mut main) = (Vec::new(), formula);
    let acceptance = match lone_monitor(formulas, formula) {
        Some(monitor) => {
            // No prefix matters, so there is no remainder to keep.
            main = formulas.add(Node::Constant(true));
            watch(&mut monitors, monitor)
        }
        None => guesses(formulas, formula, &weak, &mut monitors)?,
    };

    let mut tableau = Tableau::new(formulas, letters);
    let restart = |tableau: &mut Tableau, monitor: &Monitor, rest: &Obligation| match monitor {
        Monitor::Recurs(id) | Monitor::Persists(id) => tableau.of(*id),
        Monitor::Remainder(recurring) => tableau.advised(rest, recurring),
    };
    let (whole, is_lone) = (tableau.of(main)?, main != formula);
    let first =
        monitors.iter().map(|monitor| restart(&mut tableau, monitor, &whole)).collect::<Result<_>>()?;
    let edges = explore::<(_, Vec<_>)>(vec![(whole, first)], letters.len(), |(rest, states), letter| {
        check()?;
        let (rest, mut next, mut marks) = (tableau.step(rest, letter)?, Vec::new(), Vec::new());
        // Once the formula is settled, the monitors need not remember anything.
        let is_settled = !is_lone && (rest.is(true) || rest.is(false));
        for (mark, (monitor, state)) in monitors.iter().zip(states).enumerate() {
            let state = tableau.step(state, letter)?;
            let ends = state.is(matches!(monitor, Monitor::Recurs(_)));
            marks.extend(ends.then_some(mark));
            next.push(if ends || is_settled { restart(&mut tableau, monitor, &rest)? } else { state });
        }
        Ok(((rest, next), marks))
    })?;
    Ok(Automaton { edges, acceptance, sink: None })
}

fn watch(monitors: &mut Vec<Monitor>, monitor: Monitor) -> Condition<Visit> {
    let recurs = matches!(monitor, Monitor::Recurs(_));
    let mark = monitors.iter().position(|known| *known == monitor).unwrap_or_else(|| {
        monitors.push(monitor);
        monitors.len() - 1
    });
    Condition::Is(Visit { mark, recurs })
}

/// The one monitor for `G F co-safe` or `F G safe`.
fn lone_monitor(formulas: &Formulas, formula: Id) -> Option<Monitor> {
    let under = |id: Id, is_finally: bool| match formulas[id] {
        Node::Until { a, b, limit: Limit::Strong } if is_finally && formulas.constant(a) == Some(true) => {
            Some(b)
        }
        Node::Release { a, b, limit: Limit::Weak } if !is_finally && formulas.constant(a) == Some(false) => {
            Some(b)
        }
        _ => None,
    };
    let inner = |is_finally: bool, without: Limit| {
        under(formula, !is_finally).filter(|&inner| {
            under(inner, is_finally).is_some() && formulas.inside(&[inner], without).is_empty()
        })
    };
    inner(true, Limit::Weak).map(Monitor::Recurs).or(inner(false, Limit::Strong).map(Monitor::Persists))
}

fn subsets(all: &[Id]) -> impl Iterator<Item = Vec<Id>> {
    (0..1u32 << all.len()).map(|bits| (0..all.len()).filter(|i| bits >> i & 1 == 1).map(|i| all[i]).collect())
}

fn guesses(
    formulas: &mut Formulas,
    formula: Id,
    weak: &[Id],
    monitors: &mut Vec<Monitor>,
) -> Result<Condition<Visit>> {
    // A strong subformula under no weak one is needed only finitely often, so the remainder sees to it.
    let strong = formulas.inside(weak, Limit::Strong);
    if strong.len() + formulas.inside(&strong, Limit::Weak).len() > MOST_GUESSES {
        return Err(Error::limit(format!(
            "the path formula nests more than {MOST_GUESSES} temporal operators"
        ))
        .remedy("move `&` and `|` to its top, where the parts get an automaton each"));
    }
    let [yes, no] = [true, false].map(|value| formulas.add(Node::Constant(value)));
    let mut clauses = Vec::new();
    for recurring in subsets(&strong) {
        for lasting in subsets(&formulas.inside(&recurring, Limit::Weak)) {
            let mut needed = Vec::new();
            for &id in &recurring {
                let b = formulas.advised(id, Limit::Weak, &lasting);
                let finally = if matches!(formulas[b], Node::Until { a, limit: Limit::Strong, .. } if a == yes)
                {
                    b
                } else {
                    formulas.add(Node::Until { a: yes, b, limit: Limit::Strong })
                };
                needed.push((finally, Monitor::Recurs(finally)));
            }
            for &id in &lasting {
                let b = formulas.advised(id, Limit::Strong, &recurring);
                let always = formulas.add(Node::Release { a: no, b, limit: Limit::Weak });
                needed.push((always, Monitor::Persists(always)));
            }
            if needed.iter().all(|(id, _)| *id != no) {
                needed.retain(|(id, _)| *id != yes);
                needed.push((formula, Monitor::Remainder(recurring.clone())));
                clauses.push(Condition::All(needed.into_iter().map(|(_, it)| watch(monitors, it)).collect()));
            }
        }
    }
    Ok(Condition::Any(clauses))
}
