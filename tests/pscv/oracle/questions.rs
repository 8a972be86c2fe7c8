//! Random properties.

use super::model::Predicate;
use super::{Case, Comparison, Dice, Formula, Path, Players, Quantity, Query, Side, Value, Window};

/// A query with its value in every state.
pub struct Solved {
    pub query: Query,
    pub values: Vec<Value>,
}

impl Window {
    pub fn at_most(dice: &mut Dice) -> Self {
        Self { from: 0, to: Some(dice.among(0..=6)) }
    }

    pub fn any(dice: &mut Dice) -> Self {
        let from = dice.pick(&[0, 0, 1, 2, 3]);
        Self { from, to: (from == 0 || dice.percent(50)).then(|| from + dice.among(0..=4)) }
    }
}

impl Case {
    /// A state formula that fails in most states, as goals do.
    pub fn goal(&self, dice: &mut Dice) -> Formula {
        match dice.among(0..=19) {
            0 | 1 => Formula::Deadlock,
            2 => Formula::Initial,
            _ => Formula::Atom(self.predicate(dice)),
        }
    }

    /// A goal that most runs come to: some module is in one of its last locations, or the counter is high.
    pub fn ending(&self, dice: &mut Dice) -> Formula {
        let (variables, spare) = (&self.model.variables, dice.pick(&[1, 1, 2]));
        let counter = variables.iter().position(|it| it.high == self.shape.counts_to);
        let locations = (0..variables.len()).filter(|&it| variables[it].owner == Some(it));
        let is_early = |it: usize| Predicate::AtMost(it, variables[it].high.saturating_sub(spare));
        let join = dice.pick(&[Predicate::and, Predicate::or]);
        let going = locations.map(is_early).reduce(join).into_iter().chain(counter.map(is_early));
        Formula::Atom(Predicate::Not(Box::new(going.reduce(Predicate::and).unwrap())))
    }

    /// A state formula that holds in most states.
    pub fn invariant(&self, dice: &mut Dice) -> Formula {
        Formula::Atom(Predicate::Not(Box::new(self.predicate(dice))))
    }

    /// A bound that is a tie in some state.
    pub fn nested(&self, dice: &mut Dice) -> Formula {
        let quantity = match dice.among(0..=3) {
            0 => Quantity::RewardUntil(self.goal(dice)),
            1 => Quantity::Probability(self.path(dice, Window::any)),
            _ => Quantity::Probability(self.path(dice, |_| Window::default())),
        };
        let comparison = dice.pick(&Comparison::ALL);
        let values = quantity.values(&self.space, Players::both(comparison.opponent()));
        match values.map(|values| dice.pick(&values)) {
            Some(Value::Finite(threshold)) => Formula::Bound(Box::new(quantity), comparison, threshold),
            _ => self.goal(dice),
        }
    }

    /// Any operator but `X`.
    pub fn path(&self, dice: &mut Dice, window: fn(&mut Dice) -> Window) -> Path {
        let (stay, goal, window) = (self.invariant(dice), self.goal(dice), window(dice));
        match dice.among(0..=7) {
            0 | 1 => Path::Eventually(goal, window),
            2 | 3 => Path::Until(stay, goal, window),
            4 | 5 => Path::Always(stay, window),
            6 => Path::WeakUntil(stay, goal, Window { from: 0, ..window }),
            _ => Path::Release(goal, stay, window),
        }
    }

    /// Who can optimise what in this kind of model.
    pub fn players(&self, dice: &mut Dice) -> Players {
        let [strategy, nature] = [(); 2].map(|()| dice.pick(&[Side::Min, Side::Max]));
        match (self.kind.has_choices(), self.kind.has_intervals()) {
            (true, true) => Players { strategy, nature },
            _ => Players::both(strategy),
        }
    }

    /// Draws a few queries, in search of one that takes arithmetic. `None` if all are too costly.
    pub fn pose(
        &self,
        dice: &mut Dice,
        players: Players,
        draw: impl Fn(&mut Dice) -> Quantity,
    ) -> Option<Solved> {
        let (mut last, dice) = (None, &mut dice.fork());
        for _ in 0..dice.pick(&[1, 6, 6, 6]) {
            let quantity = draw(&mut dice.fork());
            if let Some(values) = quantity.values(&self.space, players) {
                let is_trivial = values[0].is_trivial();
                last = Some(Solved { query: Query { quantity, players }, values });
                if !is_trivial {
                    break;
                }
            }
        }
        last
    }
}
