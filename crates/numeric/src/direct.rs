//! Policy iteration with state elimination, for blocks on which value iteration crawls.
//!
//! Policy iteration is from Howard, "Dynamic programming and Markov processes".

use pscv_base::Optimum;

use super::block::{Block, Row};
use super::elimination::{self, Allowance, Equation};
use super::{Pair, Task};
use crate::rounding;

impl Block {
    /// Bounds on the solution, unless they take more than `budget`. `guess` suggests the first policy, and
    /// `known` has lower bounds.
    pub fn solve_directly(
        &self,
        task: Task,
        slack: f64,
        known: &[Pair],
        guess: &[Pair],
        budget: u64,
    ) -> Option<Vec<Pair>> {
        let mut budget = task.allowance(budget);
        let mut policy: Vec<u32> = self.starts[..self.states()].to_vec();
        // The error of elimination has a bound only if that of every entry is relative.
        if self.rows.len() == self.states() && !task.certifies && !self.has_raised {
            return self.solve_chain(&policy, budget);
        }
        let nothing = vec![0.0; self.states()];
        self.improve(&mut policy, 1, guess, 0.0);
        self.make_proper(&mut policy)?;
        let solution = self.optimise(&mut policy, 1, &nothing, slack / 8.0, &mut budget)?;
        // Rounding spoils an exact solution as a proof. With a little taken from each step, or added to
        // it, the solution becomes a bound with room to spare, and one more step confirms that.
        let mut bounds = vec![[0.0; 2]; self.states()];
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            let bias: Vec<f64> = solution.iter().map(|value| sign * slack * value[1]).collect();
            let biased = self.optimise(&mut policy.clone(), side, &bias, slack / 8.0, &mut budget)?;
            bounds.iter_mut().zip(biased).for_each(|(bound, value)| bound[side] = value[side].max(0.0));
        }
        if self.withstands_a_step(&bounds) {
            return Some(bounds);
        }
        // Runs are so long that doubles cannot prove anything. Trivial bounds send the caller to rationals.
        (self.states() <= 10_000).then(|| known.iter().map(|value| [value[0], f64::INFINITY]).collect())
    }

    /// Without choices, the error of elimination has a bound, and no step has to confirm the result.
    fn solve_chain(&self, policy: &[u32], mut left: Allowance) -> Option<Vec<Pair>> {
        let budget = left.work;
        let solution = self.evaluate(policy, &vec![0.0; self.states()], &mut left)?;
        let error = rounding::chain_error(self.states(), self.error, budget - left.work);
        let widen = |[lower, upper]: Pair| {
            [rounding::below(lower, error), upper / (1.0 - error) + rounding::NEGLIGIBLE]
        };
        (error < 0.5).then(|| solution.into_iter().map(widen).collect())
    }

    fn evaluate(&self, policy: &[u32], bias: &[f64], budget: &mut Allowance) -> Option<Vec<Pair>> {
        budget.fit(200 * self.states() + 16 * self.columns.len())?;
        let equation = |(&row, bias): (&u32, &f64)| {
            let row = &self.rows[row as usize];
            let entries =
                self.entries(row).map(|(column, probability)| (column as u32, probability)).collect();
            Equation { entries, exit: row.exit, constant: row.constant.map(|constant| constant + bias) }
        };
        elimination::solve(policy.iter().zip(bias).map(equation).collect(), budget)
    }

    fn optimise(
        &self,
        policy: &mut [u32],
        side: usize,
        bias: &[f64],
        tolerance: f64,
        budget: &mut Allowance,
    ) -> Option<Vec<Pair>> {
        loop {
            let values = self.evaluate(policy, bias, budget)?;
            if !self.improve(policy, side, &values, tolerance) {
                return Some(values);
            }
        }
    }

    /// Switches each state to a choice that is better by more than `tolerance`, and tells whether any was.
    fn improve(&self, policy: &mut [u32], side: usize, values: &[Pair], tolerance: f64) -> bool {
        let sign = if self.optimum == Optimum::Max { 1.0 } else { -1.0 };
        let mut has_switched = false;
        for (state, chosen) in policy.iter_mut().enumerate() {
            let worth = |row: u32| sign * self.row_value(&self.rows[row as usize], values)[side];
            let current = worth(*chosen);
            let mut bar = current + current.abs() * tolerance;
            for row in self.starts[state]..self.starts[state + 1] {
                if worth(row) > bar {
                    (*chosen, bar, has_switched) = (row, worth(row), true);
                }
            }
        }
        has_switched
    }

    /// Changes the policy where it would never leave the block.
    fn make_proper(&self, policy: &mut [u32]) -> Option<()> {
        let mut leaves = vec![false; self.states()];
        let mut stuck: Vec<usize> = (0..self.states()).collect();
        let mut may_switch = false;
        while !stuck.is_empty() {
            let before = stuck.len();
            stuck.retain(|&state| {
                let leads_out =
                    |row: &Row| row.exit > 0.0 || self.entries(row).any(|(column, _)| leaves[column]);
                let others = (self.starts[state]..self.starts[state + 1]).filter(|_| may_switch);
                let way_out = [policy[state]]
                    .into_iter()
                    .chain(others)
                    .find(|&row| leads_out(&self.rows[row as usize]));
                (policy[state], leaves[state]) = (way_out.unwrap_or(policy[state]), way_out.is_some());
                way_out.is_none()
            });
            // Alternate directions, so that a chain against the order does not take a pass for each link.
            stuck.reverse();
            if stuck.len() == before && std::mem::replace(&mut may_switch, true) {
                return None;
            }
        }
        Some(())
    }
}
