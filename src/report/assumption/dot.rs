//! A conjecture's reachable states, for Graphviz.

use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_engine::symbolic::System;
use pscv_rules::Solved;

use super::probability;

/// Graphviz gives up well before this.
const MOST_STATES: usize = 5000;

/// A string that Graphviz shows as it is: it reads both backslashes and HTML entities in labels.
pub fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n");
    format!("\"{text}\"")
}

/// Those that a choice can take in a state.
pub fn actions(system: &System, choice: usize, state: &[i32]) -> String {
    let (at, all) = (system.encoding.assignment(state), system.choices[choice].actions.iter());
    let taken = all.filter(|(_, share)| share.evaluate(&at).is_some_and(|it| it.upper > Real::ZERO));
    Vec::from_iter(taken.filter_map(|(action, _)| Some(system.encoding.model.actions[(*action)?].as_str())))
        .join(", ")
}

pub fn dot(solved: &Solved, title: &str) -> Result<String> {
    let (system, encoding, model) = (&solved.system, &solved.system.encoding, &solved.system.encoding.model);
    let count = system.count(&system.reachable);
    if count > MOST_STATES.into() {
        return Err(Error::limit(format!(
            "the assumption has {count} states, and a drawing takes {MOST_STATES}"
        ))
        .remedy("save it as a `.prism` file"));
    }
    let states = system.list(&system.reachable, MOST_STATES)?;
    let mut lines = vec![format!("label={};", quoted(title)), "node [shape=box, style=rounded];".into()];
    for (from, state) in states.iter().enumerate() {
        let at = encoding.assignment(state);
        let values = system.variables.iter().map(|&id| (&model.variables[id], state[id]));
        let values: Vec<_> = values.map(|(it, value)| format!("{}={}", it.name, it.show(value))).collect();
        let initial = if system.initial.contains(&at) { ", penwidth=3" } else { "" };
        let goal = if solved.goal.contains(&at) { ", peripheries=2" } else { "" };
        lines.push(format!("s{from} [label={}{initial}{goal}];", quoted(&values.join("\n"))));
        for (index, _) in system.choices.iter().enumerate().filter(|(_, it)| it.enabled.contains(&at)) {
            let (row, mut tail, action) =
                (system.row(index, state)?, format!("s{from}"), quoted(&actions(system, index, state)));
            if row.len() > 1 {
                tail = format!("s{from}_{index}");
                lines.push(format!("{tail} [shape=point];"));
                lines.push(format!("s{from} -> {tail} [label={action}, arrowhead=none];"));
            }
            for (successor, weight) in &row {
                let label = if row.len() > 1 { quoted(&probability(weight)) } else { action.clone() };
                let to = states.binary_search(successor).ok();
                lines.extend(to.map(|to| format!("{tail} -> s{to} [label={label}];")));
            }
        }
    }
    Ok(format!("digraph assumption {{\n  {}\n}}\n", lines.join("\n  ")))
}
