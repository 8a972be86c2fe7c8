//! A strategy state by state, and its file. `docs/formats.md` describes it.

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_engine::symbolic::System;
use pscv_engine::witness::{self, Decision, Schedule, Strategy};
use pscv_model::{ActionId, CommandId, Model, Property, Type};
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

/// What is done in one state.
pub struct Move {
    pub step: Option<usize>,
    /// Before the move, and after it.
    pub memory: Option<[usize; 2]>,
    pub state: Vec<i32>,
    pub action: Option<ActionId>,
    /// In a table, the position of the choice.
    pub commands: Vec<CommandId>,
}

/// A strategy, state by state.
pub enum Listed {
    Pure(Vec<Move>),
    Mixed(Vec<(Rational, Vec<Move>)>),
}

fn taken(system: &System, state: Vec<i32>, position: usize) -> Move {
    let (at, choice) = (system.encoding.assignment(&state), &system.choices[position]);
    if let Some(table) = &system.encoding.model.table {
        let action = table.action(table.choices(state[0] as u32).start + position);
        return Move { step: None, memory: None, state, action, commands: vec![position] };
    }
    let commands = choice.commands.iter().filter(|(_, states)| states.contains(&at)).map(|it| it.0).collect();
    Move { step: None, memory: None, state: state.clone(), action: choice.action(), commands }
}

fn pure(system: &System, stages: Vec<(Option<usize>, &Strategy)>) -> Result<Listed> {
    let count: dashu_int::UBig =
        stages.iter().flat_map(|(_, strategy)| &strategy.takes).map(|takes| system.count(takes)).sum();
    if count > MOST_DECISIONS.into() {
        return Err(Error::limit(format!(
            "the strategy has {count} decisions, and a file takes at most {MOST_DECISIONS}"
        )));
    }
    let mut moves = Vec::new();
    let has_decisions =
        |choice: usize| system.encoding.model.table.is_some() || !system.choices[choice].commands.is_empty();
    for (step, strategy) in stages {
        let takes = strategy.takes.iter().enumerate();
        for (choice, takes) in takes.filter(|(choice, _)| has_decisions(*choice)) {
            let states = system.list(&takes.minus(&system.deadlocks)?, MOST_DECISIONS)?;
            moves.extend(states.into_iter().map(|state| Move { step, ..taken(system, state, choice) }));
        }
    }
    moves.sort_by(|a, b| (a.step, &a.state).cmp(&(b.step, &b.state)));
    Ok(Listed::Pure(moves))
}

pub fn list(system: &System, schedule: &Schedule) -> Result<Listed> {
    match schedule {
        Schedule::Memoryless(strategy) => pure(system, vec![(None, strategy)]),
        Schedule::Stepwise(strategies) => pure(system, (0..).map(Some).zip(strategies).collect()),
        Schedule::Mixed(mixture) => {
            let one = |it: Decision| Move {
                memory: Some([it.memory, it.next_memory]),
                ..taken(system, it.state, it.choice)
            };
            let parts = witness::decisions(mixture, MOST_DECISIONS)?.into_iter();
            Ok(Listed::Mixed(parts.map(|(share, all)| (share, all.into_iter().map(one).collect())).collect()))
        }
    }
}

/// A JSON document with one decision on each line.
pub fn document(model: &Model, property: &Property, strategy: &Listed) -> String {
    let commands = Vec::from_iter((0..model.commands.len()).map(|id| command(model, id)));
    let line = |it: &Move| {
        let mut keys = match (it.step, it.memory) {
            (Some(step), _) => json!({ "step": step }),
            (_, Some([memory, next])) => json!({ "memory": memory, "next_memory": next }),
            _ => json!({}),
        };
        let action = it.action.map(|id| &model.actions[id]);
        super::extend(&mut keys, json!({ "state": state(model, &it.state), "action": action }));
        match model.table {
            Some(_) => keys["choice"] = json!(it.commands[0]),
            None => keys["commands"] = it.commands.iter().map(|&id| commands[id].clone()).collect(),
        }
        keys.to_string()
    };
    let decisions = |moves: &[Move]| {
        format!("\"decisions\":[\n{}\n]", Vec::from_iter(moves.iter().map(line)).join(",\n"))
    };
    let body = match strategy {
        Listed::Pure(moves) => decisions(moves),
        Listed::Mixed(parts) => {
            let parts = parts
                .iter()
                .map(|(share, moves)| format!("{{\"probability\":\"{share}\",{}}}", decisions(moves)));
            format!("\"mixture\":[\n{}\n]", Vec::from_iter(parts).join(",\n"))
        }
    };
    let property = json!(property.span.text());
    format!("{{\"format\":\"pscv-strategy\",\"version\":1,\"property\":{property},{body}}}\n")
}
