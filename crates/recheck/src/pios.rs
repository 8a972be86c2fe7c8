//! Evidence of the rule `pios`. Both components are listed state by state, and the product is solved exactly.

use std::collections::BTreeSet;

use pscv_automata::pfa::{self, Inclusion, Pfa, Poll, State, Vector};
use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_model::explicit::{eval, initial_states, list_component};
use pscv_model::{Kind, Model, ModelKind, ModuleId};
use rustc_hash::FxHashMap;

use super::format::PiosProof;
use super::rejected;
use super::until::Until;

const INCLUSION_BUDGET: usize = 10_000_000;
/// The automaton has a row for each state and letter, listed or not.
const MOST_ROWS: usize = 1 << 26;

fn place<'a>(mut names: impl Iterator<Item = &'a String>, name: &String) -> Result<usize> {
    names.position(|known| known == name).ok_or_else(|| rejected(format!("the model has no `{name}`")))
}

fn automaton(proof: &PiosProof) -> Result<Pfa> {
    let count = proof.states.len();
    if count.saturating_mul(proof.alphabet.len()) > MOST_ROWS {
        return Err(Error::limit(format!(
            "the evidence's automaton has more than {MOST_ROWS} pairs of a state and a letter"
        )));
    }
    let mut rows = vec![vec![Vector::new(); proof.alphabet.len()]; count];
    for (state, steps) in proof.states.iter().enumerate() {
        for (letter, next, weight) in steps {
            let weight = super::nodes::probability(weight)
                .ok()
                .filter(|weight| *weight > Rational::ZERO && *next < count);
            let (row, weight) = rows[state]
                .get_mut(*letter)
                .zip(weight)
                .ok_or_else(|| rejected(format!("state {state} has a faulty step")))?;
            row.insert(*next, weight);
        }
    }
    if count == 0 { Err(rejected("its automaton has no state")) } else { Ok(Pfa { rows }) }
}

/// The two sides, by whether their modules are among the assumed ones.
const ASSUMED: bool = true;
const REST: bool = false;

/// Whether the two sides share no variable, and meet just on the alphabet, and the goal is the second's alone.
fn are_apart(model: &Model, assumed: &[ModuleId], alphabet: &[usize], until: &Until) -> bool {
    let commands = |side: bool| model.commands.iter().filter(move |it| assumed.contains(&it.module) == side);
    let writes = |side| BTreeSet::from_iter(commands(side).flat_map(|it| it.writes()));
    let is_blind = |side| {
        commands(side)
            .flat_map(|it| it.reads().chain(it.writes()))
            .collect::<BTreeSet<_>>()
            .is_disjoint(&writes(!side))
    };
    let is_shared = |it: &&pscv_model::Interaction| {
        [ASSUMED, REST].iter().all(|&side| it.parts.iter().any(|part| assumed.contains(&part.module) == side))
    };
    let mut shared = Vec::from_iter(model.interactions.iter().filter(is_shared).map(|it| it.action));
    let mut named = Vec::from_iter(
        model
            .interactions
            .iter()
            .map(|it| it.action)
            .filter(|it| it.is_some_and(|it| alphabet.contains(&it))),
    );
    let mut letters = Vec::from_iter(alphabet.iter().copied().map(Some));
    [&mut shared, &mut named, &mut letters].into_iter().for_each(|actions| actions.sort_unstable());
    let is_distinct = letters.windows(2).all(|pair| pair[0] != pair[1]);
    is_blind(ASSUMED)
        && is_blind(REST)
        && shared == letters
        && named == letters
        && is_distinct
        && writes(ASSUMED).is_disjoint(&until.goal.reads.iter().copied().collect())
}

/// The probability of the goal when the automaton stands in for the assumed component.
fn value(assumption: &Pfa, rest: &[State], is_goal: &[bool], poll: Poll) -> Result<Rational> {
    // State 0 of the product is the goal.
    let (mut pairs, mut numbers, mut rows) =
        (vec![(0, 0); 2], FxHashMap::from_iter([((0, 0), 1)]), vec![None]);
    while let Some(&(memory, state)) = pairs.get(rows.len()) {
        poll()?;
        let (mut row, stays) = (Vector::new(), Vector::from([(memory, Rational::ONE)]));
        let steps = match &rest[state] {
            _ if is_goal[state] => {
                rows.push(Some(Vector::from([(0, Rational::ONE)])));
                continue;
            }
            State::Silent(successors) => vec![(&stays, successors)],
            State::Visible(steps) => steps
                .iter()
                .map(|(letter, successors)| (&assumption.rows[memory][*letter], successors))
                .collect(),
        };
        for ((&a, p), (&b, q)) in
            steps.iter().flat_map(|(left, right)| left.iter().flat_map(|a| right.iter().map(move |b| (a, b))))
        {
            let number = *numbers.entry((a, b)).or_insert_with(|| {
                pairs.push((a, b));
                pairs.len() - 1
            });
            *row.entry(number).or_default() += p * q;
        }
        if pfa::mass(&row) > Rational::ONE {
            return Err(rejected(format!("the probabilities of its state {memory} sum to more than 1")));
        }
        rows.push(Some(row));
    }
    pfa::absorb(&mut rows, poll)?;
    Ok(rows[1].as_ref().map(pfa::mass).unwrap_or_default())
}

pub fn bounds(proof: &PiosProof, model: &Model, until: &Until, poll: Poll) -> Result<[Rational; 2]> {
    let assumed = proof
        .component
        .iter()
        .map(|name| place(model.modules.iter().map(|it| &it.name), name))
        .collect::<Result<Vec<_>>>()?;
    let alphabet =
        proof.alphabet.iter().map(|name| place(model.actions.iter(), name)).collect::<Result<Vec<_>>>()?;
    let is_plain = until.steps.is_none()
        && matches!(until.stay.kind, Kind::Literal { double: 1.0, .. })
        && !until.goal.needs_model;
    if model.kind != ModelKind::Dtmc
        || model.has_intervals()
        || !is_plain
        || initial_states(model, 2)?.len() > 1
        || !are_apart(model, &assumed, &alphabet, until)
    {
        return Err(rejected("the rule `pios` does not take its model, split and property"));
    }
    let last = Vec::from_iter((0..model.modules.len()).filter(|module| !assumed.contains(module)));
    let reads =
        |side: bool| Vec::from_iter(proof.alphabet.iter().map(|name| proof.inputs.contains(name) == side));
    let (own, _) = list_component(model, &assumed, &alphabet, &reads(ASSUMED), poll)?;
    let (rest, values) = list_component(model, &last, &alphabet, &reads(REST), poll)?;
    let (component, assumption) = (pfa::without_silence(&own, alphabet.len(), poll)?, automaton(proof)?);
    let is_equal = component == assumption || pfa::difference(&component, &assumption, poll)?.is_none();
    if !is_equal && pfa::inclusion(&component, &assumption, INCLUSION_BUDGET, poll)? != Inclusion::Holds {
        return Err(rejected("its automaton is not shown to include the component"));
    }
    let goals = Vec::from_iter(values.iter().map(|state| eval(until.goal, state)));
    if goals.iter().any(|goal| goal.is_nan()) {
        return Err(rejected("its goal has no value in some state"));
    }
    let value = value(&assumption, &rest, &Vec::from_iter(goals.iter().map(|&goal| goal != 0.0)), poll)?;
    Ok([if is_equal { value.clone() } else { Rational::ZERO }, value])
}
