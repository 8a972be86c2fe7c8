//! The size of a built model.

use std::path::PathBuf;
use std::time::Duration;

use pscv_engine::symbolic::{Size, System};
use pscv_model::ModelKind;
use serde_json::json;

use super::number::{count, seconds};
use super::{Report, Status};

pub fn kind(system: &System) -> &'static str {
    let is_chain = system.encoding.model.kind == ModelKind::Dtmc && system.is_deterministic;
    match (system.has_intervals, is_chain) {
        (false, true) => "DTMC",
        (false, false) => "MDP",
        (true, true) => "interval DTMC",
        (true, false) => "interval MDP",
    }
}

pub fn size(system: &System, size: &Size, elapsed: Duration) -> Report {
    let [states, initial, deadlocks] =
        [&system.reachable, &system.initial, &system.deadlocks].map(|set| system.count(set));
    let rows = [
        ("type", kind(system).to_string()),
        ("states", format!("{} ({} initial)", count(&states), count(&initial))),
        ("choices", count(&size.choices)),
        ("transitions", count(&size.transitions)),
        ("nodes", count(size.nodes)),
        ("time", seconds(elapsed)),
    ];
    let json = json!({
        "type": kind(system),
        "states": states.to_string(),
        "initial_states": initial.to_string(),
        "deadlocks": deadlocks.to_string(),
        "choices": size.choices.to_string(),
        "transitions": size.transitions.to_string(),
        "nodes": size.nodes,
        "seconds": elapsed.as_secs_f64(),
    });
    Report {
        text: rows.map(|(name, value)| format!("{name:<12} {value}")).join("\n"),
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
    format!("{kind} with {} states in {} nodes, built in {}", count(states), count(nodes), seconds(elapsed))
}
