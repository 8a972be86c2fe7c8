//! Exact solutions in rationals, by policy iteration. They break ties, and rescue what doubles cannot do.
//!
//! One player gains by leaving the unknown states: the maximiser for the least solution, the minimiser for
//! the greatest. That player improves in the outer loop, against a best reply found in the inner one.
//!
//! The two loops are those of Hoffman and Karp, "On nonterminating stochastic games".

use std::cmp::Ordering;

use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};

use super::elimination::{self, Allowance, Equation, Scalar};
use super::matrix::Entry;
use super::sccs::{OUTSIDE, Sccs};
use super::{Horizon, Pair, Task};

/// In operations on small rationals: some tens of seconds.
pub(crate) const BUDGET: u64 = 60_000_000;

/// The probability of an infinite outcome, then the finite part. Compared in that order, so that
/// improvement can tell apart two policies that are both infinitely bad.
type Value = [Rational; 2];
type Distribution = Vec<(u32, Rational)>;

/// The values of all states. `start` has those of the known ones, and `hint` approximates the answer.
pub fn solve(task: Task, start: Vec<Real>, hint: Option<&[Pair]>) -> Result<Vec<Real>> {
    solve_within(task, &start, hint, &mut { BUDGET })
}

/// The same, taking its cost out of `work`.
pub(crate) fn solve_within(
    task: Task,
    start: &[Real],
    hint: Option<&[Pair]>,
    work: &mut u64,
) -> Result<Vec<Real>> {
    let value = |real: &Real| {
        real.finite().map_or([Rational::ONE, Rational::ZERO], |finite| [Rational::ZERO, finite.clone()])
    };
    let mut game = Game {
        task,
        values: start.iter().map(value).collect(),
        places: vec![OUTSIDE; start.len()],
        budget: task.allowance(*work),
    };
    let matrix = task.matrix;
    if let Horizon::Steps(count) = task.horizon {
        for _ in 0..count {
            let next = (0..matrix.states() as u32)
                .map(|state| game.best_value(state))
                .collect::<Result<Vec<_>>>()?;
            if game.values[..next.len()] == next {
                break;
            }
            game.values.splice(..next.len(), next);
        }
    } else {
        for component in Sccs::new(task, &matrix.starts, |edge| matrix.entries[edge].column)?.iter() {
            match *component {
                [state] if matrix.row(state).iter().all(|entry| entry.column != state) => {
                    game.values[state as usize] = game.best_value(state)?
                }
                _ => {
                    for &state in component {
                        let guess = hint.and_then(|hint| Real::from_f64(hint[state as usize][0]));
                        game.values[state as usize] = value(&guess.unwrap_or(Real::ZERO));
                    }
                    game.solve_component(component)?;
                }
            }
        }
    }
    *work = game.budget.work;
    Ok(game
        .values
        .into_iter()
        .map(|[infinite, finite]| if infinite.is_zero() { Real::Finite(finite) } else { Real::Infinity })
        .collect())
}

struct Game<'a> {
    task: Task<'a>,
    values: Vec<Value>,
    places: Vec<u32>,
    budget: Allowance<'a>,
}

/// What both players do in one state: the strategy's choice, and nature's answer to each choice.
struct Decision<'a> {
    choices: Vec<&'a [Entry]>,
    chosen: usize,
    answers: Vec<Distribution>,
}

fn too_costly() -> Error {
    Error::limit("the exact solution is too costly")
}

fn beats<T: Ord>(optimum: Optimum, a: &T, b: &T) -> bool {
    a.cmp(b) == if optimum == Optimum::Max { Ordering::Greater } else { Ordering::Less }
}

impl<'a> Game<'a> {
    fn reward(&self, choice: &[Entry]) -> &Rational {
        &self.task.matrix.exact[choice[0].label()].reward
    }

    /// Nature's best distribution: every lower bound, and the rest in the order of `rank`.
    fn distribute<K: Ord>(
        &self,
        choice: &[Entry],
        optimum: Optimum,
        rank: impl Fn(u32) -> K,
    ) -> Distribution {
        let (labels, mut entries) = (&self.task.matrix.exact, choice.to_vec());
        let mut slack = Rational::ZERO;
        if self.task.matrix.is_uncertain(choice) {
            slack = choice.iter().fold(Rational::ONE, |slack, entry| slack - &labels[entry.label()].lower);
            entries.sort_by_key(|entry| rank(entry.column));
            if optimum == Optimum::Max {
                entries.reverse();
            }
        }
        let share = |entry: Entry| {
            let label = &labels[entry.label()];
            let extra = (&label.width).min(&slack).clone();
            slack -= &extra;
            (entry.column, extra + &label.lower)
        };
        entries.into_iter().map(share).filter(|(_, probability)| !probability.is_zero()).collect()
    }

    fn best_answer(&self, choice: &[Entry]) -> Distribution {
        self.distribute(choice, self.task.players.nature, |column| &self.values[column as usize])
    }

    fn worth(&mut self, choice: &[Entry], answer: &Distribution) -> Result<Value> {
        let mut sum = [Rational::ZERO, self.reward(choice).clone()];
        for (column, probability) in answer {
            for (sum, value) in
                sum.iter_mut().zip(&self.values[*column as usize]).filter(|(_, value)| !value.is_zero())
            {
                *sum += probability * value;
            }
        }
        self.task.check_stop()?;
        self.budget.spend(sum[1].cost() * answer.len() as u64).ok_or_else(too_costly)?;
        Ok(sum)
    }

    fn best_value(&mut self, state: u32) -> Result<Value> {
        let mut best = None;
        for choice in self.task.matrix.choices(state) {
            let worth = self.worth(choice, &self.best_answer(choice))?;
            if best.as_ref().is_none_or(|best| beats(self.task.players.strategy, &worth, best)) {
                best = Some(worth);
            }
        }
        Ok(best.unwrap_or_default())
    }

    /// Lets the players who want `side` switch wherever that is strictly better, and tells whether any did.
    fn improve(&mut self, decisions: &mut [Decision], side: Optimum) -> Result<bool> {
        let (coalition, mut has_switched) = (self.task.players.wanting(side), false);
        // Nature keeps to its answers while a strategy replies to them, or the outer loop would miss the change.
        let may_answer = coalition.nature || coalition.strategy && side == self.task.leaver();
        for decision in decisions {
            let mut worths = Vec::new();
            for (choice, answer) in decision.choices.iter().zip(&mut decision.answers) {
                let mut worth = self.worth(choice, answer)?;
                if self.task.matrix.is_uncertain(choice) && may_answer {
                    // A strategy must reckon with nature's best answer, also to a choice it has not tried.
                    let best = self.best_answer(choice);
                    let best_worth = self.worth(choice, &best)?;
                    if beats(self.task.players.nature, &best_worth, &worth) {
                        (*answer, worth) = (best, best_worth);
                        has_switched |= coalition.nature;
                    }
                }
                worths.push(worth);
            }
            for index in (0..worths.len()).filter(|_| coalition.strategy) {
                if beats(side, &worths[index], &worths[decision.chosen]) {
                    (decision.chosen, has_switched) = (index, true);
                }
            }
        }
        Ok(has_switched)
    }

    fn solve_component(&mut self, component: &[u32]) -> Result<()> {
        let matrix = self.task.matrix;
        let leaver = self.task.leaver();
        (0..).zip(component).for_each(|(place, &state)| self.places[state as usize] = place);
        let decide = |&state: &u32| {
            let choices: Vec<&[Entry]> = matrix.choices(state).collect();
            Decision {
                answers: choices.iter().map(|choice| self.best_answer(choice)).collect(),
                choices,
                chosen: 0,
            }
        };
        let mut decisions: Vec<Decision> = component.iter().map(decide).collect();
        self.improve(&mut decisions, self.task.players.strategy)?;
        loop {
            let lingering = self.lingering(&decisions, leaver.opposite());
            loop {
                self.evaluate(component, &decisions, &lingering)?;
                if !self.improve(&mut decisions, leaver.opposite())? {
                    break;
                }
            }
            if !self.improve(&mut decisions, leaver)? {
                break;
            }
        }
        component.iter().for_each(|&state| self.places[state as usize] = OUTSIDE);
        Ok(())
    }

    /// The states from which `stayer` can keep the run inside for ever, and for free if it minimises.
    /// No single switch would find that, since closing a cycle is no strict improvement.
    fn lingering(&self, decisions: &[Decision], stayer: Optimum) -> Vec<bool> {
        let coalition = self.task.players.wanting(stayer);
        let mut stays = vec![true; decisions.len()];
        let mut order: Vec<usize> = (0..decisions.len()).collect();
        loop {
            let before = order.len();
            order.retain(|&place| {
                let decision = &decisions[place];
                let inside = |column: u32| stays.get(self.places[column as usize] as usize) == Some(&true);
                let keeps = |index: usize| {
                    let choice = decision.choices[index];
                    let all_inside = |answer: &Distribution| answer.iter().all(|&(column, _)| inside(column));
                    (stayer == Optimum::Max || self.reward(choice).is_zero())
                        && if coalition.nature {
                            all_inside(&self.distribute(choice, Optimum::Max, inside))
                        } else {
                            all_inside(&decision.answers[index])
                        }
                };
                stays[place] = if coalition.strategy {
                    (0..decision.choices.len()).any(keeps)
                } else {
                    keeps(decision.chosen)
                };
                stays[place]
            });
            if order.len() == before {
                return stays;
            }
            order.reverse();
        }
    }

    /// Sets the component's values to those of the chain that the decisions leave.
    fn evaluate(&mut self, component: &[u32], decisions: &[Decision], lingering: &[bool]) -> Result<()> {
        let fixed = |constant: Value| Equation { entries: Vec::new(), exit: Rational::ONE, constant };
        let infinite = [Rational::ONE, Rational::ZERO];
        let for_ever = match (self.task.horizon, self.task.has_rewards) {
            (Horizon::Greatest, true) => infinite.clone(),
            (Horizon::Greatest, false) => [Rational::ZERO, Rational::ONE],
            _ => Value::default(),
        };
        let mut equations = Vec::new();
        for (decision, &lingers) in decisions.iter().zip(lingering) {
            let (choice, answer) = (decision.choices[decision.chosen], &decision.answers[decision.chosen]);
            let (exits, inner): (Distribution, Distribution) =
                answer.iter().cloned().partition(|entry| self.places[entry.0 as usize] == OUTSIDE);
            let entries = inner
                .into_iter()
                .map(|(column, probability)| (self.places[column as usize], probability))
                .collect();
            let exit = exits.iter().fold(Rational::ZERO, |sum, entry| sum + &entry.1);
            equations.push(if lingers {
                fixed(for_ever.clone())
            } else {
                Equation { entries, exit, constant: self.worth(choice, &exits)? }
            });
        }
        // Whatever else never leaves goes round a cycle that earns.
        for place in trapped(&equations) {
            equations[place] = fixed(infinite.clone());
        }
        let solution = elimination::solve(equations, &mut self.budget);
        self.task.check_stop()?;
        let solution = solution.ok_or_else(too_costly)?;
        component.iter().zip(solution).for_each(|(&state, value)| self.values[state as usize] = value);
        Ok(())
    }
}

/// The equations from which no exit can be reached.
fn trapped(equations: &[Equation<Rational>]) -> Vec<usize> {
    let mut users = vec![Vec::new(); equations.len()];
    for (place, equation) in equations.iter().enumerate() {
        equation.entries.iter().for_each(|entry| users[entry.0 as usize].push(place));
    }
    let mut leaves: Vec<bool> = equations.iter().map(|equation| !equation.exit.is_zero()).collect();
    let mut queue: Vec<usize> = (0..equations.len()).filter(|&place| leaves[place]).collect();
    while let Some(place) = queue.pop() {
        queue
            .extend(users[place].iter().copied().filter(|&user| !std::mem::replace(&mut leaves[user], true)));
    }
    (0..equations.len()).filter(|&place| !leaves[place]).collect()
}
