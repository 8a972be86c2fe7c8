//! The strategy file. `docs/formats.md` describes it.

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_engine::multi::Mixture;
use pscv_engine::symbolic::System;
use pscv_engine::witness::{self, Decision, Schedule, Strategy};
use pscv_model::{CommandId, Model, Property, Type};
use serde_json::{Map, Value, json};

const MOST_DECISIONS: usize = 1_000_000;

pub fn state(model: &Model, state: &[i32]) -> Value {
    let values = model.variables.iter().zip(state);
    let entry = |(variable, &value): (&pscv_model::Variable, &i32)| {
        (variable.name.clone(), if variable.ty == Type::Bool { json!(value != 0) } else { json!(value) })
    };
    Value::Object(values.map(entry).collect::<Map<_, _>>())
}

fn command(model: &Model, id: CommandId) -> Value {
    let (module, line) = (model.commands[id].module, model.commands[id].span.position().0);
    let position = model.commands[..=id].iter().filter(|command| command.module == module).count();
    json!({ "module": model.modules[module].name, "command": position, "line": line })
}

/// Names the steps of a system.
struct Steps<'a> {
    system: &'a System,
    commands: Vec<Value>,
}

impl Steps<'_> {
    /// One line: the keys of `first`, then the state and what is done there.
    fn line(&self, mut first: Value, values: &[i32], choice: usize) -> String {
        let (encoding, choice) = (&self.system.encoding, &self.system.choices[choice]);
        let (model, at) = (&encoding.model, encoding.assignment(values));
        let taken = choice
            .commands
            .iter()
            .filter(|(_, states)| states.contains(&at))
            .map(|(id, _)| &self.commands[*id]);
        let action =
            choice.actions.first().and_then(|(action, _)| *action).map(|action| &model.actions[action]);
        super::extend(
            &mut first,
            json!({ "state": state(model, values), "action": action, "commands": Vec::from_iter(taken) }),
        );
        first.to_string()
    }

    fn pure(&self, stages: Vec<(Option<usize>, &Strategy)>) -> Result<String> {
        let system = self.system;
        let count: dashu_int::UBig =
            stages.iter().flat_map(|(_, strategy)| &strategy.takes).map(|takes| system.count(takes)).sum();
        if count > MOST_DECISIONS.into() {
            return Err(Error::limit(format!(
                "the strategy has {count} decisions, and a file takes at most {MOST_DECISIONS}"
            )));
        }
        let mut decisions = Vec::new();
        for (step, strategy) in stages {
            let takes = strategy.takes.iter().enumerate();
            for (choice, takes) in takes.filter(|(choice, _)| !system.choices[*choice].commands.is_empty()) {
                for values in system.list(takes, MOST_DECISIONS)? {
                    let line =
                        self.line(step.map_or(json!({}), |step| json!({ "step": step })), &values, choice);
                    decisions.push((step, values, line));
                }
            }
        }
        decisions.sort();
        let lines: Vec<String> = decisions.into_iter().map(|(_, _, line)| line).collect();
        Ok(format!("\"decisions\":[\n{}\n]", lines.join(",\n")))
    }

    fn mixed(&self, mixture: &Mixture) -> Result<String> {
        let part = |(share, decisions): (Rational, Vec<Decision>)| {
            let line = |it: &Decision| {
                self.line(json!({ "memory": it.memory, "next_memory": it.next_memory }), &it.state, it.choice)
            };
            let lines = Vec::from_iter(decisions.iter().map(line)).join(",\n");
            format!("{{\"probability\":\"{share}\",\"decisions\":[\n{lines}\n]}}")
        };
        let parts = witness::decisions(mixture, MOST_DECISIONS)?.into_iter().map(part);
        Ok(format!("\"mixture\":[\n{}\n]", Vec::from_iter(parts).join(",\n")))
    }
}

/// A JSON document with one decision on each line.
pub fn document(system: &System, property: &Property, schedule: &Schedule) -> Result<String> {
    let model = &system.encoding.model;
    let steps = Steps { system, commands: (0..model.commands.len()).map(|id| command(model, id)).collect() };
    let body = match schedule {
        Schedule::Memoryless(strategy) => steps.pure(vec![(None, strategy)])?,
        Schedule::Stepwise(strategies) => steps.pure((0..).map(Some).zip(strategies).collect())?,
        Schedule::Mixed(mixture) => steps.mixed(mixture)?,
    };
    let property = json!(property.span.text());
    Ok(format!("{{\"format\":\"pscv-strategy\",\"version\":1,\"property\":{property},{body}}}\n"))
}
