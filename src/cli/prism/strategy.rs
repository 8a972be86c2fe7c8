//! `-exportstrat`: a list of actions, or a drawing of the chain that the strategy leaves.

use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_model::Model;
use pscv_model::explicit::{show_state, successors};
use rustc_hash::FxHashMap;

use super::target::{Target, no_such_option, with_options};
use crate::api::{Decision, Strategy};
use crate::report::assumption::quoted;
use crate::report::file::has_extension;

const REMEDY: &str =
    "it saves the states that the strategy reaches, as a list of actions, as `.dot` or as `.json`";

#[derive(Clone, Copy)]
enum Form {
    Actions,
    Drawing,
    Json,
}

pub struct SavedStrategy {
    pub target: Target,
    form: Form,
}

impl SavedStrategy {
    pub fn new(text: &str, folder: &Path) -> Result<Self> {
        let (name, options) = with_options(text);
        let forms = [("dot", Some(Form::Drawing)), ("json", Some(Form::Json)), ("tra", None)];
        let by_name = forms.into_iter().find(|it| has_extension(name.as_ref(), &[it.0]));
        let mut form = by_name.map_or(Some(Form::Actions), |it| it.1);
        for option in options {
            form = match option {
                "type=actions" => Some(Form::Actions),
                "type=dot" => Some(Form::Drawing),
                "reach=true" | "states=true" | "mode=reduce" | "mode=restrict" => form,
                _ => return Err(no_such_option("exportstrat", option, REMEDY)),
            };
        }
        let form = form.ok_or_else(|| no_such_option("exportstrat", ".tra", REMEDY))?;
        Ok(Self { target: Target::new(folder, name), form })
    }

    pub fn text(&self, model: &Model, strategy: &Strategy) -> Result<String> {
        match (self.form, strategy.parts()) {
            (Form::Json, _) => Ok(strategy.to_json()),
            (Form::Actions, [(_, decisions)]) if decisions.iter().all(|it| it.memory().is_none()) => {
                Ok(decisions.iter().map(|it| line(model, it)).collect())
            }
            (Form::Drawing, [(_, decisions)]) if decisions.iter().all(|it| it.memory().is_none()) => {
                drawing(model, decisions)
            }
            _ => Err(Error::unsupported("this strategy has a memory, or is drawn at random")
                .remedy("give `-exportstrat` a name that ends in `.json`")),
        }
    }
}

/// Without an action, it is the module with the command's position in it, or in a table the choice's position.
fn action(model: &Model, decision: &Decision) -> String {
    match (decision.action(), decision.commands()) {
        (Some(action), _) => action.into(),
        (None, &[id, ..]) if model.table.is_none() => {
            let module = model.commands[id].module;
            let position = model.commands[..=id].iter().filter(|it| it.module == module).count();
            format!("{}#{position}", model.modules[module].name)
        }
        (None, choices) => format!("#{}", choices.first().unwrap_or(&0)),
    }
}

fn line(model: &Model, decision: &Decision) -> String {
    let values = model.variables.iter().zip(decision.state()).map(|(variable, &value)| variable.show(value));
    let step = decision.step().map_or(String::new(), |step| format!(",{step}"));
    format!("({}){step}:{}\n", Vec::from_iter(values).join(","), action(model, decision))
}

fn drawing(model: &Model, decisions: &[Decision]) -> Result<String> {
    if model.table.is_some() {
        return Err(Error::unsupported("the strategy of an explicit model is not drawn")
            .remedy("save its list of actions"));
    }
    let (mut numbers, mut nodes, mut edges) = (FxHashMap::default(), String::new(), String::new());
    let mut number = |state: &[i32], step: Option<usize>| {
        let next = numbers.len();
        *numbers.entry((state.to_vec(), step)).or_insert_with(|| {
            let label =
                show_state(model, state) + &step.map_or(String::new(), |step| format!("\nstep {step}"));
            nodes += &format!("  {next} [label={}];\n", quoted(&label));
            next
        })
    };
    for decision in decisions {
        let (from, name) = (number(decision.state(), decision.step()), action(model, decision));
        let is_taken = |commands: &[usize]| commands.iter().all(|id| decision.commands().contains(id));
        let choice = successors(model, decision.state())?.into_iter().find(|it| is_taken(&it.commands));
        for outcome in choice.iter().flat_map(|it| &it.outcomes) {
            let (to, lower, upper) =
                (number(&outcome.state, decision.step().map(|it| it + 1)), &outcome.lower, &outcome.upper);
            let label =
                if lower == upper { format!("{lower}:{name}") } else { format!("[{lower},{upper}]:{name}") };
            edges += &format!("  {from} -> {to} [label={}];\n", quoted(&label));
        }
    }
    Ok(format!("digraph strategy {{\n  node [shape=box, style=rounded];\n{nodes}{edges}}}\n"))
}
