//! `-simpath`: one random path, as a table.

use std::ops::ControlFlow;
use std::path::Path;

use pscv_base::did_you_mean;
use pscv_base::error::{self as base, Error};

use super::target::{Target, no_such_option};
use crate::api::{Limits, Model, Simulate};
use crate::cli::console::{Console, Result};

pub struct RandomPath {
    pub target: Target,
    steps: Option<u64>,
    most_steps: u64,
    time: Option<f64>,
    /// All of them, if this is empty.
    variables: Vec<String>,
    /// Whether a row that looks like the last is left out. By default it is, where the variables are named.
    shows_changes: Option<bool>,
    separator: &'static str,
}

impl RandomPath {
    pub fn new(details: &str, name: &str, folder: &Path) -> base::Result<Self> {
        let (before, rest) = details.split_once("vars=(").unwrap_or((details, ")"));
        let (variables, after) = rest.split_once(')').unwrap_or((rest, ""));
        let mut path = Self {
            target: Target::new(folder, name),
            steps: None,
            most_steps: 10_000,
            time: None,
            variables: variables.split(',').filter(|it| !it.is_empty()).map(|it| it.trim().into()).collect(),
            shows_changes: None,
            separator: " ",
        };
        let remedy =
            "give a number of steps or `time=T`, and any of `vars=(x,y)`, `changes=false` and `sep=comma`";
        for option in before.split(',').chain(after.split(',')).filter(|it| !it.is_empty()) {
            match option.split_once('=').unwrap_or(("", option)) {
                ("", steps) if let Ok(steps) = steps.parse() => path.steps = Some(steps),
                ("time", time) if let Ok(time @ 0.0..) = time.parse::<f64>() => path.time = Some(time),
                ("changes", choice) if let Ok(choice) = choice.parse() => path.shows_changes = Some(choice),
                ("sep", "space") => path.separator = " ",
                ("sep", "tab") => path.separator = "\t",
                ("sep", "comma") => path.separator = ",",
                ("loopcheck", "true") | ("probs" | "rewards", "false") => {}
                ("", "deadlock") => {
                    return Err(no_such_option(
                        "simpath",
                        option,
                        "`-pf 'filter(print, \"deadlock\")'` lists all deadlocks",
                    ));
                }
                _ => return Err(no_such_option("simpath", option, remedy)),
            }
        }
        match (path.steps, path.time) {
            (None, None) => Err(Error::input("`-simpath` needs the path's length").remedy(remedy)),
            _ => Ok(path),
        }
    }

    /// For `-simpathlen`.
    pub fn limit(&mut self, steps: &str) -> base::Result<()> {
        self.most_steps = steps
            .parse()
            .map_err(|_| Error::input(format!("`-simpathlen` takes a number, not `{steps}`")))?;
        Ok(())
    }

    pub fn write(&self, model: &Model, limits: &Limits, console: &mut Console) -> Result<()> {
        let (variables, has_time) = (&model.typed().variables, model.has_rates());
        let names = || variables.iter().map(|it| it.name.as_str());
        if let Some(name) = self.variables.iter().find(|name| !names().any(|it| it == *name)) {
            return Err(
                did_you_mean(Error::input(format!("there is no variable `{name}`")), name, names()).into()
            );
        }
        let is_shown =
            |&id: &usize| self.variables.is_empty() || self.variables.contains(&variables[id].name);
        let shown = Vec::from_iter((0..variables.len()).filter(is_shown));
        let head = ["step"]
            .into_iter()
            .chain(has_time.then_some("time"))
            .chain(shown.iter().map(|&id| &*variables[id].name));
        let (mut text, mut last) = (Vec::from_iter(head).join(self.separator) + "\n", None);
        let (shows_changes, mut step) = (self.shows_changes.unwrap_or(!self.variables.is_empty()), 0);
        let simulate = Simulate::new().max_steps(self.steps.unwrap_or(u64::MAX).min(self.most_steps));
        simulate.run_timed(model, console.control(limits), |_, time, state| {
            let values = Vec::from_iter(shown.iter().map(|&id| variables[id].show(state[id])));
            if last.replace(values.clone()).as_ref() != Some(&values) || !shows_changes {
                let cells =
                    [step.to_string()].into_iter().chain(has_time.then(|| time.to_string())).chain(values);
                text += &(Vec::from_iter(cells).join(self.separator) + "\n");
            }
            step += 1;
            if self.time.is_some_and(|end| time >= end) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        if step > self.most_steps && self.steps != Some(self.most_steps) {
            console.warn("the path is cut short; raise `-simpathlen`");
        }
        Ok(self.target.write(&text, console)?)
    }
}
