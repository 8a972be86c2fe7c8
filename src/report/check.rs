//! The answer to a property.

use std::time::Duration;

use pscv_base::Interval;
use pscv_engine::check::{Answer, Value};
use pscv_model::Model;
use pscv_model::explicit::show_state;
use serde_json::json;

use super::number::{bounds, corners, enclosure, plain, representative, seconds, to_json};
use super::{Report, Status, extend};

fn describe(interval: &Interval) -> String {
    let value = plain(representative(interval));
    match interval.lower.finite().map(ToString::to_string) {
        _ if !interval.is_point() => format!("{value}, guaranteed in {}", enclosure(interval)),
        Some(fraction) if fraction.len() > 40 => value,
        Some(fraction) if fraction != value => format!("{value}, exactly {fraction}"),
        _ => format!("{value}, exactly"),
    }
}

fn value(value: &Value, epsilon: f64) -> Report {
    let (text, json) = match value {
        Value::Bool(holds) => (holds.to_string(), json!({ "value": holds })),
        Value::Number(interval) if !interval.is_tight(epsilon) => {
            let mut json =
                json!({ "verdict": "undecided", "reason": "the precision asked for is out of reach" });
            extend(&mut json, bounds(interval));
            let text = format!("in {}; the precision asked for is out of reach", enclosure(interval));
            return Report { text, json, status: Status::Undecided };
        }
        Value::Number(interval) => {
            let mut json = json!({ "value": to_json(representative(interval)) });
            extend(&mut json, bounds(interval));
            (describe(interval), json)
        }
        Value::Range(least, greatest) => {
            let (ends, hull) = ([least, greatest].map(representative), least.hull(greatest));
            let mut json = json!({ "range": ends.map(to_json) });
            extend(&mut json, bounds(&hull));
            (
                format!(
                    "from {} to {} over the states, guaranteed in {}",
                    plain(ends[0]),
                    plain(ends[1]),
                    enclosure(&hull)
                ),
                json,
            )
        }
        Value::Unachievable => {
            let reason = "no strategy meets the bounds";
            (format!("false: {reason}"), json!({ "value": false, "reason": reason }))
        }
        Value::Points(points) => {
            let (corners, shown) = corners(points);
            (
                format!("the finite part of the Pareto curve has the corners {shown}"),
                json!({ "value": corners }),
            )
        }
        Value::Undecided(reason) => {
            let json = json!({ "verdict": "undecided", "reason": reason });
            return Report {
                text: format!("undecided: the bounds do not settle a comparison, and {reason}"),
                json,
                status: Status::Undecided,
            };
        }
    };
    Report { text, json, status: Status::Done }
}

pub fn answer(model: &Model, answer: &Answer, epsilon: f64, elapsed: Duration) -> Report {
    let mut report = value(&answer.value, epsilon);
    if let Some(compared) = &answer.compared {
        extend(&mut report.json, bounds(compared));
        let shown = if compared.is_tight(epsilon) {
            describe(compared)
        } else {
            format!("in {}", enclosure(compared))
        };
        report.text += &format!("; the value is {shown}");
    }
    report.text = format!("  {} ({})", report.text, seconds(elapsed));
    let mut listed = Vec::new();
    for (state, item) in &answer.listed {
        let (state, mut item) = (show_state(model, state), value(item, epsilon));
        report.text += &format!("\n  {state}: {}", item.text);
        item.json["state"] = json!(state);
        listed.push(item.json);
    }
    if !listed.is_empty() {
        report.json["listed"] = json!(listed);
    }
    report.json["seconds"] = json!(elapsed.as_secs_f64());
    report
}
