//! The size of a built model.

use std::path::PathBuf;
use std::time::Duration;

use dashu_int::UBig;
use pscv_base::error::Result;
use pscv_engine::symbolic::{Size, System};
use pscv_model::ModelKind;
use pscv_model::table::Table;
use serde_json::json;

use super::number::{count, counted, seconds};
use super::{Report, Status};

/// What `build` tells of a model.
pub struct Counts {
    pub kind: &'static str,
    pub states: UBig,
    initial: UBig,
    deadlocks: UBig,
    pub choices: UBig,
    pub transitions: UBig,
    /// A table has no diagram until a property needs one.
    pub nodes: Option<usize>,
}

pub fn kind(system: &System) -> &'static str {
    if system.rates.is_some() {
        return "CTMC";
    }
    let is_chain = system.encoding.model.kind == ModelKind::Dtmc && system.is_deterministic;
    name(if is_chain { ModelKind::Dtmc } else { ModelKind::Mdp })[usize::from(system.has_intervals)]
}

/// Without intervals, and with them.
fn name(kind: ModelKind) -> [&'static str; 2] {
    match kind {
        ModelKind::Dtmc => ["DTMC", "interval DTMC"],
        ModelKind::Ctmc => ["CTMC"; 2],
        ModelKind::Mdp => ["MDP", "interval MDP"],
    }
}

impl Counts {
    pub fn of_system(system: &System) -> Result<Self> {
        let Size { choices, transitions, nodes } = system.size()?;
        let [states, initial, deadlocks] =
            [&system.reachable, &system.initial, &system.deadlocks].map(|set| system.count(set));
        Ok(Self { kind: kind(system), states, initial, deadlocks, choices, transitions, nodes: Some(nodes) })
    }

    pub fn of_table(table: &Table) -> Self {
        let [states, choices, transitions] = table.reachable_size().map(UBig::from);
        let (kind, initial) =
            (name(table.kind)[usize::from(table.has_intervals)], table.initial().len().into());
        let deadlocks =
            table.deadlocks().iter().filter(|&&it| table.is_reachable[it as usize]).count().into();
        Self { kind, states, initial, deadlocks, choices, transitions, nodes: None }
    }
}

pub fn size(size: &Counts, elapsed: Duration) -> Report {
    let Counts { kind, states, initial, deadlocks, .. } = size;
    let rows = [
        ("type", kind.to_string()),
        ("states", format!("{} ({} initial)", count(states), count(initial))),
        ("choices", count(&size.choices)),
        ("transitions", count(&size.transitions)),
        ("nodes", size.nodes.map_or(String::new(), count)),
        ("time", seconds(elapsed)),
    ];
    let json = json!({
        "type": kind,
        "states": states.to_string(),
        "initial_states": initial.to_string(),
        "deadlocks": deadlocks.to_string(),
        "choices": size.choices.to_string(),
        "transitions": size.transitions.to_string(),
        "nodes": size.nodes,
        "seconds": elapsed.as_secs_f64(),
    });
    Report {
        text: Vec::from_iter(
            rows.iter().filter(|it| !it.1.is_empty()).map(|(name, value)| format!("{name:<12} {value}")),
        )
        .join("\n"),
        json,
        status: Status::Done,
    }
}

pub fn exported(report: &mut Report, paths: &[PathBuf]) {
    let paths = Vec::from_iter(paths.iter().map(|path| path.to_string_lossy()));
    report.text += &format!("\n{:<12} {}", "wrote", paths.join(", "));
    report.json["files"] = json!(paths);
}

/// One line, to go above the results of `check`.
pub fn summary(kind: &str, states: &str, nodes: usize, elapsed: Duration) -> String {
    let states = counted(states, "state");
    if nodes == 0 {
        return format!("{kind} with {states}, read in {}", seconds(elapsed));
    }
    format!("{kind} with {states} in {}, built in {}", counted(nodes, "node"), seconds(elapsed))
}
