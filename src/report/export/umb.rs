//! The unified Markov binary format, version 1.

use std::collections::BTreeMap;

use pscv_base::error::{Result, Stop};
use pscv_base::memory::has_room;
use pscv_formats::explicit::{Name, Packing};
use pscv_model::Type;
use serde_json::{Map, Value, json};

use super::archive;
use super::listing::{Listing, Row};

/// The arrays of a model, as the bytes of their files.
#[derive(Default)]
struct Arrays {
    choice_starts: Vec<u8>,
    branch_starts: Vec<u8>,
    targets: Vec<u8>,
    probabilities: Vec<u8>,
    /// The empty name is that of the choices without an action.
    action_numbers: BTreeMap<String, u32>,
    actions: Vec<u8>,
    labels: Vec<Vec<u8>>,
    /// On states, and on choices. In a chain they are on branches instead, where alone PRISM looks for them.
    rewards: Vec<[Vec<u8>; 2]>,
    valuations: Vec<u8>,
}

impl Arrays {
    fn of(model: &Listing) -> Result<Self> {
        let mut arrays = Self {
            choice_starts: vec![0; 8],
            branch_starts: vec![0; 8],
            labels: vec![vec![0; 8 * model.states.div_ceil(64)]; model.labels.len()],
            rewards: vec![Default::default(); model.rewards.len()],
            ..Self::default()
        };
        (0..model.states)
            .try_for_each(|state| model.rows.row(state).map(|row| arrays.add(model, state, row)))?;
        Ok(arrays)
    }

    fn add(&mut self, model: &Listing, state: usize, row: Row) {
        row.labels.iter().for_each(|&label| self.labels[label][state / 8] |= 1 << (state % 8));
        self.rewards.iter_mut().zip(row.rewards).for_each(|(all, it)| all[0].extend(it.to_le_bytes()));
        for (variable, value) in model.variables.iter().zip(row.values) {
            self.valuations.extend(&value.to_le_bytes()[..if variable.ty == Type::Bool { 1 } else { 4 }]);
        }
        for step in row.steps {
            let copies = if model.is_chain { step.targets.len() } else { 1 };
            for (target, bounds) in step.targets {
                self.targets.extend((target as u64).to_le_bytes());
                bounds[..1 + usize::from(model.has_intervals)]
                    .iter()
                    .for_each(|it| self.probabilities.extend(it.to_le_bytes()));
            }
            self.branch_starts.extend((self.targets.len() as u64 / 8).to_le_bytes());
            let next = self.action_numbers.len() as u32;
            self.actions.extend(
                self.action_numbers.entry(step.action.unwrap_or("").into()).or_insert(next).to_le_bytes(),
            );
            self.rewards
                .iter_mut()
                .zip(step.rewards)
                .for_each(|(all, it)| all[1].extend(it.to_le_bytes().repeat(copies)));
        }
        self.choice_starts.extend((self.branch_starts.len() as u64 / 8 - 1).to_le_bytes());
    }
}

/// An identifier has no capitals, and a name has no hyphen.
fn identifier(name: &str, position: usize) -> String {
    if name.contains(char::is_uppercase) {
        format!("{}-{position}", name.to_lowercase())
    } else {
        name.into()
    }
}

fn variables(model: &Listing) -> Vec<Value> {
    let fields = model.variables.iter().flat_map(|it| match it.ty {
        Type::Bool => {
            vec![json!({ "name": it.name, "type": { "type": "bool", "size": 1 } }), json!({ "padding": 7 })]
        }
        _ => vec![json!({ "name": it.name, "type": { "type": "int", "size": 32 } })],
    });
    fields.collect()
}

pub fn umb(model: &Listing, name: &Name) -> Result<()> {
    let transitions = usize::try_from(model.rows.transitions()?).unwrap_or(usize::MAX);
    let per_state = 8 + model.labels.len() / 8 + 4 * model.variables.len() + 16 * model.rewards.len();
    if !has_room(
        transitions
            .saturating_mul(24 + 8 * model.rewards.len())
            .saturating_add(model.choices.saturating_mul(12 + per_state)),
    ) {
        return Err(Stop::Memory.into());
    }
    let Arrays {
        choice_starts,
        branch_starts,
        targets,
        probabilities,
        action_numbers,
        actions,
        labels,
        rewards,
        valuations,
    } = Arrays::of(model)?;
    let (mut files, branches) = (Vec::<(String, Vec<u8>)>::new(), targets.len() / 8);
    let mut add = |name: &str, bytes| files.push((name.into(), bytes));
    let initial: u32 = labels[0].iter().map(|byte| byte.count_ones()).sum();
    if !model.is_chain {
        add("state-to-choices.bin", choice_starts);
    }
    add("choice-to-branches.bin", branch_starts);
    add("branch-to-target.bin", targets);
    add("branch-to-probability.bin", probabilities);
    add("valuations/states/valuations.bin", valuations);
    let has_actions = action_numbers.keys().any(|name| !name.is_empty());
    if has_actions {
        let (mut strings, mut starts) = (Vec::new(), vec![0; 8]);
        for name in BTreeMap::from_iter(action_numbers.iter().map(|(name, number)| (number, name))).values() {
            strings.extend(name.bytes());
            starts.extend((strings.len() as u64).to_le_bytes());
        }
        add("actions/choices/values.bin", actions);
        add("actions/choices/string-mapping.bin", starts);
        add("actions/choices/strings.bin", strings);
    }
    let (mut aps, mut structures, double) = (Map::new(), Map::new(), json!({ "type": "double", "size": 64 }));
    for (position, (label, bits)) in model.labels.iter().zip(labels).enumerate() {
        if position == 0 {
            add("state-is-initial.bin", bits);
            continue;
        }
        let id = identifier(label, position);
        add(&format!("annotations/aps/{id}/states/values.bin"), bits);
        aps.insert(
            id,
            json!({ "alias": label, "applies-to": ["states"], "type": { "type": "bool", "size": 1 } }),
        );
    }
    for (position, (name, both)) in model.named_rewards().iter().zip(rewards).enumerate() {
        let (id, entities) =
            (identifier(name, position), ["states", if model.is_chain { "branches" } else { "choices" }]);
        entities
            .iter()
            .zip(both)
            .for_each(|(it, bytes)| add(&format!("annotations/rewards/{id}/{it}/values.bin"), bytes));
        structures.insert(id, json!({ "alias": name, "applies-to": entities, "type": double }));
    }
    let groups = [("aps", aps), ("rewards", structures)].into_iter().filter(|it| !it.1.is_empty());
    let index = json!({
        "format-version": 1,
        "format-revision": 0,
        "file-data": { "tool": "pscv", "tool-version": env!("CARGO_PKG_VERSION") },
        "transition-system": {
            "time": "discrete",
            "#players": u8::from(!model.is_chain),
            "#states": model.states,
            "#initial-states": initial,
            "#choices": model.choices,
            "#choice-actions": if has_actions { action_numbers.len() } else { 0 },
            "#branches": branches,
            "#branch-actions": 0,
            "#observations": 0,
            "branch-probability-type": if model.has_intervals { json!({ "type": "double-interval", "size": 128 }) } else { double },
        },
        "annotations": Map::from_iter(groups.map(|(group, all)| (group.into(), all.into()))),
        "valuations": { "states": { "unique": false, "classes": [{ "variables": variables(model) }] } },
    });
    files.insert(0, ("index.json".into(), format!("{index:#}\n").into_bytes()));
    // PRISM and Storm compress it too, without saying so in its name.
    archive::save(
        &name.path,
        if name.packing == Packing::Plain { Packing::Gzip } else { name.packing },
        &files,
    )
}
