//! A model's reachable states and their choices.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value as Json;

use super::model::{Command, Model, State};
use super::{Rational, ratio};

const MOST_OPEN_INTERVALS: usize = 6;

/// States by their index, with positive probabilities.
pub type Distribution = Vec<(usize, Rational)>;

pub struct Space {
    /// The initial ones come first.
    pub states: Vec<State>,
    pub initial: usize,
    pub is_deadlock: Vec<bool>,
    pub state_rewards: Vec<Rational>,
    pub choices: Vec<Vec<Choice>>,
    /// For each choice of an MDP: its commands, as a module and a position in it.
    pub commands: Vec<Vec<Vec<(usize, usize)>>>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    /// Of the transition and of its state.
    pub reward: Rational,
    /// The corners of the set of distributions that fit the intervals.
    pub vertices: Vec<Distribution>,
}

/// A lower and an upper bound for each successor.
type Bounds = BTreeMap<State, [Rational; 2]>;

impl Space {
    /// `None` if there are more than `most` states, or too many intervals in one choice.
    pub fn of(model: &Model, most: usize) -> Option<Self> {
        let mut states = initial_states(model);
        let (initial, mut choices, mut is_deadlock) = (states.len(), Vec::new(), Vec::new());
        let mut numbers: BTreeMap<State, usize> = states.iter().cloned().zip(0..).collect();
        while let Some(state) = states.get(choices.len()).cloned() {
            let mut steps = steps(model, &state);
            is_deadlock.push(steps.is_empty());
            if steps.is_empty() {
                steps.push((Rational::ZERO, [(state.clone(), [Rational::ONE; 2])].into()));
            }
            let mut own = Vec::new();
            for (reward, bounds) in steps {
                let mut index = |target: &State| {
                    *numbers.entry(target.clone()).or_insert_with(|| {
                        states.push(target.clone());
                        states.len() - 1
                    })
                };
                let numbered = |vertex: Vec<Rational>| {
                    let positive = bounds.keys().zip(vertex).filter(|(_, p)| !p.is_zero());
                    positive.map(|(target, p)| (index(target), p)).collect()
                };
                let vertices = vertices(&bounds)?.into_iter().map(numbered).collect();
                // An interval that can only be 0 leaves open whether its target counts as reachable.
                if bounds.keys().any(|target| !numbers.contains_key(target)) {
                    return None;
                }
                own.push(Choice { reward: reward + earned(model, None, &state), vertices });
            }
            choices.push(own);
            if states.len() > most {
                return None;
            }
        }
        let state_rewards = states.iter().map(|state| earned(model, None, state)).collect();
        let places = |commands: Vec<&Command>| commands.into_iter().map(|it| place(model, it)).collect();
        let commands =
            states.iter().map(|state| combinations(model, state).into_iter().map(places).collect()).collect();
        Some(Self { states, initial, is_deadlock, state_rewards, choices, commands })
    }

    /// The index of a state written as in `(v1=0, v0=2)`.
    pub fn find(&self, text: &str) -> Option<usize> {
        let mut state = vec![0; self.states[0].len()];
        for item in text.trim_matches(['(', ')']).split(", ") {
            let (variable, value) = item.strip_prefix('v')?.split_once('=')?;
            state[variable.parse::<usize>().ok()?] = value.parse().ok()?;
        }
        self.states.iter().position(|known| *known == state)
    }

    /// The index of a state written as in `{"v1": 0, "v0": 2}`.
    pub fn find_json(&self, object: &Json) -> Option<usize> {
        let values =
            (0..self.states[0].len()).map(|index| Some(object[format!("v{index}")].as_u64()? as usize));
        let state: State = values.collect::<Option<_>>()?;
        self.states.iter().position(|known| *known == state)
    }

    pub fn has_edge(&self, from: usize, to: usize) -> bool {
        self.choices[from]
            .iter()
            .flat_map(|choice| &choice.vertices)
            .flatten()
            .any(|(target, _)| *target == to)
    }
}

fn place(model: &Model, command: &Command) -> (usize, usize) {
    let within = |commands: &[Command]| commands.iter().position(|it| std::ptr::eq(it, command));
    model.modules.iter().enumerate().find_map(|(module, own)| Some((module, within(own)?))).unwrap()
}

fn initial_states(model: &Model) -> Vec<State> {
    let Some(initial) = &model.initial else { return vec![vec![0; model.variables.len()]] };
    let all = product(model.variables.iter().map(|variable| (0..=variable.high).collect()));
    all.into_iter().filter(|state| initial.holds(state)).collect()
}

/// Every way to take one item from each list.
pub fn product<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |so_far, list| {
        so_far
            .iter()
            .flat_map(|start| list.iter().map(|item| [start, std::slice::from_ref(item)].concat()))
            .collect()
    })
}

fn earned(model: &Model, transition: Option<Option<char>>, state: &State) -> Rational {
    let items = model.rewards.iter().filter(|item| item.transition == transition && item.guard.holds(state));
    items.fold(Rational::ZERO, |sum, item| sum + item.value.at(state))
}

/// The sets of commands that can move together.
fn combinations<'a>(model: &'a Model, state: &State) -> Vec<Vec<&'a Command>> {
    let enabled = |module: &'a Vec<Command>, action| -> Vec<&Command> {
        module.iter().filter(|command| command.action == action && command.guard.holds(state)).collect()
    };
    let alone = model.modules.iter().flat_map(|module| enabled(module, None));
    let mut all: Vec<_> = alone.map(|command| vec![command]).collect();
    for action in model.modules.iter().flatten().filter_map(|command| command.action).collect::<BTreeSet<_>>()
    {
        let takes_part = |module: &&Vec<Command>| module.iter().any(|command| command.action == Some(action));
        all.extend(product(
            model.modules.iter().filter(takes_part).map(|module| enabled(module, Some(action))),
        ));
    }
    all
}

fn add(bounds: &mut Bounds, target: State, [lower, upper]: [Rational; 2]) {
    if !upper.is_zero() {
        let sum = bounds.entry(target).or_default();
        *sum = [&sum[0] + lower, &sum[1] + upper];
    }
}

/// Each choice's transition reward and bounds.
fn steps(model: &Model, state: &State) -> Vec<(Rational, Bounds)> {
    let mut steps = Vec::new();
    for commands in combinations(model, state) {
        let mut bounds = Bounds::new();
        for branches in product(commands.iter().map(|command| command.branches.iter().collect())) {
            let (mut target, mut lower, mut upper) = (state.clone(), Rational::ONE, Rational::ONE);
            for branch in branches {
                lower *= branch.lower.at(state);
                upper *= branch.upper.as_ref().unwrap_or(&branch.lower).at(state);
                branch.updates.iter().for_each(|(variable, update)| target[*variable] = update.at(state));
            }
            add(&mut bounds, target, [lower, upper]);
        }
        steps.push((earned(model, Some(commands[0].action), state), bounds));
    }
    if !model.is_dtmc || steps.is_empty() {
        return steps;
    }
    let (share, mut reward, mut mixed) = (ratio(1, steps.len()), Rational::ZERO, Bounds::new());
    for (own, bounds) in steps {
        reward += own * &share;
        bounds.into_iter().for_each(|(target, both)| add(&mut mixed, target, both.map(|p| p * &share)));
    }
    vec![(reward, mixed)]
}

/// At a vertex, all probabilities but one are at an end of their interval.
fn vertices(bounds: &Bounds) -> Option<BTreeSet<Vec<Rational>>> {
    if bounds.values().filter(|[lower, upper]| lower != upper).count() > MOST_OPEN_INTERVALS {
        return None;
    }
    let ends =
        |[lower, upper]: &[Rational; 2]| BTreeSet::from([lower.clone(), upper.clone()]).into_iter().collect();
    let mut found = BTreeSet::new();
    for corner in product(bounds.values().map(ends)) {
        let missing = corner.iter().fold(Rational::ONE, |rest, p| rest - p);
        for (free, [lower, upper]) in bounds.values().enumerate() {
            let p = &corner[free] + &missing;
            if *lower <= p && p <= *upper {
                let mut vertex = corner.clone();
                vertex[free] = p;
                found.insert(vertex);
            }
        }
    }
    Some(found)
}
