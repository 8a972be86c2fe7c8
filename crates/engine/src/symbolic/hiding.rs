//! Forgetting variables: the interval abstraction of a model on the variables that stay visible.

use std::rc::Rc;

use mtbdd::{Bdd, Result};
use pscv_base::Optimum;
use pscv_model::{CommandId, Interaction, ModelKind, ModuleId, VarId};

use super::composition::Move;
use super::{Composition, Encoding, Exact, Piece, Ranges};

/// A split of the variables into visible and hidden ones.
pub struct Hiding {
    pub encoding: Rc<Encoding>,
    pub visible: Vec<VarId>,
    /// The visible variables of which only the range is seen.
    pub ranges: Ranges,
    is_visible: Vec<bool>,
    /// The cube of the hidden rows.
    hidden: Bdd,
}

impl Hiding {
    pub fn new(encoding: &Rc<Encoding>, is_visible: Vec<bool>) -> Result<Self> {
        let (visible, hidden): (Vec<VarId>, Vec<VarId>) =
            (0..is_visible.len()).partition(|&variable| is_visible[variable]);
        let hidden = encoding.rows(&hidden)?;
        Ok(Self { encoding: encoding.clone(), visible, ranges: Ranges::default(), is_visible, hidden })
    }

    /// Whether a free choice among the commands covers all that the model can do. It does not when a DTMC
    /// draws among commands with intervals: the mean of their bounds lets mass move from one to another.
    pub fn is_sound_for(encoding: &Encoding) -> Result<bool> {
        let (model, kernel) = (&encoding.model, encoding.kernel());
        if model.kind != ModelKind::Dtmc || !model.has_intervals() {
            return Ok(true);
        }
        let mut busy = kernel.none();
        for interaction in &model.interactions {
            let (mut enabled, mut twice) = (kernel.all(), kernel.none());
            for part in &interaction.parts {
                let mut once = kernel.none();
                for &id in &part.commands {
                    let guard = encoding.piece(id)?.guard;
                    (twice, once) = (twice.or(&once.and(&guard)?)?, once.or(&guard)?);
                }
                enabled = enabled.and(&once)?;
            }
            if enabled.meets(&twice)? || enabled.meets(&busy)? {
                return Ok(false);
            }
            busy = busy.or(&enabled)?;
        }
        Ok(true)
    }

    /// Shows the modules' own variables and the globals that they mention.
    pub fn of_modules(encoding: &Rc<Encoding>, modules: &[ModuleId]) -> Result<Self> {
        let model = &encoding.model;
        let mut is_visible: Vec<bool> = model
            .variables
            .iter()
            .map(|variable| variable.owner.is_some_and(|owner| modules.contains(&owner)))
            .collect();
        for command in model.commands.iter().filter(|command| modules.contains(&command.module)) {
            for variable in command.reads().chain(command.writes()) {
                is_visible[variable] |= model.variables[variable].owner.is_none();
            }
        }
        Self::new(encoding, is_visible)
    }

    /// Shows each of these variables as the ranges that start at these values, or else as it is.
    pub fn revealing(&self, variables: &[(VarId, Option<Vec<i32>>)]) -> Result<Self> {
        let (mut is_visible, mut ranges) = (self.is_visible.clone(), self.ranges.clone());
        for (variable, starts) in variables {
            is_visible[*variable] = true;
            ranges.0.remove(variable);
            ranges.0.extend(starts.clone().map(|starts| (*variable, starts)));
        }
        Ok(Self { ranges, ..Self::new(&self.encoding, is_visible)? })
    }

    pub fn is_visible(&self, variable: VarId) -> bool {
        self.is_visible[variable]
    }

    /// Whether every value of a variable is seen.
    pub fn is_exact(&self, variable: VarId) -> bool {
        self.is_visible[variable] && !self.ranges.has(variable)
    }

    pub fn hides_nothing(&self) -> bool {
        self.hidden.is_all() && self.ranges.0.is_empty()
    }

    /// The visible states that look like one of these states.
    pub fn project(&self, states: &Bdd) -> Result<Bdd> {
        self.ranges.widen(&self.encoding, &states.exists(&self.hidden)?)
    }

    /// A condition as far as the visible variables tell it, and otherwise true for `Max` and false for `Min`.
    pub fn relaxed(&self, condition: &Bdd, side: Optimum) -> Result<Bdd> {
        let read = self.encoding.support(&[condition]);
        if read.iter().all(|&variable| self.is_exact(variable)) {
            return Ok(condition.clone());
        }
        let valid = self.encoding.valid(&read)?;
        match side {
            Optimum::Max => self.project(&valid.and(condition)?),
            Optimum::Min => self.project(&valid.minus(condition)?)?.not(),
        }
    }

    /// Whether an interaction can change a visible variable.
    pub fn shows(&self, interaction: &Interaction) -> bool {
        interaction
            .commands()
            .any(|id| self.encoding.model.commands[id].writes().any(|variable| self.is_visible[variable]))
    }

    /// What a command does to the visible variables, from each state of the whole model.
    pub fn effect(&self, id: CommandId) -> Result<Exact> {
        let piece = self.encoding.piece(id)?;
        let unseen: Vec<VarId> =
            piece.writes.iter().copied().filter(|&variable| !self.is_visible[variable]).collect();
        self.ranges.gather(
            &self.encoding,
            piece.matrix.sum_over(&self.encoding.columns(&unseen)?)?,
            &piece.writes,
        )
    }

    /// A command that may do whatever the real one does under some values of the hidden variables.
    ///
    /// The sum over the hidden successors comes first. The hull of the single transitions would be too
    /// low where several of them lead to one visible state.
    pub fn piece(&self, id: CommandId) -> Result<Piece> {
        self.on_ranges(&self.on_visible(id)?, &self.encoding.kernel().all())
    }

    /// Pieces that between them do the same, and less that is not real.
    ///
    /// A count leaves its range only from an end. In one hull with the other values, each branch could leave or
    /// stay, and the intervals would let mass move between the branches.
    pub fn cases(&self, id: CommandId) -> Result<Vec<Piece>> {
        /// Each triples the cases.
        const MOST_COUNTERS: usize = 2;
        let (whole, mut cases) = (self.on_visible(id)?, Vec::<Piece>::new());
        let is_counted = |variable: &VarId| {
            self.ranges.has(*variable) && self.encoding.support_of(whole.matrix.indices()).contains(variable)
        };
        let counters = Vec::from_iter(whole.writes.iter().copied().filter(is_counted).take(MOST_COUNTERS));
        for position in self.ranges.positions(&self.encoding, &counters)? {
            let case = self.on_ranges(&whole, &position)?;
            if cases.iter().all(|known| known.matrix != case.matrix || known.guard != case.guard) {
                cases.push(case);
            }
        }
        Ok(cases)
    }

    fn on_ranges(&self, piece: &Piece, within: &Bdd) -> Result<Piece> {
        let (usable, matrix) = (piece.guard.and(within)?, piece.matrix.within(within)?);
        let (guard, matrix) = self.ranges.hull(&self.encoding, usable, matrix)?;
        Ok(Piece { guard, matrix, ..piece.clone() })
    }

    fn on_visible(&self, id: CommandId) -> Result<Piece> {
        let piece = self.encoding.piece(id)?;
        let (writes, unseen): (Vec<VarId>, Vec<VarId>) =
            piece.writes.iter().partition(|&&variable| self.is_visible[variable]);
        // Skipping the long cube of all hidden variables keeps this independent of the model's size.
        let read: Vec<VarId> = self.encoding.model.commands[id]
            .reads()
            .chain(unseen.iter().copied())
            .filter(|&v| !self.is_visible[v])
            .collect();
        let hidden = self.encoding.rows(&read)?;
        let usable = piece.guard.minus(&piece.faulty)?;
        let matrix = self.effect(id)?.hull_over(&hidden, &usable)?;
        let (faulty, undefined) = (piece.faulty.exists(&hidden)?, piece.undefined.exists(&hidden)?);
        Ok(Piece { guard: usable.exists(&hidden)?, matrix, writes, faulty, undefined })
    }

    /// The abstraction of the interactions that `keep` accepts, with each command as the choice among its `cases`.
    pub fn composition(
        &self,
        keep: impl Fn(&Interaction) -> bool,
        cases: impl Fn(CommandId) -> Result<Vec<Piece>>,
    ) -> pscv_base::error::Result<Composition> {
        let model = &self.encoding.model;
        let mut moves = Vec::new();
        for interaction in model.interactions.iter().filter(|interaction| keep(interaction)) {
            let mut parts = vec![Vec::new(); interaction.parts.len()];
            for (pieces, part) in parts.iter_mut().zip(&interaction.parts) {
                for &id in &part.commands {
                    pieces.extend(cases(id)?.into_iter().map(|piece| (id, piece)));
                }
            }
            moves.push(Move { action: interaction.action, parts });
        }
        // A DTMC's draw among its commands depends on hidden guards, so it becomes a free choice.
        let is_uniform = model.kind == ModelKind::Dtmc && self.hides_nothing();
        Ok(Composition {
            variables: self.visible.clone(),
            initial: self.ranges.store(&self.encoding, &self.encoding.initial()?.exists(&self.hidden)?)?,
            moves,
            is_uniform,
            merges_equal_choices: !self.hides_nothing(),
            loops: self.encoding.kernel().none(),
        })
    }

    /// The modules on their own, in surroundings that may do anything their text allows.
    pub fn component(&self, modules: &[ModuleId]) -> pscv_base::error::Result<Composition> {
        let takes_part =
            |interaction: &Interaction| interaction.parts.iter().any(|part| modules.contains(&part.module));
        self.composition(
            |interaction| takes_part(interaction) || self.shows(interaction),
            |id| self.cases(id),
        )
    }
}
