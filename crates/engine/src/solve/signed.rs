//! Rewards of either sign, as questions about rewards that are not negative, which is all that the solvers take.
//! Results are put together in rationals, so what cancels shows in their width.
//!
//! Where a strategy weighs gains against losses, a potential is added that makes every step's reward at least 0 and
//! keeps the order of the strategies (Ng, Harada and Russell, "Policy invariance under reward transformations").

use mtbdd::{Algebra, Bdd, Direction};
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_numeric::{Coalition, Players};

use super::long_run::policy;
use super::{Detail, Graph, Precision, RabinPair, Rules, Solver, Values, earning, uneven};
use crate::symbolic::{Choice, Exact, Exits, Spread, System};

/// The share of the error for each term of a difference. If more cancels, the caller asks again.
const SHARE: f64 = 1e-3;
/// A potential is tested exactly, so it need not be precise.
const FOR_POTENTIALS: [Precision; 2] = [Precision::Relative(1e-6), Precision::Exact];

/// By choice. Where outcomes differ, it has their mean, and a `Spread` says what that hides.
pub struct Signed(Vec<Exact>);

fn negated(values: &Exact) -> mtbdd::Result<Exact> {
    values.map(|it| Some(Interval { lower: it.upper.neg(), upper: it.lower.neg() }))
}

fn opposite<'a>(solver: &Solver<'a>) -> Solver<'a> {
    let Players { strategy, nature } = solver.players;
    Solver { players: Players { strategy: strategy.opposite(), nature: nature.opposite() }, ..*solver }
}

fn read(solver: &Solver, values: &Values, wanted: &Bdd) -> mtbdd::Result<Exact> {
    values.rearrange(|it| it.within(wanted))?.to_exact(&solver.system.encoding.numbers)
}

fn refuse_intervals(what: &str) -> Error {
    Error::unsupported(format!("{what} need a step bound here"))
        .remedy("use `C<=k`, or ask for the gains and the losses apart")
}

fn may_gamble(state: String) -> Error {
    Error::unsupported(format!(
        "the transitions of a choice have different rewards in the state {state}, on a cycle that breaks even on average"
    ))
    .remedy("their mean does not tell whether the minimum is finite; put such rewards on the states that they lead to")
}

fn too_fine() -> Error {
    Error::limit("the rewards cancel too finely")
}

impl Signed {
    /// Keeps no negative reward of a step that is never taken.
    pub fn steps(system: &System, rewards: Vec<Exact>) -> mtbdd::Result<Self> {
        Self(rewards).taken(system, &system.reachable)
    }

    /// What states earn, as the only choice.
    pub fn states(system: &System, rewards: Exact) -> mtbdd::Result<Self> {
        let all = Self(vec![rewards]);
        if all.has_losses() { all.map(|it| it.within(&system.reachable)) } else { Ok(all) }
    }

    fn taken(&self, system: &System, states: &Bdd) -> mtbdd::Result<Self> {
        if !self.has_losses() {
            return Ok(Self(self.0.clone()));
        }
        let taken = |(reward, choice): (&Exact, &Choice)| reward.within(&choice.enabled.and(states)?);
        self.0.iter().zip(&system.choices).map(taken).collect::<mtbdd::Result<_>>().map(Self)
    }

    fn map(&self, op: impl Fn(&Exact) -> mtbdd::Result<Exact>) -> mtbdd::Result<Self> {
        self.0.iter().map(op).collect::<mtbdd::Result<_>>().map(Self)
    }

    fn amounts(&self) -> impl Iterator<Item = Real> {
        self.0.iter().flat_map(Exact::values).map(|it| it.lower.clone())
    }

    pub fn means(&self) -> &[Exact] {
        &self.0
    }

    pub fn has_losses(&self) -> bool {
        self.amounts().any(|it| it < Real::ZERO)
    }

    fn has_gains(&self) -> bool {
        self.amounts().any(|it| it > Real::ZERO)
    }

    fn gains(&self) -> mtbdd::Result<Vec<Exact>> {
        Ok(self.map(|reward| reward.within(&reward.such_that(|it| it.lower > Real::ZERO)?))?.0)
    }

    /// As positive amounts.
    fn losses(&self) -> mtbdd::Result<Vec<Exact>> {
        self.map(negated)?.gains()
    }

    /// The least reward, and what each is above it.
    fn raised(&self) -> mtbdd::Result<(Real, Vec<Exact>)> {
        let least = self.amounts().min().unwrap_or(Real::ZERO);
        let raised = self.map(|reward| reward.map(|it| it.lower.sub(&least).map(Interval::point)))?;
        Ok((least, raised.0))
    }

    /// A value that counts the reward of so many steps on every run, which `solve` finds where none is negative.
    pub fn counted(
        &self,
        solver: &Solver,
        steps: u64,
        wanted: &Bdd,
        solve: impl Fn(&Solver, &[Exact]) -> Result<Values>,
    ) -> Result<Values> {
        if !self.has_losses() {
            return solve(solver, &self.0);
        }
        if !self.has_gains() {
            return Ok(Values::of(negated(&read(
                solver,
                &solve(&opposite(solver), &self.losses()?)?,
                wanted,
            )?)?)?);
        }
        let (least, raised) = self.raised()?;
        let offset = solver
            .system
            .encoding
            .numbers
            .constant(least.mul(&Real::Finite(steps.into())).map(Interval::point))?;
        Ok(Values::of(read(solver, &solve(&solver.with_share(SHARE), &raised)?, wanted)?.plus(&offset)?)?)
    }

    /// The expected reward until `goal`. It is infinite where the goal may be missed.
    pub fn until(
        &self,
        solver: &Solver,
        spread: Option<&Spread>,
        goal: &Bdd,
        wanted: &Bdd,
    ) -> Result<Values> {
        let (system, reachable) = (solver.system, &solver.system.reachable);
        let pending = reachable.minus(goal)?;
        let before = self.taken(system, &pending)?;
        if !before.has_losses() && uneven::before_fair_bets(system, &before.0, spread, &pending)?.is_empty() {
            return solver.reward_until(&before.0, goal, wanted);
        }
        let (graph, coalition) = (Graph::new(system)?, solver.players.wanting(Optimum::Min));
        if graph.has_removable_edges() {
            return Err(refuse_intervals("negative rewards with intervals that start at 0"));
        }
        let positive = graph.prob_positive(coalition, Rules::default(), goal, reachable)?;
        let finite = graph.prob1(coalition, Rules::default(), goal, &positive)?;
        let open = finite.minus(goal)?;
        let system = &kept_in(system, &open, &finite)?;
        let mut rewards = before.taken(system, &open)?;
        rewards.0.push(system.encoding.numbers.zero());
        let falling = uneven::before_fair_bets(system, &rewards.0, spread, &open)?;
        let (kept, wanted) = (&Solver { system, ..*solver }, &wanted.and(&finite)?.minus(&falling)?);
        let values = if !before.has_losses() {
            read(solver, &solver.reward_until(&before.0, goal, wanted)?, wanted)?
        } else if let Some(values) = rewards.without_weighing(kept, wanted)? {
            values
        } else {
            rewards.by_potential(kept, spread, &open, wanted)?
        };
        let values = system.encoding.numbers.real(Real::NegativeInfinity)?.on(&falling, &values)?;
        Ok(Values::of(values.on(&finite, &system.encoding.numbers.real(Real::Infinity)?)?)?)
    }

    /// The expected reward of a whole run.
    pub fn total(&self, solver: &Solver, spread: Option<&Spread>, wanted: &Bdd) -> Result<Values> {
        let (system, numbers) = (solver.system, &solver.system.encoding.numbers);
        // After this, a step on a cycle has the sign of its mean.
        spread.map_or(Ok(()), |spread| uneven::refuse_both_signs(system, spread, wanted))?;
        if !self.has_losses() {
            return solver.total_reward(&self.0, wanted);
        }
        let (rising, falling) = (endless(system, &self.gains()?)?, endless(system, &self.losses()?)?);
        let both = rising.and(&falling)?.and(wanted)?;
        if !both.is_empty() {
            let state = system.show(&both);
            let message = format!(
                "the total reward has no value: from the state {state}, both gains and losses can be infinite"
            );
            return Err(Error::input(message).remedy("ask for `C<=k`, or for the reward per step with `S`"));
        }
        if let Some(values) = self.without_weighing(solver, wanted)? {
            return Ok(Values::of(values)?);
        }
        if solver.players.strategy == Optimum::Max {
            let values = self.map(negated)?.total(&opposite(solver), None, wanted)?;
            return Ok(Values::of(negated(&read(solver, &values, wanted)?)?)?);
        }
        // To earn nothing ever again is to reach a goal.
        let idle = Graph::new(system)?.safe(Coalition::BOTH, &earning(&self.0)?, &system.reachable)?;
        let Exits { system, inside, copies } = &Exits::stopping(system, &idle)?;
        let (rewards, goal) =
            ([&self.0[..], &[numbers.zero()]].concat(), copies[0].or(&falling)?.and(&system.reachable)?);
        let values = Self(rewards).until(&Solver { system, ..*solver }, None, &goal, &wanted.and(inside)?)?;
        let values = read(solver, &values.rearrange(|it| it.restrict(inside))?, wanted)?;
        Ok(Values::of(numbers.real(Real::NegativeInfinity)?.on(&falling, &values)?)?)
    }

    /// The total reward, if there are no gains or no choices.
    fn without_weighing(&self, solver: &Solver, wanted: &Bdd) -> Result<Option<Exact>> {
        let total = |solver: &Solver, rewards: &[Exact]| -> Result<Exact> {
            Ok(read(solver, &solver.total_reward(rewards, wanted)?, wanted)?)
        };
        if !self.has_gains() {
            return Ok(Some(negated(&total(&opposite(solver), &self.losses()?)?)?));
        }
        if solver.system.has_intervals {
            return Err(refuse_intervals("rewards of both signs with intervals"));
        }
        if !solver.system.is_deterministic {
            return Ok(None);
        }
        let solver = &solver.with_share(SHARE);
        let difference = |a: &Interval, b: &Interval| {
            // Of the two, one that is not exactly infinite is finite.
            let end = |x: &Real, y: &Real| {
                x.sub(y).unwrap_or(if a.is_point() { Real::Infinity } else { Real::NegativeInfinity })
            };
            Some(Interval { lower: end(&a.lower, &b.upper), upper: end(&a.upper, &b.lower) })
        };
        Ok(Some(total(solver, &self.gains()?)?.combine(
            &total(solver, &self.losses()?)?,
            Algebra::Any,
            difference,
        )?))
    }

    /// The reward until the `open` states are left, over the strategies that leave them. A maximiser has no others.
    fn by_potential(
        &self,
        solver: &Solver,
        spread: Option<&Spread>,
        open: &Bdd,
        wanted: &Bdd,
    ) -> Result<Exact> {
        let (system, numbers) = (solver.system, &solver.system.encoding.numbers);
        let (falling, bias) = self.cycles(solver, spread, open, wanted)?;
        let open = &open.minus(&falling)?;
        // With no loss on a cycle, the most that can still be lost is finite, and pays for each loss beforehand.
        let losses = self.shaped(system, &bias, open)?.losses()?;
        for precision in FOR_POTENTIALS {
            let worst = Solver {
                players: Players::both(Optimum::Max),
                precision,
                detail: Detail::Certificate,
                ..*solver
            };
            let most = read(solver, &worst.total_reward(&losses, open)?, open)?;
            if most.values().iter().any(|it| it.upper == Real::Infinity) {
                continue;
            }
            let potential =
                bias.within(open)?.plus(&most.map(|it| Some(Interval::point(it.upper.neg())))?)?;
            let shaped = self.shaped(system, &potential, open)?;
            if !shaped.has_losses() {
                let values = solver.with_share(SHARE).reward_until(
                    &shaped.0,
                    &system.reachable.minus(open)?,
                    wanted,
                )?;
                let values = read(solver, &values, wanted)?.plus(&potential.within(wanted)?)?;
                return Ok(numbers.real(Real::NegativeInfinity)?.on(&falling, &values)?);
            }
        }
        Err(too_fine())
    }

    /// The states that can reach an end component which loses on average or gambles, and a potential under which no
    /// step in another one loses.
    fn cycles(
        &self,
        solver: &Solver,
        spread: Option<&Spread>,
        open: &Bdd,
        wanted: &Bdd,
    ) -> Result<(Bdd, Exact)> {
        let (system, numbers) = (solver.system, &solver.system.encoding.numbers);
        let (graph, losing) = (Graph::new(system)?, repeating(system, &self.losses()?)?);
        let before = |states: &Bdd| system.events.closure(Direction::Backward, states, open);
        let only_losing = RabinPair { banned: earning(&self.gains()?)?, ..losing.clone() };
        let mut falling = before(&graph.recurrent(&only_losing, open)?)?;
        let components = graph.each_end_component(&losing, &open.minus(&falling)?)?;
        let (least, raised) = self.raised()?;
        for precision in FOR_POTENTIALS {
            let optimal = policy::optimal(&Solver { precision, ..*solver }, &raised, &components)?;
            let mut inside = open.kernel().none();
            for (component, gain) in components.iter().zip(&optimal.gains) {
                inside = inside.or(component)?;
                if gain.upper < least.neg() {
                    falling = falling.or(&before(component)?)?;
                }
            }
            let (bias, rest) = (optimal.bias.to_exact(numbers)?.within(&inside)?, open.minus(&falling)?);
            let shaped = self.shaped(system, &bias, &rest)?;
            if graph.recurrent(&repeating(system, &shaped.losses()?)?, &rest)?.is_empty() {
                let even = RabinPair { banned: earning(&shaped.0)?, ..losing };
                let zone = graph.recurrent(&even, &rest)?;
                // Where both the potentials and the rewards of a step's outcomes differ, the two may cancel.
                let (mut sure, mut doubtful) = (Vec::new(), Vec::new());
                for (a, b) in self.gambles(system, &bias, &zone)?.iter().zip(uneven::steps(system, spread)) {
                    sure.push(a.ite(&b.not()?, &b)?);
                    doubtful.push(a.and(&b)?);
                }
                let [sure, doubtful] =
                    [sure, doubtful].map(|steps| RabinPair { repeated: vec![steps], ..even.clone() });
                falling = falling.or(&before(&graph.recurrent(&sure, &zone)?)?)?;
                if let Some(spread) = spread {
                    uneven::refuse(system, spread, &doubtful, [wanted, &open.minus(&falling)?], may_gamble)?;
                }
                return Ok((falling, bias));
            }
        }
        Err(too_fine())
    }

    /// By choice, the `states` in which some outcome does not break even. Where the mean does, the sum is a random walk,
    /// so a strategy can wait for any loss (Baier, Bertrand, Dubslaff, Gburek and Sankur, "Stochastic shortest paths and
    /// weight-bounded properties in Markov decision processes").
    fn gambles(&self, system: &System, potential: &Exact, states: &Bdd) -> mtbdd::Result<Vec<Bdd>> {
        let later = potential.rearrange(|indices| indices.rename(|level| level + 1))?;
        let gambles = |(choice, reward): (&Choice, &Exact)| {
            let (steps, even) = (choice.relation.and(states)?, potential.apply(reward, Real::sub)?);
            later
                .within(&steps)?
                .compare(&even.within(&steps)?, |a, b| a != b)?
                .exists(system.space.columns())
        };
        system.choices.iter().zip(&self.0).map(gambles).collect()
    }

    /// In `states`, each reward plus what its step adds to the potential.
    fn shaped(&self, system: &System, potential: &Exact, states: &Bdd) -> mtbdd::Result<Self> {
        let later = potential.rearrange(|indices| indices.rename(|level| level + 1))?;
        let shape = |(choice, reward): (&Choice, &Exact)| {
            let rows = choice.enabled.and(states)?;
            choice.worth(&system.space, reward, &later, &rows)?.apply(&potential.within(&rows)?, Real::sub)
        };
        system.choices.iter().zip(&self.0).map(shape).collect::<mtbdd::Result<_>>().map(Self)
    }
}

fn repeating(system: &System, rewards: &[Exact]) -> mtbdd::Result<RabinPair> {
    Ok(RabinPair { repeated: vec![earning(rewards)?], ..RabinPair::any(system) })
}

/// The states from which these rewards may be earned for ever.
fn endless(system: &System, rewards: &[Exact]) -> mtbdd::Result<Bdd> {
    uneven::before(system, &repeating(system, rewards)?, &system.reachable)
}

/// The `open` states keep the choices that stay in `zone`. The others loop, by one more choice.
fn kept_in(system: &System, open: &Bdd, zone: &Bdd) -> mtbdd::Result<System> {
    let leaving = Graph::new(system)?.unsafe_in(zone, &RabinPair::any(system).banned)?;
    let keep = |(choice, leaves): (&Choice, &Bdd)| open.minus(leaves).and_then(|it| choice.within(&it, &it));
    let mut choices = system.choices.iter().zip(&leaving).map(keep).collect::<mtbdd::Result<Vec<_>>>()?;
    let rest = open.not()?;
    choices.push(Choice::bare(
        rest.clone(),
        system.encoding.numbers.indicator(&rest.and(system.space.identity())?),
    )?);
    system.with_choices(system.space.clone(), choices)
}
