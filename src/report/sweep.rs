//! One case of a sweep, as a row of a table.

use serde_json::Value;

use super::{Report, Status};

/// `result` is what the command printed for these constants, which are `width` wide at most.
pub fn row(constants: &str, width: usize, mut result: Value, status: Status) -> Report {
    let shown = |value: &Value| value.as_str().map_or(value.to_string(), String::from);
    let answer = [&result["verdict"], &result["value"], &result["range"], &result["error"]["kind"]]
        .into_iter()
        .find(|it| !it.is_null());
    let answer =
        answer.map(shown).unwrap_or_default() + if result["error"].is_null() { "" } else { " error" };
    let property = result["name"].as_str().or(result["property"].as_str()).unwrap_or_default();
    let text = format!(
        "{constants:<width$}  {answer:<18}  {}",
        Vec::from_iter(property.split_whitespace()).join(" ")
    );
    result["constants"] = constants.into();
    Report { text, json: result, status }
}
