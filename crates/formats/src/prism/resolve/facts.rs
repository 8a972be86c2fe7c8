//! What queries need to know about the model.

use pscv_model::{Model, ModelKind};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Facts {
    pub(super) has_choices: bool,
    pub(super) has_intervals: bool,
    pub(super) has_rates: bool,
    pub(super) rewards: Vec<Option<String>>,
    pub(super) reward_indices: FxHashMap<String, usize>,
}

impl Facts {
    pub fn of(model: &Model) -> Self {
        Self {
            has_choices: model.kind == ModelKind::Mdp,
            has_intervals: model.has_intervals(),
            has_rates: model.kind == ModelKind::Ctmc,
            rewards: model.rewards.iter().map(|structure| structure.name.clone()).collect(),
            reward_indices: (0..)
                .zip(&model.rewards)
                .filter_map(|(index, it)| Some((it.name.clone()?, index)))
                .collect(),
        }
    }
}
