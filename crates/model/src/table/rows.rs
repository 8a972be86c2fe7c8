//! States, choices and branches, with what is attached to them.

use std::cmp::Ordering;
use std::ops::Range;

use pscv_base::real::Rational;

use super::Number;
use crate::{ActionId, ModelKind, Type};

/// An index into `Table::numbers`. Only 0 stands for 0, and only 1 for 1.
pub type NumberId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    pub target: u32,
    /// The bounds of its probability, as written, or its rate. They are the same index unless the upper one is greater.
    pub lower: NumberId,
    pub upper: NumberId,
}

/// A reward structure. Each list ends with its last reward that is not 0.
#[derive(Default)]
pub struct Structure {
    pub name: Option<String>,
    pub on_states: Vec<NumberId>,
    pub on_choices: Vec<NumberId>,
    /// By choice, the least and the most that a branch earns, where they differ and `on_choices` has the mean.
    pub extremes: [Vec<NumberId>; 2],
}

/// A variable's value in each state.
pub struct Valuation {
    pub name: String,
    pub ty: Type,
    pub values: Vec<i32>,
}

/// Every state has a choice, and every branch can have a positive probability. Sets of states are ascending.
pub struct Table {
    pub kind: ModelKind,
    /// Where each state's choices start, and the end of the last.
    pub choice_starts: Vec<u32>,
    /// The same for each choice's branches, which are ascending by target.
    pub branch_starts: Vec<u32>,
    pub branches: Vec<Branch>,
    pub numbers: Vec<Number>,
    /// Whether some number is written as an interval.
    pub has_intervals: bool,
    pub action_names: Vec<String>,
    /// By choice, up to the last with an action: 0 for none, or else 1 more than an index into `action_names`.
    pub actions: Vec<u32>,
    /// The first two are `init` and `deadlock`.
    pub labels: Vec<(String, Vec<u32>)>,
    pub variables: Vec<Valuation>,
    pub rewards: Vec<Structure>,
    /// By state.
    pub is_reachable: Vec<bool>,
}

/// How the numbers of a choice become a distribution. As in a command, a sum that is nearly 1 is scaled to 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fit {
    /// The lower bounds have this sum, and leave no room.
    Lowers(Number),
    /// The upper bounds have this sum, and are all needed.
    Uppers(Number),
    AsWritten,
}

impl Structure {
    pub fn of_state(&self, state: u32) -> NumberId {
        self.on_states.get(state as usize).copied().unwrap_or(0)
    }

    pub fn of_choice(&self, choice: usize) -> NumberId {
        self.on_choices.get(choice).copied().unwrap_or(0)
    }

    /// The least and the most that a branch of the choice earns.
    pub fn extremes_of(&self, choice: usize) -> [NumberId; 2] {
        match self.extremes.each_ref().map(|list| list.get(choice).copied().unwrap_or(0)) {
            [0, 0] => [self.of_choice(choice); 2],
            extremes => extremes,
        }
    }
}

impl Table {
    /// One without states.
    pub fn new(kind: ModelKind) -> Self {
        Self {
            kind,
            choice_starts: vec![0],
            branch_starts: vec![0],
            branches: Vec::new(),
            numbers: vec![Number::ZERO, Number::ONE],
            has_intervals: false,
            action_names: Vec::new(),
            actions: Vec::new(),
            labels: ["init", "deadlock"].map(|name| (name.into(), Vec::new())).into(),
            variables: Vec::new(),
            rewards: Vec::new(),
            is_reachable: Vec::new(),
        }
    }

    pub fn states(&self) -> u32 {
        self.choice_starts.len() as u32 - 1
    }

    pub fn initial(&self) -> &[u32] {
        &self.labels[0].1
    }

    /// The states that had no choice and got a loop, here or in the tool that wrote the file.
    pub fn deadlocks(&self) -> &[u32] {
        &self.labels[1].1
    }

    pub fn reachable(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.states()).filter(|&state| self.is_reachable[state as usize])
    }

    /// The reachable states, their choices and their transitions.
    pub fn reachable_size(&self) -> [usize; 3] {
        self.reachable().map(|state| self.choices(state)).fold(
            [0; 3],
            |[states, choices, transitions], own| {
                [states + 1, choices + own.len(), transitions + self.branches_of(own).len()]
            },
        )
    }

    #[inline]
    pub fn choices(&self, state: u32) -> Range<usize> {
        self.choice_starts[state as usize] as usize..self.choice_starts[state as usize + 1] as usize
    }

    /// The branches of some choices that follow each other.
    #[inline]
    pub fn branches_of(&self, choices: Range<usize>) -> &[Branch] {
        &self.branches[self.branch_starts[choices.start] as usize..self.branch_starts[choices.end] as usize]
    }

    #[inline]
    pub fn row(&self, choice: usize) -> &[Branch] {
        self.branches_of(choice..choice + 1)
    }

    pub fn action(&self, choice: usize) -> Option<ActionId> {
        (*self.actions.get(choice)? as usize).checked_sub(1)
    }

    #[inline]
    pub fn number(&self, id: NumberId) -> &Number {
        &self.numbers[id as usize]
    }

    /// The state's number, and then the value of each variable.
    pub fn valuation(&self, state: u32) -> Vec<i32> {
        let values = self.variables.iter().map(|variable| variable.values[state as usize]);
        [state as i32].into_iter().chain(values).collect()
    }

    /// Of the lower bounds. In a CTMC that is the exit rate, and `bounds` gives the probabilities of the jumps.
    pub fn sum(&self, row: &[Branch]) -> Number {
        row.iter().fold(Number::ZERO, |sum, branch| sum.plus(self.number(branch.lower)))
    }

    pub fn fit(&self, row: &[Branch]) -> Fit {
        let sum = |bound: fn(&Branch) -> NumberId| {
            let sum = row.iter().fold(Number::ZERO, |sum, branch| sum.plus(self.number(bound(branch))));
            let side = sum.compare(&Number::ONE);
            (if side == Ordering::Equal { Number::ONE } else { sum }, side)
        };
        let (lowers, side) = sum(|branch| branch.lower);
        if side != Ordering::Less || row.iter().all(|branch| branch.lower == branch.upper) {
            return Fit::Lowers(lowers);
        }
        match sum(|branch| branch.upper) {
            (uppers, Ordering::Less) => Fit::Uppers(uppers),
            _ => Fit::AsWritten,
        }
    }

    /// The least and the greatest probability of a branch, given the fit of its row.
    pub fn bounds(&self, branch: Branch, fit: &Fit) -> [Rational; 2] {
        let (lower, upper) = (self.number(branch.lower), self.number(branch.upper));
        let point = match fit {
            Fit::Lowers(sum) => lower.over(sum),
            Fit::Uppers(sum) => upper.over(sum),
            Fit::AsWritten => return [lower.rational(), upper.rational().min(Rational::ONE)],
        };
        [point.clone(), point]
    }

    /// By state: whether a path from an initial state comes to it, and is not ended before by `stops`.
    pub fn search(&self, stops: impl Fn(u32) -> bool) -> Vec<bool> {
        let (mut is_found, mut open) = (vec![false; self.states() as usize], self.initial().to_vec());
        open.iter().for_each(|&state| is_found[state as usize] = true);
        while let Some(state) = open.pop() {
            if !stops(state) {
                let targets = self.branches_of(self.choices(state)).iter().map(|branch| branch.target);
                open.extend(targets.filter(|&it| !std::mem::replace(&mut is_found[it as usize], true)));
            }
        }
        is_found
    }
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a table of {} states", self.states())
    }
}
