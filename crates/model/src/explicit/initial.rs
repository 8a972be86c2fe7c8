//! Initial states. Those of an `init` block are found by halving ranges, and dropping each half in which
//! the block cannot hold.

use pscv_base::error::{Error, Result, Span};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::eval::{eval, why_undefined};
use super::partial::{may_hold, whole_region};
use super::{room, show_state};
use crate::{Expr, Model, VarId};

/// A search gives up after this many dead ends in a row.
const MAX_DEAD_ENDS: usize = 1 << 24;

/// At most `limit` initial states, in a fixed order. An `init` block that no state satisfies is an error.
pub fn initial_states(model: &Model, limit: usize) -> Result<Vec<Vec<i32>>> {
    match &model.initial {
        // Every listing of states starts here.
        _ if model.table.is_some() => Err(Error::unsupported("this needs a model with commands")),
        _ if limit == 0 => Ok(Vec::new()),
        None => Ok(vec![model.variables.iter().map(|variable| variable.initial).collect()]),
        Some((condition, span)) => Search::new(model, condition, span).find(limit, |_, _| false),
    }
}

pub(super) struct Search<'a> {
    model: &'a Model,
    condition: &'a Expr,
    span: &'a Span,
    /// A region that holds every initial state.
    region: Vec<(i32, i32)>,
    /// The variables that the block reads come first, so that no dead end is met once for each value of
    /// the others.
    order: Vec<VarId>,
}

/// The two halves of a range that has at least two values.
fn halves((low, high): (i32, i32)) -> [(i32, i32); 2] {
    let middle = ((i64::from(low) + i64::from(high)) >> 1) as i32;
    [(low, middle), (middle + 1, high)]
}

impl<'a> Search<'a> {
    fn new(model: &'a Model, condition: &'a Expr, span: &'a Span) -> Self {
        let mut region = whole_region(model);
        for &id in condition.reads.iter() {
            // The least value that may be possible, then the greatest.
            let ends = [0, 1].map(|side| {
                let whole = region[id];
                while region[id].0 < region[id].1 {
                    let halves = halves(region[id]);
                    region[id] = halves[side];
                    if !may_hold(condition, &region) {
                        region[id] = halves[1 - side];
                    }
                }
                std::mem::replace(&mut region[id], whole).0
            });
            region[id] = (ends[0], ends[1].max(ends[0]));
        }
        let unread = (0..region.len()).filter(|id| condition.reads.binary_search(id).is_err());
        let order = condition.reads.iter().copied().chain(unread).collect();
        Self { model, condition, span, region, order }
    }

    fn holds(&self, state: &[i32]) -> Result<bool> {
        let value = eval(self.condition, state);
        if value.is_nan() {
            let (why, state) = (why_undefined(self.condition, state), show_state(self.model, state));
            return Err(Error::input(format!("the `init` block is undefined ({why}) in state {state}"))
                .at(self.span)
                .remedy("rule this state out with a condition that comes first"));
        }
        Ok(value != 0.0)
    }

    /// Depth first. `upper_first` is given a range's ends, and says which half to try first.
    fn find(&self, limit: usize, mut upper_first: impl FnMut(i32, i32) -> bool) -> Result<Vec<Vec<i32>>> {
        let mut found = Vec::new();
        let mut region = self.region.clone();
        // The halves yet to try, each with its variable's place in the order.
        let mut pending = Vec::new();
        let (mut place, mut dead_ends) = (0, 0);
        loop {
            if place >= self.condition.reads.len() || may_hold(self.condition, &region) {
                while self.order.get(place).is_some_and(|&id| region[id].0 == region[id].1) {
                    place += 1;
                }
                if let Some(&id) = self.order.get(place) {
                    let first = usize::from(upper_first(region[id].0, region[id].1));
                    let halves = halves(region[id]);
                    region[id] = halves[first];
                    pending.push((place, halves[1 - first]));
                    continue;
                }
                let state: Vec<_> = region.iter().map(|range| range.0).collect();
                if self.holds(&state)? {
                    found.push(state);
                    dead_ends = 0;
                }
            }
            dead_ends += 1;
            if dead_ends > MAX_DEAD_ENDS {
                return Err(Error::limit("the states of the `init` block are too hard to find one by one")
                    .at(self.span)
                    .remedy("give each variable its values in a conjunct of its own"));
            }
            let Some((back, half)) = pending.pop().filter(|_| found.len() < limit) else { break };
            for &id in self.order.iter().take(place + 1).skip(back) {
                region[id] = self.region[id];
            }
            region[self.order[back]] = half;
            place = back;
        }
        if found.is_empty() {
            return Err(Error::input("no state satisfies the `init` block")
                .at(self.span)
                .remedy("check it against the variables' ranges"));
        }
        Ok(found)
    }
}

/// Draws initial states.
pub(super) enum Sampler<'a> {
    Listed(Vec<Vec<i32>>),
    Searched(Search<'a>),
}

impl<'a> Sampler<'a> {
    const MAX_LISTED: usize = 1 << 16;
    const TRIES: usize = 1000;

    pub fn new(model: &'a Model) -> Result<Self> {
        let most = room(model, Self::MAX_LISTED);
        let listed = initial_states(model, most + 1)?;
        Ok(match &model.initial {
            Some((condition, span)) if listed.len() > most => {
                Self::Searched(Search::new(model, condition, span))
            }
            _ => Self::Listed(listed),
        })
    }

    /// Uniform from a list, and otherwise by rejection. Where initial states are both many and so sparse
    /// that rejection fails, a search in random order finds one: each can be drawn, but not equally often.
    pub fn draw(&self, rng: &mut ChaCha8Rng) -> Result<Vec<i32>> {
        let search = match self {
            Self::Listed(states) => return Ok(states[rng.random_range(0..states.len())].clone()),
            Self::Searched(search) => search,
        };
        for _ in 0..Self::TRIES {
            let state: Vec<_> =
                search.region.iter().map(|&(low, high)| rng.random_range(low..=high)).collect();
            if search.holds(&state)? {
                return Ok(state);
            }
        }
        Ok(search.find(1, |low, high| rng.random_range(low..=high) > halves((low, high))[0].1)?.remove(0))
    }
}
