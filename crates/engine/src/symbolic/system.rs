//! A built model: its reachable states and its choices.

use std::rc::Rc;

use dashu_int::UBig;
use mtbdd::{Add, Bdd, Events, Level, NodeId, Result, Shape, Space};
use pscv_base::Interval;
use pscv_model::{ActionId, CommandId, VarId, explicit};

use super::{Encoding, Exact, Factored, Rates};

/// An interval MDP over some of a model's variables. A DTMC has one choice in each state.
#[derive(Clone)]
pub struct System {
    pub encoding: Rc<Encoding>,
    pub variables: Vec<VarId>,
    pub space: Space,
    pub initial: Bdd,
    pub reachable: Bdd,
    /// The reachable states that had no choice, and got a loop.
    pub deadlocks: Bdd,
    pub choices: Vec<Choice>,
    /// All steps, for searches along them.
    pub events: Events,
    /// Whether no state has two choices.
    pub is_deterministic: bool,
    pub has_intervals: bool,
    /// In a CTMC. Its choices are then the chain of its jumps.
    pub rates: Option<Rates>,
}

/// At most one choice of each state. The diagrams may say anything about unreachable states: cutting
/// those away would make every local step depend on the whole state.
#[derive(Clone)]
pub struct Choice {
    pub enabled: Bdd,
    pub matrix: Factored,
    /// The steps that can have a positive probability.
    pub relation: Bdd,
    /// The commands that it takes, each with the states in which it does.
    pub commands: Vec<(CommandId, Bdd)>,
    /// Its action. Where a DTMC draws among several, each has its probability. In a CTMC each has its rate,
    /// so that a step's reward is one for a unit of time. An added loop has none.
    pub actions: Vec<(Option<ActionId>, Exact)>,
}

impl Choice {
    /// In an MDP, its action.
    pub fn action(&self) -> Option<ActionId> {
        self.actions.first().and_then(|(action, _)| *action)
    }

    /// Its reward plus the expected `later` value, which is given over the columns, in the states of `rows`.
    pub fn worth(&self, space: &Space, reward: &Exact, later: &Exact, rows: &Bdd) -> Result<Exact> {
        self.matrix
            .whole()?
            .within(rows)?
            .times(later)?
            .sum_over(space.columns())?
            .plus(&reward.within(rows)?)
    }

    /// One that stands for no particular commands.
    pub fn bare(enabled: Bdd, matrix: Exact) -> Result<Self> {
        Ok(Self {
            enabled,
            relation: matrix.nonzero()?,
            matrix: matrix.into(),
            commands: Vec::new(),
            actions: Vec::new(),
        })
    }
}

pub struct Size {
    pub choices: UBig,
    pub transitions: UBig,
    pub nodes: usize,
}

/// One diagram for all choices, numbered in binary on the top levels. `absent` fills the spare numbers.
pub fn stack(mut layers: Vec<Add>, absent: &Add) -> Result<Add> {
    for level in (0..layers.len().next_power_of_two().ilog2()).rev() {
        let bit = absent.kernel().variable(level)?;
        layers = layers
            .chunks(2)
            .map(|pair| bit.select(pair.get(1).unwrap_or(absent), &pair[0]))
            .collect::<Result<_>>()?;
    }
    Ok(layers.pop().unwrap_or_else(|| absent.clone()))
}

impl System {
    pub fn count(&self, states: &Bdd) -> UBig {
        states.count(&self.space.bits().iter().map(|bit| 2 * bit).collect::<Vec<_>>())
    }

    /// The least of these states, comparing the variables in the order of their declaration.
    pub fn first(&self, states: &Bdd) -> Result<Bdd> {
        let mut bits = self.variables.iter().flat_map(|&variable| self.encoding.bits(variable));
        bits.try_fold(states.clone(), |states, bit| {
            let cleared = states.minus(&states.kernel().variable(2 * bit)?)?;
            Ok(if cleared.is_empty() { states } else { cleared })
        })
    }

    /// The least of these states in the order of the bits, memory included.
    pub fn one_of(&self, states: &Bdd) -> Result<Option<Bdd>> {
        let minterm = |ones: Vec<Level>| {
            states.kernel().minterm(
                self.space.bits().iter().map(|bit| (2 * bit, ones.binary_search(&(2 * bit)).is_ok())),
            )
        };
        states.first().map(minterm).transpose()
    }

    /// One of these states, for a message.
    pub fn show(&self, states: &Bdd) -> String {
        let show = |state: Vec<i32>| explicit::show_state(&self.encoding.model, &state);
        self.encoding.pick(states).map(show).unwrap_or_default()
    }

    /// Up to `most` of these states, in ascending order.
    pub fn list(&self, states: &Bdd, most: usize) -> Result<Vec<Vec<i32>>> {
        let (mut rest, mut listed) = (states.clone(), Vec::new());
        while let Some(state) = self.encoding.pick(&rest).filter(|_| listed.len() < most) {
            rest = rest.minus(&self.encoding.encode(&self.variables, &state)?)?;
            listed.push(state);
        }
        listed.sort_unstable();
        Ok(listed)
    }

    /// The successors of one state under a choice, with their probabilities.
    pub fn row(&self, choice: usize, state: &[i32]) -> Result<Vec<(Vec<i32>, Rc<Interval>)>> {
        let matrix = self.choices[choice].matrix.whole()?;
        let (view, at, bits) =
            (self.space.kernel().view(), self.encoding.assignment(state), self.space.bits());
        let (mut row, mut ones) = (Vec::new(), Vec::<Level>::new());
        // A node, its depth, and how many true levels lead to it, the last of which may be new.
        let mut stack = vec![(matrix.indices().root(), 0, 0, None)];
        while let Some((node, depth, kept, new)) = stack.pop() {
            ones.truncate(kept);
            ones.extend(new);
            match (bits.get(depth), view.shape(node)) {
                _ if node == NodeId::ZERO => {}
                (Some(bit), _) => {
                    let [low, high] =
                        view.cofactors(view.cofactors(node, 2 * bit)[usize::from(at(2 * bit))], 2 * bit + 1);
                    stack.extend([
                        (low, depth + 1, ones.len(), None),
                        (high, depth + 1, ones.len(), Some(2 * bit)),
                    ]);
                }
                (None, Shape::Terminal(index)) => {
                    let successor = self.encoding.decode(|level| ones.binary_search(&level).is_ok());
                    row.extend(
                        self.encoding.numbers.interval(index).map(|probability| (successor, probability)),
                    );
                }
                (None, Shape::Branch(..)) => unreachable!("a matrix depends on its space's bits only"),
            }
        }
        Ok(row)
    }

    /// The transition matrix on the reachable states, with the choice bits on top.
    fn matrix(&self) -> Result<Add> {
        let kernel = self.space.kernel();
        let rows = |choice: &Choice| {
            choice.matrix.ready().map_or(Ok(kernel.zero()), |matrix| matrix.indices().within(&self.reachable))
        };
        if self.is_deterministic {
            // The rows are disjoint, so adding indices does no arithmetic on them.
            return self.choices.iter().try_fold(kernel.zero(), |sum, choice| sum.plus(&rows(choice)?));
        }
        stack(self.choices.iter().map(rows).collect::<Result<_>>()?, &kernel.zero())
    }

    /// The nodes of the transition matrix, terminals included. A product that was left undone counts as its factors.
    pub fn nodes(&self) -> Result<usize> {
        let deferred = self.choices.iter().map(|choice| &choice.matrix).filter(|it| it.ready().is_none());
        let factors = deferred.flat_map(Factored::factors).flatten();
        Ok(self.matrix()?.nodes() + factors.map(|factor| factor.matrix.indices().nodes()).sum::<usize>())
    }

    pub fn size(&self) -> Result<Size> {
        let nodes = self.nodes()?;
        let levels = Vec::from_iter(self.space.bits().iter().flat_map(|bit| [2 * bit, 2 * bit + 1]));
        // Choice by choice: a count keeps a long number for each node, outside the kernel's memory limit.
        let (mut choices, mut transitions) = (UBig::ZERO, UBig::ZERO);
        for choice in &self.choices {
            choices += self.count(&choice.enabled.and(&self.reachable)?);
            transitions += choice.relation.and(&self.reachable)?.count(&levels);
        }
        Ok(Size { choices, transitions, nodes })
    }

    /// The states one step after `states`.
    pub fn successors(&self, states: &Bdd) -> Result<Bdd> {
        let all = self.space.kernel().all();
        self.choices.iter().try_fold(self.space.kernel().none(), |found, choice| {
            found.or(&self.space.step(mtbdd::Direction::Forward, &choice.relation, states, &all)?)
        })
    }

    /// The states of `within` one step before `states`.
    pub fn predecessors(&self, states: &Bdd, within: &Bdd) -> Result<Bdd> {
        self.choices.iter().try_fold(self.space.kernel().none(), |found, choice| {
            found.or(&self.space.step(mtbdd::Direction::Backward, &choice.relation, states, within)?)
        })
    }
}
