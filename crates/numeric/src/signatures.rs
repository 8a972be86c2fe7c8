//! What a state does, up to a partition of its successors. Equal behaviours get equal numbers, and since the
//! weights are rationals, no tolerance decides what is equal.

use std::hash::Hash;
use std::rc::Rc;

use pscv_base::real::Rational;
use rustc_hash::FxHashMap;

use crate::{Entry, ExactLabel, Matrix};

/// Where a weight goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    Block(u32),
    /// A class of known states.
    Known(u32),
    /// The weight is no probability, but what the choice earns.
    Reward,
}

/// Numbers things in the order in which they first occur.
struct Names<T: ?Sized> {
    things: Vec<Rc<T>>,
    numbers: FxHashMap<Rc<T>, u32>,
}

impl<T: ?Sized> Default for Names<T> {
    fn default() -> Self {
        Self { things: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Names<[T]> {
    fn of(&mut self, thing: &[T]) -> u32 {
        if let Some(&number) = self.numbers.get(thing) {
            return number;
        }
        let (thing, number) = (Rc::<[T]>::from(thing), self.things.len() as u32);
        self.things.push(thing.clone());
        self.numbers.insert(thing, number);
        number
    }
}

/// A weight is a lower bound and a width, a choice gives weights to targets, and a row is a set of choices.
#[derive(Default)]
pub struct Signatures {
    weights: Names<[Rational]>,
    sums: FxHashMap<(u32, u32), u32>,
    choices: Names<[(Target, u32)]>,
    rows: Names<[u32]>,
    /// About how many entries were handled so far.
    pub work: u64,
}

impl Signatures {
    pub fn weight(&mut self, lower: Rational, width: Rational) -> u32 {
        /// An operation on rationals, in entries.
        const COST: u64 = 32;
        self.work += COST;
        self.weights.of(&[lower, width])
    }

    /// Within a block nature can give any total between the sums of the bounds, so intervals add up too.
    fn sum(&mut self, a: u32, b: u32) -> u32 {
        let key = (a.min(b), a.max(b));
        if let Some(&sum) = self.sums.get(&key) {
            return sum;
        }
        let [a, b] = [a, b].map(|weight| self.weights.things[weight as usize].clone());
        let sum = self.weight(&a[0] + &b[0], &a[1] + &b[1]);
        self.sums.insert(key, sum);
        sum
    }

    /// The choice with these weights, which may come in any order and repeat targets.
    pub fn choice(&mut self, weights: &mut Vec<(Target, u32)>) -> u32 {
        self.work += 2 + weights.len() as u64;
        weights.sort_unstable();
        weights.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = self.sum(kept.1, next.1);
            }
            is_same
        });
        self.choices.of(weights)
    }

    pub fn weights_of(&self, choice: u32) -> &[(Target, u32)] {
        &self.choices.things[choice as usize]
    }

    /// The row with these choices, which may come in any order and repeat.
    pub fn row(&mut self, choices: &mut Vec<u32>) -> u32 {
        self.work += 2 + choices.len() as u64;
        choices.sort_unstable();
        choices.dedup();
        self.rows.of(choices)
    }

    pub fn choices_of(&self, row: u32) -> &[u32] {
        &self.rows.things[row as usize]
    }

    /// The matrix in which each block has its row. The classes of known states follow the blocks.
    pub fn matrix(&self, rows: &[u32]) -> Matrix {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        let (mut labels, mut places) = (Vec::new(), FxHashMap::default());
        for &row in rows {
            for weights in self.choices_of(row).iter().map(|&choice| self.weights_of(choice)) {
                let reward = weights.last().filter(|(target, _)| *target == Target::Reward).map(|it| it.1);
                for (index, &(target, weight)) in weights.iter().enumerate() {
                    let column = match target {
                        Target::Block(block) => block,
                        Target::Known(class) => rows.len() as u32 + class,
                        Target::Reward => continue,
                    };
                    let label = *places.entry((weight, reward)).or_insert_with(|| {
                        let part =
                            |weight: u32, part: usize| self.weights.things[weight as usize][part].clone();
                        let reward = reward.map(|reward| part(reward, 0)).unwrap_or_default();
                        labels.push(ExactLabel::new(part(weight, 0), part(weight, 1), reward));
                        labels.len() as u32 - 1
                    });
                    let entry = Entry::new(column, label);
                    entries.push(if index == 0 { entry.first_of_choice() } else { entry });
                }
            }
            starts.push(entries.len() as u32);
        }
        Matrix::with_labels(starts, entries, labels)
    }
}
