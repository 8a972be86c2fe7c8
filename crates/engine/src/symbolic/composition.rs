//! The encoded commands of a system, before they are composed.

use mtbdd::Bdd;
use pscv_base::error::{Error, Result};
use pscv_model::{ActionId, CommandId, ModelKind, VarId, explicit};

use super::{Encoding, Piece};

/// What a system is made of.
pub struct Composition {
    pub variables: Vec<VarId>,
    pub initial: Bdd,
    pub moves: Vec<Move>,
    /// Whether a state draws uniformly among its choices, as in a DTMC.
    pub is_uniform: bool,
    /// Whether a choice that equals an earlier one is left out.
    pub merges_equal_choices: bool,
    /// The states that may stay where they are, besides the deadlocks.
    pub loops: Bdd,
}

/// An interaction, with the commands of each of its parts.
pub struct Move {
    pub action: Option<ActionId>,
    pub parts: Vec<Vec<(CommandId, Piece)>>,
}

impl Move {
    pub fn enabled(&self, kernel: &mtbdd::Kernel) -> mtbdd::Result<Bdd> {
        self.parts.iter().rev().try_fold(kernel.all(), |all, part| {
            all.and(&part.iter().try_fold(kernel.none(), |any, (_, piece)| any.or(&piece.guard))?)
        })
    }

    /// The states in which looking at this move, or taking it, is an error.
    pub fn faulty(&self, kernel: &mtbdd::Kernel) -> mtbdd::Result<Bdd> {
        let (mut faulty, mut undefined) = (kernel.none(), kernel.none());
        for (_, piece) in self.parts.iter().rev().flatten() {
            (faulty, undefined) = (faulty.or(&piece.faulty)?, undefined.or(&piece.undefined)?);
        }
        if faulty.is_empty() { Ok(undefined) } else { faulty.and(&self.enabled(kernel)?)?.or(&undefined) }
    }
}

impl Composition {
    /// The model as written.
    pub fn whole(encoding: &Encoding) -> Result<Self> {
        let model = &encoding.model;
        let pieces = |commands: &[CommandId]| {
            commands.iter().map(|&id| Ok((id, encoding.piece(id)?))).collect::<Result<_>>()
        };
        let moves = model.interactions.iter().map(|interaction| {
            let parts = interaction.parts.iter().map(|part| pieces(&part.commands)).collect::<Result<_>>()?;
            Ok(Move { action: interaction.action, parts })
        });
        let (initial, moves) = (encoding.initial()?, moves.collect::<Result<_>>()?);
        encoding.check_listing()?;
        Ok(Self {
            variables: encoding.all_variables(),
            initial,
            moves,
            is_uniform: model.kind == ModelKind::Dtmc,
            merges_equal_choices: false,
            loops: encoding.kernel().none(),
        })
    }

    /// The same with each command only in the states where it is `allowed`.
    pub fn restricted(&self, allowed: &[Bdd]) -> mtbdd::Result<Self> {
        let restrict = |(id, piece): &(CommandId, Piece)| {
            let (guard, matrix) = (piece.guard.and(&allowed[*id])?, piece.matrix.within(&allowed[*id])?);
            Ok((*id, Piece { guard, matrix, ..piece.clone() }))
        };
        let mut moves = Vec::new();
        for full in &self.moves {
            let parts = full
                .parts
                .iter()
                .map(|part| part.iter().filter(|(id, _)| !allowed[*id].is_empty()).map(restrict).collect());
            let parts: Vec<Vec<_>> = parts.collect::<mtbdd::Result<_>>()?;
            if parts.iter().all(|part| !part.is_empty()) {
                moves.push(Move { action: full.action, parts });
            }
        }
        Ok(Self {
            moves,
            variables: self.variables.clone(),
            initial: self.initial.clone(),
            loops: self.loops.clone(),
            ..*self
        })
    }

    /// Fails with the cause if one of these states of the whole model has a faulty command.
    pub fn check_faults(&self, encoding: &Encoding, states: &Bdd) -> Result<()> {
        for candidate in &self.moves {
            if let Some(state) = encoding.pick(&candidate.faulty(encoding.kernel())?.and(states)?) {
                explicit::successors(&encoding.model, &state)?;
                let state = explicit::show_state(&encoding.model, &state);
                return Err(Error::input(format!("a command is faulty in the reachable state {state}")));
            }
        }
        Ok(())
    }
}
