//! Which ranges of a counter or a clock to tell apart.
//!
//! The first are those on which the property and the counterexample's guards have one truth. If that is not enough,
//! the ranges that the counterexample passes through are halved, and in the end every value is seen.

use std::collections::BTreeSet;

use mtbdd::{Bdd, Result};
use pscv_engine::symbolic::{Encoding, Hiding};
use pscv_model::VarId;
use rustc_hash::FxHashMap;

use super::counterexample::Counterexample;
use super::options::Refinement;

/// A variable, with the least values of its ranges unless it is seen as it is.
pub type Sight = (VarId, Option<Vec<i32>>);

/// Each range costs a few operations on every command that mentions its variable.
const MOST_RANGES: usize = 64;

pub struct Splitter {
    /// Ranges must have this many values on average to be worth their rounds.
    least_size: usize,
    /// How often a variable's ranges are halved, and how often each has been.
    most_halvings: usize,
    halvings: FxHashMap<VarId, usize>,
}

impl Splitter {
    pub fn new(refinement: Refinement) -> Self {
        let (least_size, most_halvings) = match refinement {
            Refinement::Ranges => (1, usize::MAX),
            Refinement::Auto => (8, 1),
            _ => (usize::MAX, 0),
        };
        Self { least_size, most_halvings, halvings: FxHashMap::default() }
    }

    fn most(&self, encoding: &Encoding, variable: VarId) -> usize {
        let declared = &encoding.model.variables[variable];
        (declared.high.abs_diff(declared.low) as usize / self.least_size).min(MOST_RANGES)
    }

    /// The coarsest ranges on which none of these sets depends on the variable.
    pub fn first<'a>(
        &self,
        encoding: &Encoding,
        variable: VarId,
        sets: impl IntoIterator<Item = &'a Bdd>,
    ) -> Result<Sight> {
        let most = self.most(encoding, variable);
        let mut starts = BTreeSet::from([encoding.model.variables[variable].low]);
        for set in sets {
            let Some(more) = encoding.ranges_for(variable, set, most)? else { return Ok((variable, None)) };
            starts.extend(more);
        }
        Ok((variable, (starts.len() <= most).then(|| starts.into_iter().collect())))
    }

    /// More of a variable that makes a counterexample spurious than `hiding` shows.
    pub fn finer(
        &mut self,
        hiding: &Hiding,
        variable: VarId,
        counterexample: &Counterexample,
    ) -> Result<Sight> {
        let (encoding, most) = (&*hiding.encoding, self.most(&hiding.encoding, variable));
        if most < 2 {
            return Ok((variable, None));
        }
        let mut guards = Vec::new();
        for (id, command) in encoding.model.commands.iter().enumerate() {
            if !counterexample.taken[id].is_empty() && command.guard.reads.contains(&variable) {
                guards.push(encoding.piece(id)?.guard);
            }
        }
        let (_, Some(by_guards)) = self.first(encoding, variable, &guards)? else {
            return Ok((variable, None));
        };
        let declared = &encoding.model.variables[variable];
        let known = hiding.ranges.0.get(&variable).cloned().unwrap_or(vec![declared.low]);
        let mut starts = BTreeSet::from_iter(known.iter().copied().chain(by_guards));
        let halvings = self.halvings.entry(variable).or_default();
        if starts.len() == known.len() && *halvings < self.most_halvings {
            *halvings += 1;
            let ends = known.iter().skip(1).map(|next| next - 1).chain([declared.high]);
            for (&least, greatest) in known.iter().zip(ends).filter(|&(&least, greatest)| least < greatest) {
                if counterexample.states.meets(&encoding.between(variable, [least, greatest])?)? {
                    starts.insert(least + 1 + (greatest.abs_diff(least) / 2) as i32);
                }
            }
        }
        let is_worth_it = (known.len() + 1..=most).contains(&starts.len());
        Ok((variable, is_worth_it.then(|| starts.into_iter().collect())))
    }
}
