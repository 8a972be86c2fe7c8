//! Every objective as an expected cost until the run has settled. No cost is negative, so the solvers' error
//! bounds apply.
//!
//! An event costs 1 if the run settles without it. A reward that is maximised costs, at each step, what that
//! step gives away of an upper bound on the reward.

use std::rc::Rc;

use mtbdd::{Bdd, Space};
use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_base::{Interval, Optimum};
use pscv_numeric::Players;

use super::endings::{Ending, Endings};
use super::listed::{Chain, Listed};
use super::{Objective, Subject};
use crate::solve::{Detail, Precision, Settings, Solver, Strategy, if_affordable};
use crate::symbolic::Event as _;
use crate::symbolic::{Choice, Exact, System};

pub struct Arena {
    /// The model's choices, then one for each ending, which sets a memory bit.
    pub system: System,
    pub endings: Vec<Ending>,
    /// The system before any ending is added.
    pub unsettled: System,
    pub settings: Settings,
    settled: Bdd,
    /// Where it fits, this does all the work in doubles.
    listed: Option<Listed>,
    /// By objective and choice.
    costs: Vec<Vec<Exact>>,
    /// By objective: its value at no cost, and whether the cost is taken from that or added to it.
    pub scales: Vec<(Rational, bool)>,
}

/// A strategy in the form in which it was found.
pub enum Found {
    InDiagrams(Strategy),
    Listed(Rc<Chain>),
}

/// A strategy with bounds on its costs.
pub struct Point {
    pub strategy: Found,
    pub lower: Vec<Rational>,
    pub upper: Vec<Rational>,
}

fn solver(
    system: &System,
    settings: Settings,
    optimum: Optimum,
    precision: Precision,
    detail: Detail,
) -> Solver<'_> {
    Solver { system, settings, players: Players::both(optimum), precision, detail, enough: None }
}

/// An upper bound on the total reward from each state, and how much of it each choice gives away.
fn regrets(system: &System, rewards: &[Exact], settings: Settings) -> Result<(Exact, Vec<Exact>)> {
    let (numbers, reachable) = (&system.encoding.numbers, &system.reachable);
    for precision in [Precision::Relative(settings.epsilon.max(1e-9)), Precision::Exact] {
        let values = solver(system, settings, Optimum::Max, precision, Detail::Certificate)
            .total_reward(rewards, reachable)?;
        let values = values.to_exact(numbers)?.within(reachable)?;
        if values.values().iter().any(|value| value.lower == Real::Infinity) {
            return Err(Error::unsupported(
                "a loop earns both a reward that is maximised and one that is minimised",
            )
            .remedy("bound the steps of the first, as in `C<=1000`"));
        }
        let ceiling = values.map(|value| Some(Interval::point(value.upper.clone())))?;
        let (later, mut regrets) =
            (ceiling.rearrange(|indices| indices.rename(|level| level + 1))?, Vec::new());
        for (choice, reward) in system.choices.iter().zip(rewards) {
            let rows = choice.enabled.and(reachable)?;
            regrets.push(
                ceiling
                    .within(&rows)?
                    .apply(&choice.worth(&system.space, reward, &later, &rows)?, Real::sub)?,
            );
        }
        let is_cost = |value: &Interval| Real::ZERO <= value.lower && value.upper < Real::Infinity;
        if regrets
            .iter()
            .map(|regret| regret.such_that(is_cost))
            .all(|costs| costs.is_ok_and(|it| it.is_all()))
        {
            return Ok((ceiling, regrets));
        }
    }
    Err(Error::limit("no upper bound on a reward was found"))
}

impl Arena {
    pub fn new(
        Endings { system: unsettled, endings, .. }: Endings,
        objectives: &[Objective],
        settings: Settings,
    ) -> Result<Self> {
        let (kernel, numbers) = (unsettled.space.kernel(), &unsettled.encoding.numbers);
        let bit = unsettled.free_memory(1)?.start;
        let (flag, next_flag) = (kernel.variable(2 * bit)?, kernel.variable(2 * bit + 1)?);
        let (mut choices, keeps_flag) = (Vec::new(), flag.xor(&next_flag)?.not()?);
        for choice in &unsettled.choices {
            choices.push(choice.within(&kernel.all(), &keeps_flag)?);
        }
        for ending in &endings {
            let enabled = ending.entries.minus(&flag)?;
            let step = enabled.and(&next_flag)?.and(unsettled.space.identity())?;
            choices.push(Choice::bare(enabled, numbers.indicator(&step))?);
        }
        let space = Space::new(kernel, unsettled.space.bits().iter().copied().chain([bit]))?;
        let initial = unsettled.initial.minus(&flag)?;
        let system = System { initial, is_deterministic: false, ..unsettled.with_choices(space, choices)? };

        let (mut costs, mut scales) = (Vec::new(), Vec::new());
        for (index, objective) in objectives.iter().enumerate() {
            let nothing = |count| vec![numbers.zero(); count];
            let (steps, at_end, origin) = match &objective.subject {
                Subject::Probability(event) => {
                    let is_missed = |ending: &Ending| match event.is_weak() {
                        true => event.as_it_stands(&kernel.all())?.not(),
                        false => Ok(if ending.meets.contains(&index) { kernel.none() } else { kernel.all() }),
                    };
                    let (mut at_end, mut is_possible) = (Vec::new(), false);
                    for ending in &endings {
                        is_possible |=
                            ending.entries.minus(&is_missed(ending)?)?.meets(&unsettled.reachable)?;
                        at_end.push(numbers.indicator(&is_missed(ending)?));
                    }
                    // A cost that is always 1 would take rationals to tell from a little less.
                    let at_end = if is_possible { at_end } else { nothing(endings.len()) };
                    (
                        nothing(unsettled.choices.len()),
                        at_end,
                        u8::from(objective.is_maximised == is_possible).into(),
                    )
                }
                Subject::Reward { steps, .. } if objective.is_maximised => {
                    let (ceiling, regrets) = regrets(&unsettled, steps, settings)?;
                    let first = ceiling
                        .values_on(&unsettled.initial)?
                        .pop()
                        .and_then(|it| it.upper.finite().cloned());
                    (regrets, vec![ceiling; endings.len()], first.unwrap_or_default())
                }
                Subject::Reward { steps, .. } => (steps.clone(), nothing(endings.len()), Rational::ZERO),
            };
            costs.push([steps, at_end].concat());
            scales.push((origin, objective.is_maximised));
        }
        let listed = Listed::new(&system, &system.reachable.minus(&flag)?, &costs, settings);
        Ok(Self {
            listed: if_affordable(kernel, listed)?.flatten(),
            settled: flag.and(&system.reachable)?,
            system,
            endings,
            unsettled,
            settings,
            costs,
            scales,
        })
    }

    /// A lower bound on the weighted cost of any strategy, and a strategy that comes close to it.
    pub(super) fn optimise(
        &mut self,
        weights: &[Rational],
        precision: Precision,
    ) -> Result<(Rational, Option<Point>)> {
        if let (Some(listed), Precision::Relative(epsilon)) = (&mut self.listed, precision)
            && let Some((floor, chain)) =
                if_affordable(self.settled.kernel(), listed.optimise(weights, epsilon))?
        {
            return Ok((floor, self.evaluate(&Found::Listed(chain.into()), precision)?));
        }
        let (system, numbers) = (&self.system, &self.system.encoding.numbers);
        let mut weighted = vec![numbers.zero(); system.choices.len()];
        for (costs, weight) in self.costs.iter().zip(weights) {
            let weight = numbers.real(Real::Finite(weight.clone()))?;
            for (sum, cost) in weighted.iter_mut().zip(costs) {
                *sum = sum.plus(&cost.times(&weight)?)?;
            }
        }
        let solver = solver(system, self.settings, Optimum::Min, precision, Detail::Certificate);
        let values = solver.reward_until(&weighted, &self.settled, &system.initial)?;
        let pending = system.reachable.minus(&self.settled)?;
        let strategy = Strategy::for_reward(&solver, &weighted, &values, &pending, &self.settled, 0.0)?;
        pscv_base::trace::phase(|| "picked a strategy".into());
        let floor = values.initial(system)?.lower.finite().cloned().unwrap_or_default();
        Ok((floor, self.evaluate_in_diagrams(&strategy, precision)?))
    }

    pub(super) fn in_diagrams(&self, strategy: &Found) -> Result<Strategy> {
        match (strategy, &self.listed) {
            (Found::InDiagrams(strategy), _) => Ok(strategy.clone()),
            (Found::Listed(chain), Some(listed)) => listed.strategy(chain, self.system.choices.len()),
            (Found::Listed(_), None) => unreachable!("a chain comes from the listed arena"),
        }
    }

    /// `None` if rounding has made the strategy one that may never settle.
    pub(super) fn evaluate(&self, strategy: &Found, precision: Precision) -> Result<Option<Point>> {
        if let (Found::Listed(chain), Some(listed), Precision::Relative(epsilon)) =
            (strategy, &self.listed, precision)
            && let Some(costs) =
                if_affordable(self.settled.kernel(), listed.evaluate(chain, self.costs.len(), epsilon))?
        {
            let side =
                |side: usize| costs.iter().map(|it| Rational::try_from(it[side]).ok()).collect::<Option<_>>();
            let point = |(lower, upper)| Point { strategy: Found::Listed(chain.clone()), lower, upper };
            return Ok(side(0).zip(side(1)).map(point));
        }
        self.evaluate_in_diagrams(&self.in_diagrams(strategy)?, precision)
    }

    fn evaluate_in_diagrams(&self, strategy: &Strategy, precision: Precision) -> Result<Option<Point>> {
        let (system, zero) = (&self.system, self.system.encoding.numbers.zero());
        let merged = |each: &mut dyn Iterator<Item = &Exact>| {
            each.zip(&strategy.takes).try_fold(zero.clone(), |others, (own, takes)| own.on(takes, &others))
        };
        let matrices = system.choices.iter().map(|choice| choice.matrix.whole());
        let matrix = merged(&mut matrices.collect::<mtbdd::Result<Vec<_>>>()?.into_iter())?;
        let choice = Choice::bare(matrix.nonzero()?.exists(system.space.columns())?, matrix)?;
        let chain =
            System { is_deterministic: true, ..system.with_choices(system.space.clone(), vec![choice])? };
        let chain = chain.started_in(system.initial.clone())?;
        let (solver, goal) = (
            solver(&chain, self.settings, Optimum::Min, precision, Detail::Values),
            self.settled.and(&chain.reachable)?,
        );
        let mut point = Point {
            strategy: Found::InDiagrams(strategy.within(&chain.reachable)?),
            lower: Vec::new(),
            upper: Vec::new(),
        };
        for costs in &self.costs {
            let values = solver.reward_until(&[merged(&mut costs.iter())?], &goal, &chain.initial)?;
            let Interval { lower: Real::Finite(lower), upper: Real::Finite(upper) } =
                values.initial(&chain)?
            else {
                return Ok(None);
            };
            point.lower.push(lower);
            point.upper.push(upper);
        }
        Ok(Some(point))
    }
}
