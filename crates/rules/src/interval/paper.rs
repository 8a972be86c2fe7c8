//! The published learner: it keeps every state of the component, and learns the intervals.

use std::rc::Rc;

use mtbdd::{Algebra, Bdd};
use pscv_base::Interval;
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_engine::symbolic::{Encoding, Exact, Hiding, Piece};
use pscv_model::{CommandId, VarId};

use super::counterexample::Counterexample;
use super::learner::Learner;
use super::teacher::Teacher;
use super::{Kept, Problem};
use crate::Question;

pub struct PaperLearner {
    hiding: Hiding,
    /// By command. `None` for those of the rest.
    assumed: Vec<Option<Exact>>,
    /// The cube of the variables that the component neither reads nor writes.
    foreign: Bdd,
    /// The component's states that were in a counterexample.
    seen: Bdd,
    /// Those that were in two, and have their real probabilities.
    exact: Bdd,
}

impl PaperLearner {
    /// Algorithm 2: each command may lead to any values of the variables that it writes, with any probability.
    pub fn boxed(encoding: &Rc<Encoding>, _: &Question, problem: Problem) -> Result<Box<dyn Learner>> {
        let (model, is_assumed) = (&encoding.model, problem.split.assumed(&encoding.model));
        let (mut assumed, mut is_foreign) = (Vec::new(), vec![true; model.variables.len()]);
        for (id, command) in model.commands.iter().enumerate() {
            let mut matrix = None;
            if is_assumed[command.module] {
                command.reads().chain(command.writes()).for_each(|variable| is_foreign[variable] = false);
                let real = encoding.piece(id)?;
                let anywhere = encoding
                    .valid(&real.writes)?
                    .rename(|level| level + 1)?
                    .and(&real.guard.minus(&real.faulty)?)?;
                matrix = Some(encoding.numbers.constant(Some(Interval::UNIT))?.within(&anywhere)?);
            }
            assumed.push(matrix);
        }
        let foreign: Vec<VarId> = (0..is_foreign.len()).filter(|&variable| is_foreign[variable]).collect();
        let (hiding, none) = (Hiding::new(encoding, vec![true; is_foreign.len()])?, encoding.kernel().none());
        let mut learner =
            Self { hiding, assumed, foreign: encoding.rows(&foreign)?, seen: none.clone(), exact: none };
        learner.embed()?;
        Ok(Box::new(learner))
    }

    /// Algorithm 4, for a whole set of transitions at once: their real probabilities.
    fn membership_query(&self, id: CommandId, from: &Bdd) -> mtbdd::Result<Exact> {
        self.hiding.encoding.piece(id)?.matrix.within(from)
    }

    /// The first half of Algorithm 3, as two pointwise comparisons: widens every interval that does not
    /// contain the real probability.
    fn embed(&mut self) -> mtbdd::Result<()> {
        for id in 0..self.assumed.len() {
            let Some(assumed) = &self.assumed[id] else { continue };
            let real = self.membership_query(id, &self.foreign.kernel().all())?;
            let too_high = assumed.compare(&real, |assumed, real| assumed.lower > real.lower)?;
            let too_low = assumed.compare(&real, |assumed, real| assumed.upper < real.upper)?;
            if !(too_high.is_empty() && too_low.is_empty()) {
                self.assumed[id] = Some(assumed.combine(&real, Algebra::Idempotent, |a, b| Some(a.hull(b)))?);
            }
        }
        Ok(())
    }
}

impl Learner for PaperLearner {
    fn hiding(&self) -> &Hiding {
        &self.hiding
    }

    fn cases(&self, id: CommandId) -> mtbdd::Result<Vec<Piece>> {
        let real = self.hiding.encoding.piece(id)?;
        Ok(vec![Piece { matrix: self.assumed[id].clone().unwrap_or(real.matrix), ..real }])
    }

    fn is_exact(&self) -> bool {
        self.exact.is_all()
    }

    fn kept(&self) -> Kept {
        Kept::Intervals
    }

    /// Picking a strategy goes layer by layer, which can cost far more than the whole system does. An
    /// assumption that hides nothing then has little to offer.
    fn patience(&self) -> Option<u64> {
        Some(5_000_000)
    }

    /// Algorithm 6. The transitions from the counterexample's states get its greatest probability as their
    /// upper bound, or 0 where the component does not have them. A state seen before gets the real ones.
    fn refine(&mut self, teacher: &Teacher, counterexample: &Counterexample) -> Result<String> {
        let states = counterexample.states.exists(&self.foreign)?.minus(&self.exact)?;
        let (fresh, again) = (states.minus(&self.seen)?, states.and(&self.seen)?);
        (self.seen, self.exact) = (
            self.seen.or(&fresh)?,
            if states.is_empty() { states.kernel().all() } else { self.exact.or(&again)? },
        );
        let mut greatest = Real::ZERO;
        for id in (0..self.assumed.len()).filter(|&id| self.assumed[id].is_some()) {
            let used = self.membership_query(id, &counterexample.taken[id].exists(&self.foreign)?)?;
            // Steps that are certain would always win, and bound nothing.
            greatest = used
                .values()
                .iter()
                .map(|p| p.upper.clone())
                .filter(|p| *p < Real::ONE)
                .fold(greatest, Real::max);
        }
        let cap = teacher
            .encoding
            .numbers
            .constant(Some(Interval { lower: Real::ZERO, upper: greatest.clone() }))?;
        for id in 0..self.assumed.len() {
            let Some(assumed) = &self.assumed[id] else { continue };
            let capped = cap.within(&self.membership_query(id, &fresh)?.nonzero()?)?.on(&fresh, assumed)?;
            self.assumed[id] = Some(self.membership_query(id, &self.exact)?.on(&self.exact, &capped)?);
        }
        self.embed()?;
        Ok(match (fresh.is_empty(), again.is_empty()) {
            (true, true) => "taking the component itself".into(),
            (true, false) => "real probabilities for the states seen twice".into(),
            _ if greatest == Real::ZERO => "removing the transitions that the component lacks".into(),
            _ => format!("upper bounds lowered to {}", greatest.nearest()),
        })
    }
}
