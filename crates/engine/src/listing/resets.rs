//! One state for all that differ only in dead variables.

use pscv_model::explicit::Dead;
use pscv_model::{Model, VarId};

use super::layout::{Field, Layout};

/// Gives dead variables their initial values.
#[derive(Clone)]
pub struct Resets {
    /// In the order in which they apply.
    pub dead: Vec<Dead>,
    /// For each control: its field, and by its code a state's worth of masks. A field of no bits stands for none.
    controls: Vec<(Field, Vec<u64>)>,
    initial: Vec<u64>,
    /// The bits that it has changed in some state.
    changed: Vec<u64>,
}

impl Resets {
    /// Those with one control must be neighbours.
    pub fn new(model: &Model, layout: &Layout, dead: Vec<Dead>) -> Self {
        let (words, control) = (layout.words(), |dead: &Dead| dead.control.map(|it| it.0));
        let compile = |same: &[Dead]| {
            let field =
                control(&same[0]).map_or(Field { word: 0, shift: 0, mask: 0, low: 0 }, |it| layout.field(it));
            let mut masks = vec![0; (field.mask as usize + 1) * words];
            for dead in same {
                let code = dead.control.map_or(0, |(_, value)| value.abs_diff(field.low) as usize);
                masks[code * words..][..words].copy_from_slice(&layout.mask(dead.variables.iter().copied()));
            }
            (field, masks)
        };
        Self {
            controls: dead.chunk_by(|a, b| control(a) == control(b)).map(compile).collect(),
            initial: layout.pack(&Vec::from_iter(model.variables.iter().map(|variable| variable.initial))),
            changed: vec![0; words],
            dead,
        }
    }

    #[inline]
    pub fn apply(&mut self, state: &mut [u64]) {
        for (control, masks) in &self.controls {
            let masks = &masks[control.code(state) as usize * state.len()..];
            for (((word, mask), initial), changed) in
                state.iter_mut().zip(masks).zip(&self.initial).zip(&mut self.changed)
            {
                let flips = (*word ^ initial) & mask;
                (*word, *changed) = (*word ^ flips, *changed | flips);
            }
        }
    }

    /// The variables that it has changed in some state.
    pub fn forgotten(&self, layout: &Layout) -> Vec<VarId> {
        let mut all = Vec::from_iter(self.dead.iter().flat_map(|dead| dead.variables.iter().copied()));
        all.retain(|&id| layout.field(id).code(&self.changed) != 0);
        all.sort_unstable();
        all.dedup();
        all
    }
}
