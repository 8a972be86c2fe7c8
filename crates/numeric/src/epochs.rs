//! Reachability within a budget, one amount left at a time. Such an epoch is a problem without costs on the same
//! states, since a choice that pays leads into an earlier epoch, whose values are known.
//!
//! See Hartmanns, Junges, Katoen and Quatmann, "Multi-cost bounded reachability in MDP".

use std::collections::VecDeque;

use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use rustc_hash::FxHashMap;

use crate::interval::Nature;
use crate::sccs::Sccs;
use crate::topological::{self, Progress};
use crate::{ExactLabel, Horizon, Matrix, Pair, Task, exact};

/// What a run may spend.
#[derive(Clone, Debug)]
pub struct Budget {
    pub amount: Rational,
    /// Whether the amount itself is too much.
    pub is_strict: bool,
}

impl Budget {
    pub fn covers(&self, cost: &Rational) -> bool {
        if self.is_strict { *cost < self.amount } else { *cost <= self.amount }
    }

    /// The last epoch. Values change only at sums of the positive `costs`, so those are the epochs, from 0 upwards.
    /// For each cost, `solve` is given the epoch that is left after paying it, if it can be paid.
    pub fn epochs<T>(
        &self,
        costs: &[Rational],
        most_kept: usize,
        mut solve: impl FnMut(&[Option<&T>]) -> Result<T>,
    ) -> Result<T> {
        let (mut past, mut level) = (VecDeque::<(Rational, T)>::new(), Rational::ZERO);
        // By cost: how many of the past epochs are at least that far back.
        let mut behind = vec![0usize; costs.len()];
        let payable = Vec::from_iter((0..costs.len()).filter(|&index| self.covers(&costs[index])));
        loop {
            let earlier = behind.iter().map(|count| count.checked_sub(1).map(|last| &past[last].1));
            let epoch = solve(&Vec::from_iter(earlier))?;
            let after = |index: usize| past.get(behind[index]).map_or(&level, |it| &it.0) + &costs[index];
            let sums = Vec::from_iter(payable.iter().map(|&index| after(index)));
            let Some(next) = sums.iter().min().filter(|next| self.covers(next)) else { return Ok(epoch) };
            past.push_back((std::mem::replace(&mut level, next.clone()), epoch));
            payable.iter().zip(&sums).for_each(|(&index, sum)| behind[index] += usize::from(sum == next));
            if payable.iter().all(|&index| behind[index] > 1) {
                past.pop_front();
                payable.iter().for_each(|&index| behind[index] -= 1);
            }
            if past.len() > most_kept {
                return Err(Error::limit(
                    "the rewards differ too much in size to keep the values between them",
                )
                .remedy("round the rewards to a coarser unit, or raise `--max-memory`"));
            }
        }
    }
}

/// The matrix of every epoch. A step that pays goes to a further known column, for its cost and its target.
struct Unrolled {
    matrix: Matrix,
    costs: Vec<Rational>,
    /// The columns that are entered by paying.
    targets: Vec<u32>,
    /// By further column, its places in `costs` and `targets`.
    paid: Vec<(u32, u32)>,
}

impl Unrolled {
    fn new(task: Task, columns: usize) -> Result<Self> {
        let matrix = task.matrix;
        if 48 * matrix.entries.len() + 32 * columns > task.room
            || columns + matrix.entries.len() >= u32::MAX as usize
        {
            return Err(Error::limit("the transitions are too many for a reward bound on a sparse matrix")
                .remedy("use `--engine mtbdd`, or raise `--max-memory`"));
        }
        let mut costs =
            Vec::from_iter(matrix.exact.iter().map(|it| it.reward.clone()).filter(|it| !it.is_zero()));
        costs.sort_unstable();
        costs.dedup();
        let cost_of = Vec::from_iter(matrix.exact.iter().map(|it| costs.binary_search(&it.reward).ok()));
        let (mut targets, mut places) = (Vec::new(), vec![None; columns]);
        let (mut paid, mut further) = (Vec::new(), FxHashMap::default());
        let entries = matrix.entries.iter().map(|&entry| {
            let Some(cost) = cost_of[entry.label()] else { return entry };
            let target = *places[entry.column as usize].get_or_insert_with(|| {
                targets.push(entry.column);
                targets.len() as u32 - 1
            });
            entry.to(*further.entry((cost as u32, target)).or_insert_with(|| {
                paid.push((cost as u32, target));
                (columns + paid.len() - 1) as u32
            }))
        });
        let free = |it: &ExactLabel| ExactLabel::new(it.lower.clone(), it.width.clone(), Rational::ZERO);
        let matrix = Matrix::with_labels(
            matrix.starts.clone(),
            entries.collect(),
            matrix.exact.iter().map(free).collect(),
        );
        Ok(Self { matrix, costs, targets, paid })
    }

    fn task<'a>(&'a self, task: Task<'a>) -> Task<'a> {
        Task { matrix: &self.matrix, has_rewards: false, ..task }
    }

    /// Leaves the last epoch in `values`. A step beyond the budget is worth `failed`.
    fn run<T: Clone>(
        &self,
        task: Task,
        budget: &Budget,
        failed: T,
        values: &mut Vec<T>,
        mut solve: impl FnMut(&mut Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let (columns, most_kept) =
            (values.len(), task.room / (128 + 2 * size_of::<T>() * self.targets.len()));
        let epoch = |earlier: &[Option<&Vec<T>>]| {
            task.check_stop()?;
            values.extend(self.paid.iter().map(|&(cost, target)| {
                earlier[cost as usize].map_or(&failed, |epoch| &epoch[target as usize]).clone()
            }));
            let result = solve(values);
            values.truncate(columns);
            result.map(|()| self.targets.iter().map(|&target| values[target as usize].clone()).collect())
        };
        budget.epochs(&self.costs, most_kept, epoch).map(drop)
    }
}

/// The components that lead to a value which has changed since they were solved. Often they are few.
struct Agenda<'a> {
    components: Vec<&'a [u32]>,
    is_due: Vec<bool>,
    /// By column, where its list of `users` starts: the components with a step to it.
    starts: Vec<u32>,
    users: Vec<u32>,
    places: Vec<u32>,
}

impl<'a> Agenda<'a> {
    fn new(matrix: &Matrix, components: &'a Sccs, columns: usize) -> Self {
        let (components, mut starts) = (Vec::from_iter(components.iter()), vec![0; columns + 1]);
        matrix.entries.iter().for_each(|entry| starts[entry.column as usize] += 1);
        (0..columns).for_each(|column| starts[column + 1] += starts[column]);
        let mut users = vec![0; matrix.entries.len()];
        for (index, component) in (0..).zip(&components) {
            for entry in component.iter().flat_map(|&state| matrix.row(state)) {
                starts[entry.column as usize] -= 1;
                users[starts[entry.column as usize] as usize] = index;
            }
        }
        Self { is_due: vec![true; components.len()], components, starts, users, places: Vec::new() }
    }

    #[inline]
    fn note(&mut self, column: usize, old: Pair, new: Pair) {
        if old[0] != new[0] || old[1] != new[1] {
            for &user in &self.users[self.starts[column] as usize..self.starts[column + 1] as usize] {
                self.is_due[user as usize] = true;
            }
        }
    }

    fn settle(&mut self, task: Task, slack: f64, values: &mut [Pair]) -> Result<()> {
        let (mut nature, mut olds) = (Nature::default(), Vec::new());
        for index in 0..self.components.len() {
            if !self.is_due[index] {
                continue;
            }
            let component = self.components[index];
            olds.clear();
            olds.extend(component.iter().map(|&state| values[state as usize]));
            topological::settle(task, component, slack, values, &mut nature, &mut self.places)?;
            for (&state, &old) in component.iter().zip(&olds) {
                self.note(state as usize, old, values[state as usize]);
            }
            self.is_due[index] = false;
        }
        Ok(())
    }
}

/// Encloses probabilities, where the matrix's rewards are costs. To overspend is the same as to stay for ever.
pub fn solve(task: Task, budget: &Budget, epsilon: f64, values: &mut Vec<Pair>) -> Result<Progress> {
    let unrolled = Unrolled::new(task, values.len())?;
    let (task, matrix, rises) = (unrolled.task(task), &unrolled.matrix, task.horizon == Horizon::Least);
    let components = Sccs::new(task, &matrix.starts, |edge| matrix.entries[edge].column)?;
    let mut agenda = Agenda::new(matrix, &components, values.len() + unrolled.paid.len());
    let mut slack = Some(topological::first_slack(matrix, epsilon / 16.0));
    while let Some(now) = slack {
        agenda.is_due.fill(true);
        let (columns, mut before) = (values.len(), vec![[0.0; 2]; unrolled.paid.len()]);
        let result = unrolled.run(task, budget, [f64::from(!rises); 2], values, |values| {
            for (column, before) in (columns..).zip(&mut before) {
                agenda.note(column, std::mem::replace(before, values[column]), values[column]);
            }
            agenda.settle(task, now, values)
        });
        if let Err(error) = result {
            // More to spend never hurts, so any epoch is a bound from one side.
            let loosen = |it: &mut Pair| *it = if rises { [it[0], 1.0] } else { [0.0, it[1]] };
            values[..matrix.states()].iter_mut().for_each(loosen);
            return Ok(Progress::CutShort(error));
        }
        let Some(widest) = topological::widest(&values[..matrix.states()], epsilon) else {
            return Ok(Progress::Tight);
        };
        slack = topological::less_slack(matrix, now, epsilon, widest);
    }
    Ok(Progress::Loose)
}

/// The same in rationals.
pub fn solve_exactly(task: Task, budget: &Budget, mut values: Vec<Real>) -> Result<Vec<Real>> {
    let (unrolled, mut work) = (Unrolled::new(task, values.len())?, exact::BUDGET);
    let failed = if task.horizon == Horizon::Least { Real::ZERO } else { Real::ONE };
    unrolled.run(task, budget, failed, &mut values, |values| {
        exact::solve_within(unrolled.task(task), values, None, &mut work).map(|solved| *values = solved)
    })?;
    Ok(values)
}
