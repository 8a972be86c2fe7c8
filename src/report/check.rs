//! The answer to a property.

use std::time::Duration;

use pscv_base::Interval;
use pscv_base::error::{Error, Result};
use pscv_engine::check::{Answer, MOST_LISTED, Value};
use pscv_model::Model;
use pscv_model::explicit::show_state;
use serde_json::json;

use super::number::{bounds, corners, enclosure, plain, representative, seconds, shown, to_json};
use super::page::Exhibit;
use super::summary::short;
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
    if listed.len() == MOST_LISTED {
        report.text += "\n  no more states are listed; `-exportvector FILE` saves the values of all";
        report.json["listed_limit"] = json!(MOST_LISTED);
    }
    if !listed.is_empty() {
        report.json["listed"] = json!(listed);
    }
    report.json["seconds"] = json!(elapsed.as_secs_f64());
    report
}

/// For a value that was asked for exactly.
pub fn add_fractions(report: &mut Report, value: &Value) -> Result<()> {
    let fraction = |interval: &Interval| match interval.lower.finite() {
        _ if !interval.is_point() => Err(Error::unsupported(format!(
            "this value is not computed as a fraction; it is in {}",
            enclosure(interval)
        ))
        .remedy("leave out `--exact`")),
        Some(fraction) => Ok(fraction.to_string()),
        None => Ok(plain(interval.lower.nearest())),
    };
    let exact = match value {
        Value::Number(interval) => json!(fraction(interval)?),
        Value::Range(least, greatest) => json!([fraction(least)?, fraction(greatest)?]),
        Value::Points(points) => {
            let corner = |corner: &Vec<Interval>| corner.iter().map(fraction).collect::<Result<Vec<_>>>();
            json!(points.iter().map(corner).collect::<Result<Vec<_>>>()?)
        }
        _ => return Ok(()),
    };
    if !report.text.lines().next().is_some_and(|line| line.contains("exactly")) {
        report.text += &format!("\n  exactly {}", shown(&exact).replace('"', ""));
    }
    report.json["exact"] = exact;
    Ok(())
}

/// The states that a filter lists.
pub fn exhibits(result: &serde_json::Value) -> Vec<Exhibit> {
    let row = |it: &serde_json::Value| {
        let value = it["value"].as_f64().map_or_else(|| shown(&it["value"]) + &shown(&it["verdict"]), short);
        [shown(&it["state"]), value]
    };
    Vec::from_iter(
        result["listed"].as_array().map(|all| Exhibit::table(["state", "value"], all.iter().map(row))),
    )
}
