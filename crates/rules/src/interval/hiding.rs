//! The learner that forgets variables. It starts from what the property reads, or a part of that, and each spurious
//! counterexample makes it reveal a variable, or ranges of one, or tighten intervals.

use std::cell::RefCell;
use std::rc::Rc;

use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum, plural};
use pscv_engine::symbolic::{Encoding, Hiding, Piece};
use pscv_model::{CommandId, VarId};

use super::blame;
use super::counterexample::Counterexample;
use super::learner::Learner;
use super::options::Refinement;
use super::ranges::{Sight, Splitter};
use super::teacher::Teacher;
use super::{Kept, Problem, pattern};
use crate::Question;

pub struct HidingLearner {
    hiding: Hiding,
    /// By module: whether its assumption allows any probability on each transition that it has.
    is_loose: Vec<bool>,
    /// By command. A piece outlives its round unless a variable of its own is revealed.
    pieces: RefCell<Vec<Option<Vec<Piece>>>>,
    splitter: Splitter,
}

/// With this share of the bits visible, an abstraction costs about as much as the system.
const NEARLY_ALL: f64 = 0.8;
/// A learner that has revealed this share is more likely than not to end on the whole system.
const FAIR_SHARE: f64 = 0.25;
/// So is one that has had this much work, some tenths of a second.
const EARLY: u64 = 3_000_000;

impl HidingLearner {
    pub fn boxed(encoding: &Rc<Encoding>, question: &Question, problem: Problem) -> Result<Box<dyn Learner>> {
        Ok(Box::new(Self::new(encoding, question, problem)?))
    }

    /// One that hides nothing from the start.
    pub fn exact(encoding: &Rc<Encoding>, question: &Question, problem: Problem) -> Result<Box<dyn Learner>> {
        let mut learner = Self::new(encoding, question, problem)?;
        learner.give_up()?;
        Ok(Box::new(learner))
    }

    fn new(encoding: &Rc<Encoding>, question: &Question, problem: Problem) -> Result<Self> {
        let (split, refinement) = (problem.split, problem.options.refinement);
        let (model, is_assumed) = (&encoding.model, split.assumed(&encoding.model));
        let mut is_visible: Vec<bool> =
            model.variables.iter().map(|it| it.owner.is_some_and(|owner| !is_assumed[owner])).collect();
        let of_the_rest = model
            .commands
            .iter()
            .filter(|command| !is_assumed[command.module])
            .flat_map(|command| command.writes());
        let is_pattern = split.is_automatic && pattern::is_worth_it(model, question, problem.options);
        let read = if is_pattern { pattern::first(encoding, question)? } else { question.reads.clone() };
        read.into_iter()
            .chain(question.earners())
            .chain(of_the_rest.filter(|_| !split.is_automatic))
            .for_each(|variable| is_visible[variable] = true);
        let is_sound = Hiding::is_sound_for(encoding)?;
        if !is_sound {
            is_visible.fill(true);
        }
        let mut learner = Self {
            hiding: Hiding::new(encoding, is_visible)?,
            pieces: RefCell::new(vec![None; model.commands.len()]),
            splitter: Splitter::new(refinement),
            // Loose intervals let a run go as fast as it likes, which says nothing about a distance or a reward.
            is_loose: is_assumed.iter().map(|&it| it && !is_pattern && question.rewards.is_none()).collect(),
        };
        if refinement == Refinement::Auto
            && (is_pattern || question.rewards.is_some())
            && learner.share_of_bits() >= NEARLY_ALL
        {
            return Err(Error::limit("little can be hidden"));
        }
        if refinement == Refinement::Ranges && is_sound {
            let is_ours = |id: &VarId| {
                model.variables[*id].owner.is_none_or(|owner| is_assumed[owner])
                    && question.earners().all(|it| it != *id)
            };
            let first = |id| learner.splitter.first(encoding, id, [&question.stay, &question.goal]);
            let sights = question
                .reads
                .iter()
                .copied()
                .filter(is_ours)
                .map(first)
                .collect::<mtbdd::Result<Vec<_>>>()?;
            learner.reveal(&sights)?;
        }
        Ok(learner)
    }

    /// Takes the components themselves as the conjecture.
    fn give_up(&mut self) -> Result<()> {
        self.reveal(&Vec::from_iter(self.hiding.encoding.all_variables().into_iter().map(|id| (id, None))))?;
        self.is_loose.fill(false);
        Ok(())
    }

    fn share_of_bits(&self) -> f64 {
        let encoding = &self.hiding.encoding;
        let ranged = |id: &VarId| Some((self.hiding.ranges.0.get(id)?.len() as f64).log2());
        let bits = self.hiding.visible.iter().map(|id| ranged(id).unwrap_or(encoding.width(&[*id]) as f64));
        bits.sum::<f64>() / encoding.width(&encoding.all_variables()) as f64
    }

    fn reveal(&mut self, variables: &[Sight]) -> Result<()> {
        self.hiding = self.hiding.revealing(variables)?;
        for (piece, command) in self.pieces.get_mut().iter_mut().zip(&self.hiding.encoding.model.commands) {
            piece.take_if(|_| {
                command
                    .reads()
                    .chain(command.writes())
                    .any(|variable| variables.iter().any(|it| it.0 == variable))
            });
        }
        Ok(())
    }

    /// Tightens the modules whose looseness the counterexample uses, and returns their names.
    fn tighten(&mut self, counterexample: &Counterexample) -> Result<Vec<String>> {
        let (model, mut names) = (self.hiding.encoding.model.clone(), Vec::new());
        for (id, taken) in counterexample.taken.iter().enumerate().filter(|(_, taken)| !taken.is_empty()) {
            let module = model.commands[id].module;
            let seen = |cases: Vec<Piece>| {
                cases.iter().map(|it| it.matrix.within(taken)).collect::<mtbdd::Result<Vec<_>>>()
            };
            if self.is_loose[module] && seen(self.tight_cases(id)?)? != seen(self.cases(id)?)? {
                self.is_loose[module] = false;
                names.push(model.modules[module].name.clone());
            }
        }
        Ok(names)
    }

    fn tight_cases(&self, id: CommandId) -> mtbdd::Result<Vec<Piece>> {
        if let Some(piece) = &self.pieces.borrow()[id] {
            return Ok(piece.clone());
        }
        let piece = self.hiding.cases(id)?;
        self.pieces.borrow_mut()[id] = Some(piece.clone());
        Ok(piece)
    }
}

impl Learner for HidingLearner {
    fn hiding(&self) -> &Hiding {
        &self.hiding
    }

    fn cases(&self, id: CommandId) -> mtbdd::Result<Vec<Piece>> {
        let cases = self.tight_cases(id)?;
        if !self.is_loose[self.hiding.encoding.model.commands[id].module] {
            return Ok(cases);
        }
        // A sum of intervals can exceed 1, and the excess counts once another part's bounds multiply it.
        let loosen = |p: &Interval| {
            Some(if p.upper == Real::ZERO || p.lower == Real::ONE {
                p.clone()
            } else {
                p.hull(&Interval::UNIT)
            })
        };
        cases.into_iter().map(|piece| Ok(Piece { matrix: piece.matrix.map(loosen)?, ..piece })).collect()
    }

    fn is_exact(&self) -> bool {
        self.hiding.hides_nothing() && !self.is_loose.contains(&true)
    }

    fn kept(&self) -> Kept {
        Kept::Variables(self.hiding.visible.clone(), self.hiding.ranges.clone())
    }

    fn promise(&self) -> u64 {
        if self.share_of_bits() < FAIR_SHARE && self.hiding.encoding.kernel().work() < EARLY { 4 } else { 1 }
    }

    fn refine(&mut self, teacher: &Teacher, counterexample: &Counterexample) -> Result<String> {
        let encoding = &teacher.encoding;
        let tightened = self.tighten(counterexample)?;
        let mut steps = Vec::new();
        if !tightened.is_empty() {
            steps.push(format!("tightening {}", tightened.join(", ")));
        }
        // If the real system can follow some of it, the intervals may be all that is wrong.
        let has_mass = counterexample
            .real
            .as_ref()
            .is_none_or(|real| real.bound.upper > Real::ZERO && real.bound.lower < Real::ONE);
        if tightened.is_empty() || !has_mass {
            let culprits = blame::culprits(teacher, &self.hiding, counterexample)?;
            let finer = |id| match teacher.question.reads.contains(&id) && !self.hiding.is_visible(id) {
                true => Ok((id, None)),
                false => self.splitter.finer(&self.hiding, id, counterexample),
            };
            let sights = culprits.into_iter().map(finer).collect::<mtbdd::Result<Vec<_>>>()?;
            self.reveal(&sights)?;
            let name = |(id, starts): &Sight| match (&encoding.model.variables[*id].name, starts) {
                (name, Some(starts)) => format!("{} of {name}", plural(starts.len(), "range")),
                (name, None) => name.clone(),
            };
            let names = Vec::from_iter(sights.iter().map(name));
            steps.extend((!names.is_empty()).then(|| format!("revealing {}", names.join(", "))));
        }
        let is_endless = teacher.question.optimum == Optimum::Max && teacher.bounds.upper == Real::Infinity;
        let is_vain =
            is_endless && teacher.options.refinement == Refinement::Auto && encoding.kernel().work() > EARLY;
        if steps.is_empty() || is_vain || self.share_of_bits() >= NEARLY_ALL {
            self.give_up()?;
            return Ok("little is left to hide, so taking the components themselves".into());
        }
        Ok(steps.join("; "))
    }
}
