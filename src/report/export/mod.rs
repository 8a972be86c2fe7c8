//! A built model, state by state, in the explicit formats of other checkers.

mod drn;
mod prism;
mod siblings;

use std::path::PathBuf;

use mtbdd::{Bdd, Level, NodeId};
use pscv_base::Interval;
use pscv_base::error::{Error, Result, Span};
use pscv_engine::symbolic::{Exact, System};
use pscv_model::explicit::show_state;
use pscv_model::{Expr, ModelKind, RewardOn, Rewards};
use rustc_hash::FxHashSet;

use super::number::{count, plain};

pub use drn::drn;
pub use prism::prism;

pub struct Exported {
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// A system with its states numbered as PRISM numbers them: by their values, in the order of declaration.
pub struct Explicit<'a> {
    system: &'a System,
    states: Vec<Vec<i32>>,
    labels: Vec<(String, Bdd)>,
    rewards: Vec<Structure>,
}

struct Structure {
    name: Option<String>,
    on_states: Exact,
    /// By choice, without the state's reward.
    on_steps: Vec<Exact>,
}

/// What there is to say about one state.
struct Row<'a> {
    /// Positions in `Explicit::labels`.
    labels: Vec<usize>,
    /// By structure.
    rewards: Vec<f64>,
    steps: Vec<Step<'a>>,
}

struct Step<'a> {
    action: Option<&'a str>,
    rewards: Vec<f64>,
    /// Each successor with its probability.
    targets: Vec<(usize, String)>,
}

/// Distinct identifiers for `names`, as both formats end a name at a blank and neither can quote one.
fn identifiers(names: &[&str]) -> Vec<String> {
    let mut taken = FxHashSet::from_iter(names.iter().map(|name| name.to_string()));
    let identifier = |(position, name): (usize, &&str)| {
        let mut text = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !text.starts_with(|c: char| !c.is_ascii_digit()) {
            text.insert(0, '_');
        }
        while text != *name && !taken.insert(text.clone()) {
            text += &format!("_{position}");
        }
        text
    };
    (1..).zip(names).map(identifier).collect()
}

fn labels(system: &System, labels: &[(Span, Result<Expr>)]) -> Result<Vec<(String, Bdd)>> {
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
    Ok(identifiers(&names).into_iter().zip(sets).collect())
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

impl<'a> Explicit<'a> {
    pub fn new(system: &'a System, labels: &[(Span, Result<Expr>)], memory: usize) -> Result<Self> {
        let rewards = &system.encoding.model.rewards;
        let names = Vec::from_iter(rewards.iter().filter_map(|it| it.name.as_deref()));
        let mut names = identifiers(&names).into_iter();
        let structure = |rewards: &Rewards| {
            let items = rewards.items.iter().filter(|item| item.on != RewardOn::State).cloned().collect();
            Ok(Structure {
                name: rewards.name.as_ref().and_then(|_| names.next()),
                on_states: system.state_rewards(rewards)?,
                on_steps: system.step_rewards(&Rewards { name: None, items })?,
            })
        };
        Ok(Self {
            system,
            rewards: rewards.iter().map(structure).collect::<Result<_>>()?,
            labels: self::labels(system, labels)?,
            states: reachable_states(system, memory)?,
        })
    }

    fn is_chain(&self) -> bool {
        self.system.encoding.model.kind == ModelKind::Dtmc && self.system.is_deterministic
    }

    fn choices(&self) -> Result<usize> {
        Ok(self.system.size()?.choices.try_into().unwrap_or(usize::MAX))
    }

    fn probability(&self, interval: &Interval) -> String {
        let [lower, upper] = [&interval.lower, &interval.upper].map(|end| plain(end.nearest().min(1.0)));
        if self.system.has_intervals { format!("[{lower},{upper}]") } else { lower }
    }

    fn row(&self, state: &[i32]) -> Result<Row<'_>> {
        let (system, at) = (self.system, self.system.encoding.assignment(state));
        system.space.kernel().check_limits()?;
        let amount = |rewards: &Exact| rewards.evaluate(&at).map_or(0.0, |it| it.lower.nearest());
        let enabled = system.choices.iter().enumerate().filter(|(_, choice)| choice.enabled.contains(&at));
        let steps = enabled.map(|(index, choice)| {
            // An interval that no distribution can use may lead to a state that is never reached.
            let target = |(successor, weight): (Vec<i32>, std::rc::Rc<Interval>)| {
                Some((self.states.binary_search(&successor).ok()?, self.probability(&weight)))
            };
            let mut targets = Vec::from_iter(system.row(index, state)?.into_iter().filter_map(target));
            targets.sort_unstable();
            Ok(Step {
                action: choice
                    .action()
                    .filter(|_| !self.is_chain())
                    .map(|it| system.encoding.model.actions[it].as_str()),
                rewards: self.rewards.iter().map(|it| amount(&it.on_steps[index])).collect(),
                targets,
            })
        });
        Ok(Row {
            steps: steps.collect::<Result<_>>()?,
            labels: (0..self.labels.len()).filter(|&label| self.labels[label].1.contains(&at)).collect(),
            rewards: self.rewards.iter().map(|it| amount(&it.on_states)).collect(),
        })
    }
}
