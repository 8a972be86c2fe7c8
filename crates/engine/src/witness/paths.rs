//! A counterexample's most probable paths. They are for a person to read; no verdict rests on them.
//!
//! Such paths as a counterexample are from Han, Katoen and Damman, "Counterexample generation in probabilistic
//! model checking".

use std::collections::BinaryHeap;
use std::rc::Rc;

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_model::explicit;
use rustc_hash::FxHashMap;

use super::Strategy;
use crate::symbolic::System;

const PATHS: usize = 3;
/// How many states a search may expand.
const PATIENCE: usize = 4000;

pub struct Path {
    /// With intervals, the most that it can be.
    pub probability: f64,
    pub states: Vec<Vec<i32>>,
    /// The interaction between each state and the next; `None` for a deadlock's loop.
    pub interactions: Vec<Option<usize>>,
}

#[derive(Default)]
pub struct Paths {
    pub paths: Vec<Path>,
    /// `false` if there were too many to rank, and one was picked by following the likeliest steps.
    pub are_most_probable: bool,
}

/// Paths under `strategy` to `ends`, through `within`.
pub struct Search<'a> {
    pub system: &'a System,
    pub strategy: &'a Strategy,
    pub within: Bdd,
    pub ends: Bdd,
    /// Whether a path that has used up its steps counts as ended.
    pub ends_at_bound: bool,
}

pub enum Standing {
    /// A path that is here breaks the property.
    Ended,
    Going,
    /// No path through here is worth following.
    Lost,
}

pub struct Step {
    pub state: Vec<i32>,
    pub probability: f64,
    /// What `Walk::interaction` names it by.
    pub choice: Option<usize>,
}

impl Step {
    /// With intervals, each gets the most that it can have while the others keep their lower bounds.
    pub fn of_choice(
        outcomes: Vec<(Vec<i32>, [f64; 2])>,
        choice: Option<usize>,
    ) -> impl Iterator<Item = Self> {
        let slack = outcomes.iter().fold(1.0, |slack, (_, [lower, _])| slack - lower).max(0.0);
        let step = move |(state, [lower, upper]): (_, [f64; 2])| Self {
            state,
            probability: upper.min(lower + slack),
            choice,
        };
        outcomes.into_iter().map(step).filter(|step| step.probability > 0.0)
    }
}

struct Prefix {
    state: Vec<i32>,
    probability: f64,
    steps: u64,
    /// The prefix before, and the choice taken at its end.
    before: Option<(Rc<Prefix>, Option<usize>)>,
}

/// A counterexample, one step at a time.
pub trait Walk {
    /// `is_spent` says that the path has no step left.
    fn standing(&mut self, state: &[i32], is_spent: bool) -> Standing;

    fn steps(&mut self, state: &[i32]) -> Result<Vec<Step>>;

    fn interaction(&self, _from: &[i32], choice: Option<usize>, _to: &[i32]) -> Result<Option<usize>> {
        Ok(choice)
    }

    fn paths(&mut self, start: Vec<i32>, most_steps: Option<u64>) -> Result<Paths> {
        let mut found = explore(self, &start, most_steps, PATHS, |prefix| (0, prefix.probability.to_bits()))?;
        let are_most_probable = !found.is_empty();
        if found.is_empty() {
            found =
                explore(self, &start, most_steps, 1, |prefix| (prefix.steps, prefix.probability.to_bits()))?;
        }
        Ok(Paths {
            paths: found.iter().map(|end| spell_out(self, end)).collect::<Result<_>>()?,
            are_most_probable,
        })
    }
}

/// Expands the prefix of highest priority first, and each state at most `wanted` times.
fn explore(
    walk: &mut (impl Walk + ?Sized),
    start: &[i32],
    most_steps: Option<u64>,
    wanted: usize,
    priority: fn(&Prefix) -> (u64, u64),
) -> Result<Vec<Rc<Prefix>>> {
    let mut prefixes =
        vec![Rc::new(Prefix { state: start.to_vec(), probability: 1.0, steps: 0, before: None })];
    let (mut queue, mut visits, mut found) =
        (BinaryHeap::from([((0, 0), 0)]), FxHashMap::default(), Vec::new());
    let mut patience = PATIENCE;
    while let Some((_, index)) = queue.pop().filter(|_| found.len() < wanted && patience > 0) {
        let prefix = prefixes[index].clone();
        match walk.standing(&prefix.state, Some(prefix.steps) == most_steps) {
            Standing::Ended => found.push(prefix),
            Standing::Lost => {}
            Standing::Going => {
                let seen =
                    visits.entry((prefix.state.clone(), most_steps.map(|_| prefix.steps))).or_insert(0);
                if *seen >= wanted {
                    continue;
                }
                (*seen, patience) = (*seen + 1, patience - 1);
                for Step { state, probability, choice } in walk.steps(&prefix.state)? {
                    let (probability, before) =
                        (prefix.probability * probability, Some((prefix.clone(), choice)));
                    let longer = Prefix { state, probability, steps: prefix.steps + 1, before };
                    queue.push((priority(&longer), prefixes.len()));
                    prefixes.push(Rc::new(longer));
                }
            }
        }
    }
    Ok(found)
}

fn spell_out(walk: &(impl Walk + ?Sized), end: &Prefix) -> Result<Path> {
    let mut path =
        Path { probability: end.probability, states: vec![end.state.clone()], interactions: Vec::new() };
    let mut later = end;
    while let Some((earlier, choice)) = &later.before {
        path.interactions.push(walk.interaction(&earlier.state, *choice, &later.state)?);
        path.states.push(earlier.state.clone());
        later = earlier;
    }
    path.states.reverse();
    path.interactions.reverse();
    Ok(path)
}

impl Walk for Search<'_> {
    fn standing(&mut self, state: &[i32], is_spent: bool) -> Standing {
        let at = self.system.encoding.assignment(state);
        match self.within.contains(&at) {
            _ if self.ends.contains(&at) => Standing::Ended,
            true if is_spent && self.ends_at_bound => Standing::Ended,
            true if !is_spent => Standing::Going,
            _ => Standing::Lost,
        }
    }

    fn steps(&mut self, state: &[i32]) -> Result<Vec<Step>> {
        let (at, takes) = (self.system.encoding.assignment(state), &self.strategy.takes);
        let mut steps = Vec::new();
        for choice in (0..takes.len()).filter(|&choice| takes[choice].contains(&at)) {
            let row = self.system.row(choice, state)?.into_iter();
            let row = row.map(|(to, it)| (to, [it.lower.nearest(), it.upper.nearest()]));
            steps.extend(Step::of_choice(row.collect(), Some(choice)));
        }
        Ok(steps)
    }

    /// Replays the step on the explicit model.
    fn interaction(&self, from: &[i32], choice: Option<usize>, to: &[i32]) -> Result<Option<usize>> {
        let commands = choice.map_or(&[][..], |choice| &self.system.choices[choice].commands);
        let is_taken = |candidate: &explicit::Choice| {
            candidate.commands.iter().all(|id| commands.iter().any(|(command, _)| command == id))
                && candidate.outcomes.iter().any(|outcome| outcome.state == to)
        };
        let taken = explicit::successors(&self.system.encoding.model, from)?.into_iter().find(is_taken);
        Ok(taken.map(|choice| choice.interaction))
    }
}
