//! What is left of a model under a strategy.

use std::collections::BTreeMap;

use super::space::{Choice, Space};

/// The choice to take at a step, or at every step, in a state.
pub type Decisions = BTreeMap<(Option<usize>, usize), usize>;

impl Space {
    /// A copy of the states for each step that has decisions of its own, and one for all later steps.
    /// A state without a decision keeps its choices.
    pub fn under(&self, decisions: &Decisions) -> Self {
        let (size, last) =
            (self.states.len(), decisions.keys().filter_map(|(step, _)| *step).max().map_or(0, |it| it + 1));
        let copies = || (0..=last).flat_map(|step| (0..size).map(move |state| (step, state)));
        let choices = |(step, state): (usize, usize)| {
            let decision = decisions.get(&(Some(step), state)).or(decisions.get(&(None, state)));
            let mut left: Vec<Choice> = match decision {
                Some(&choice) => vec![self.choices[state][choice].clone()],
                None => self.choices[state].clone(),
            };
            for (target, _) in left.iter_mut().flat_map(|choice| &mut choice.vertices).flatten() {
                *target += size * last.min(step + 1);
            }
            left
        };
        Self {
            states: copies().map(|(_, state)| self.states[state].clone()).collect(),
            initial: self.initial,
            is_deadlock: self.is_deadlock.repeat(last + 1),
            state_rewards: copies().map(|(_, state)| self.state_rewards[state].clone()).collect(),
            choices: copies().map(choices).collect(),
            commands: Vec::new(),
        }
    }
}

impl super::Case {
    /// Which of a state's choices a saved decision names.
    pub fn choice_json(&self, state: usize, decision: &serde_json::Value) -> Option<usize> {
        let mut commands = Vec::new();
        for command in decision["commands"].as_array()? {
            let module: usize = command["module"].as_str()?.strip_prefix('m')?.parse().ok()?;
            let position = command["command"].as_u64()? as usize - 1;
            (decision["action"] == serde_json::json!(self.model.modules[module][position].action))
                .then_some(())?;
            commands.push((module, position));
        }
        commands.sort_unstable();
        self.space.commands[state].iter().position(|own| *own == commands)
    }
}
