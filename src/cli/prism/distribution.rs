//! `-steadystate` and `-transient`. The solvers work backwards from a set of states, so each state is a question of its own.

use pscv_base::error::Error;

use super::target::Target;
use crate::api::{Check, Control, Limits, Loader, Model};
use crate::cli::console::{Console, Result};
use crate::cli::ranges;
use crate::report::number::{count, counted, plain};

/// The time grows with their square.
const MOST_STATES: usize = 2000;

pub struct Distribution {
    /// A time, or a range of them. Without one it is the long run.
    pub time: Option<String>,
    /// Without one, the states are printed with their probabilities.
    pub target: Option<Target>,
}

impl Distribution {
    pub fn switch(&self) -> &'static str {
        if self.time.is_some() { "-transient" } else { "-steadystate" }
    }

    /// Each with its heading, and the question about a set of states up to that set.
    fn questions(&self) -> Result<Vec<(String, String)>> {
        let Some(time) = &self.time else { return Ok(vec![("in the long run".into(), "S=? [".into())]) };
        let time = format!("time={time}");
        let times = ranges::cases(std::slice::from_ref(&time))?.unwrap_or(vec![time]);
        if times.len() > 1 && self.target.is_some() {
            return Err(Error::input("`-exporttransient` saves the probabilities at one time").into());
        }
        let times = times.iter().map(|it| it.trim_start_matches("time="));
        Ok(times.map(|time| (format!("at time {time}"), format!("P=? [ F=({time})"))).collect())
    }

    /// `loader` reads `model` again.
    pub fn write(
        &self,
        model: &Model,
        loader: &Loader,
        check: Check,
        limits: &Limits,
        console: &mut Console,
    ) -> Result<()> {
        let (switch, variables) = (self.switch(), &model.typed().variables);
        if model.has_choices() || model.typed().has_intervals() {
            return Err(Error::input(format!("`{switch}` takes a DTMC or a CTMC, without intervals")).into());
        }
        let size = check.prepare(model, console.control(limits))?;
        if !size.states().parse().is_ok_and(|states: usize| states <= MOST_STATES) {
            let (most, size) = (count(MOST_STATES), counted(size.states(), "state"));
            return Err(Error::unsupported(format!(
                "`{switch}` takes at most {most} states, and the model has {size}"
            ))
            .remedy("ask about a set of states, as in `-pf 'S=? [ x=1 ]'` or `-pf 'P=? [ F=2 x=1 ]'`")
            .into());
        }
        let ask = |formulas: Vec<String>, console: &mut Console| -> Result<Vec<_>> {
            let again = loader.clone().formula(&formulas.join(";")).load(Control::within(limits))?;
            let all = again.sharing(model).formulas();
            all[all.len().saturating_sub(formulas.len())..]
                .iter()
                .map(|it| Ok(check.run(it, console.control(limits))?))
                .collect()
        };
        let listed = ask(vec!["filter(printall, true)".into()], console)?;
        let states = Vec::from_iter(listed.iter().flat_map(|it| it.state_values()).map(|(state, _)| {
            Vec::from_iter(
                variables.iter().zip(state).map(|(variable, &value)| (&variable.name, variable.show(value))),
            )
        }));
        for (heading, question) in self.questions()? {
            let formula = |state: &Vec<(&String, String)>| {
                let tests = Vec::from_iter(state.iter().map(|(name, value)| format!("({name})={value}")));
                format!("filter(avg, {question} ({}) ], \"init\")", tests.join(" & "))
            };
            let (mut lines, mut column) =
                (format!("The probabilities {heading}, where they are not 0:\n"), String::new());
            for (index, (state, outcome)) in
                states.iter().zip(ask(states.iter().map(formula).collect(), console)?).enumerate()
            {
                let value =
                    outcome.number().ok_or_else(|| limits.explain(Error::limit(outcome.to_string())))?;
                let values = Vec::from_iter(state.iter().map(|it| it.1.as_str())).join(",");
                lines.extend((value != 0.0).then(|| format!("{index}:({values})={}\n", plain(value))));
                column += &format!("{}\n", plain(value));
            }
            match &self.target {
                Some(target) => target.write(&column, console)?,
                None => console.write(lines.as_bytes()),
            }
        }
        Ok(())
    }
}
