//! A requirement, with its conditions as diagrams.

use mtbdd::Bdd;
use pscv_base::error::{Error, Result};
use pscv_engine::symbolic::{Encoding, Hiding};
use pscv_model::VarId;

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
    /// About a probability.
    pub fn new(encoding: &Encoding, requirement: &Requirement) -> Result<Self> {
        if !requirement.aim.is_probability() {
            return Err(Error::unsupported("these assumptions bound probabilities, and no rewards")
                .remedy("use `--rule interval`"));
        }
        Self::of_any_aim(encoding, requirement)
    }

    pub fn of_any_aim(encoding: &Encoding, requirement: &Requirement) -> Result<Self> {
        let (stay, goal) =
            (encoding.condition(&requirement.until[0])?, encoding.condition(&requirement.until[1])?);
        Ok(Self {
            requirement: requirement.clone(),
            reads: encoding.support(&[&stay.holds, &goal.holds]),
            undefined: stay.undefined.or(&goal.undefined)?,
            stay: stay.holds,
            goal: goal.holds,
            steps: requirement.aim.steps(),
        })
    }

    /// `stay` and `goal`. Where they depend on hidden variables, the worst case is assumed of those.
    pub fn seen_through(&self, hiding: &Hiding) -> mtbdd::Result<[Bdd; 2]> {
        Ok([hiding.relaxed(&self.stay, self.goal_side())?, hiding.relaxed(&self.goal, self.goal_side())?])
    }

    /// The variables that its rewards mention, with repeats.
    pub fn earners(&self) -> impl Iterator<Item = VarId> {
        let items = self.rewards.iter().flat_map(|rewards| &rewards.items);
        items.flat_map(|item| item.guard.reads.iter().chain(&*item.value.reads)).copied()
    }

    /// Whether it is an unbounded `F` over variables, to which the number of steps makes no difference.
    pub fn is_plain_eventually(&self) -> bool {
        self.steps.is_none() && self.stay.is_all() && self.undefined.is_empty() && !self.has_built_in_label()
    }
}
