//! Evidence that lists states: their values must withstand one exact step, with the worst assumed beyond them.
//!
//! That proves an upper bound on a probability, and a lower bound on a reward. The other two could be kept up by a
//! run that circles for ever, so they must show progress too. A run cannot circle through a step that is strictly
//! on the safe side of its state's value, since the mean of the values stays the same round a closed loop.

mod normal;
mod part;
mod timed;

use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};
use pscv_model::Model;
use pscv_model::explicit::show_state;

use self::part::{Choice, Part, Target};
use super::format::{ExploredProof, Side};
use super::rejected;
use super::until::Until;

struct Check<'a> {
    part: &'a Part,
    until: &'a Until<'a>,
    side: Side,
    /// By listed state: those that may lead to it.
    users: &'a [Vec<usize>],
    poll: &'a dyn Fn() -> Result<()>,
}

/// The bounds on the until or the reward that the list proves.
pub fn bounds(
    proof: &ExploredProof,
    model: &Model,
    until: &Until,
    poll: &dyn Fn() -> Result<()>,
) -> Result<[Real; 2]> {
    let part = Part::read(proof, model, until, poll)?;
    let mut users = vec![Vec::new(); part.choices.len()];
    for (state, choices) in part.choices.iter().enumerate() {
        for target in choices.iter().flat_map(Choice::targets) {
            if let Target::Listed(target) = target {
                users[target].push(state);
            }
        }
    }
    let bound = |side: Side, claimed: &Option<Vec<Option<f64>>>| -> Result<Real> {
        let check = Check { part: &part, until, side, users: &users, poll };
        let values = match (until.steps, claimed) {
            _ if let Some(time) = until.time => timed::within(&part, time, side, poll)?,
            (Some(steps), _) => check.after(steps)?,
            (None, None) => return Ok(check.trivial()),
            (None, Some(claimed)) => {
                let read = |value: &Option<f64>| value.map_or(Some(Real::Infinity), Real::from_f64);
                let values =
                    claimed.iter().map(|it| read(it).filter(|it| (Real::ZERO..=until.most()).contains(it)));
                let values = values.collect::<Option<Vec<_>>>().filter(|it| it.len() == part.choices.len());
                let values =
                    values.ok_or_else(|| rejected("it does not have one possible value for each state"))?;
                if let Some(state) = check.unproved(&values)? {
                    let state = show_state(model, &proof.states[state]);
                    return Err(rejected(format!(
                        "the value of the state {state} does not withstand a step"
                    )));
                }
                values
            }
        };
        Ok(check.worst(part.initial.iter().map(|&state| check.value(state, &values))))
    };
    Ok([bound(Side::Lower, &proof.lower)?, bound(Side::Upper, &proof.upper)?])
}

impl Check<'_> {
    fn trivial(&self) -> Real {
        if self.side == Side::Upper { self.until.most() } else { Real::ZERO }
    }

    fn worst(&self, values: impl Iterator<Item = Real>) -> Real {
        values
            .reduce(if self.until.optimum == Optimum::Max { Real::max } else { Real::min })
            .unwrap_or(self.trivial())
    }

    fn value(&self, target: Target, values: &[Real]) -> Real {
        match target {
            Target::Listed(state) => values[state].clone(),
            Target::Goal if self.until.rewards.is_none() => Real::ONE,
            Target::Goal | Target::Failure => Real::ZERO,
            Target::Beyond => self.trivial(),
        }
    }

    fn mean(&self, distribution: &[(Target, Rational)], values: &[Real]) -> Real {
        let term =
            |(target, share): &(Target, Rational)| self.value(*target, values).finite().map(|it| it * share);
        distribution
            .iter()
            .try_fold(Rational::ZERO, |sum, it| Some(sum + term(it)?))
            .map_or(Real::Infinity, Real::Finite)
    }

    /// The values after so many steps, each rounded outwards.
    fn after(&self, steps: u64) -> Result<Vec<Real>> {
        let mut values = vec![Real::ZERO; self.part.choices.len()];
        for _ in 0..steps {
            let worth = |choice: &Choice| {
                let distribution = choice.resolved(self.until.optimum, |target| self.value(target, &values));
                plus(&self.mean(&distribution, &values), &choice.reward)
            };
            let step = |choices: &Vec<Choice>| {
                (self.poll)()?;
                let exact = self.worst(choices.iter().map(worth));
                let rounded = if self.side == Side::Upper { exact.up() } else { exact.down() };
                Ok(Real::from_f64(rounded).unwrap_or_else(|| self.trivial()))
            };
            let next = self.part.choices.iter().map(step).collect::<Result<Vec<_>>>()?;
            if next == std::mem::replace(&mut values, next.clone()) {
                break;
            }
        }
        Ok(values)
    }

    /// Adds to `found` until no state `joins`, which may only get easier as it grows.
    fn grown(&self, mut found: Vec<bool>, joins: impl Fn(usize, &[bool]) -> bool) -> Result<Vec<bool>> {
        let mut open = Vec::from_iter(0..found.len());
        while let Some(state) = open.pop() {
            (self.poll)()?;
            if !found[state] && joins(state, &found) {
                found[state] = true;
                open.extend(self.users[state].iter().filter(|&&user| !found[user]));
            }
        }
        Ok(found)
    }

    /// A state whose value is not proved, if there is one.
    fn unproved(&self, values: &[Real]) -> Result<Option<usize>> {
        let (optimum, is_upper) = (self.until.optimum, self.side == Side::Upper);
        let needs_progress = is_upper == self.until.rewards.is_some();
        // Where the worst case pulls towards the bound's safe side, one choice and one distribution will do.
        let is_helped = is_upper == (optimum == Optimum::Min);
        let is_safe = |worth: &Real, value: &Real| if is_upper { worth <= value } else { worth >= value };
        let is_infinite = Vec::from_iter(values.iter().map(|value| !is_upper && *value == Real::Infinity));
        if let Some(state) = self.not_infinite(&is_infinite)? {
            return Ok(Some(state));
        }
        let seeds = values
            .iter()
            .zip(&is_infinite)
            .map(|(value, &is_infinite)| is_infinite || *value == self.trivial());
        let proved = self.grown(seeds.collect(), |state, proved| {
            let withstands = |choice: &Choice| {
                let rank = |it| {
                    (self.value(it, values), is_among(it, proved) == (is_helped == (optimum == Optimum::Max)))
                };
                let distribution = choice.resolved(optimum, rank);
                let mean = self.mean(&distribution, values);
                is_safe(&plus(&mean, &choice.reward), &values[state])
                    && (!needs_progress
                        || mean != values[state]
                        || distribution.iter().any(|it| is_among(it.0, proved)))
            };
            let mut choices = self.part.choices[state].iter();
            if is_helped { choices.any(withstands) } else { choices.all(withstands) }
        })?;
        Ok(proved.iter().position(|is_proved| !is_proved))
    }

    /// One of the `claimed` states in which the goal cannot be missed after all, counting the others as goals.
    fn not_infinite(&self, claimed: &[bool]) -> Result<Option<usize>> {
        let (choices, others) = (&self.part.choices, Vec::from_iter(claimed.iter().map(|it| !it)));
        let mut doomed = vec![false; claimed.len()];
        let is_doomed =
            |target: Target, doomed: &[bool]| matches!(target, Target::Listed(state) if doomed[state]);
        if self.until.optimum == Optimum::Max {
            let forced = self.grown(others, |state, found| {
                let is_found = |target| is_among(target, found);
                choices[state]
                    .iter()
                    .all(|it| it.resolved(Optimum::Min, is_found).iter().any(|it| is_found(it.0)))
            })?;
            doomed = self.grown(forced.iter().map(|it| !it).collect(), |state, found| {
                let is_found = |target| is_doomed(target, found);
                choices[state]
                    .iter()
                    .any(|it| it.resolved(Optimum::Max, is_found).iter().any(|it| is_found(it.0)))
            })?;
        } else {
            loop {
                let hopeful = self.grown(others.clone(), |state, found| {
                    let rank = |target| (!is_doomed(target, &doomed), is_among(target, found));
                    let helps = |choice: &Choice| {
                        let ranks =
                            Vec::from_iter(choice.resolved(Optimum::Max, rank).iter().map(|it| rank(it.0)));
                        ranks.iter().all(|rank| rank.0) && ranks.iter().any(|rank| rank.1)
                    };
                    !doomed[state] && choices[state].iter().any(helps)
                })?;
                let more = Vec::from_iter(hopeful.iter().map(|it| !it));
                if more == std::mem::replace(&mut doomed, more.clone()) {
                    break;
                }
            }
        }
        Ok((0..claimed.len()).find(|&state| claimed[state] && !doomed[state]))
    }
}

/// What is not listed counts as among them.
fn is_among(target: Target, states: &[bool]) -> bool {
    !matches!(target, Target::Listed(state) if !states[state])
}

fn plus(value: &Real, reward: &Rational) -> Real {
    value.finite().map_or(Real::Infinity, |value| Real::Finite(value + reward))
}
