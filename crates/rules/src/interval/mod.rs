//! The PSCV loop (Bouchekir and Boukala, "Learning-based symbolic assume-guarantee reasoning for Markov
//! decision process by using interval Markov process").
//!
//! If a component is embedded in an interval assumption, and the assumption composed with the rest
//! satisfies the property, then so does the system. The assumption is learned from counterexamples.
//!
//! `pscv` has the loop, and `assumption` what it asks of a kind of assumption. This file picks the kinds.

mod assumption;
mod basis;
mod blame;
mod certificate;
mod counterexample;
mod explore;
mod hiding;
mod layered;
mod learner;
mod listed;
mod options;
mod paper;
mod pattern;
mod pscv;
mod race;
mod ranges;
mod schedule;
mod split;
mod symbolic;
mod teacher;
mod whole;

pub use assumption::Problem;
pub use basis::{Basis, Conjecture, Diagrams, Kept, Listing, Support};
pub use certificate::{Certificate, Effort, certify};
pub use listed::{Leash, check_by_listing};
pub use options::{Options, Refinement};
pub use split::choose_split;

use dashu_int::UBig;
use pscv_base::Optimum;
use pscv_base::error::{Error, ErrorKind, Result};
use pscv_model::ModelKind;

use self::assumption::Assumption;
use self::explore::{Explorer, Merging};
use self::hiding::HidingLearner;
use self::layered::Layered;
use self::paper::PaperLearner;
use self::pscv::Knowledge;
use self::schedule::{Contender, FIRST_TURN, HEAD_START};
use self::symbolic::Symbolic;
use self::whole::Whole;
use super::{Round, Verdict};

pub struct Outcome {
    pub common: super::Outcome,
    pub basis: Basis,
    /// Of the largest assumption that was solved, composed with the rest.
    pub states: UBig,
    /// Whether no reachable state can have a faulty command.
    pub has_ruled_out_faults: bool,
}

/// Decides the requirement. `show` sees the rounds whenever there is a new one.
pub fn verify(problem: Problem, show: &mut dyn FnMut(&[Round])) -> Result<Outcome> {
    let (mut knowledge, mut shown) = (Knowledge::new(problem), 0);
    let mut observe = |knowledge: &Knowledge| {
        for count in std::mem::replace(&mut shown, knowledge.rounds.len())..knowledge.rounds.len() {
            show(&knowledge.rounds[..=count]);
        }
    };
    let Options { refinement, settings, certifies, .. } = problem.options;
    let found = if refinement == Refinement::Auto && settings.threads > 1 && !certifies {
        race::against_the_whole(problem, assumptions, &mut knowledge, &mut observe)
    } else {
        let mut all = assumptions(problem);
        all.extend(whole(problem));
        race::on_one_thread(problem, all, &mut knowledge, &mut observe)
    };
    let Knowledge { bounds, rounds, states, has_ruled_out_faults, setback, .. } = knowledge;
    let (verdict, basis) = match found
        .and_then(|found| found.ok_or(setback.unwrap_or(Error::limit("no rule applies"))))
    {
        Err(error) if error.kind == ErrorKind::Limit => (Verdict::Undecided(error.message), Basis::default()),
        found => found?,
    };
    let visible = match &basis.kept {
        Kept::Variables(visible, _) => visible.clone(),
        _ => (0..problem.model.variables.len()).collect(),
    };
    let bounds = problem.requirement.as_asked(&bounds);
    Ok(Outcome {
        common: super::Outcome { verdict, bounds, rounds, visible, fragment: None },
        basis,
        states,
        has_ruled_out_faults,
    })
}

/// The kinds that the options ask for. Hiding goes first, since its reason is the easiest to read.
fn assumptions(problem: Problem) -> Vec<Contender> {
    let hiding = || Symbolic::new(problem, HidingLearner::boxed);
    match problem.options.refinement {
        _ if problem.requirement.needs_whole_system => Vec::new(),
        // Intervals of probabilities do not embed a race between rates.
        Refinement::Auto if problem.model.kind == ModelKind::Ctmc => {
            vec![Contender::after(0, Explorer::new(problem, Merging::Equivalent))]
        }
        Refinement::Paper => vec![Contender::after(0, Symbolic::new(problem, PaperLearner::boxed))],
        Refinement::Hide | Refinement::Ranges => vec![Contender::after(0, hiding())],
        Refinement::Explore => vec![Contender::after(0, Explorer::new(problem, Merging::Nothing))],
        Refinement::Quotient => vec![Contender::after(0, Explorer::new(problem, Merging::Equivalent))],
        Refinement::Auto => {
            let is_finite = !problem.model.variables.iter().any(|variable| variable.is_unbounded());
            let explores = problem.explores();
            let explorer = || Contender::after(FIRST_TURN, Explorer::new(problem, Merging::Equivalent));
            let is_probability = problem.requirement.aim.is_probability();
            let hides = (is_probability || !problem.options.saves()) && (is_finite || !explores);
            // A hidden part that can go on for ever makes a greatest reward infinite, and most can.
            let is_hopeful = is_probability || problem.requirement.optimum == Optimum::Min;
            let hider = || Contender::after(if is_hopeful { 0 } else { 2 * FIRST_TURN }, hiding());
            let layered = explores.then(|| Layered::new(problem)).flatten();
            let kinds = [
                hides.then(hider),
                explores.then(explorer),
                layered.map(|it| Contender::after(2 * FIRST_TURN, it)),
            ];
            kinds.into_iter().flatten().collect()
        }
    }
}

/// The whole system, in the form that the wanted files can be made from.
fn whole(problem: Problem) -> Option<Contender> {
    fn entered<'a>(problem: Problem, kind: impl Assumption + 'a) -> Contender<'a> {
        let is_rival = problem.options.refinement == Refinement::Auto;
        if is_rival { Contender::after(HEAD_START, kind) } else { Contender::last(kind) }
    }
    match (problem.options.certifies, problem.requirement.aim.is_probability()) {
        (false, _) => Some(entered(problem, Whole::new(problem))),
        (true, true) if problem.model.kind != ModelKind::Ctmc => {
            Some(entered(problem, Symbolic::new(problem, HidingLearner::exact)))
        }
        (true, _) => None,
    }
}
