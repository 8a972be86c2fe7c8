//! The strategy file. `docs/formats.md` describes it.

use serde_json::{Map, Value, json};

use crate::error::{Error, Result};
use crate::lang::{CommandId, Model, Property, Type};
use crate::symbolic::System;
use crate::witness::{Schedule, Strategy};

const MOST_DECISIONS: usize = 1_000_000;

pub fn state(model: &Model, state: &[i32]) -> Value {
    let values = model.variables.iter().zip(state);
    let entry = |(variable, &value): (&crate::lang::Variable, &i32)| {
        (variable.name.clone(), if variable.ty == Type::Bool { json!(value != 0) } else { json!(value) })
    };
    Value::Object(values.map(entry).collect::<Map<_, _>>())
}

fn command(model: &Model, id: CommandId) -> Value {
    let (module, line) = (model.commands[id].module, model.commands[id].span.position().0);
    let position = model.commands[..=id].iter().filter(|command| command.module == module).count();
    json!({ "module": model.modules[module].name, "command": position, "line": line })
}

/// A JSON document with one decision on each line.
pub fn document(system: &System, property: &Property, schedule: &Schedule) -> Result<String> {
    let model = &system.encoding.model;
    let commands: Vec<Value> = (0..model.commands.len()).map(|id| command(model, id)).collect();
    let stages: Vec<(Option<usize>, &Strategy)> = match schedule {
        Schedule::Memoryless(strategy) => vec![(None, strategy)],
        Schedule::Stepwise(strategies) => {
            strategies.iter().enumerate().map(|(step, strategy)| (Some(step), strategy)).collect()
        }
    };
    let count: dashu_int::UBig =
        stages.iter().flat_map(|(_, strategy)| &strategy.takes).map(|takes| system.count(takes)).sum();
    if count > MOST_DECISIONS.into() {
        return Err(Error::limit(format!(
            "the strategy has {count} decisions, and a file takes at most {MOST_DECISIONS}"
        )));
    }
    let mut decisions = Vec::new();
    for (step, strategy) in stages {
        for (choice, takes) in
            system.choices.iter().zip(&strategy.takes).filter(|(choice, _)| !choice.commands.is_empty())
        {
            for values in system.list(takes, MOST_DECISIONS)? {
                let at = system.encoding.assignment(&values);
                let taken = choice
                    .commands
                    .iter()
                    .filter(|(_, states)| states.contains(&at))
                    .map(|(id, _)| &commands[*id]);
                let action = choice
                    .actions
                    .first()
                    .and_then(|(action, _)| *action)
                    .map(|action| &model.actions[action]);
                let mut decision = step.map_or(json!({}), |step| json!({ "step": step }));
                super::extend(
                    &mut decision,
                    json!({ "state": state(model, &values), "action": action, "commands": taken.collect::<Vec<_>>() }),
                );
                decisions.push((step, values, decision.to_string()));
            }
        }
    }
    decisions.sort();
    let lines: Vec<String> = decisions.into_iter().map(|(_, _, line)| line).collect();
    let property = json!(property.span.text());
    Ok(format!(
        "{{\"format\":\"pscv-strategy\",\"version\":1,\"property\":{property},\"decisions\":[\n{}\n]}}\n",
        lines.join(",\n")
    ))
}
