//! Cutting planes in the space of costs.
//!
//! The strategies found so far can be mixed, which bounds the optimum from above. The prices of that linear
//! program are the next weights, and the least weighted cost bounds the optimum from below.
//!
//! The method is that of Kelley, "The cutting-plane method for solving convex programs".

use pscv_base::Interval;
use pscv_base::error::{ErrorKind, Result};
use pscv_base::real::{Rational, Real};
use pscv_base::simplex::{self, Outcome, dot};

use super::arena::{Arena, Point};
use super::{Answer, Mixture, Objective};
use crate::solve::Precision;

pub struct Search {
    pub(super) arena: Arena,
    /// The objectives that have a bound, each with the most that it may cost and whether that is too much.
    limits: Vec<(usize, Rational, bool)>,
    /// The others.
    pub(super) open: Vec<usize>,
    points: Vec<Point>,
    /// The present one last.
    precisions: Vec<Precision>,
}

/// Bounds on a least cost, and the share of each point in a mix that attains the upper one.
pub(super) struct Estimate {
    pub lower: Option<Rational>,
    pub upper: Rational,
    pub shares: Vec<Rational>,
}

pub(super) const OUT_OF_REACH: &str = "exact arithmetic is out of reach";

impl Search {
    pub fn new(arena: Arena, objectives: &[Objective]) -> Self {
        let (mut limits, mut open) = (Vec::new(), Vec::new());
        for (index, (objective, (origin, is_maximised))) in objectives.iter().zip(&arena.scales).enumerate() {
            match &objective.bound {
                Some(bound) => limits.push((
                    index,
                    if *is_maximised { origin - &bound.value } else { &bound.value - origin },
                    bound.is_strict,
                )),
                None => open.push(index),
            }
        }
        // A small value may be the difference of two large costs.
        let relative = |share: f64| Precision::Relative((arena.settings.epsilon * share).max(1e-13));
        let mut precisions = vec![Precision::Exact, relative(1e-6), relative(1e-4)];
        precisions.dedup();
        precisions.truncate(if arena.settings.epsilon == 0.0 { 1 } else { 3 });
        Self { arena, limits, open, points: Vec::new(), precisions }
    }

    pub fn answer(mut self) -> Result<Answer> {
        let (zero, nothing) = (Rational::ZERO, vec![Rational::ZERO; self.arena.scales.len()]);
        let mut shares = Vec::new();
        // By how much must all bounds be eased, and then the strict ones?
        for is_strict in [false, true] {
            let easing = Vec::from_iter(
                self.limits.iter().map(|limit| Rational::from(u8::from(limit.2 || !is_strict))),
            );
            if easing.iter().all(Rational::is_zero) {
                continue;
            }
            let is_enough = |value: &Rational| if is_strict { *value < zero } else { *value <= zero };
            let is_lost =
                |estimate: &Estimate| estimate.lower.as_ref().is_some_and(|lower| !is_enough(lower));
            match self
                .minimise(&nothing, &easing, |_, estimate| is_enough(&estimate.upper) || is_lost(estimate))?
            {
                Some(estimate) if is_enough(&estimate.upper) => shares = estimate.shares,
                Some(estimate) if is_lost(&estimate) => return Ok(Answer::Unachievable),
                _ => return Ok(Answer::Undecided(OUT_OF_REACH.into())),
            }
        }
        match self.open[..] {
            [] => Ok(Answer::Achievable(self.mixture(shares)?)),
            [index] => {
                let mut weights = nothing;
                weights[index] = Rational::ONE;
                let value = |search: &Self, it: &Estimate| {
                    search.value(index, it.lower.as_ref().unwrap_or(&zero), &it.upper)
                };
                let is_done =
                    |search: &Self, it: &Estimate| value(search, it).is_tight(search.arena.settings.epsilon);
                Ok(match self.minimise(&weights, &[], is_done)? {
                    Some(estimate) => {
                        let (value, shares) =
                            (value(&self, &estimate), self.made_strict(estimate.shares, &shares));
                        Answer::Optimum(value, self.mixture(shares)?)
                    }
                    None => Answer::Undecided(OUT_OF_REACH.into()),
                })
            }
            _ => self.curve(),
        }
    }

    /// An objective's value, from bounds on its cost.
    pub(super) fn value(&self, index: usize, lower: &Rational, upper: &Rational) -> Interval {
        let lower = lower.max(&Rational::ZERO).clone();
        let (lower, upper) = match &self.arena.scales[index] {
            (origin, true) => ((origin - upper).max(Rational::ZERO), origin - lower),
            (origin, false) => (origin + lower, origin + upper),
        };
        Interval { lower: Real::Finite(lower), upper: Real::Finite(upper) }
    }

    /// Bounds on one cost of a mix.
    pub(super) fn cost(&self, shares: &[Rational], index: usize) -> [Rational; 2] {
        let points = || self.points.iter();
        [
            dot(shares, points().map(|point| &point.lower[index])),
            dot(shares, points().map(|point| &point.upper[index])),
        ]
    }

    /// An optimum may lie on a strict limit. A trace of a mix that is inside them all moves it off.
    fn made_strict(&self, shares: Vec<Rational>, inside: &[Rational]) -> Vec<Rational> {
        if !self
            .limits
            .iter()
            .any(|(index, limit, is_strict)| *is_strict && self.cost(&shares, *index)[1] >= *limit)
        {
            return shares;
        }
        let (trace, zero) = (Rational::ONE / Rational::from(10u64.pow(12)), Rational::ZERO);
        let blend = |(place, share): (usize, &Rational)| {
            share + (inside.get(place).unwrap_or(&zero) - share) * &trace
        };
        shares.iter().enumerate().map(blend).collect()
    }

    fn mixture(self, shares: Vec<Rational>) -> Result<Option<Box<Mixture>>> {
        let parts = shares.into_iter().zip(&self.points).filter(|(share, _)| !share.is_zero());
        let parts = parts.map(|(share, point)| Ok((share, self.arena.in_diagrams(&point.strategy)?)));
        let parts: Vec<_> = parts.collect::<Result<_>>()?;
        Ok((!parts.is_empty()).then(|| Box::new(Mixture { arena: self.arena, parts })))
    }

    /// Rationals may be too costly, and then there is no precision left to try.
    fn affordable<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind == ErrorKind::Limit && self.precisions == [Precision::Exact] => {
                self.precisions.clear();
                Ok(self.arena.system.space.kernel().check_limits().map(|()| None)?)
            }
            result => result.map(Some),
        }
    }

    /// Goes on to the next precision, for the old points too.
    fn sharpen(&mut self) -> Result<()> {
        self.precisions.pop();
        for index in 0..self.points.len() {
            let Some(&precision) = self.precisions.last() else { break };
            if let Some(Some(point)) =
                self.affordable(self.arena.evaluate(&self.points[index].strategy, precision))?
            {
                self.points[index] = point;
            }
        }
        Ok(())
    }

    /// The best mix so far, with the price of each limit.
    fn best_mix(
        &self,
        weights: &[Rational],
        easing: &[Rational],
    ) -> Option<(Rational, Vec<Rational>, Vec<Rational>)> {
        // After the shares come the positive and the negative part of the amount of easing.
        let (count, eases) = (self.points.len(), Rational::from(u8::from(!easing.is_empty())));
        let row = |each: &dyn Fn(&Point) -> Rational, ease: Rational| -> Vec<Rational> {
            self.points.iter().map(each).chain([-&ease, ease]).collect()
        };
        let mut rows = Vec::new();
        for (place, (index, limit, _)) in self.limits.iter().enumerate() {
            rows.push((
                row(&|point| point.upper[*index].clone(), easing.get(place).cloned().unwrap_or_default()),
                limit.clone(),
            ));
        }
        rows.extend([1, -1].map(|sign| (row(&|_| sign.into(), Rational::ZERO), Rational::from(sign))));
        match simplex::maximise(&row(&|point| -dot(weights, &point.upper), eases), &rows) {
            Outcome::Optimal { value, point, prices } => Some((-value, point[..count].to_vec(), prices)),
            _ => None,
        }
    }

    /// Narrows in on the least weighted cost within the limits, or with `easing`, on the least multiple of it that
    /// has to be added to them. It stops when `is_done` or when precision runs out; `None` if it found no mix.
    pub(super) fn minimise(
        &mut self,
        weights: &[Rational],
        easing: &[Rational],
        is_done: impl Fn(&Self, &Estimate) -> bool,
    ) -> Result<Option<Estimate>> {
        let mut lower = None;
        loop {
            let mix = self.best_mix(weights, easing);
            let mut prices = mix.as_ref().map_or(vec![Rational::ONE; self.limits.len()], |mix| mix.2.clone());
            let estimate = mix.map(|(upper, shares, _)| Estimate { lower: lower.clone(), upper, shares });
            let Some(&precision) =
                self.precisions.last().filter(|_| !estimate.as_ref().is_some_and(|it| is_done(self, it)))
            else {
                return Ok(estimate);
            };
            let mut all = weights.to_vec();
            for (price, (index, ..)) in prices.iter_mut().zip(&self.limits) {
                if precision != Precision::Exact {
                    *price = Rational::try_from(price.to_f64().value()).unwrap_or(price.clone());
                }
                all[*index] = price.clone();
            }
            let optimum = self.arena.optimise(&all, precision);
            let Some((floor, point)) = self.affordable(optimum)? else {
                continue;
            };
            let spare = floor - dot(&prices, self.limits.iter().map(|limit| &limit.1));
            let bound = if easing.is_empty() { spare } else { spare / dot(easing, &prices) };
            let is_higher = lower.as_ref().is_none_or(|lower| bound > *lower);
            lower = lower.max(Some(bound));

            let noise = if let Precision::Relative(epsilon) = precision { epsilon / 4.0 } else { 0.0 };
            let margin = Rational::try_from(1.0 + noise).unwrap_or(Rational::ONE);
            let is_new = |new: &Point| {
                self.points.iter().all(|old| dot(&all, &new.upper) * &margin < dot(&all, &old.upper))
            };
            let is_over = |it: Estimate| is_higher && is_done(self, &Estimate { lower: lower.clone(), ..it });
            match point.filter(is_new) {
                Some(point) => self.points.push(point),
                None if estimate.is_some_and(is_over) => {}
                None => self.sharpen()?,
            }
        }
    }
}
