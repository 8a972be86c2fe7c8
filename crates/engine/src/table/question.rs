//! The properties that need no diagrams: one until or one reward, between conditions without queries.

use pscv_base::Optimum;
use pscv_base::real::Rational;
use pscv_model::table::{Number, Table};
use pscv_model::{
    Accumulation, Comparison, Expr, Kind, ModelKind, Polarity, Quantity, Query, Reach, Structure, explicit,
    fold,
};
use pscv_numeric::{Aim, Sink};

pub struct Question<'a> {
    pub aim: Aim,
    pub polarity: Polarity,
    /// For the formula as it is asked, of choices and intervals alike.
    pub optimum: Optimum,
    pub rewards: Option<Structure>,
    pub threshold: Option<&'a (Comparison, Rational)>,
    /// By reachable state: how a run ends there, if it does.
    pub endings: Vec<Option<Sink>>,
}

impl<'a> Question<'a> {
    /// `None` also for a faulty one, which the general route has the words for.
    pub fn new(table: &Table, formula: &'a Expr) -> Option<Self> {
        if table.kind == ModelKind::Ctmc {
            return None;
        }
        let Kind::Query(query) = &formula.kind else { return None };
        let Query::Measure(measure) = &**query else { return None };
        let (always, never, plain) = (fold::boolean(true), fold::boolean(false), Polarity::Plain);
        let (aim, rewards, until, polarity) = match &measure.quantity {
            Quantity::Probability(path) => {
                let reach = Reach::of(path).filter(|reach| reach.window.from == 0)?;
                (Aim::Probability(reach.window.to), None, [reach.stay, reach.goal], reach.polarity())
            }
            Quantity::Reward(structure, Accumulation::Until(path)) => {
                (Aim::RewardUntil, Some(*structure), [&always, Reach::eventually(path)?], plain)
            }
            Quantity::Reward(structure, Accumulation::Cumulative(steps)) => {
                (Aim::Cumulative(*steps), Some(*structure), [&always, &never], plain)
            }
            _ => return None,
        };
        let is_negative = |&id: &u32| table.number(id).compare(&Number::ZERO).is_lt();
        if let Some(Structure::Written(index)) = rewards {
            let all = &table.rewards[index];
            // On a cycle, a mean can hide a loss that a minimiser waits for.
            let may_wait = matches!(aim, Aim::RewardUntil)
                && (table.kind == ModelKind::Mdp && measure.strategy == Optimum::Min || table.has_intervals);
            let least = if may_wait { &all.extremes[0][..] } else { &[] };
            if all.on_states.iter().chain(&all.on_choices).chain(least).any(is_negative) {
                return None;
            }
        }
        if measure.strategy != measure.nature || until.iter().any(|condition| condition.needs_model) {
            return None;
        }
        let mut endings = vec![None; table.states() as usize];
        for state in table.reachable() {
            endings[state as usize] = match until.map(|condition| explicit::eval(condition, &[state as i32]))
            {
                [stay, goal] if stay.is_nan() || goal.is_nan() => return None,
                [_, 1.0] => Some(Sink::Goal),
                [0.0, _] => Some(Sink::Failure),
                _ => None,
            };
        }
        let (optimum, threshold) = (measure.strategy, measure.threshold.as_ref());
        Some(Self { aim, polarity, optimum, rewards, threshold, endings })
    }
}
