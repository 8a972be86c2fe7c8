//! State elimination for a Markov chain, in doubles or in rationals.
//!
//! As in Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for Markov chains",
//! a loop's complement is the sum of the other probabilities and never `1 - p`, so that nothing cancels however
//! rare the exits are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_base::BitTest;
use pscv_base::real::Rational;

use super::rounding::LEAST_FACTOR;

pub trait Scalar: Clone {
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// `None` for 0.
    fn inverse(&self) -> Option<Self>;
    /// The work of an operation on a probability like this one; `u64::MAX` if it is unusable.
    fn cost(&self) -> u64;
    /// The memory that it takes.
    fn bytes(&self) -> usize;
}

/// What a direct solve may use. Once one of its limits is met, it is spent.
pub struct Allowance<'a> {
    pub work: u64,
    pub bytes: usize,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
}

impl Allowance<'_> {
    pub fn spend(&mut self, work: u64) -> Option<()> {
        self.work = if (self.is_stopped)() { 0 } else { self.work.saturating_sub(work) };
        (!self.is_spent()).then_some(())
    }

    pub fn fit(&mut self, bytes: usize) -> Option<()> {
        self.spend(if bytes > self.bytes { u64::MAX } else { 0 })
    }

    pub fn is_spent(&self) -> bool {
        self.work == 0
    }
}

impl Scalar for f64 {
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn inverse(&self) -> Option<Self> {
        (*self > 0.0).then(|| 1.0 / self)
    }

    fn cost(&self) -> u64 {
        // The product of two smaller ones could underflow, and void the bound on the error.
        if *self != 0.0 && *self < LEAST_FACTOR { u64::MAX } else { 1 }
    }

    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

impl Scalar for Rational {
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn inverse(&self) -> Option<Self> {
        (!self.is_zero()).then(|| Self::ONE / self)
    }

    fn cost(&self) -> u64 {
        let words = (self.numerator().bit_len() + self.denominator().bit_len()) as u64 / 128;
        1 + words + words * words / 16
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + (self.numerator().bit_len() + self.denominator().bit_len()) / 7
    }
}

/// `x(s) = (constant + Σ p · x(t)) / (exit + Σ p)` over the entries `(t, p)`, for two constants at once.
#[derive(Clone)]
pub struct Equation<T> {
    pub entries: Vec<(u32, T)>,
    pub exit: T,
    pub constant: [T; 2],
}

impl<T: Scalar> Equation<T> {
    /// Sorts the entries, adds up those with one target, and drops the loop.
    fn tidy(&mut self, own: u32) {
        self.entries.retain(|entry| entry.0 != own);
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = kept.1.plus(&next.1);
            }
            is_same
        });
    }

    fn normalise(&mut self) -> Option<()> {
        let scale = self.entries.iter().fold(self.exit.clone(), |sum, entry| sum.plus(&entry.1)).inverse()?;
        let numbers = self
            .entries
            .iter_mut()
            .map(|entry| &mut entry.1)
            .chain([&mut self.exit])
            .chain(&mut self.constant);
        numbers.for_each(|number| *number = number.times(&scale));
        Some(())
    }

    /// Replaces the entry at `place` by the equation of its target, and reports each new target.
    fn substitute(&mut self, own: u32, place: usize, pivot: &Self, mut added: impl FnMut(u32)) {
        let (_, weight) = self.entries.remove(place);
        let mut merged = Vec::with_capacity(self.entries.len() + pivot.entries.len());
        let mut old = std::mem::take(&mut self.entries).into_iter().peekable();
        for (target, probability) in pivot.entries.iter().filter(|entry| entry.0 != own) {
            merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < *target)));
            let product = weight.times(probability);
            match old.next_if(|entry| entry.0 == *target) {
                Some((_, before)) => merged.push((*target, before.plus(&product))),
                None => {
                    added(*target);
                    merged.push((*target, product));
                }
            }
        }
        merged.extend(old);
        self.entries = merged;
        self.exit = self.exit.plus(&weight.times(&pivot.exit));
        self.constant = [0, 1].map(|side| self.constant[side].plus(&weight.times(&pivot.constant[side])));
    }

    fn cost(&self) -> u64 {
        self.entries
            .iter()
            .map(|entry| &entry.1)
            .chain([&self.exit])
            .fold(4, |sum: u64, number| sum.saturating_add(number.cost()))
    }
}

/// The solution, or `None` if some state cannot reach an exit, a number is unusable, or the allowance is spent.
/// Every operation is charged to it.
pub fn solve<T: Scalar>(mut equations: Vec<Equation<T>>, allowance: &mut Allowance) -> Option<Vec<[T; 2]>> {
    // An entry has a target and a place among its users, in vectors with room to spare.
    let entry_bytes = |equation: &Equation<T>| 24 + equation.exit.bytes() * 3 / 2;
    let mut bytes = equations.iter().map(|it| 64 + (it.entries.len() + 4) * entry_bytes(it)).sum();
    allowance.fit(bytes)?;
    let usable = |cost: u64| (cost < u64::MAX).then_some(cost);
    let mut users = vec![Vec::new(); equations.len()];
    for (state, equation) in (0..).zip(&mut equations) {
        equation.tidy(state);
        equation.entries.iter().for_each(|entry| users[entry.0 as usize].push(state));
    }
    let mut degrees: Vec<usize> = users.iter().map(Vec::len).collect();
    // Markowitz's rule: first the state whose removal makes the fewest new entries.
    let mut queue: BinaryHeap<_> = (0..equations.len())
        .map(|state| Reverse((degrees[state] * equations[state].entries.len(), state)))
        .collect();
    let (mut order, mut is_gone) = (Vec::with_capacity(equations.len()), vec![false; equations.len()]);
    while let Some(Reverse((estimate, state))) = queue.pop() {
        let fill = degrees[state] * equations[state].entries.len();
        if fill > estimate {
            queue.push(Reverse((fill, state)));
            continue;
        }
        equations[state].normalise()?;
        let pivot = equations[state].clone();
        let (cost, entry_bytes) = (usable(pivot.cost())?, entry_bytes(&pivot));
        allowance.spend(cost)?;
        allowance.fit(bytes)?;
        is_gone[state] = true;
        pivot.entries.iter().for_each(|entry| degrees[entry.0 as usize] -= 1);
        for user in std::mem::take(&mut users[state]).into_iter().filter(|&user| !is_gone[user as usize]) {
            let equation = &mut equations[user as usize];
            let place = equation.entries.binary_search_by_key(&(state as u32), |entry| entry.0).ok()?;
            allowance.spend(
                cost + usable(equation.entries[place].1.cost())? + equation.entries.len() as u64 / 4,
            )?;
            bytes = bytes.saturating_sub(entry_bytes / 2);
            equation.substitute(user, place, &pivot, |target| {
                users[target as usize].push(user);
                degrees[target as usize] += 1;
                bytes += entry_bytes;
            });
        }
        order.push(state);
    }
    let mut solution: Vec<[T; 2]> = equations.iter().map(|equation| equation.constant.clone()).collect();
    for &state in order.iter().rev() {
        for (target, probability) in &equations[state].entries {
            solution[state] = [0, 1].map(|side| {
                solution[state][side].plus(&probability.times(&solution[*target as usize][side]))
            });
        }
    }
    Some(solution)
}

impl<'a> crate::Task<'a> {
    pub(crate) fn allowance(&self, work: u64) -> Allowance<'a> {
        Allowance { work, bytes: self.room, is_stopped: self.is_stopped }
    }
}
