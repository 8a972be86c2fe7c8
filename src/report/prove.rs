//! A checked proof, as a tree.

use std::time::Duration;

use pscv_base::error::Span;
use pscv_base::real::Real;
use pscv_model::proof::{Proof, Reason, Rule, Step};
use pscv_model::{Comparison, Model};
use pscv_rules::proof::{Adversary, Checked, Claim, Finding, Outcome, Predicate, Progress};
use serde_json::{Value, json};

use super::number::{End, corners, counted, outward, plain, seconds, to_json};
use super::page::{Branch, Exhibit};
use super::summary::of_line;
use super::{Report, Status, extend};

const SHOWN_DECISIONS: usize = 12;
const LEGEND: &str = "A step reads “modules |= guarantee given assumptions”, and rests on the steps below it. A bound is on the \
                      probability of a property, or on an expected reward, whatever the strategy.";

/// The double that a short fraction is written as, or else one on the safe side.
pub fn number(predicate: &Predicate, bound: &Real) -> f64 {
    match (bound.to_string().len() < 20, predicate.is_lower()) {
        (true, _) => bound.nearest(),
        (false, true) => bound.down(),
        (false, false) => bound.up(),
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        _ => ">=",
    }
}

fn bound(predicate: &Predicate, bound: Option<&Real>) -> String {
    let end = if predicate.is_lower() { End::Lower } else { End::Upper };
    let shown = bound.map_or("?".into(), |bound| outward(number(predicate, bound), 10, end));
    format!("{} {} {shown}", predicate.property.name, symbol(predicate.comparison))
}

fn statement(model: &Model, claim: &Claim) -> String {
    let list = |predicates: &[Predicate]| {
        Vec::from_iter(predicates.iter().map(|it| bound(it, it.bound.as_ref()))).join(", ")
    };
    let mut names: Vec<String> =
        claim.modules.iter().take(4).map(|&id| model.modules[id].name.clone()).collect();
    if claim.modules.len() > 4 {
        names.splice(2.., [format!("{} more", claim.modules.len() - 2)]);
    }
    let given = if claim.assumptions.is_empty() {
        String::new()
    } else {
        format!(" given {}", list(&claim.assumptions))
    };
    format!(
        "{}{} |= {}{given}",
        if claim.is_fair { "fair " } else { "" },
        names.join(" || "),
        list(&claim.guarantees)
    )
}

fn predicates(all: &[Predicate]) -> Value {
    let one = |it: &Predicate| json!({ "property": it.property.name, "comparison": symbol(it.comparison), "bound": it.bound.as_ref().map(|bound| to_json(number(it, bound))) });
    all.iter().map(one).collect()
}

fn size(checked: &Checked) -> String {
    match checked.states.is_empty() {
        true => format!("not built after {}", seconds(checked.elapsed)),
        false => format!(
            "{}, {}, {}",
            counted(&checked.states, "state"),
            counted(checked.nodes, "node"),
            seconds(checked.elapsed)
        ),
    }
}

fn strategy(model: &Model, claim: &Claim, adversary: &Adversary) -> (Vec<String>, Value) {
    let (variables, mut lines, mut parts) =
        (pscv_rules::component::variables(model, &claim.modules), Vec::new(), Vec::new());
    for (share, decisions) in adversary {
        lines.push(format!("with probability {}:", plain(share.to_f64().value())));
        let mut listed = Vec::new();
        for (decision, action) in decisions {
            let values = variables
                .iter()
                .map(|&id| (&model.variables[id].name, model.variables[id].show(decision.state[id])));
            let state = Vec::from_iter(values.map(|(name, value)| format!("{name}={value}"))).join(", ");
            let action = action.map(|action| &model.actions[action]);
            let step =
                action.map_or("a step without an action, or none".into(), |action| format!("[{action}]"));
            lines.extend(
                (listed.len() < SHOWN_DECISIONS)
                    .then(|| format!("  in ({state}) with memory {}: {step}", decision.memory)),
            );
            listed.push(json!({ "state": state, "memory": decision.memory, "action": action, "next_memory": decision.next_memory }));
        }
        lines.extend((listed.len() > SHOWN_DECISIONS).then(|| {
            format!("  and {}; see `--json`", counted(listed.len() - SHOWN_DECISIONS, "more decision"))
        }));
        parts.push(json!({ "probability": share.to_string(), "decisions": listed }));
    }
    (lines, parts.into())
}

/// The lines under a step's statement, and its JSON.
fn details(proof: &Proof, index: usize, outcome: &Outcome) -> (Vec<String>, Value) {
    let (step, claim, name) =
        (&proof.steps[index], &outcome.claim, |index: usize| proof.steps[index].name.text());
    let modules = Vec::from_iter(claim.modules.iter().map(|&id| &proof.model.modules[id].name));
    let mut json = json!({ "name": name(index), "proved": outcome.is_proved(), "modules": modules, "fair": claim.is_fair });
    extend(
        &mut json,
        json!({ "assumptions": predicates(&claim.assumptions), "guarantees": predicates(&claim.guarantees) }),
    );
    let mut lines = Vec::new();
    if let Reason::Rule(rule, _) = &step.reason {
        let rule = Rule::NAMES.iter().find(|known| known.1 == *rule).map_or("", |known| known.0);
        extend(
            &mut json,
            json!({ "rule": rule, "from": Vec::from_iter(step.needs().into_iter().map(name)) }),
        );
        lines.push(format!("by {rule}"));
    }
    match &outcome.progress {
        Progress::Open => lines = vec!["open: it rests on a step that is not proved".into()],
        Progress::Derived => {}
        Progress::Checked(checked, original) => {
            extend(
                &mut json,
                json!({ "states": checked.states, "nodes": checked.nodes, "same_as": original.map(name) }),
            );
            json["seconds"] = json!(if original.is_some() { 0.0 } else { checked.elapsed.as_secs_f64() });
            lines.push(
                original.map_or(format!("checked on {}", size(checked)), |it| {
                    format!("the same as `{}`", name(it))
                }),
            );
            match &checked.finding {
                Finding::Holds { is_vacuous: false, .. } => {}
                Finding::Holds { .. } => {
                    lines.push("vacuous: no adversary of this class meets the assumptions".into());
                    json["vacuous"] = json!(true);
                }
                Finding::Undecided(reason) => lines.push(format!("undecided: {reason}")),
                Finding::Curve(points) => {
                    let (corners, shown) = corners(points);
                    lines.push(format!("the curve between the bounds has the corners {shown}"));
                    json["curve"] = json!(corners);
                }
                Finding::Broken(guarantee, adversary) => {
                    lines.push(format!(
                        "fails: an adversary breaks the bound on `{}`",
                        claim.guarantees[*guarantee].property.name
                    ));
                    if let Some(adversary) = adversary.as_ref().filter(|_| original.is_none()) {
                        let (more, mixture) = strategy(&proof.model, claim, adversary);
                        lines.extend(more);
                        json["adversary"] = mixture;
                    }
                }
            }
        }
    }
    (lines, json)
}

/// A step with those that its rule cites. Each is spelt out once.
fn branch(proof: &Proof, outcomes: &[Outcome], index: usize, is_shown: &mut [bool]) -> Branch {
    let (step, outcome) = (&proof.steps[index], &outcomes[index]);
    let (name, is_proved) = (step.name.text().into(), outcome.is_proved());
    if std::mem::replace(&mut is_shown[index], true) {
        return Branch {
            name,
            statement: "see above".into(),
            is_proved,
            notes: Vec::new(),
            parts: Vec::new(),
        };
    }
    let parts = cited(step).into_iter().map(|part| branch(proof, outcomes, part, is_shown)).collect();
    Branch {
        name,
        statement: statement(&proof.model, &outcome.claim),
        is_proved,
        notes: details(proof, index, outcome).0,
        parts,
    }
}

fn cited(step: &Step) -> Vec<usize> {
    if matches!(step.reason, Reason::Rule(..)) { step.needs() } else { Vec::new() }
}

fn roots(proof: &Proof, outcomes: &[Outcome]) -> Vec<Branch> {
    let (mut is_cited, mut is_shown) = (vec![false; outcomes.len()], vec![false; outcomes.len()]);
    proof.steps.iter().flat_map(cited).for_each(|index| is_cited[index] = true);
    let roots = (0..outcomes.len()).filter(|&index| !is_cited[index]);
    roots.map(|root| branch(proof, outcomes, root, &mut is_shown)).collect()
}

fn print(branches: &[Branch], depth: usize, text: &mut String) {
    let indent = "  ".repeat(depth);
    for Branch { name, statement, notes, parts, .. } in branches {
        *text += &format!("{indent}{name}: {statement}\n");
        notes.iter().for_each(|line| *text += &format!("{indent}  {line}\n"));
        print(parts, depth + 1, text);
    }
}

/// A declaration, with the comment on the lines above it.
fn with_comment(span: &Span) -> String {
    let (above, start) = span.source.text[..span.range.start].rsplit_once('\n').unwrap_or_default();
    let is_comment = |line: &&str| start.trim().is_empty() && line.trim_start().starts_with("//");
    above
        .rsplit('\n')
        .take_while(is_comment)
        .fold(span.text().into(), |text, line| format!("{}\n{text}", line.trim()))
}

/// The line of the verdict, which comes after the tree.
pub fn summary(report: &Report) -> Option<String> {
    let verdict = format!("{}: ", report.json["verdict"].as_str()?);
    let (reason, _time) =
        report.text.lines().rev().find_map(|line| line.strip_prefix(&verdict))?.rsplit_once(" (")?;
    Some(if reason.contains(" |= ") { format!("Proved: {reason}") } else { of_line(reason) })
}

/// The tree, the definitions, and the curve of each step that has one.
pub fn exhibits(proof: &Proof, outcomes: &[Outcome]) -> Vec<Exhibit> {
    let mut all = vec![
        Exhibit::Heading("The proof".into()),
        Exhibit::Tree(roots(proof, outcomes)),
        Exhibit::Aside(LEGEND),
    ];
    if !proof.declarations.is_empty() {
        let texts = Vec::from_iter(proof.declarations.iter().map(with_comment));
        all.extend([Exhibit::Heading("Its definitions".into()), Exhibit::Listing(texts.join("\n\n"))]);
    }
    for (step, Outcome { claim, progress, .. }) in proof.steps.iter().zip(outcomes) {
        if let Progress::Checked(Checked { finding: Finding::Curve(points), .. }, _) = progress {
            let open = claim.assumptions.iter().chain(&claim.guarantees).filter(|it| it.bound.is_none());
            all.push(Exhibit::Heading(format!("The curve of {}", step.name.text())));
            all.extend(super::pareto::exhibits(
                &json!(corners(points).0),
                open.map(|it| bound(it, None)).collect(),
            ));
        }
    }
    all
}

pub fn outcome(proof: &Proof, outcomes: &[Outcome], elapsed: Duration) -> Report {
    let (mut text, last) = (String::new(), &outcomes[outcomes.len() - 1]);
    print(&roots(proof, outcomes), 0, &mut text);
    fn finding(outcome: &Outcome) -> Option<&Finding> {
        if let Progress::Checked(checked, _) = &outcome.progress { Some(&checked.finding) } else { None }
    }
    let gap =
        outcomes.iter().position(|it| !it.is_proved() && !matches!(finding(it), Some(Finding::Curve(_))));
    let (verdict, status, reason) = match (gap, finding(last)) {
        (_, Some(Finding::Broken(..))) => {
            ("violated", Status::Violated, "an adversary breaks the last step".into())
        }
        (Some(gap), _) => (
            "undecided",
            Status::Undecided,
            format!("the step `{}` is not proved", proof.steps[gap].name.text()),
        ),
        (None, Some(Finding::Curve(_))) => {
            ("holds", Status::Done, "the last step holds along its curve".into())
        }
        (None, _) => ("holds", Status::Done, statement(&proof.model, &last.claim)),
    };
    let mut json = json!({ "verdict": verdict });
    match (finding(last), &last.claim.guarantees[..]) {
        _ if status != Status::Done => json["reason"] = json!(reason),
        (Some(Finding::Curve(points)), _) => json["value"] = json!(corners(points).0),
        (_, [only @ Predicate { bound: Some(bound), .. }]) => json["value"] = to_json(number(only, bound)),
        _ => {}
    }
    let steps =
        Vec::from_iter(outcomes.iter().enumerate().map(|(index, outcome)| details(proof, index, outcome).1));
    extend(&mut json, json!({ "steps": steps, "seconds": elapsed.as_secs_f64() }));
    Report { text: format!("{text}{verdict}: {reason} ({})", seconds(elapsed)), json, status }
}

/// Adds the best bounds on the conclusion's guarantees in the whole system.
pub fn compare(report: &mut Report, claim: &Claim, whole: &Checked) {
    let mut json =
        json!({ "states": whole.states, "nodes": whole.nodes, "seconds": whole.elapsed.as_secs_f64() });
    let said = match &whole.finding {
        Finding::Holds { is_vacuous: true, .. } => "no adversary of this class meets the assumptions".into(),
        Finding::Holds { bounds, .. } => {
            let found = || claim.guarantees.iter().zip(&bounds[claim.assumptions.len()..]);
            if let [(only, Some(bound))] = Vec::from_iter(found())[..] {
                json["value"] = to_json(number(only, bound));
            }
            Vec::from_iter(found().map(|(guarantee, found)| bound(guarantee, found.as_ref()))).join(", ")
        }
        Finding::Undecided(reason) => format!("undecided: {reason}"),
        _ => "no bound".into(),
    };
    report.text += &format!("\nwhole system: {said} ({})", size(whole));
    report.json["monolithic"] = json;
}
