//! Graph analysis within one strongly connected component of a matrix, where choices and intervals pull the
//! same way (`prob0` and `prob1` in Forejt et al., "Automated verification techniques for probabilistic systems").

use std::collections::VecDeque;

use pscv_base::error::Result;
use pscv_base::real::Rational;

use super::Task;
use super::matrix::{Entry, Matrix};
use super::sccs::OUTSIDE;

pub struct Loops<'a> {
    matrix: &'a Matrix,
    /// By column: its place in the component, or `OUTSIDE`.
    places: &'a [u32],
    /// Each choice, with the place of its state.
    choices: Vec<(u32, &'a [Entry])>,
    /// By place: where its `users` start, and the end of the last.
    starts: Vec<u32>,
    /// The choices that may lead to a state.
    users: Vec<u32>,
}

/// The other states of the component.
pub fn flipped(set: &[bool]) -> Vec<bool> {
    set.iter().map(|it| !it).collect()
}

impl<'a> Loops<'a> {
    pub fn new(matrix: &'a Matrix, component: &[u32], places: &'a [u32]) -> Self {
        let own = |(place, &state)| matrix.choices(state).map(move |choice| (place, choice));
        let choices: Vec<(u32, &[Entry])> = (0..).zip(component).flat_map(own).collect();
        let inner = |choice: &'a [Entry]| {
            choice.iter().map(|entry| places[entry.column as usize]).filter(|&place| place != OUTSIDE)
        };
        let mut starts = vec![0u32; component.len() + 1];
        choices.iter().flat_map(|it| inner(it.1)).for_each(|place| starts[place as usize] += 1);
        (0..component.len()).for_each(|place| starts[place + 1] += starts[place]);
        let mut users = vec![0; starts[component.len()] as usize];
        for (index, &(_, choice)) in (0..).zip(&choices) {
            for place in inner(choice) {
                starts[place as usize] -= 1;
                users[starts[place as usize] as usize] = index;
            }
        }
        Self { matrix, places, choices, starts, users }
    }

    fn states(&self) -> usize {
        self.starts.len() - 1
    }

    fn users_of(&self, place: u32) -> &[u32] {
        &self.users[self.starts[place as usize] as usize..self.starts[place as usize + 1] as usize]
    }

    /// Whether a column is among `inside`, or is outside the component and passes `outside`.
    #[inline]
    fn is_among(&self, column: u32, inside: &[bool], outside: &impl Fn(u32) -> bool) -> bool {
        inside.get(self.places[column as usize] as usize).copied().unwrap_or_else(|| outside(column))
    }

    /// Whether a choice enters a set, whichever probabilities nature picks.
    fn must_enter(&self, choice: &[Entry], set: impl Fn(u32) -> bool) -> bool {
        let labels = &self.matrix.labels;
        if choice.iter().any(|entry| set(entry.column) && labels[entry.label()].probability > 0.0) {
            return true;
        }
        let room = |sum: Rational, entry: &Entry| {
            let label = &self.matrix.exact[entry.label()];
            sum + &label.lower + &label.width
        };
        self.matrix.is_uncertain(choice)
            && choice.iter().filter(|entry| !set(entry.column)).fold(Rational::ZERO, room) < Rational::ONE
    }

    /// The states that leave for a `target` with positive probability, whatever anyone does.
    pub fn forced_towards(&self, target: impl Fn(u32) -> bool) -> Vec<bool> {
        let (mut found, mut open) = (vec![false; self.states()], vec![0u32; self.states()]);
        self.choices.iter().for_each(|&(own, _)| open[own as usize] += 1);
        let (mut enters, mut news) = (vec![false; self.choices.len()], Vec::new());
        let mut review = |index: u32, news: &mut Vec<u32>| {
            let (own, choice) = self.choices[index as usize];
            if !enters[index as usize] && self.must_enter(choice, |it| self.is_among(it, &found, &target)) {
                enters[index as usize] = true;
                open[own as usize] -= 1;
                if open[own as usize] == 0 {
                    found[own as usize] = true;
                    news.push(own);
                }
            }
        };
        (0..self.choices.len() as u32).for_each(|index| review(index, &mut news));
        while let Some(place) = news.pop() {
            self.users_of(place).iter().for_each(|&index| review(index, &mut news));
        }
        found
    }

    /// Adds to `found` the states that can reach it, or leave for a `target`, by the `allowed` choices.
    pub fn able_towards(
        &self,
        mut found: Vec<bool>,
        target: impl Fn(u32) -> bool,
        allowed: impl Fn(usize) -> bool,
    ) -> Vec<bool> {
        for (index, &(own, choice)) in self.choices.iter().enumerate() {
            let leaves = |entry: &Entry| self.is_among(entry.column, &found, &target);
            found[own as usize] |= allowed(index) && choice.iter().any(leaves);
        }
        let mut news =
            Vec::from_iter((0..).zip(&found).filter_map(|(place, &is_found)| is_found.then_some(place)));
        while let Some(place) = news.pop() {
            for &index in self.users_of(place) {
                let own = self.choices[index as usize].0;
                if allowed(index as usize) && !std::mem::replace(&mut found[own as usize], true) {
                    news.push(own);
                }
            }
        }
        found
    }

    /// By state: which of its choices is an `allowed` one that leaves, or leads to a state that got one before.
    pub fn ways_out(&self, allowed: impl Fn(u32, &[Entry]) -> bool) -> Vec<Option<usize>> {
        let leaves = |&index: &u32| {
            self.choices[index as usize].1.iter().any(|entry| self.places[entry.column as usize] == OUTSIDE)
        };
        let mut offers = VecDeque::from_iter((0..self.choices.len() as u32).filter(leaves));
        let mut ways = vec![None; self.states()];
        while let Some(index) = offers.pop_front() {
            let (own, choice) = self.choices[index as usize];
            if ways[own as usize].is_none() && allowed(own, choice) {
                let earlier = self.choices[..index as usize].iter().rev().take_while(|it| it.0 == own);
                ways[own as usize] = Some(earlier.count());
                offers.extend(self.users_of(own));
            }
        }
        ways
    }

    fn earns(&self, choice: &[Entry]) -> bool {
        self.matrix.labels[choice[0].label()].reward > 0.0
    }

    /// The states that have a choice with a reward.
    pub fn earning(&self) -> Vec<bool> {
        let mut found = vec![false; self.states()];
        self.choices.iter().for_each(|&(own, choice)| found[own as usize] |= self.earns(choice));
        found
    }

    /// The states that can be made to leave for a `target` with probability 1, and with no reward on the way.
    pub fn freely_able_towards(&self, task: Task, target: impl Fn(u32) -> bool) -> Result<Vec<bool>> {
        self.surely_able_towards(task, target, |choice| !self.earns(choice))
    }

    /// The states that can be made to leave for a `target` with probability 1, by the `usable` choices.
    pub fn surely_able_towards(
        &self,
        task: Task,
        target: impl Fn(u32) -> bool,
        usable: impl Fn(&[Entry]) -> bool,
    ) -> Result<Vec<bool>> {
        let (mut candidates, mut left) = (vec![true; self.states()], vec![0u32; self.states()]);
        let is_safe = |choice, candidates: &[bool]| {
            !self.must_enter(choice, |it| !self.is_among(it, candidates, &target))
        };
        let mut allowed =
            Vec::from_iter(self.choices.iter().map(|it| usable(it.1) && is_safe(it.1, &candidates)));
        self.choices
            .iter()
            .zip(&allowed)
            .for_each(|(it, &is_allowed)| left[it.0 as usize] += u32::from(is_allowed));
        loop {
            task.check_stop()?;
            let is_allowed = |index: usize| allowed[index] && candidates[self.choices[index].0 as usize];
            let found = self.able_towards(vec![false; self.states()], &target, is_allowed);
            let mut lost = Vec::from_iter(
                (0..self.states() as u32).filter(|&it| candidates[it as usize] && !found[it as usize]),
            );
            if lost.is_empty() {
                return Ok(found);
            }
            candidates = found;
            // A state whose last safe choice is gone is lost at once, which saves a search for each layer of them.
            while let Some(place) = lost.pop() {
                for &index in self.users_of(place) {
                    let (own, choice) = self.choices[index as usize];
                    if allowed[index as usize] && candidates[own as usize] && !is_safe(choice, &candidates) {
                        allowed[index as usize] = false;
                        left[own as usize] -= 1;
                        if left[own as usize] == 0 {
                            candidates[own as usize] = false;
                            lost.push(own);
                        }
                    }
                }
            }
        }
    }
}
