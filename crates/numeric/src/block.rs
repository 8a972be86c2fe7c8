//! One component without intervals, rewritten so that its equations have a single solution.
//!
//! Its exits become constants, each end component that earns nothing becomes one state, and loops are
//! divided out. Nothing is ever subtracted, so every number keeps a small relative error.
//!
//! End components are collapsed as in Haddad and Monmege, "Interval iteration algorithm for MDPs and IMDPs".

use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_base::memory::large_vec;

use super::matrix::Entry;
use super::rounding::{self, NEGLIGIBLE, SMALLEST_PRODUCT};
use super::sccs::{OUTSIDE, Sccs};
use super::{Horizon, Pair, Task};

#[derive(Clone, Copy)]
pub struct Row {
    /// The reward, plus what the exits are worth.
    pub constant: Pair,
    /// The probability of leaving the component.
    pub exit: f64,
    /// Where its entries start and end.
    pub first: u32,
    pub end: u32,
}

pub struct Block {
    /// For each state of the component, the block's state that stands for it.
    pub state_of: Vec<u32>,
    /// Where each state's rows start, and the end of the last.
    pub starts: Vec<u32>,
    /// One for each choice.
    pub rows: Vec<Row>,
    pub columns: Vec<u32>,
    pub probabilities: Vec<f64>,
    pub optimum: Optimum,
    /// The relative error of one row's value.
    pub error: f64,
    /// Whether some probability is too small for a double, and was raised.
    pub has_raised: bool,
    /// Whether a loop was divided out beside such a one, so that the rows no longer bound the truth.
    pub is_distorted: bool,
}

impl Block {
    /// `places` is scratch space with one `OUTSIDE` for each value.
    pub fn new(task: Task, component: &[u32], values: &[Pair], places: &mut [u32]) -> Result<Self> {
        let entries: usize = component.iter().map(|&state| task.matrix.row(state).len()).sum();
        if Self::bytes(component.len(), entries) > task.room {
            let message = format!(
                "{} states that lead to each other are too many for a sparse matrix",
                component.len()
            );
            return Err(Error::limit(message).remedy("use `--engine mtbdd`, or raise `--max-memory`"));
        }
        let optimum = task.players.strategy;
        (0..).zip(component).for_each(|(place, &state)| places[state as usize] = place);
        // For the other player, graph analysis has left no end component that is free.
        let may_linger = (optimum == Optimum::Max) == (task.horizon == Horizon::Least);
        let state_of = if may_linger { merge_end_components(task, component, places)? } else { None };
        let mut members: Vec<u32> = (0..component.len() as u32).collect();
        if let Some(state_of) = &state_of {
            component.iter().zip(state_of).for_each(|(&state, &place)| places[state as usize] = place);
            members.sort_by_key(|&member| state_of[member as usize]);
        }
        let mut block = Self {
            state_of: state_of.unwrap_or_else(|| members.clone()),
            starts: Vec::with_capacity(component.len() + 1),
            rows: large_vec(entries.min(4 * component.len())),
            columns: large_vec(entries),
            probabilities: large_vec(entries),
            optimum,
            error: rounding::ratio_error(task.matrix.error),
            has_raised: false,
            is_distorted: false,
        };
        for member in members {
            if member % (1 << 16) == 0 {
                task.check_stop()?;
            }
            let own = block.state_of[member as usize];
            if own as usize == block.starts.len() {
                block.starts.push(block.rows.len() as u32);
            }
            for choice in task.matrix.choices(component[member as usize]) {
                block.add_row(task, own, choice, values, places);
            }
        }
        block.starts.push(block.rows.len() as u32);
        component.iter().for_each(|&state| places[state as usize] = OUTSIDE);
        Ok(block)
    }

    /// For its rows and entries, their slices, and the vectors of the plain and the extrapolated sweeps.
    pub fn bytes(states: usize, entries: usize) -> usize {
        200 * states + 24 * entries
    }

    fn add_row(&mut self, task: Task, own: u32, choice: &[Entry], values: &[Pair], places: &[u32]) {
        let (labels, first) = (&task.matrix.labels, self.columns.len());
        let (mut constant, mut exit, mut moves) = ([labels[choice[0].label()].reward; 2], 0.0, 0.0);
        let (mut loops, mut has_raised) = (false, false);
        for entry in choice {
            let (probability, place) = (labels[entry.label()].probability, places[entry.column as usize]);
            if place == own {
                loops = true;
                continue;
            }
            moves += probability;
            has_raised |= rounding::is_raised(probability);
            if place == OUTSIDE {
                let value = values[entry.column as usize];
                constant = [constant[0] + probability * value[0], constant[1] + probability * value[1]];
                exit += probability;
            } else {
                self.columns.push(place);
                self.probabilities.push(probability);
            }
        }
        // The unknowns are positive and finite, so an optimum takes neither a pure loop nor an infinite exit.
        if moves == 0.0 || constant[0] == f64::INFINITY {
            self.columns.truncate(first);
            self.probabilities.truncate(first);
            return;
        }
        self.has_raised |= has_raised;
        self.is_distorted |= has_raised && moves < rounding::LEAST_DIVISOR;
        let scale = if loops { 1.0 / moves } else { 1.0 };
        self.probabilities[first..].iter_mut().for_each(|probability| *probability *= scale);
        let lower = if constant[0] < NEGLIGIBLE { 0.0 } else { constant[0] };
        let constant = [lower * scale, (constant[1] + SMALLEST_PRODUCT) * scale];
        self.rows.push(Row {
            constant,
            exit: exit * scale,
            first: first as u32,
            end: self.columns.len() as u32,
        });
    }

    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn rows_of(&self, state: usize) -> &[Row] {
        &self.rows[self.starts[state] as usize..self.starts[state + 1] as usize]
    }

    #[inline]
    pub fn entries(&self, row: &Row) -> impl Iterator<Item = (usize, f64)> {
        let range = row.first as usize..row.end as usize;
        self.columns[range.clone()]
            .iter()
            .map(|&column| column as usize)
            .zip(self.probabilities[range].iter().copied())
    }

    /// Bounds on the truth behind a computed step.
    #[inline]
    pub fn outward(&self, [lower, upper]: Pair) -> Pair {
        [rounding::below(lower, self.error), upper * (1.0 + self.error)]
    }
}

/// A number for each state, shared within each maximal end component that earns nothing, and rising
/// with the states' order. `None` if there is no such component of several states.
fn merge_end_components(task: Task, component: &[u32], places: &[u32]) -> Result<Option<Vec<u32>>> {
    let matrix = task.matrix;
    let place = |entry: &Entry| places[entry.column as usize];
    let mut free: Vec<(u32, &[Entry])> = Vec::with_capacity(component.len());
    for (own, &state) in (0..).zip(component) {
        if own % (1 << 16) == 0 {
            task.check_stop()?;
        }
        let stays = |choice: &&[Entry]| {
            matrix.labels[choice[0].label()].reward == 0.0
                && choice.iter().all(|entry| place(entry) != OUTSIDE)
        };
        free.extend(matrix.choices(state).filter(stays).map(|choice| (own, choice)));
    }
    if thin_out(&mut free, component.len(), place) {
        return Ok(None);
    }
    // Drop the choices that leave their strongly connected part, until none does.
    let mut part = vec![0; component.len()];
    loop {
        let (mut starts, mut targets) = (vec![0u32; component.len() + 1], Vec::new());
        for &(own, choice) in &free {
            starts[own as usize + 1] += choice.len() as u32;
            targets.extend(choice.iter().map(place));
        }
        (0..component.len()).for_each(|state| starts[state + 1] += starts[state]);
        let mut has_cycle = false;
        for members in Sccs::new(task, &starts, |edge| targets[edge])?.iter() {
            has_cycle |= members.len() > 1;
            let least = members.iter().copied().min().unwrap_or_default();
            members.iter().for_each(|&member| part[member as usize] = least);
        }
        if !has_cycle {
            return Ok(None);
        }
        let before = free.len();
        free.retain(|&(own, choice)| {
            choice.iter().all(|entry| part[place(entry) as usize] == part[own as usize])
        });
        if free.len() == before {
            break;
        }
        drop_dead_ends(&mut free, component.len(), place);
    }
    let mut count = 0;
    for state in 0..part.len() {
        let least = part[state] as usize;
        part[state] = if least == state { count } else { part[least] };
        count += u32::from(least == state);
    }
    Ok(Some(part))
}

/// Drops choices that may lead to a state without any, while that is quick. Most often none is left, and it says so.
fn thin_out(free: &mut Vec<(u32, &[Entry])>, states: usize, place: impl Fn(&Entry) -> u32) -> bool {
    let mut left = vec![0u32; states];
    free.iter().for_each(|&(own, _)| left[own as usize] += 1);
    loop {
        let before = free.len();
        free.retain(|&(own, choice)| {
            let stays = choice.iter().all(|entry| left[place(entry) as usize] > 0);
            left[own as usize] -= u32::from(!stays);
            stays
        });
        if free.is_empty() || 8 * free.len() > 7 * before {
            return free.is_empty();
        }
    }
}

/// Drops every choice that may lead to a state without choices. Finding those one search of components
/// at a time would be quadratic on a long chain.
fn drop_dead_ends(free: &mut Vec<(u32, &[Entry])>, states: usize, place: impl Fn(&Entry) -> u32) {
    let (mut left, mut users) = (vec![0u32; states], Vec::new());
    for (index, &(own, choice)) in (0u32..).zip(free.iter()) {
        left[own as usize] += 1;
        users.extend(choice.iter().map(|entry| (place(entry), index)));
    }
    users.sort_unstable();
    let mut is_dropped = vec![false; free.len()];
    let mut dead: Vec<u32> = (0..states as u32).filter(|&state| left[state as usize] == 0).collect();
    while let Some(state) = dead.pop() {
        for &(_, index) in
            users[users.partition_point(|user| user.0 < state)..].iter().take_while(|user| user.0 == state)
        {
            let own = free[index as usize].0;
            if !std::mem::replace(&mut is_dropped[index as usize], true) {
                left[own as usize] -= 1;
                dead.extend((left[own as usize] == 0).then_some(own));
            }
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    free.retain(|_| is_dropped.next() == Some(false));
}
