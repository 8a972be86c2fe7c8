//! A component as the two players see it, and what they decide in it.

use std::ops::Range;

use dashu_int::UBig;
use pscv_base::Optimum;
use rustc_hash::FxHashMap;

use crate::{Pair, Task};

/// Probabilities are whole numbers, with this many bits to spare so that an interval has a middle.
pub const SPARE: usize = 10;

pub struct Edge {
    /// A state of the component, or after those an exit.
    pub target: usize,
    pub label: usize,
}

pub struct Choice {
    pub edges: Range<usize>,
    /// What the lower bounds leave to nature.
    pub slack: UBig,
}

/// The component, without the choices and edges that lead to an infinite value.
pub struct Arena<'a> {
    pub task: Task<'a>,
    /// By state.
    pub options: Vec<Range<usize>>,
    pub users: Vec<Vec<u32>>,
    pub choices: Vec<Choice>,
    pub edges: Vec<Edge>,
    pub exits: Vec<Pair>,
}

/// What both players do.
pub struct Decisions {
    /// By state.
    pub chosen: Vec<usize>,
    /// By edge: nature's answer to each choice.
    pub weights: Vec<UBig>,
}

/// A player's part in getting a run out of the component.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Fixed,
    Helps,
    Hinders,
}

impl<'a> Arena<'a> {
    pub fn new(task: Task<'a>, component: &[u32], values: &[Pair]) -> Option<Self> {
        let (matrix, users) = (task.matrix, vec![Vec::new(); component.len()]);
        let (options, choices, edges, exits) = Default::default();
        let mut arena = Self { task, options, users, choices, edges, exits };
        let mut places: FxHashMap<u32, usize> = component.iter().copied().zip(0..).collect();
        for (own, &state) in (0..).zip(component) {
            let first = arena.choices.len();
            for entries in matrix.choices(state) {
                let (start, mut slack, mut room) =
                    (arena.edges.len(), matrix.denominator.clone(), UBig::ZERO);
                let (mut must_diverge, mut may_diverge) = (false, false);
                for entry in entries {
                    let ((lower, width), value) =
                        (&matrix.exact[entry.label()].scaled, values[entry.column as usize]);
                    slack -= lower;
                    if value[1] == f64::INFINITY && !places.contains_key(&entry.column) {
                        (value[0] == f64::INFINITY).then_some(())?;
                        (must_diverge, may_diverge) = (must_diverge || !lower.is_zero(), true);
                        continue;
                    }
                    room += width;
                    let target = *places.entry(entry.column).or_insert_with(|| {
                        arena.exits.push(value);
                        component.len() + arena.exits.len() - 1
                    });
                    arena.users.get_mut(target).into_iter().for_each(|users| users.push(own));
                    arena.edges.push(Edge { target, label: entry.label() });
                }
                let is_hostile = task.players.nature == Optimum::Max;
                if must_diverge || room < slack || may_diverge && is_hostile && !slack.is_zero() {
                    // The unknowns are finite, so only a minimiser has such a choice.
                    (task.players.strategy == Optimum::Min).then_some(())?;
                    arena.edges.truncate(start);
                } else {
                    arena.choices.push(Choice { edges: start..arena.edges.len(), slack: slack << SPARE });
                }
            }
            arena.options.push((first < arena.choices.len()).then_some(first..arena.choices.len())?);
        }
        Some(arena)
    }

    pub fn states(&self) -> usize {
        self.options.len()
    }

    pub fn edges_of(&self, choice: &Choice) -> &[Edge] {
        &self.edges[choice.edges.clone()]
    }

    /// An edge's lower bound and width.
    pub fn interval(&self, edge: &Edge) -> [UBig; 2] {
        let (lower, width) = &self.task.matrix.exact[edge.label].scaled;
        [lower << SPARE, width << SPARE]
    }

    /// A distribution that favours no edge. Extreme ones can make traps that take many rounds to undo.
    pub fn middle(&self, choice: &Choice) -> Vec<UBig> {
        let intervals: Vec<_> = self.edges_of(choice).iter().map(|edge| self.interval(edge)).collect();
        let (mut slack, mut room) = (choice.slack.clone(), intervals.iter().map(|it| &it[1]).sum::<UBig>());
        let share = |[lower, width]: [UBig; 2]| {
            let extra = if width.is_zero() { UBig::ZERO } else { &slack * &width / &room };
            slack -= &extra;
            room -= width;
            lower + extra
        };
        intervals.into_iter().map(share).collect()
    }

    /// The distribution that gives all it can to the targets at `optimum`'s end of `rank`.
    pub fn extreme<K: PartialOrd>(
        &self,
        choice: &Choice,
        optimum: Optimum,
        rank: impl Fn(usize) -> K,
    ) -> Vec<UBig> {
        let edges = self.edges_of(choice);
        let mut order: Vec<usize> = (0..edges.len()).collect();
        order.sort_by(|&a, &b| {
            let (a, b) = if optimum == Optimum::Min { (a, b) } else { (b, a) };
            rank(edges[a].target).partial_cmp(&rank(edges[b].target)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let (mut weights, mut slack) = (vec![UBig::ZERO; edges.len()], choice.slack.clone());
        for index in order {
            let [lower, width] = self.interval(&edges[index]);
            let extra = if width < slack { width } else { slack.clone() };
            slack -= &extra;
            weights[index] = lower + extra;
        }
        weights
    }

    /// Whether every state can be made to leave, with the leaver and the other player in these roles. One who
    /// helps changes as few decisions as will do. A minimiser who hinders must do so for free.
    pub fn leads_out(&self, decisions: &mut Decisions, leaver: Role, stayer: Role) -> bool {
        let role = |player: Optimum| if player == self.task.leaver() { leaver } else { stayer };
        let (strategy, nature) = (role(self.task.players.strategy), role(self.task.players.nature));
        let earning_counts = stayer == Role::Hinders && self.task.leaver() == Optimum::Max;
        let mut is_out: Vec<bool> =
            (0..self.states() + self.exits.len()).map(|it| it >= self.states()).collect();
        let (mut queue, mut stuck) = (Vec::from_iter(0..self.states()), std::collections::VecDeque::new());
        while let Some((state, may_switch)) =
            queue.pop().map(|state| (state, false)).or_else(|| Some((stuck.pop_front()?, true)))
        {
            if is_out[state] {
                continue;
            }
            let mut advances = |index: usize| {
                let (choice, edges) = (&self.choices[index], self.edges_of(&self.choices[index]));
                let leaves = |weights: &[UBig]| {
                    edges.iter().zip(weights).any(|(edge, weight)| is_out[edge.target] && !weight.is_zero())
                };
                let weights = &mut decisions.weights[choice.edges.clone()];
                match nature {
                    _ if earning_counts && self.task.matrix.labels[edges[0].label].reward > 0.0 => true,
                    Role::Hinders => leaves(&self.extreme(choice, Optimum::Min, |target| is_out[target])),
                    Role::Helps if may_switch && !leaves(weights) => {
                        weights
                            .clone_from_slice(&self.extreme(choice, Optimum::Max, |target| is_out[target]));
                        leaves(weights)
                    }
                    _ => leaves(weights),
                }
            };
            let (chosen, mut options) = (decisions.chosen[state], self.options[state].clone());
            let way_out = match strategy {
                Role::Hinders => options.all(advances).then_some(chosen),
                Role::Helps if may_switch => [chosen].into_iter().chain(options).find(|&it| advances(it)),
                _ => advances(chosen).then_some(chosen),
            };
            match way_out {
                Some(choice) => {
                    (decisions.chosen[state], is_out[state]) = (choice, true);
                    queue.extend(self.users[state].iter().map(|&user| user as usize));
                }
                None if !may_switch => stuck.push_back(state),
                None => {}
            }
        }
        !is_out.contains(&false)
    }
}

impl Decisions {
    pub fn answer(&self, arena: &Arena, choice: usize) -> &[UBig] {
        &self.weights[arena.choices[choice].edges.clone()]
    }
}
