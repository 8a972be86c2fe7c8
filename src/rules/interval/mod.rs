//! The PSCV loop (Bouchekir and Boukala, "Learning-based symbolic assume-guarantee reasoning for Markov
//! decision process by using interval Markov process").
//!
//! If a component is embedded in an interval assumption, and the assumption composed with the rest
//! satisfies the property, then so does the system. The assumption is learned from counterexamples.

mod assumption;
mod blame;
mod certificate;
mod conjecture;
mod counterexample;
mod forgetful;
mod pace;
mod paper;
mod split;
mod teacher;

pub use certificate::{Certificate, Effort, certify};
pub use conjecture::Conjecture;
pub use split::choose_split;

use std::rc::Rc;

use self::assumption::Learner;
use self::counterexample::Counterexample;
use self::pace::Pace;
use self::teacher::Teacher;
use super::{Question, Round, Split, Verdict};
use crate::error::{ErrorKind, Result};
use crate::solve::Settings;
use crate::symbolic::Encoding;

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
    pub keeps_conjecture: bool,
}

pub struct Outcome {
    pub common: super::Outcome,
    /// With `keeps_conjecture`, the one that gave the best bound. A later round can give a worse one.
    pub conjecture: Option<Conjecture>,
}

pub fn verify(
    encoding: &Rc<Encoding>,
    question: &Question,
    split: &Split,
    options: Options,
    show: &mut dyn FnMut(&[Round]),
) -> Result<Outcome> {
    super::faults::rule_out(encoding)?;
    let mut teacher = Teacher::new(encoding, question, options)?;
    let mut learner: Box<dyn Learner> = match options.refinement {
        Refinement::Auto => Box::new(forgetful::Forgetful::new(encoding, question, split)?),
        Refinement::Paper => Box::new(paper::Paper::new(encoding, split)?),
    };
    let (mut rounds, mut conjecture) = (Vec::new(), None);
    let verdict = match learn(&mut teacher, learner.as_mut(), &mut rounds, &mut conjecture, show) {
        Err(error) if error.kind == ErrorKind::Limit => Verdict::Undecided(error.message),
        result => result?,
    };
    let common = super::Outcome {
        verdict,
        bounds: question.as_asked(&teacher.bounds),
        rounds,
        visible: learner.hiding().visible.clone(),
        fragment: teacher.fragment,
    };
    Ok(Outcome { common, conjecture })
}

/// The paper's Algorithm 1.
fn learn(
    teacher: &mut Teacher,
    learner: &mut dyn Learner,
    rounds: &mut Vec<Round>,
    best: &mut Option<Conjecture>,
    show: &mut dyn FnMut(&[Round]),
) -> Result<Verdict> {
    let mut pace = Pace::new(teacher.encoding.kernel());
    loop {
        let (verdict, round) = match teacher.options.refinement {
            Refinement::Auto => {
                pace.run(teacher, learner, |teacher, learner| round(teacher, learner, best))?
            }
            Refinement::Paper => round(teacher, learner, best)?,
        };
        rounds.push(round);
        show(rounds);
        if let Some(verdict) = verdict {
            return Ok(verdict);
        }
    }
}

/// Tests the conjecture, and refines it if that decides nothing.
fn round(
    teacher: &mut Teacher,
    learner: &mut dyn Learner,
    best: &mut Option<Conjecture>,
) -> Result<(Option<Verdict>, Round)> {
    let composed = teacher.equivalence_query(learner)?;
    if teacher.options.keeps_conjecture {
        *best = Conjecture::if_best(teacher, learner)?.or(best.take());
    }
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
        // Picking a strategy goes layer by layer, which can cost far more than the whole system does. An
        // assumption that hides nothing then has little to offer.
        const ALLOWANCE: u64 = 5_000_000;
        let (kernel, generate) = (teacher.encoding.kernel(), || Counterexample::generate(teacher, &composed));
        let generated = match teacher.options.refinement {
            Refinement::Paper => pace::attempt(kernel, ALLOWANCE + kernel.work(), generate)?,
            Refinement::Auto => Some(generate()?),
        };
        if let Some(mut counterexample) = generated {
            teacher.analyse(&mut counterexample)?;
            match teacher.verdict() {
                Some(verdict) => (Some(verdict), "the counterexample is real".into()),
                None => (None, format!("spurious: {}", learner.refine(teacher, &counterexample)?)),
            }
        } else {
            learner.give_up()?;
            (None, "the counterexample is too costly: taking the component itself".into())
        }
    };
    Ok((verdict, Round { bounds: teacher.question.as_asked(&teacher.bounds), nodes, step }))
}
