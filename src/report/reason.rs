//! What decided a run of the interval rule, in words.

use pscv_model::Model;
use pscv_model::explicit::Class;
use pscv_rules::Verdict;
use pscv_rules::interval::{Kept, Outcome};
use serde_json::json;

use super::number::count;
use super::verify::list;
use super::{Report, extend};

fn members(model: &Model, class: &Class) -> Vec<String> {
    let owners = class.iter().filter_map(|variables| model.variables[variables[0]].owner);
    owners.map(|owner| model.modules[owner].name.clone()).collect()
}

pub fn add(report: &mut Report, model: &Model, outcome: &Outcome) {
    extend(&mut report.json, json!({ "assumption_states": outcome.states.to_string() }));
    if matches!(outcome.common.verdict, Verdict::Undecided(_)) {
        return;
    }
    let (kind, what) = match &outcome.basis.kept {
        Kept::Everything => {
            report.text += "\n  decided by the whole system";
            return extend(&mut report.json, json!({ "decided_by": "whole-system" }));
        }
        Kept::Intervals => ("paper", "has intervals for probabilities".to_string()),
        Kept::Variables(_) => ("hide", "hides variables".into()),
        Kept::States { real, skipped, classes } => {
            let classes = Vec::from_iter(classes.iter().map(|class| members(model, class)));
            let mut what = format!("keeps {} real states, and allows anything beyond them", count(real));
            if *skipped > 0 {
                what += &format!(
                    "\n  it passes over {} steps that leave nothing to choice or chance",
                    count(skipped)
                );
            }
            for class in &classes {
                what +=
                    &format!("\n  the order of {} does not matter", list(class.iter().map(String::as_str)));
            }
            extend(&mut report.json, json!({ "interchangeable": classes, "skipped_steps": skipped }));
            (if classes.is_empty() && *skipped == 0 { "explore" } else { "quotient" }, what)
        }
    };
    let (by, words) = match outcome.common.verdict {
        Verdict::Violated => ("counterexample", "a counterexample from an assumption"),
        _ => ("assumption", "an assumption"),
    };
    let size = match outcome.basis.kept {
        Kept::States { .. } => String::new(),
        _ => format!(" (at most {} states)", count(&outcome.states)),
    };
    report.text += &format!("\n  decided by {words} that {what}{size}");
    if !outcome.has_ruled_out_faults {
        report.text += "\n  not checked: faulty commands beyond those states; `pscv build` looks for them";
    }
    extend(
        &mut report.json,
        json!({ "decided_by": by, "kind": kind, "faults_ruled_out": outcome.has_ruled_out_faults }),
    );
}
