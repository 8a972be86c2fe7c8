//! What decided a run of the interval rule, in words.

use pscv_model::Model;
use pscv_model::explicit::Class;
use pscv_rules::Verdict;
use pscv_rules::interval::{Kept, Outcome};
use serde_json::json;

use super::number::counted;
use super::verify::list;
use super::{Report, extend};

fn members(model: &Model, class: &Class) -> Vec<String> {
    let owners = class.iter().filter_map(|variables| model.variables[variables[0]].owner);
    owners.map(|owner| model.modules[owner].name.clone()).collect()
}

/// What is kept of a variable whose ranges start at these values.
fn matters(name: &str, starts: &[i32]) -> String {
    let range = |pair: &[i32]| match [pair[0], pair[1] - 1] {
        [least, greatest] if least == greatest => least.to_string(),
        [least, greatest] => format!("{least}..{greatest}"),
    };
    match starts {
        [] | [_] => format!("{name} does not matter"),
        [_, cut] => format!("{name} matters only as below {cut} or not"),
        [.., last] if starts.len() <= 8 => {
            let closed = Vec::from_iter(starts.windows(2).map(range)).join(", ");
            format!("{name} matters only as {closed}, or from {last} on")
        }
        _ => format!("{name} matters only as one of {} ranges", starts.len()),
    }
}

pub fn add(report: &mut Report, model: &Model, outcome: &Outcome) {
    extend(&mut report.json, json!({ "assumption_states": outcome.states.to_string() }));
    if matches!(outcome.common.verdict, Verdict::Undecided(_)) {
        return;
    }
    let mut notes = Vec::new();
    let (kind, what) = match &outcome.basis.kept {
        Kept::Everything => {
            report.text += "\n  decided by the whole system";
            return extend(&mut report.json, json!({ "decided_by": "whole-system" }));
        }
        Kept::Intervals => ("paper", "has intervals for probabilities".to_string()),
        Kept::Variables(_, ranges) if ranges.0.is_empty() => ("hide", "hides variables".into()),
        Kept::Variables(_, ranges) => {
            let mut starts = json!({});
            ranges.0.iter().for_each(|(&id, own)| starts[&model.variables[id].name] = json!(own));
            extend(&mut report.json, json!({ "ranges": starts }));
            notes.extend(ranges.0.iter().map(|(&id, starts)| matters(&model.variables[id].name, starts)));
            ("ranges", "merges values into ranges".into())
        }
        Kept::States { real, skipped, classes, forgotten } => {
            let classes = Vec::from_iter(classes.iter().map(|class| members(model, class)));
            let mut what = format!(
                "keeps {}, and allows anything beyond {}",
                counted(real, "real state"),
                if *real == 1 { "it" } else { "them" }
            );
            if *skipped > 0 {
                what += &format!(
                    "\n  it passes over {} that {} nothing to choice or chance",
                    counted(skipped, "step"),
                    if *skipped == 1 { "leaves" } else { "leave" }
                );
            }
            for class in &classes {
                what +=
                    &format!("\n  the order of {} does not matter", list(class.iter().map(String::as_str)));
            }
            let forgotten = Vec::from_iter(forgotten.iter().map(|&id| model.variables[id].name.as_str()));
            if !forgotten.is_empty() {
                let them = if forgotten.len() == 1 { "it" } else { "them" };
                what += &format!(
                    "\n  it forgets {} where nothing will read {them}",
                    list(forgotten.iter().copied())
                );
            }
            extend(
                &mut report.json,
                json!({ "interchangeable": classes, "forgotten": forgotten, "skipped_steps": skipped }),
            );
            (
                if classes.is_empty() && forgotten.is_empty() && *skipped == 0 {
                    "explore"
                } else {
                    "quotient"
                },
                what,
            )
        }
    };
    let (by, words) = match outcome.common.verdict {
        Verdict::Violated => ("counterexample", "a counterexample from an assumption"),
        _ => ("assumption", "an assumption"),
    };
    let size = match outcome.basis.kept {
        Kept::States { .. } => String::new(),
        _ => format!(" (at most {})", counted(&outcome.states, "state")),
    };
    report.text += &format!("\n  decided by {words} that {what}{size}");
    notes.iter().for_each(|note| report.text += &format!("\n  {note}"));
    if !outcome.has_ruled_out_faults {
        report.text += "\n  not checked: faulty commands beyond those states; `pscv build` looks for them";
    }
    extend(
        &mut report.json,
        json!({ "decided_by": by, "kind": kind, "faults_ruled_out": outcome.has_ruled_out_faults }),
    );
}
