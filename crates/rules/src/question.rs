//! A requirement on a probability, with its conditions as diagrams.

use mtbdd::Bdd;
use pscv_base::error::{Error, Result};
use pscv_engine::symbolic::Encoding;
use pscv_model::VarId;
use pscv_numeric::Aim;

use super::Requirement;

pub struct Question {
    requirement: Requirement,
    pub stay: Bdd,
    pub goal: Bdd,
    /// Where evaluating `stay` or `goal` is an error.
    pub undefined: Bdd,
    pub steps: Option<u64>,
    /// The variables that `stay` and `goal` depend on.
    pub reads: Vec<VarId>,
}

impl std::ops::Deref for Question {
    type Target = Requirement;

    fn deref(&self) -> &Requirement {
        &self.requirement
    }
}

impl Question {
    pub fn new(encoding: &Encoding, requirement: &Requirement) -> Result<Self> {
        let Aim::Probability(steps) = requirement.aim else {
            return Err(Error::unsupported("these assumptions bound probabilities, and no rewards")
                .remedy("use `--rule interval` with `--refinement auto`, `explore` or `quotient`"));
        };
        let (stay, goal) =
            (encoding.condition(&requirement.until[0])?, encoding.condition(&requirement.until[1])?);
        Ok(Self {
            requirement: requirement.clone(),
            reads: encoding.support(&[&stay.holds, &goal.holds]),
            undefined: stay.undefined.or(&goal.undefined)?,
            stay: stay.holds,
            goal: goal.holds,
            steps,
        })
    }

    /// Whether it is an unbounded `F` over variables, to which the number of steps makes no difference.
    pub fn is_plain_eventually(&self) -> bool {
        self.steps.is_none() && self.stay.is_all() && self.undefined.is_empty() && !self.has_built_in_label()
    }
}
