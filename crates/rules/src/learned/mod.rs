//! Rules whose assumptions are automata over the interface's actions, learned by L* or NL*.
//!
//! No verdict rests on the learning. An upper bound comes from checked premises, and a lower bound from a part
//! of the real system.

mod learner;
mod options;
mod parts;
mod rules;
mod screen;
mod stage;
mod teacher;

pub use options::Options;
pub use parts::Parts;
pub use stage::Assumption;
pub use stage::Link;

use std::rc::Rc;

use pscv_base::error::{ErrorKind, Result};
use pscv_base::real::Real;
use pscv_engine::symbolic::Encoding;
use pscv_model::Comparison;

use self::teacher::{Halt, Teacher};
use super::{Question, Round, Solved, Verdict};

pub struct Outcome {
    pub common: super::Outcome,
    /// The premises behind the upper bound. It is empty if they form no chain.
    pub chain: Vec<Link>,
    pub membership: u64,
    pub equivalence: u64,
}

/// For `=?`, each pass learns against the last one's lower bound.
const PASSES: usize = 4;

pub fn verify(
    encoding: &Rc<Encoding>,
    question: &Question,
    parts: &Parts,
    options: Options,
    show: &mut dyn FnMut(&[Round]),
) -> Result<Outcome> {
    super::faults::rule_out(encoding)?;
    let mut teacher = Teacher::new(encoding, question, parts, options, show);
    let mut reason = "no trace corrects the conjecture, and this rule is incomplete".to_string();
    for _ in 0..PASSES {
        let limit = match &question.threshold {
            Some((Comparison::Lt, threshold)) => {
                Real::from_f64(threshold.lower.down() * (1.0 - 1e-12)).unwrap_or(Real::ZERO)
            }
            Some((_, threshold)) => threshold.lower.clone(),
            None => teacher.bounds.lower.clone(),
        };
        let rule = if options.is_symmetric { rules::symmetric } else { rules::asymmetric };
        match if teacher.is_decided() {
            Err(Halt::Decided)
        } else {
            rule(&mut teacher, &limit).and_then(|()| teacher.last_resort())
        } {
            Ok(()) if question.threshold.is_none() && teacher.bounds.lower > limit => continue,
            Err(Halt::Error(error)) if error.kind == ErrorKind::Limit => reason = error.message,
            Err(Halt::Error(error)) => return Err(error),
            _ => {}
        }
        break;
    }
    let solved = |worst_case: stage::WorstCase| -> Result<_> {
        let (system, goal) = (worst_case.stage.system, worst_case.stage.error);
        Ok(Rc::new(Solved {
            pending: system.reachable.minus(&goal)?,
            system,
            goal,
            values: worst_case.values,
            bound: worst_case.risk,
        }))
    };
    let common = super::Outcome {
        verdict: question
            .verdict(&teacher.bounds, options.settings.epsilon)
            .unwrap_or(Verdict::Undecided(reason)),
        bounds: question.as_asked(&teacher.bounds),
        rounds: teacher.rounds,
        visible: encoding.all_variables(),
        fragment: teacher.fragment.map(solved).transpose().unwrap_or_default(),
    };
    Ok(Outcome {
        common,
        chain: teacher.chain,
        membership: teacher.membership,
        equivalence: teacher.equivalence,
    })
}
