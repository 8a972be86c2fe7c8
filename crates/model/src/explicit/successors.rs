//! The choices of one state, with exact probabilities.

use std::collections::BTreeMap;
use std::ops::Range;

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;

use super::show_state;
use super::step::Step;
use super::weight::Weight;
use crate::{CommandId, Model};

/// Synchronisation multiplies, so the outcomes of a single state can outgrow memory. In 32-bit words.
const MAX_WORDS: f64 = (1 << 28) as f64;

/// One enabled command for each part of an interaction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// An index into `Model::interactions`.
    pub interaction: usize,
    pub commands: Vec<CommandId>,
    /// Distinct successors, ascending, each with a positive upper bound.
    pub outcomes: Vec<Outcome>,
}

/// The bounds are equal without intervals. Those of merged branches add up, so `upper` may exceed 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub state: Vec<i32>,
    pub lower: Rational,
    pub upper: Rational,
}

/// Every choice, and none in a deadlock. A DTMC takes one of them uniformly at random. In a CTMC they race,
/// and the outcomes have rates.
pub fn successors(model: &Model, state: &[i32]) -> Result<Vec<Choice>> {
    let mut step = Step::<Rational>::new();
    step.compute(model, state)?;
    check_size(&step, model, state)?;
    let mut choices = Vec::new();
    for (interaction, parts) in &step.interactions {
        let certain = Outcome { state: state.to_vec(), lower: Rational::ONE, upper: Rational::ONE };
        let mut partial =
            vec![Choice { interaction: *interaction, commands: vec![], outcomes: vec![certain] }];
        for part in &step.parts[parts.clone()] {
            let commands = &step.commands[part.clone()];
            let pairs =
                partial.iter().flat_map(|choice| commands.iter().map(move |command| (choice, command)));
            partial = pairs.map(|(choice, command)| extend(&step, choice, command)).collect();
        }
        choices.append(&mut partial);
    }
    Ok(choices)
}

/// The choice with one more command. Parts write different variables, so their order does not matter.
fn extend(step: &Step<Rational>, choice: &Choice, (id, effects): &(CommandId, Range<usize>)) -> Choice {
    let mut merged = BTreeMap::new();
    for outcome in &choice.outcomes {
        for effect in &step.effects[effects.clone()] {
            let mut state = outcome.state.clone();
            step.apply(effect, &mut state);
            let (lower, upper) = merged.entry(state).or_insert((Rational::ZERO, Rational::ZERO));
            *lower += &outcome.lower * &effect.lower;
            *upper += &outcome.upper * &effect.upper;
        }
    }
    Choice {
        interaction: choice.interaction,
        commands: [&choice.commands[..], &[*id]].concat(),
        outcomes: merged.into_iter().map(|(state, (lower, upper))| Outcome { state, lower, upper }).collect(),
    }
}

/// Refuses a state whose outcomes are too many to list.
pub(super) fn check_size<W: Weight>(step: &Step<W>, model: &Model, state: &[i32]) -> Result<()> {
    const OVERHEAD: usize = 48;
    let effects = |part: &Range<usize>| {
        step.commands[part.clone()].iter().map(|(_, effects)| effects.len() as f64).sum::<f64>()
    };
    let outcomes: f64 = step
        .interactions
        .iter()
        .map(|(_, parts)| step.parts[parts.clone()].iter().map(effects).product::<f64>())
        .sum();
    if outcomes * (state.len() + OVERHEAD) as f64 > MAX_WORDS {
        let state = show_state(model, state);
        return Err(Error::limit(format!(
            "the state {state} has {outcomes:.1e} transitions, too many to list"
        )));
    }
    Ok(())
}
