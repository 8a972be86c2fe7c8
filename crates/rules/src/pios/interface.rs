//! Whether two components are probabilistic I/O systems, and which actions are whose inputs.

use std::rc::Rc;

use mtbdd::Bdd;
use pscv_base::error::{Error, Result};
use pscv_engine::symbolic::{Choice, Encoding, System};
use pscv_model::{ActionId, Model, ModuleId};

use crate::component::{Surroundings, alphabet, composition, sorted};

#[derive(Clone)]
pub struct Interface {
    pub alphabet: Vec<ActionId>,
    /// By letter, whether the assumed component reads it.
    pub is_input: Vec<bool>,
    /// Letters that the assumed component offers together: each bundle of inputs, and each output alone.
    pub offers: Vec<Vec<usize>>,
    /// Of the assumed component.
    pub states: String,
}

/// Names one of `states`, and the commands that these choices take in it.
fn fault(system: &System, states: &Bdd, choices: &[&Choice], problem: &str) -> Error {
    let (encoding, model) = (&system.encoding, &system.encoding.model);
    let state = encoding.pick(states).unwrap_or_default();
    let values = system
        .variables
        .iter()
        .map(|&id| format!("{}={}", model.variables[id].name, model.variables[id].show(state[id])));
    let taken = choices
        .iter()
        .flat_map(|it| &it.commands)
        .filter(|(_, states)| states.contains(encoding.assignment(&state)));
    let commands = sorted(taken.map(|(id, _)| *id));
    let places = Vec::from_iter(commands.iter().map(|&id| model.commands[id].span.to_string())).join(", ");
    let error = Error::unsupported(format!(
        "a component is no probabilistic I/O system: in ({}) {problem}, by the commands at {places}",
        Vec::from_iter(values).join(", ")
    ));
    let error = error.remedy(
        "a state has one step of its own, or awaits one bundle of inputs; `--rule interval` takes any model",
    );
    commands.first().map_or(error.clone(), |&id| error.at(&model.commands[id].span))
}

/// By letter, the least letter of its bundle, if it is ever offered with another.
fn bundles(
    system: &System,
    letters: &[ActionId],
    is_output: &dyn Fn(usize) -> bool,
) -> Result<Vec<Option<usize>>> {
    let letter = |choice: &Choice| letters.iter().position(|&action| Some(action) == choice.action());
    let (mut enabled, mut offered) = (Vec::new(), vec![system.space.kernel().none(); letters.len()]);
    for choice in system.choices.iter().filter(|choice| !choice.commands.is_empty()) {
        let states = choice.enabled.and(&system.reachable)?;
        if let Some(letter) = letter(choice) {
            offered[letter] = offered[letter].or(&states)?;
        }
        enabled.push((choice, states));
    }
    let mut bundles = vec![None; letters.len()];
    for (index, (a, left)) in enabled.iter().enumerate() {
        for (b, right) in &enabled[..index] {
            let both = left.and(right)?;
            match letter(a).zip(letter(b)) {
                _ if both.is_empty() => {}
                Some((x, y)) if x != y && (is_output(x) || is_output(y)) => {
                    return Err(fault(system, &both, &[a, b], "it offers an output beside another action"));
                }
                Some((x, y)) if x != y && offered[x] != offered[y] => {
                    return Err(fault(
                        system,
                        &both,
                        &[a, b],
                        "it offers two inputs, which it does not always offer together",
                    ));
                }
                Some((x, y)) if x != y => [x, y]
                    .into_iter()
                    .for_each(|it| bundles[it] = offered.iter().position(|other| *other == offered[it])),
                _ => return Err(fault(system, &both, &[a, b], "it has a choice of its own")),
            }
        }
    }
    Ok(bundles)
}

fn alone(encoding: &Rc<Encoding>, modules: &[ModuleId]) -> Result<System> {
    composition(encoding, modules, &[], Surroundings::GoOn)?.compose(encoding)
}

fn shared(model: &Model, [assumed, last]: [&[ModuleId]; 2]) -> Vec<ActionId> {
    let others = alphabet(model, last);
    alphabet(model, assumed).into_iter().filter(|action| others.contains(action)).collect()
}

impl Interface {
    /// Fails unless the components share just these actions.
    pub(super) fn check_alphabet(&self, model: &Model, components: [&[ModuleId]; 2]) -> Result<()> {
        let now = shared(model, components);
        for (these, those, problem) in [
            (&now, &self.alphabet, "which the contract says nothing about"),
            (&self.alphabet, &now, "which is in the contract"),
        ] {
            if let Some(&action) = these.iter().find(|action| !those.contains(action)) {
                let verb = if now.contains(&action) { "share" } else { "do not share" };
                let message =
                    format!("the components {verb} the action `{}`, {problem}", model.actions[action]);
                return Err(
                    Error::input(message).remedy("learn a contract from this model, with `--assumption`")
                );
            }
        }
        Ok(())
    }

    /// Fails unless the last component is an I/O system that sends these inputs.
    pub(super) fn admit(&self, encoding: &Rc<Encoding>, last: &[ModuleId]) -> Result<()> {
        bundles(&alone(encoding, last)?, &self.alphabet, &|letter| self.is_input[letter]).map(drop)
    }

    /// Without `inputs`, the assumed component's are those that it ever offers beside another action.
    pub fn new(
        encoding: &Rc<Encoding>,
        [assumed, last]: [&[ModuleId]; 2],
        inputs: &[ActionId],
    ) -> Result<Self> {
        let (model, alphabet) = (&encoding.model, shared(&encoding.model, [assumed, last]));
        if let Some(&stray) = inputs.iter().find(|action| !alphabet.contains(action)) {
            return Err(Error::input(format!(
                "the components do not share the action `{}`",
                model.actions[stray]
            )));
        }
        let (system, is_named) =
            (alone(encoding, assumed)?, |letter: usize| inputs.contains(&alphabet[letter]));
        let own = bundles(&system, &alphabet, &|letter| !inputs.is_empty() && !is_named(letter))?;
        let is_input =
            Vec::from_iter((0..alphabet.len()).map(|letter| own[letter].is_some() || is_named(letter)));
        bundles(&alone(encoding, last)?, &alphabet, &|letter| is_input[letter])?;
        let leader = |letter: usize| own[letter].unwrap_or(letter);
        let offer =
            |first: usize| Vec::from_iter((0..alphabet.len()).filter(|&letter| leader(letter) == first));
        let offers = (0..alphabet.len()).map(offer).filter(|offer| !offer.is_empty()).collect();
        Ok(Self { states: system.count(&system.reachable).to_string(), alphabet, is_input, offers })
    }
}
