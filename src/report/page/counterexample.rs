//! The `counterexample` key as tables: paths of a model, words over an interface, or rows of a log.

use serde_json::Value;

use super::Exhibit;
use crate::report::number::{plain, shown, with_digits};

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn joined(list: &Value) -> String {
    Vec::from_iter(items(list).map(shown)).join(", ")
}

fn probability(value: &Value) -> String {
    plain(with_digits(value.as_f64().unwrap_or(0.0), 6))
}

/// The variables of `state` that had another value `before`.
fn changes(before: &Value, state: &Value) -> String {
    let changed = state.as_object().into_iter().flatten().filter(|(name, value)| before[name] != **value);
    Vec::from_iter(changed.map(|(name, value)| format!("{name}={value}"))).join(", ")
}

fn path(path: &Value) -> [Exhibit; 2] {
    let mut before = &path["start"];
    let start = ["0".into(), String::new(), String::new(), changes(&Value::Null, before)];
    let steps = (1..).zip(items(&path["steps"])).map(|(number, step): (usize, _)| {
        let changed = changes(std::mem::replace(&mut before, &step["state"]), &step["state"]);
        [number.to_string(), shown(&step["action"]), joined(&step["modules"]), changed]
    });
    [
        Exhibit::Note(format!("A path of probability {}:", probability(&path["probability"]))),
        Exhibit::table(["step", "action", "modules", "changes"], [start].into_iter().chain(steps)),
    ]
}

fn trace(trace: &Value) -> [Exhibit; 2] {
    let Some(row) = trace["row"].as_u64() else {
        return [
            Exhibit::Note("A trace over the interface:".into()),
            Exhibit::Listing(format!("[{}]", joined(trace))),
        ];
    };
    let numbers = (row + 1).saturating_sub(items(&trace["last_rows"]).count() as u64)..;
    let rows =
        numbers.zip(items(&trace["last_rows"])).map(|(number, cells)| [number.to_string(), shown(cells)]);
    [
        Exhibit::Note(format!("The trace {} reaches the goal:", shown(&trace["trace"]))),
        Exhibit::table(["row", "values"], rows),
    ]
}

pub fn exhibits(counterexample: &Value) -> Vec<Exhibit> {
    if counterexample.is_null() {
        return Vec::new();
    }
    let mass = probability(&counterexample["probability"]);
    let mut all = vec![
        Exhibit::Heading("Counterexample".into()),
        Exhibit::Note(format!(
            "The runs found to break the property have a probability of about {mass} together."
        )),
    ];
    all.extend(items(&counterexample["paths"]).flat_map(path));
    all.extend(items(&counterexample["traces"]).flat_map(trace));
    all
}
