//! One Bellman step in exact arithmetic, as a test of a vector of values.

use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_base::real::Rational;

use super::choices::{Choice, Commands};
use super::diagram::{Diagram, Leaf, MEMBER};
use super::format::Side;
use super::table::Table;
use super::weight::{Weight, greedy};

/// The choices that a certificate has to answer for.
pub struct Step<'a> {
    pub commands: &'a Commands<'a>,
    /// What the leaves of a vector stand for.
    pub values: &'a Table<Rational>,
    pub choices: Vec<Choice>,
    pub side: Side,
    /// What choices and intervals aim for.
    pub optimum: Optimum,
}

impl Side {
    /// Whether a bound from this side on that optimum speaks of all strategies, and not just of one.
    pub fn is_universal(self, optimum: Optimum) -> bool {
        (self == Self::Upper) == (optimum == Optimum::Max)
    }
}

/// A successor's value, doubled, plus 1 if it has arrived; and the weight of all such successors.
type Entry = (Leaf, Leaf);

impl Step<'_> {
    /// The states of `rows` in which `now` is a bound on a step towards `next`.
    ///
    /// Given the states that have `arrived`, the step must also be able to reach one of them, or a state
    /// of another value.
    pub fn confirms(
        &self,
        rows: &Diagram,
        now: &Diagram,
        next: &Diagram,
        arrived: Option<&Diagram>,
    ) -> Result<Diagram> {
        let (store, is_universal) = (self.commands.states.store, self.side.is_universal(self.optimum));
        let (pending, there) = (store.map(next, |value| 2 * value)?, store.map(next, |value| 2 * value + 1)?);
        let labels = store.select(arrived.unwrap_or(&store.all), &there, &pending)?;
        // The states that a choice has refuted if all have to pass, and otherwise those that one has confirmed.
        let mut decided = store.none.clone();
        for choice in &self.choices {
            let open = store.without(&store.within(&choice.enabled, rows)?, &decided)?;
            let table = Table::<Vec<Entry>>::default();
            let outcomes = store.product(
                (&store.within(&choice.matrix, &open)?, &choice.written),
                &labels,
                |weight, label| table.leaf(vec![(label, weight)]),
                |a, b| table.leaf(self.joined(&table.get(a), &table.get(b))),
            )?;
            let decides = |outcome, own| {
                Leaf::from(self.passes(&table.get(outcome), own, arrived.is_some()) != is_universal)
            };
            decided = store.union(&decided, &store.zip(&outcomes, now, decides)?)?;
        }
        if is_universal { store.without(rows, &decided) } else { Ok(decided) }
    }

    /// Both lists ascend by label, and so does the result.
    fn joined(&self, a: &[Entry], b: &[Entry]) -> Vec<Entry> {
        let mut entries = [a, b].concat();
        entries.sort_unstable();
        entries.dedup_by(|later, earlier| {
            if later.0 == earlier.0 {
                earlier.1 = self.commands.plus(earlier.1, later.1);
            }
            later.0 == earlier.0
        });
        entries
    }

    fn passes(&self, outcome: &[Entry], own: Leaf, must_advance: bool) -> bool {
        let read = |&(label, weight): &Entry| {
            (self.values.get(label / 2), label % 2 == 1, self.commands.weights.get(weight))
        };
        let mut successors: Vec<_> = outcome.iter().map(read).collect();
        // Among equal values, a minimiser prefers not to arrive, and a maximiser prefers to.
        successors.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
        if self.optimum == Optimum::Max {
            successors.reverse();
        }
        let masses = greedy(&successors.iter().map(|(.., weight)| &**weight).collect::<Vec<&Weight>>());
        let (own, mut mean, mut advances) = (self.values.get(own), Rational::ZERO, false);
        for ((value, has_arrived, _), mass) in successors.iter().zip(masses).filter(|it| !it.1.is_zero()) {
            mean += mass * &**value;
            advances |= *has_arrived || *value != own;
        }
        (advances || !must_advance) && if self.side == Side::Upper { mean <= *own } else { mean >= *own }
    }

    /// The states of `rows` that `vector` fails to bound from below.
    ///
    /// A step that does not lower the vector is not enough, since 1 survives on any loop. But where a run
    /// can stay among `rows` for ever without losing value on average, the values are all the same. So it
    /// is enough that each state gets, in finitely many steps, out of `rows` or to another value.
    pub fn stranded(&self, rows: &Diagram, vector: &Diagram) -> Result<Diagram> {
        let store = self.commands.states.store;
        let (mut open, mut candidates) = (rows.clone(), rows.clone());
        while candidates != store.none {
            let layer =
                self.confirms(&candidates, vector, vector, Some(&store.without(&store.all, &open)?))?;
            open = store.without(&open, &layer)?;
            candidates = store.none.clone();
            for choice in self.choices.iter().filter(|_| open != store.none) {
                let matrix = (&choice.matrix, &choice.written[..]);
                let before = store.product(matrix, &layer, |_, _| MEMBER, |_, _| MEMBER)?;
                candidates = store.union(&candidates, &store.within(&before, &open)?)?;
            }
        }
        Ok(open)
    }
}
