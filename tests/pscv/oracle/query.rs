//! Properties as data: what they mean, and how they are written.

use std::fmt::{self, Display, Formatter};

use super::chain::ForEver;
use super::model::Predicate;
use super::solve::Game;
use super::space::Space;
use super::{Kind, Players, Rational, Side, Value, fraction};

#[derive(Clone)]
pub enum Formula {
    Atom(Predicate),
    Deadlock,
    Initial,
    Bound(Box<Quantity>, Comparison, Rational),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Below,
    AtMost,
    AtLeast,
    Above,
}

#[derive(Clone, Copy, Default)]
pub struct Window {
    pub from: usize,
    pub to: Option<usize>,
}

#[derive(Clone)]
pub enum Path {
    Next(Formula),
    Eventually(Formula, Window),
    Always(Formula, Window),
    Until(Formula, Formula, Window),
    WeakUntil(Formula, Formula, Window),
    Release(Formula, Formula, Window),
}

#[derive(Clone)]
pub enum Quantity {
    Probability(Path),
    LongRun(Formula),
    RewardUntil(Formula),
    StepsUntil(Formula),
    Cumulative(usize),
    Instant(usize),
    Total,
    Average,
}

pub struct Query {
    pub quantity: Quantity,
    pub players: Players,
}

impl Comparison {
    pub const ALL: [Self; 4] = [Self::Below, Self::AtMost, Self::AtLeast, Self::Above];

    pub fn holds(self, value: &Value, threshold: &Rational) -> bool {
        let order = value.cmp(&Value::Finite(threshold.clone()));
        [order.is_lt(), order.is_le(), order.is_ge(), order.is_gt()][self as usize]
    }

    /// The side that tries to break a bound.
    pub fn opponent(self) -> Side {
        if matches!(self, Self::Below | Self::AtMost) { Side::Max } else { Side::Min }
    }
}

/// Each of these gives a result for every state, or `None` if that is too costly.
impl Formula {
    pub fn holds(&self, space: &Space) -> Option<Vec<bool>> {
        Some(match self {
            Self::Atom(predicate) => space.states.iter().map(|state| predicate.holds(state)).collect(),
            Self::Deadlock => space.is_deadlock.clone(),
            Self::Initial => {
                space.states.iter().map(|it| space.states[..space.initial].contains(it)).collect()
            }
            Self::Bound(quantity, comparison, threshold) => {
                let values = quantity.values(space, Players::both(comparison.opponent()))?;
                values.iter().map(|value| comparison.holds(value, threshold)).collect()
            }
        })
    }
}

fn indicator(set: &[bool]) -> Vec<Value> {
    set.iter().map(|&is_in| if is_in { Value::ONE } else { Value::ZERO }).collect()
}

fn unpaid(space: &Space, players: Players) -> Game {
    Game::new(space, players, |_, _| Rational::ZERO)
}

impl Path {
    /// The last step that counts, if there is one.
    pub fn steps_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Next(_) => None,
            Self::Eventually(_, window) | Self::Always(_, window) => window.to.as_mut(),
            Self::Until(.., window) | Self::WeakUntil(.., window) | Self::Release(.., window) => {
                window.to.as_mut()
            }
        }
    }

    fn values(&self, space: &Space, players: Players) -> Option<Vec<Value>> {
        let not =
            |formula: &Formula| Some(formula.holds(space)?.iter().map(|holds| !holds).collect::<Vec<_>>());
        let until = |players, stay: &[bool], goal: &[bool], window: &Window| {
            let game = unpaid(space, players);
            let failed: Vec<_> = stay.iter().map(|stays| (!stays).then_some(Value::ZERO)).collect();
            let settled = |(failed, &is_goal): (&Option<Value>, &bool)| {
                is_goal.then_some(Value::ONE).or(failed.clone())
            };
            let known: Vec<_> = failed.iter().zip(goal).map(settled).collect();
            let opened = match window.to {
                Some(to) => game.induct(to - window.from, &known, indicator(goal)),
                None => game.solve(known, ForEver::WhatItEarns)?,
            };
            Some(game.induct(window.from, &failed, opened))
        };
        let never = |stay: &[bool], goal: &[bool], window| {
            let values = until(players.opposite(), stay, goal, window)?;
            values.iter().map(|value| Some(Value::Finite(Rational::ONE - value.finite()?))).collect()
        };
        let everywhere = vec![true; space.states.len()];
        match self {
            Self::Next(a) => Some(unpaid(space, players).induct(
                1,
                &vec![None; space.states.len()],
                indicator(&a.holds(space)?),
            )),
            Self::Eventually(a, window) => until(players, &everywhere, &a.holds(space)?, window),
            Self::Until(a, b, window) => until(players, &a.holds(space)?, &b.holds(space)?, window),
            Self::Always(a, window) => never(&everywhere, &not(a)?, window),
            Self::Release(a, b, window) => never(&not(a)?, &not(b)?, window),
            Self::WeakUntil(a, b, window) => {
                let neither: Vec<_> = not(a)?.iter().zip(not(b)?).map(|(a, b)| a & b).collect();
                never(&not(b)?, &neither, window)
            }
        }
    }
}

impl Quantity {
    pub fn values(&self, space: &Space, players: Players) -> Option<Vec<Value>> {
        let paid = || Game::new(space, players, |_, reward| reward.clone());
        let long_run =
            |game: Game| unpaid(space, players).solve(game.recurrent_averages(), ForEver::WhatItEarns);
        let unknown = vec![None; space.states.len()];
        match self {
            Self::Probability(path) => path.values(space, players),
            Self::LongRun(a) => {
                let holds = a.holds(space)?;
                long_run(Game::new(space, players, |state, _| u8::from(holds[state]).into()))
            }
            Self::RewardUntil(goal) | Self::StepsUntil(goal) => {
                let is_time = matches!(self, Self::StepsUntil(_));
                let game = if is_time { Game::new(space, players, |_, _| Rational::ONE) } else { paid() };
                let known = goal.holds(space)?.into_iter().map(|is_goal| is_goal.then_some(Value::ZERO));
                game.solve(known.collect(), ForEver::Infinite)
            }
            Self::Cumulative(steps) => {
                Some(paid().induct(*steps, &unknown, vec![Value::ZERO; unknown.len()]))
            }
            Self::Instant(steps) => {
                let last = space.state_rewards.iter().cloned().map(Value::Finite).collect();
                Some(unpaid(space, players).induct(*steps, &unknown, last))
            }
            Self::Total => paid().solve(unknown, ForEver::WhatItEarns),
            Self::Average => long_run(paid()),
        }
    }

    /// The operator, with `question` after its letter.
    pub fn text(&self, question: &str) -> String {
        match self {
            Self::Probability(path) => format!("P{question} [ {path} ]"),
            Self::LongRun(a) => format!("S{question} [ {a} ]"),
            Self::RewardUntil(goal) => format!("R{question} [ F {goal} ]"),
            Self::StepsUntil(goal) => format!("T{question} [ F {goal} ]"),
            Self::Cumulative(steps) => format!("R{question} [ C<={steps} ]"),
            Self::Instant(steps) => format!("R{question} [ I={steps} ]"),
            Self::Total => format!("R{question} [ C ]"),
            Self::Average => format!("R{question} [ S ]"),
        }
    }
}

impl Query {
    /// It names the players that a model of this kind has.
    pub fn text(&self, kind: Kind) -> String {
        let name = |exists: bool, side: Side| if exists { ["min", "max"][side as usize] } else { "" };
        let Players { strategy, nature } = self.players;
        self.quantity
            .text(&[name(kind.has_choices(), strategy), name(kind.has_intervals(), nature), "=?"].concat())
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["<", "<=", ">=", ">"][*self as usize])
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(predicate) => write!(f, "{predicate}"),
            Self::Deadlock => write!(f, "\"deadlock\""),
            Self::Initial => write!(f, "\"init\""),
            Self::Bound(quantity, comparison, threshold) => {
                f.write_str(&quantity.text(&format!("{comparison}{}", fraction(threshold))))
            }
        }
    }
}

impl Display for Window {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // The parity picks between the strict spelling and the other, so that both occur.
        match (self.from, self.to) {
            (0, None) => Ok(()),
            (0, Some(to)) if to % 2 == 1 => write!(f, "<{}", to + 1),
            (0, Some(to)) => write!(f, "<={to}"),
            (from, None) if from % 2 == 1 => write!(f, ">{}", from - 1),
            (from, None) => write!(f, ">={from}"),
            (from, Some(to)) if from == to => write!(f, "={to}"),
            (from, Some(to)) => write!(f, "[{from},{to}]"),
        }
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Next(a) => write!(f, "X {a}"),
            Self::Eventually(a, window) => write!(f, "F{window} {a}"),
            Self::Always(a, window) => write!(f, "G{window} {a}"),
            Self::Until(a, b, window) => write!(f, "{a} U{window} {b}"),
            Self::WeakUntil(a, b, window) => write!(f, "{a} W{window} {b}"),
            Self::Release(a, b, window) => write!(f, "({a}) R{window} {b}"),
        }
    }
}
