//! The split and the verdict of `verify`.

use std::time::Duration;

use pscv_engine::check::{Answer, Value};
use pscv_engine::witness::Path;
use pscv_model::explicit::show_state;
use pscv_model::{Model, ModuleId};
use pscv_rules::{Outcome, Requirement, Split, Verdict, Violation};
use serde_json::json;

use super::number::{
    End, bounds, count, counted, enclosure, outward, plain, representative, seconds, to_json,
};
use super::{Report, Status, extend, strategy};

/// The monolithic check of `--compare`.
pub struct Comparison {
    pub answer: Answer,
    pub nodes: usize,
    pub states: String,
    pub elapsed: Duration,
}

/// Names with commas between them, cut short if there are many.
pub fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 8;
    let names: Vec<&str> = names.into_iter().collect();
    if names.len() > MOST {
        format!("{} and {} more", names[..MOST - 1].join(", "), names.len() - MOST + 1)
    } else {
        names.join(", ")
    }
}

fn names<'a>(model: &'a Model, modules: &[ModuleId]) -> Vec<&'a str> {
    modules.iter().map(|&module| model.modules[module].name.as_str()).collect()
}

pub fn split(model: &Model, split: &Split) -> String {
    let components: Vec<String> =
        split.components.iter().map(|component| list(names(model, component))).collect();
    let components: Vec<String> =
        components.into_iter().map(|it| if it.contains(' ') { format!("({it})") } else { it }).collect();
    let is_assumed = split.assumed(model);
    let rest: Vec<ModuleId> = (0..model.modules.len()).filter(|&module| !is_assumed[module]).collect();
    let rest =
        if rest.is_empty() { String::new() } else { format!("; as written: {}", list(names(model, &rest))) };
    format!(
        "  {}assumptions for {}{rest}",
        if split.is_automatic { "chose " } else { "" },
        list(components.iter().map(String::as_str))
    )
}

/// What a step is called: its action, or the module of an unlabelled command.
fn label(model: &Model, interaction: Option<usize>) -> String {
    match interaction.map(|index| &model.interactions[index]) {
        None => "(deadlock)".into(),
        Some(interaction) => match interaction.action {
            Some(action) => format!("[{}]", model.actions[action]),
            None => list(interaction.parts.iter().map(|part| model.modules[part.module].name.as_str())),
        },
    }
}

fn path_text(model: &Model, path: &Path) -> String {
    const SHOWN: usize = 30;
    let mut lines = Vec::new();
    for (pair, &interaction) in path.states.windows(2).zip(&path.interactions) {
        let changed =
            model.variables.iter().zip(pair[0].iter().zip(&pair[1])).filter(|(_, (old, new))| old != new);
        let changes: Vec<String> = changed
            .map(|(variable, (_, &new))| format!("{}={}", variable.name, variable.show(new)))
            .collect();
        lines.push(
            format!("\n      {:<14} {}", label(model, interaction), changes.join(", "))
                .trim_end()
                .to_string(),
        );
    }
    if lines.len() > SHOWN {
        let skipped = SHOWN / 2..lines.len() - SHOWN / 2;
        lines.splice(
            skipped.clone(),
            [format!("\n      … {}, which --json lists", counted(skipped.len(), "more step"))],
        );
    }
    format!(
        "\n    probability {}, {}{}",
        outward(path.probability, 6, End::Lower),
        counted(path.interactions.len(), "step"),
        lines.concat()
    )
}

pub fn violation(model: &Model, violation: &Violation, report: &mut Report) {
    let paths = &violation.paths.paths;
    report.text += &format!(
        "\n  counterexample: runs of probability at least {}",
        outward(violation.mass, 10, End::Lower)
    );
    if let Some(first) = paths.first() {
        let which = if violation.paths.are_most_probable { "the most probable" } else { "one of them" };
        let start = if model.variables.len() <= 12 {
            show_state(model, &first.states[0])
        } else {
            "the initial state".into()
        };
        report.text += &format!("; {which}, from {start}:");
        report.text.extend(paths.iter().map(|path| path_text(model, path)));
    }
    let path = |path: &Path| {
        let steps = path.states[1..].iter().zip(&path.interactions).map(|(state, &interaction)| {
            let interaction = interaction.map(|index| &model.interactions[index]);
            let modules: Vec<ModuleId> = interaction.iter().flat_map(|it| &it.parts).map(|part| part.module).collect();
            let action = interaction.and_then(|it| it.action).map(|action| &model.actions[action]);
            json!({ "action": action, "modules": names(model, &modules), "state": strategy::state(model, state) })
        });
        json!({ "probability": path.probability, "start": strategy::state(model, &path.states[0]), "steps": steps.collect::<Vec<_>>() })
    };
    report.json["counterexample"] =
        json!({ "probability": violation.mass, "paths": paths.iter().map(path).collect::<Vec<_>>() });
}

pub fn quantity(requirement: &Requirement) -> &'static str {
    if requirement.aim.is_probability() { "probability" } else { "expected reward" }
}

fn ends_on_diagrams(outcome: &Outcome) -> bool {
    outcome.rounds.last().is_some_and(|round| round.size.nodes().is_some())
}

pub fn outcome(
    model: &Model,
    requirement: &Requirement,
    split: &Split,
    outcome: &Outcome,
    elapsed: Duration,
) -> Report {
    let (range, quantity) = (enclosure(&outcome.bounds), quantity(requirement));
    let (text, mut json, status) = match &outcome.verdict {
        Verdict::Holds => {
            (format!("holds: the {quantity} is in {range}"), json!({ "verdict": "holds" }), Status::Done)
        }
        Verdict::Violated => (
            format!("violated: the {quantity} is in {range}"),
            json!({ "verdict": "violated" }),
            Status::Violated,
        ),
        Verdict::Measured => {
            let value = representative(&outcome.bounds);
            (
                format!("{}, guaranteed in {range}", plain(value)),
                json!({ "value": to_json(value) }),
                Status::Done,
            )
        }
        Verdict::Undecided(reason) => {
            let text = format!("undecided: {reason}; the {quantity} is in {range}");
            (text, json!({ "verdict": "undecided", "reason": reason }), Status::Undecided)
        }
    };
    extend(&mut json, bounds(&outcome.bounds));
    let nodes = || outcome.rounds.iter().filter_map(|round| round.size.nodes());
    let (composed, peak) = (nodes().next_back(), nodes().max());
    let or_none = |nodes: Option<usize>| nodes.or((!outcome.rounds.is_empty()).then_some(0));
    let visible: Vec<&str> =
        outcome.visible.iter().map(|&variable| model.variables[variable].name.as_str()).collect();
    let components: Vec<_> = split.components.iter().map(|component| names(model, component)).collect();
    extend(
        &mut json,
        json!({ "rounds": outcome.rounds.len(), "nodes": { "composed": or_none(composed), "peak": or_none(peak) } }),
    );
    extend(
        &mut json,
        json!({ "components": components, "visible": visible, "seconds": elapsed.as_secs_f64() }),
    );
    let mut report = Report { text: format!("  {text} ({})", seconds(elapsed)), json, status };
    if visible.len() < model.variables.len() {
        report.text += &format!(
            "\n  kept {} of {}: {}",
            visible.len(),
            counted(model.variables.len(), "variable"),
            list(visible.iter().copied())
        );
    }
    if let (Some(composed), Some(peak)) = (composed.filter(|_| ends_on_diagrams(outcome)), peak) {
        report.text += &format!("\n  nodes: {} composed, {} at the peak", count(composed), count(peak));
    }
    report
}

pub fn compare(report: &mut Report, outcome: &Outcome, comparison: &Comparison) {
    let (said, mut json) = match &comparison.answer.value {
        Value::Bool(holds) => {
            let verdict = if *holds { "holds" } else { "violated" };
            (verdict.to_string(), json!({ "verdict": verdict }))
        }
        Value::Number(value) => {
            (plain(representative(value)), json!({ "value": to_json(representative(value)) }))
        }
        Value::Range(least, greatest) => (enclosure(&least.hull(greatest)), bounds(&least.hull(greatest))),
        _ => ("undecided".into(), json!({ "verdict": "undecided" })),
    };
    extend(&mut json, json!({ "states": comparison.states, "seconds": comparison.elapsed.as_secs_f64() }));
    let (states, nodes, time) = (
        counted(&comparison.states, "state"),
        counted(comparison.nodes, "node"),
        seconds(comparison.elapsed),
    );
    report.text += &format!("\n  whole system: {said}, with {states} in {nodes} ({time})");
    report.json["nodes"]["monolithic"] = json!(comparison.nodes);
    report.json["monolithic"] = json;
    if let Some(peak) = outcome.rounds.iter().filter_map(|round| round.size.nodes()).max() {
        let reduction = 100.0 * (1.0 - peak as f64 / comparison.nodes as f64);
        let line = format!(
            "\n  reduction: {:.1}% {} nodes at the peak",
            reduction.abs(),
            if reduction < 0.0 { "more" } else { "fewer" }
        );
        report.text.extend(ends_on_diagrams(outcome).then_some(line));
        report.json["nodes"]["reduction_percent"] = json!(reduction);
    }
}
