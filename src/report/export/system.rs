//! The rows of a built system.

use super::listing::{Listing, Row, Rows, Step, identifiers, reward_names};
use crate::report::number::count;
use dashu_int::UBig;
use mtbdd::{Bdd, Level, NodeId};
use pscv_base::Interval;
use pscv_base::error::{Error, Result, Span};
use pscv_engine::symbolic::{Exact, Signs, System};
use pscv_model::explicit::show_state;
use pscv_model::{Expr, ModelKind, RewardOn, Rewards};

/// A system with its states numbered as PRISM numbers them: by their values, in the order of declaration.
struct Explicit<'a> {
    system: &'a System,
    states: Vec<Vec<i32>>,
    labels: Vec<Bdd>,
    rewards: Vec<Structure>,
}

struct Structure {
    on_states: Exact,
    /// By choice, without the state's reward.
    on_steps: Vec<Exact>,
}

fn labels(system: &System, labels: &[(Span, Result<Expr>)]) -> Result<(Vec<String>, Vec<Bdd>)> {
    let mut names = vec!["init", "deadlock"];
    let mut sets = vec![system.initial.clone(), system.deadlocks.clone()];
    for (name, formula) in labels {
        let condition = system.encoding.condition(&formula.clone()?)?;
        if let Some(state) = system.encoding.pick(&condition.undefined.and(&system.reachable)?) {
            let state = show_state(&system.encoding.model, &state);
            return Err(
                Error::input(format!("the label has no value in the reachable state {state}")).at(name)
            );
        }
        names.push(name.text());
        sets.push(condition.holds);
    }
    Ok((identifiers(names), sets))
}

fn reachable_states(system: &System, memory: usize) -> Result<Vec<Vec<i32>>> {
    let (total, kernel) = (system.count(&system.reachable), system.space.kernel());
    if total > (memory.saturating_sub(kernel.bytes()) / (48 + 4 * system.variables.len())).into() {
        return Err(Error::limit(format!("{} states are too many to list", count(total)))
            .remedy("export a smaller instance, or raise `--max-memory`"));
    }
    let (mut states, mut ones) = (Vec::new(), Vec::<Level>::new());
    // A node, its depth, and how many true levels lead to it, the last of which may be new.
    let mut stack = vec![(system.reachable.root(), 0, 0, None)];
    while let Some((node, depth, kept, new)) = stack.pop() {
        ones.truncate(kept);
        ones.extend(new);
        match system.space.bits().get(depth) {
            _ if node == NodeId::ZERO => {}
            Some(bit) => {
                let [low, high] = kernel.view().cofactors(node, 2 * bit);
                stack.extend([
                    (high, depth + 1, ones.len(), Some(2 * bit)),
                    (low, depth + 1, ones.len(), None),
                ]);
            }
            None => {
                kernel.check_limits()?;
                states.push(system.encoding.decode(|level| ones.binary_search(&level).is_ok()));
            }
        }
    }
    states.sort_unstable();
    Ok(states)
}

fn is_chain(system: &System) -> bool {
    system.encoding.model.kind == ModelKind::Dtmc && system.is_deterministic
}

/// The transitions of the choices, or of those that earn something.
fn transitions(system: &System, rewards: Option<&[Exact]>) -> Result<UBig> {
    let levels = Vec::from_iter(system.space.bits().iter().flat_map(|bit| [2 * bit, 2 * bit + 1]));
    let (targets, mut total) = (system.reachable.rename(|level| level + 1)?, UBig::ZERO);
    for (index, choice) in system.choices.iter().enumerate() {
        let sources =
            rewards.map_or(Ok(system.reachable.clone()), |it| it[index].nonzero()?.and(&system.reachable))?;
        total += choice.relation.and(&choice.enabled)?.and(&sources)?.and(&targets)?.count(&levels);
    }
    Ok(total)
}

impl<'a> Listing<'a> {
    pub fn of_system(system: &'a System, labels: &[(Span, Result<Expr>)], memory: usize) -> Result<Self> {
        let model = &system.encoding.model;
        let structure = |rewards: &Rewards| {
            let items = rewards.items.iter().filter(|item| item.on != RewardOn::State).cloned().collect();
            Ok(Structure {
                on_states: system.state_rewards_of(rewards, Signs::Any)?,
                on_steps: system.step_rewards_of(&Rewards { name: None, items }, Signs::Any)?,
            })
        };
        let rewards = model.rewards.iter().map(structure).collect::<Result<_>>()?;
        let ((names, labels), states) = (self::labels(system, labels)?, reachable_states(system, memory)?);
        Ok(Self {
            states: states.len(),
            choices: system.size()?.choices.try_into().unwrap_or(usize::MAX),
            is_chain: is_chain(system),
            has_intervals: system.has_intervals,
            variables: &model.variables,
            labels: names,
            rewards: reward_names(model),
            rows: Box::new(Explicit { system, states, labels, rewards }),
        })
    }
}

impl Rows for Explicit<'_> {
    fn transitions(&self) -> Result<UBig> {
        transitions(self.system, None)
    }

    fn earning(&self, structure: usize) -> Result<[UBig; 2]> {
        let (system, Structure { on_states, on_steps }) = (self.system, &self.rewards[structure]);
        Ok([
            system.count(&on_states.nonzero()?.and(&system.reachable)?),
            transitions(system, Some(on_steps))?,
        ])
    }

    fn row(&self, state: usize) -> Result<Row<'_>> {
        let state = &self.states[state];
        let (system, at) = (self.system, self.system.encoding.assignment(state));
        system.space.kernel().check_limits()?;
        let amount = |rewards: &Exact| rewards.evaluate(&at).map_or(0.0, |it| it.lower.nearest());
        let enabled = system.choices.iter().enumerate().filter(|(_, choice)| choice.enabled.contains(&at));
        let steps = enabled.map(|(index, choice)| {
            // An interval that no distribution can use may lead to a state that is never reached.
            let target = |(successor, weight): (Vec<i32>, std::rc::Rc<Interval>)| {
                Some((
                    self.states.binary_search(&successor).ok()?,
                    [&weight.lower, &weight.upper].map(|end| end.nearest().min(1.0)),
                ))
            };
            let mut targets = Vec::from_iter(system.row(index, state)?.into_iter().filter_map(target));
            targets.sort_unstable_by_key(|it| it.0);
            Ok(Step {
                action: choice
                    .action()
                    .filter(|_| !is_chain(system))
                    .map(|it| system.encoding.model.actions[it].as_str()),
                rewards: self.rewards.iter().map(|it| amount(&it.on_steps[index])).collect(),
                targets,
            })
        });
        Ok(Row {
            values: state.clone(),
            steps: steps.collect::<Result<_>>()?,
            labels: (0..self.labels.len()).filter(|&label| self.labels[label].contains(&at)).collect(),
            rewards: self.rewards.iter().map(|it| amount(&it.on_states)).collect(),
        })
    }
}
