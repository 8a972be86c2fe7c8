//! Choices, rows and blocks as the terminals of diagrams, for bisimulation.

use std::rc::Rc;

use pscv_base::Interval;
use pscv_base::real::{Rational, Real};
use pscv_numeric::signatures::{Signatures, Target};
use rustc_hash::FxHashMap;

use crate::symbolic::Numbers;

/// Terminals from here on are choices. Those below are indices of numbers.
const CHOICE: f64 = (1u64 << 32) as f64;
/// Terminals from here on are rows.
pub const ROW: f64 = 2.0 * CHOICE;

/// What the terminals stand for.
pub struct Terminals<'a> {
    numbers: &'a Numbers,
    pub signatures: Signatures,
    /// Once the signatures have taken more work than this, all results are 0.
    most_work: u64,
    /// By index of a number.
    weights: FxHashMap<u32, u32>,
    pub classes: Vec<Rc<Interval>>,
    /// For each block, the class of its first value and its row.
    pub blocks: Vec<(u32, u32)>,
    scratch: Vec<(Target, u32)>,
}

impl<'a> Terminals<'a> {
    pub fn new(numbers: &'a Numbers, most_work: u64) -> Self {
        let (signatures, weights, classes, blocks, scratch) = Default::default();
        Self { numbers, signatures, most_work, weights, classes, blocks, scratch }
    }

    /// The choice that gives the number of this index to one target.
    pub fn single(&mut self, target: Target, index: f64) -> f64 {
        let weight = *self.weights.entry(index as u32).or_insert_with(|| {
            let bounds = self.numbers.interval(index).unwrap_or_else(|| Rc::new(Interval::ZERO));
            let [lower, upper]: [Rational; 2] =
                [&bounds.lower, &bounds.upper].map(|it: &Real| it.finite().cloned().unwrap_or_default());
            self.signatures.weight(lower.clone(), upper - lower)
        });
        self.scratch.clear();
        self.scratch.push((target, weight));
        CHOICE + f64::from(self.signatures.choice(&mut self.scratch))
    }

    /// Where a terminal of the partition leads.
    pub fn target(&self, terminal: f64) -> Target {
        self.signatures.weights_of((terminal - CHOICE) as u32)[0].0
    }

    pub fn class(&self, terminal: f64) -> u32 {
        match self.target(terminal) {
            Target::Block(block) => self.blocks[block as usize].0,
            Target::Known(class) => class,
            Target::Reward => unreachable!("a partition has no rewards"),
        }
    }

    pub fn add_block(&mut self, class: u32, row: u32) -> f64 {
        self.blocks.push((class, row));
        self.single(Target::Block(self.blocks.len() as u32 - 1), 1.0)
    }

    pub fn is_spent(&self) -> bool {
        self.signatures.work > self.most_work
    }

    pub fn sum(&mut self, a: f64, b: f64) -> f64 {
        if self.is_spent() {
            return 0.0;
        }
        self.scratch.clear();
        for choice in [a, b] {
            self.scratch.extend(self.signatures.weights_of((choice - CHOICE) as u32));
        }
        CHOICE + f64::from(self.signatures.choice(&mut self.scratch))
    }

    /// The row with the choices of these terminals, each of which is a row, a choice or 0.
    pub fn row(&mut self, terminals: &[f64]) -> u32 {
        let mut choices = Vec::new();
        for &terminal in terminals {
            if terminal >= ROW {
                choices.extend(self.signatures.choices_of((terminal - ROW) as u32));
            } else if terminal >= CHOICE {
                choices.push((terminal - CHOICE) as u32);
            }
        }
        self.signatures.row(&mut choices)
    }
}
