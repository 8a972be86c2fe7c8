//! The listed state that stands for a state. Each claim that two states are alike is checked against the model's text.

use pscv_base::error::Result;
use pscv_model::explicit::{Class, Dead, Liveness, Observed, Symmetries};
use pscv_model::{Model, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::{DeadVariables, ExploredProof};
use crate::rejected;

pub struct NormalForm<'a> {
    model: &'a Model,
    dead: &'a [DeadVariables],
    classes: &'a [Class],
}

impl<'a> NormalForm<'a> {
    pub fn checked(proof: &'a ExploredProof, model: &'a Model, observed: Observed) -> Result<Self> {
        check_dead(&proof.dead, model, observed)?;
        check_classes(&proof.classes, model, observed)?;
        Ok(Self { model, dead: &proof.dead, classes: &proof.classes })
    }

    pub fn of(&self, mut state: Vec<i32>) -> Vec<i32> {
        for dead in self.dead {
            if dead.control.is_none_or(|(id, value)| state[id] == value) {
                dead.variables.iter().for_each(|&id| state[id] = self.model.variables[id].initial);
            }
        }
        self.sorted(state)
    }

    /// A member's last variable counts most, as it does where the states are listed.
    pub fn sorted(&self, mut state: Vec<i32>) -> Vec<i32> {
        for class in self.classes {
            let mut members =
                Vec::from_iter(class.iter().map(|ids| Vec::from_iter(ids.iter().map(|&id| state[id]))));
            members.sort_unstable_by(|a, b| a.iter().rev().cmp(b.iter().rev()));
            class.iter().flatten().zip(members.concat()).for_each(|(&id, value)| state[id] = value);
        }
        state
    }
}

fn names(model: &Model, ids: &[VarId]) -> String {
    Vec::from_iter(ids.iter().map(|&id| &*model.variables[id].name)).join(", ")
}

fn check_dead(claims: &[DeadVariables], model: &Model, observed: Observed) -> Result<()> {
    let (mut liveness, mut found) = (Liveness::new(model, observed), FxHashMap::<_, Vec<Dead>>::default());
    for claim in claims {
        let control = claim.control.map(|it| it.0);
        if claim.variables.iter().chain(&control).any(|&id| id >= model.variables.len()) {
            return Err(rejected("it calls a variable dead that the model lacks"));
        }
        let all = found.entry(control).or_insert_with(|| liveness.under(control));
        let dead = all.iter().find(|dead| dead.control == claim.control).map_or(&[][..], |it| &it.variables);
        if let Some(&id) = claim.variables.iter().find(|id| !dead.contains(id)) {
            return Err(rejected(format!("it forgets {}, which may be read", names(model, &[id]))));
        }
    }
    Ok(())
}

/// Each member must be able to trade places with the first of its class.
fn check_classes(classes: &[Class], model: &Model, observed: Observed) -> Result<()> {
    let mut seen = FxHashSet::default();
    if !classes.iter().flatten().flatten().all(|&id| id < model.variables.len() && seen.insert(id)) {
        return Err(rejected("its classes name a variable twice, or one that the model lacks"));
    }
    let mut symmetries = Symmetries::new(model, observed);
    for (first, others) in classes.iter().filter_map(|class| class.split_first()) {
        if let Some(other) = others.iter().find(|other| !symmetries.can_trade(first, other)) {
            let [first, other] = [first, other].map(|ids| names(model, ids));
            return Err(rejected(format!("({first}) cannot trade places with ({other})")));
        }
    }
    Ok(())
}
