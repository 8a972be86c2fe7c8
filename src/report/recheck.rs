//! The verdict of `recheck`.

use std::time::Duration;

use pscv_base::Interval;
use pscv_base::real::Real;
use pscv_model::{Kind, Property, Quantity, Query};
use pscv_recheck::format::{Claim, Evidence};
use pscv_recheck::{Audit, Topic};
use serde_json::json;

use super::number::{bounds, enclosure, seconds};
use super::{Report, Status, extend};

fn is_about_a_reward(property: &Property) -> bool {
    let Ok(Kind::Query(query)) = property.formula.as_ref().map(|it| &it.kind) else { return false };
    matches!(&**query, Query::Measure(measure) if matches!(measure.quantity, Quantity::Reward(..)))
}

pub fn accepted(
    evidence: &Evidence,
    property: &Property,
    [lower, upper]: [Real; 2],
    audits: &[Audit],
    elapsed: Duration,
) -> Report {
    let proved = Interval { lower, upper };
    let (verdict, status) = match evidence.verdict {
        Claim::Holds => ("holds", Status::Done),
        Claim::Violated => ("violated", Status::Violated),
    };
    let (constants, sha256) = (evidence.subject.constants.join(","), &evidence.sha256);
    let mut text = format!(
        "  {verdict}: the evidence is valid, and the {} is in {} ({})",
        if is_about_a_reward(property) { "expected reward" } else { "probability" },
        enclosure(&proved),
        seconds(elapsed)
    );
    if !constants.is_empty() {
        text += &format!("\n  constants: {constants}");
    }
    let (mut checked, mut unchecked) = (Vec::new(), Vec::new());
    for audit in audits {
        let (key, claim) = match audit.topic {
            Topic::Faults => ("faults", "no faulty command is reachable"),
            Topic::Assumption => {
                ("assumption", "the assumption's text covers the model, and gives the bound")
            }
        };
        match &audit.doubt {
            None => {
                text += &format!("\n  checked: {claim}");
                checked.push(key);
            }
            Some(reason) => {
                text += &format!("\n  not checked: that {claim}; {reason}");
                unchecked.push(json!({ "what": key, "reason": reason }));
            }
        }
    }
    let mut json = json!({ "verdict": verdict });
    extend(&mut json, bounds(&proved));
    extend(&mut json, json!({ "checked": checked, "unchecked": unchecked }));
    extend(&mut json, json!({ "constants": constants, "sha256": sha256, "seconds": elapsed.as_secs_f64() }));
    Report { text, json, status }
}
