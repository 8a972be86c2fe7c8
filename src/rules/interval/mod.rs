//! The PSCV loop (Bouchekir and Boukala, "Learning-based symbolic assume-guarantee reasoning for Markov
//! decision process by using interval Markov process").
//!
//! If a component is embedded in an interval assumption, and the assumption composed with the rest
//! satisfies the property, then so does the system. The assumption is learned from counterexamples.

mod assumption;
mod blame;
mod certificate;
mod counterexample;
mod faults;
mod forgetful;
mod paper;
mod question;
mod split;
mod teacher;

pub use certificate::{Certificate, Effort, certify};
pub use counterexample::Violation;
pub use question::Question;
pub use split::Split;
pub use teacher::Solved;

use std::rc::Rc;

use self::assumption::Learner;
use self::counterexample::Counterexample;
use self::teacher::Teacher;
use crate::error::{ErrorKind, Result};
use crate::lang::VarId;
use crate::solve::Settings;
use crate::symbolic::{Encoding, Interval, Piece};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// Assumptions that forget variables.
    Auto,
    /// The published algorithm, which keeps every state.
    Paper,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub refinement: Refinement,
    pub settings: Settings,
    /// Whether the final values must be a certificate.
    pub certifies: bool,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    Violated,
    /// For `=?`: the bounds are within epsilon.
    Measured,
    Undecided(String),
}

/// One conjecture, and what came of it.
#[derive(Clone)]
pub struct Round {
    /// On the property's probability, after this round.
    pub bounds: Interval,
    /// Of the assumptions composed with the rest.
    pub nodes: usize,
    /// What happened next, in words.
    pub step: String,
}

pub struct Outcome {
    pub verdict: Verdict,
    /// On the property's probability.
    pub bounds: Interval,
    pub rounds: Vec<Round>,
    /// The last assumptions composed with the rest.
    pub composed: Option<Rc<Solved>>,
    /// The variables that they keep.
    pub visible: Vec<VarId>,
    /// Their commands, and those of the rest, by `CommandId`.
    pub pieces: Vec<Piece>,
    /// The part of the real system that gave the other bound.
    pub fragment: Option<Rc<Solved>>,
}

pub fn verify(
    encoding: &Rc<Encoding>,
    question: &Question,
    split: &Split,
    options: Options,
    show: &mut dyn FnMut(&[Round]),
) -> Result<Outcome> {
    faults::rule_out(encoding)?;
    let mut teacher = Teacher::new(encoding, question, options)?;
    let mut learner: Box<dyn Learner> = match options.refinement {
        Refinement::Auto => Box::new(forgetful::Forgetful::new(encoding, question, split)?),
        Refinement::Paper => Box::new(paper::Paper::new(encoding, split)?),
    };
    let mut rounds = Vec::new();
    let verdict = match learn(&mut teacher, learner.as_mut(), &mut rounds, show) {
        Err(error) if error.kind == ErrorKind::Limit => Verdict::Undecided(error.message),
        result => result?,
    };
    let is_settled = !matches!(verdict, Verdict::Undecided(_));
    let commands = 0..if is_settled && options.certifies { encoding.model.commands.len() } else { 0 };
    Ok(Outcome {
        verdict,
        bounds: question.as_asked(&teacher.bounds),
        rounds,
        visible: learner.hiding().visible.clone(),
        pieces: commands.map(|id| learner.piece(id)).collect::<mtbdd::Result<_>>()?,
        composed: teacher.composed,
        fragment: teacher.fragment,
    })
}

/// The paper's Algorithm 1.
fn learn(
    teacher: &mut Teacher,
    learner: &mut dyn Learner,
    rounds: &mut Vec<Round>,
    show: &mut dyn FnMut(&[Round]),
) -> Result<Verdict> {
    loop {
        let composed = teacher.equivalence_query(learner)?;
        let nodes = composed.system.nodes()?;
        let (verdict, step) = if let Some(verdict) = teacher.verdict() {
            let step = match verdict {
                _ if learner.is_exact() => "decided on the whole system",
                Verdict::Violated => "no probability meets the bound",
                _ => "the assumption proves it",
            };
            (Some(verdict), step.into())
        } else if learner.is_exact() {
            let reason = "the bounds do not settle it, and exact arithmetic is too costly";
            (Some(Verdict::Undecided(reason.into())), reason.into())
        } else {
            let mut counterexample = Counterexample::generate(teacher, &composed)?;
            teacher.analyse(&mut counterexample)?;
            match teacher.verdict() {
                Some(verdict) => (Some(verdict), "the counterexample is real".into()),
                None => (None, format!("spurious: {}", learner.refine(teacher, &counterexample)?)),
            }
        };
        rounds.push(Round { bounds: teacher.question.as_asked(&teacher.bounds), nodes, step });
        show(rounds);
        if let Some(verdict) = verdict {
            return Ok(verdict);
        }
    }
}
