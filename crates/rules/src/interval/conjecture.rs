//! The assumptions of one round, kept so that they can be saved.

use std::rc::Rc;

use pscv_base::Optimum;
use pscv_engine::symbolic::{Piece, Ranges};
use pscv_model::VarId;

use super::learner::Learner;
use super::teacher::Teacher;
use crate::Solved;

pub struct Conjecture {
    /// With the rest.
    pub composed: Rc<Solved>,
    pub visible: Vec<VarId>,
    pub ranges: Ranges,
    /// The cases of their commands, and of those of the rest, by `CommandId`.
    pub pieces: Vec<Vec<Piece>>,
}

impl Conjecture {
    /// The one that the teacher has just checked, unless an earlier one gave a better bound.
    pub(super) fn if_best(teacher: &Teacher, learner: &dyn Learner) -> mtbdd::Result<Option<Self>> {
        let is_best = |composed: &Rc<Solved>| match teacher.question.optimum {
            _ if learner.is_exact() => true,
            Optimum::Max => composed.bound.upper <= teacher.bounds.upper,
            Optimum::Min => composed.bound.lower >= teacher.bounds.lower,
        };
        let Some(composed) = teacher.composed.clone().filter(is_best) else { return Ok(None) };
        let pieces = (0..teacher.encoding.model.commands.len()).map(|id| learner.cases(id));
        let pieces = pieces.collect::<mtbdd::Result<_>>()?;
        let hiding = learner.hiding();
        Ok(Some(Self { composed, visible: hiding.visible.clone(), ranges: hiding.ranges.clone(), pieces }))
    }
}
