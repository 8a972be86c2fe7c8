//! The learner that forgets variables. It starts from what the property reads, and each spurious
//! counterexample makes it reveal a variable or tighten intervals.

use std::cell::RefCell;
use std::rc::Rc;

use pscv_base::Interval;
use pscv_base::error::Result;
use pscv_base::real::Real;
use pscv_engine::symbolic::{Encoding, Hiding, Piece};
use pscv_model::{CommandId, VarId};

use super::assumption::Kept;
use super::blame;
use super::counterexample::Counterexample;
use super::learner::Learner;
use super::teacher::Teacher;
use crate::{Question, Split};

pub struct HidingLearner {
    hiding: Hiding,
    /// By module: whether its assumption allows any probability on each transition that it has.
    is_loose: Vec<bool>,
    /// By command. A piece outlives its round unless a variable of its own is revealed.
    pieces: RefCell<Vec<Option<Piece>>>,
}

/// With this share of the bits visible, an abstraction costs about as much as the system.
const NEARLY_ALL: f64 = 0.8;
/// A learner that has revealed this share is more likely than not to end on the whole system.
const FAIR_SHARE: f64 = 0.25;

impl HidingLearner {
    pub fn boxed(encoding: &Rc<Encoding>, question: &Question, split: &Split) -> Result<Box<dyn Learner>> {
        Ok(Box::new(Self::new(encoding, question, split)?))
    }

    /// One that hides nothing from the start.
    pub fn exact(encoding: &Rc<Encoding>, question: &Question, split: &Split) -> Result<Box<dyn Learner>> {
        let mut learner = Self::new(encoding, question, split)?;
        learner.give_up()?;
        Ok(Box::new(learner))
    }

    fn new(encoding: &Rc<Encoding>, question: &Question, split: &Split) -> Result<Self> {
        let (model, is_assumed) = (&encoding.model, split.assumed(&encoding.model));
        let mut is_visible: Vec<bool> =
            model.variables.iter().map(|it| it.owner.is_some_and(|owner| !is_assumed[owner])).collect();
        let of_the_rest = model
            .commands
            .iter()
            .filter(|command| !is_assumed[command.module])
            .flat_map(|command| command.writes());
        question
            .reads
            .iter()
            .copied()
            .chain(of_the_rest.filter(|_| !split.is_automatic))
            .for_each(|variable| is_visible[variable] = true);
        if !Hiding::is_sound_for(encoding)? {
            is_visible.fill(true);
        }
        let pieces = RefCell::new(vec![None; model.commands.len()]);
        Ok(Self { hiding: Hiding::new(encoding, is_visible)?, is_loose: is_assumed, pieces })
    }

    /// Takes the components themselves as the conjecture.
    fn give_up(&mut self) -> Result<()> {
        self.reveal(&self.hiding.encoding.all_variables())?;
        self.is_loose.fill(false);
        Ok(())
    }

    fn share_of_bits(&self) -> f64 {
        let encoding = &self.hiding.encoding;
        encoding.width(&self.hiding.visible) as f64 / encoding.width(&encoding.all_variables()) as f64
    }

    fn reveal(&mut self, variables: &[VarId]) -> Result<()> {
        self.hiding = self.hiding.revealing(variables)?;
        for (piece, command) in self.pieces.get_mut().iter_mut().zip(&self.hiding.encoding.model.commands) {
            piece.take_if(|_| {
                command.reads().chain(command.writes()).any(|variable| variables.contains(&variable))
            });
        }
        Ok(())
    }

    /// Tightens the modules whose looseness the counterexample uses, and returns their names.
    fn tighten(&mut self, counterexample: &Counterexample) -> Result<Vec<String>> {
        let (model, mut names) = (self.hiding.encoding.model.clone(), Vec::new());
        for (id, taken) in counterexample.taken.iter().enumerate().filter(|(_, taken)| !taken.is_empty()) {
            let module = model.commands[id].module;
            if self.is_loose[module]
                && self.tight_piece(id)?.matrix.within(taken)? != self.piece(id)?.matrix.within(taken)?
            {
                self.is_loose[module] = false;
                names.push(model.modules[module].name.clone());
            }
        }
        Ok(names)
    }

    fn tight_piece(&self, id: CommandId) -> mtbdd::Result<Piece> {
        if let Some(piece) = &self.pieces.borrow()[id] {
            return Ok(piece.clone());
        }
        let piece = self.hiding.piece(id)?;
        self.pieces.borrow_mut()[id] = Some(piece.clone());
        Ok(piece)
    }
}

impl Learner for HidingLearner {
    fn hiding(&self) -> &Hiding {
        &self.hiding
    }

    fn piece(&self, id: CommandId) -> mtbdd::Result<Piece> {
        let piece = self.tight_piece(id)?;
        if !self.is_loose[self.hiding.encoding.model.commands[id].module] {
            return Ok(piece);
        }
        // A sum of intervals can exceed 1, and the excess counts once another part's bounds multiply it.
        let loosen = |p: &Interval| {
            Some(if p.upper == Real::ZERO || p.lower == Real::ONE {
                p.clone()
            } else {
                p.hull(&Interval::UNIT)
            })
        };
        Ok(Piece { matrix: piece.matrix.map(loosen)?, ..piece })
    }

    fn is_exact(&self) -> bool {
        self.hiding.hides_nothing() && !self.is_loose.contains(&true)
    }

    fn kept(&self) -> Kept {
        Kept::Variables(self.hiding.visible.clone())
    }

    fn promise(&self) -> u64 {
        if self.share_of_bits() < FAIR_SHARE { 4 } else { 1 }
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
            self.reveal(&culprits)?;
            let names: Vec<&str> =
                culprits.iter().map(|&variable| encoding.model.variables[variable].name.as_str()).collect();
            steps.extend((!names.is_empty()).then(|| format!("revealing {}", names.join(", "))));
        }
        if steps.is_empty() || self.share_of_bits() >= NEARLY_ALL {
            self.give_up()?;
            return Ok("little is left to hide, so taking the components themselves".into());
        }
        Ok(steps.join("; "))
    }
}
