//! Reward structures, from an expression and the moments at which it is accumulated.

use pscv_base::error::Result;

use super::json::Value;
use super::network::{Context, Entity, Network, Node, Outcomes, Time};
use super::text::{Assigned, Scalar, Shaped, SlotId, line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// In a state: by the time in a CTMC, and once otherwise.
    Time,
    /// On leaving a state.
    Exit,
    /// On a transition, with the values that it leaves.
    Steps,
}

/// What may stand for a transition's reward where that depends on the destination.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    Mean,
    Nothing,
}

/// What a step earns on average.
#[derive(PartialEq)]
struct Earned {
    mean: Scalar,
    /// The chance and the reward of each destination, unless all earn the same.
    outcomes: Vec<(Scalar, Scalar)>,
}

impl From<Scalar> for Earned {
    fn from(mean: Scalar) -> Self {
        Self { mean, outcomes: Vec::new() }
    }
}

fn written_moments(json: Node) -> Result<Vec<Moment>> {
    let moment = |word: Node| match word.text()? {
        "time" => Ok(Moment::Time),
        "exit" => Ok(Moment::Exit),
        "steps" => Ok(Moment::Steps),
        other => Err(word.wrong(format!("`accumulate` takes `steps`, `time` and `exit`, not `{other}`"))),
    };
    json.all("accumulate")?.iter().map(moment).collect()
}

impl<'a> Network<'a> {
    /// When the `exp` of an operator or of a bound is accumulated.
    pub fn moments(&self, json: Node) -> Result<Vec<Moment>> {
        let mut moments = written_moments(json)?;
        if self.time == Time::Ctmc || !moments.contains(&Moment::Time) {
            return Ok(moments);
        }
        // No time passes here. But as in Storm, the expected time is the number of steps.
        moments.retain(|&it| it != Moment::Time);
        match json.get("exp")?.value {
            _ if !moments.is_empty() => Ok(moments),
            Value::Integer(1) => Ok(vec![Moment::Exit]),
            _ => Err(json
                .unsupported("accumulating only over `time` in discrete time, where none passes")
                .remedy("accumulate at `exit` for a reward of states, or at `steps` for one of edges")),
        }
    }

    /// Notes the variables that a property's rewards may read after a step. Its faults are told later.
    pub fn observe(&mut self, json: Node<'a>) {
        match &json.value {
            Value::List(items) => items.iter().for_each(|it| self.observe(it)),
            Value::Object(members) => members.iter().for_each(|it| self.observe(&it.1)),
            _ => {}
        }
        let is_long_run = json.find("op").is_some_and(|op| matches!(op.text(), Ok("Smin" | "Smax")));
        let is_on_steps = written_moments(json).is_ok_and(|it| it.contains(&Moment::Steps));
        let Some(value) = json.find("exp").filter(|_| is_on_steps || is_long_run) else { return };
        self.reads.clear();
        let is_number = self.scalar(value, Context::of(None)).is_ok_and(|it| !it.is_bool);
        let (transient, lasting): (Vec<_>, Vec<_>) =
            self.reads.iter().partition(|&&it| self.is_transient(it));
        if is_on_steps || is_number && !transient.is_empty() {
            self.observed.extend::<Vec<SlotId>>(lasting);
        }
    }

    /// Whether it reads a transient variable that an edge assigns.
    pub fn reads_edges(&mut self, value: Node<'a>) -> Result<bool> {
        self.reads.clear();
        self.amount(value, Context::of(None))?;
        let outcomes = self.effects.iter().flat_map(|it| &it.1).flatten();
        Ok(outcomes
            .flat_map(|it| it.1.keys())
            .any(|slot| self.is_transient(*slot) && self.reads.contains(slot)))
    }

    /// A truth counts as 1.
    fn amount(&mut self, value: Node<'a>, context: Context) -> Result<Scalar> {
        let amount = self.scalar(value, Context { may_be_real: true, ..context })?;
        if amount.is_bool {
            self.script.choose(&amount, &Scalar::number(1), &Scalar::number(0), value)
        } else {
            Ok(amount)
        }
    }

    /// A structure for each global transient number, for the properties that the user writes.
    pub fn named_rewards(&mut self) -> Result<()> {
        for variable in self.file.all("variables")? {
            if let Some(&Entity::Variable(Shaped::One(id))) = self.entity(variable.name()?, None)
                && self.is_transient(id)
                && self.slots[id].initial.as_ref().is_some_and(|it| it.is(0.0))
            {
                let items =
                    self.items(variable.get("name")?, &[Moment::Time, Moment::Steps], Spread::Mean)?;
                self.rewards.push((self.slots[id].name.clone(), items, variable));
            }
        }
        Ok(())
    }

    /// The structure's name in braces.
    pub fn structure(&mut self, value: Node<'a>, moments: &[Moment], spread: Spread) -> Result<String> {
        let items = self.items(value, moments, spread)?;
        let mut alike = self.rewards.iter().filter(|it| it.1 == items).map(|it| &it.0);
        if let Some(name) =
            alike.clone().find(|name| value.text().is_ok_and(|it| it == *name)).or(alike.next())
        {
            return Ok(format!("{{\"{name}\"}}"));
        }
        let name = self.script.names.like(value.text().unwrap_or("reward"));
        self.rewards.push((name.clone(), items, value));
        Ok(format!("{{\"{name}\"}}"))
    }

    pub fn all_rewards(&self) -> String {
        let structure = |(name, items, origin): &(String, Vec<String>, Node)| {
            let items = String::from_iter(items.iter().map(|item| line(item, origin)));
            line(&format!("rewards \"{name}\""), origin) + &items + &line("endrewards", origin)
        };
        self.rewards.iter().map(structure).collect()
    }

    fn items(&mut self, value: Node<'a>, moments: &[Moment], spread: Spread) -> Result<Vec<String>> {
        self.reads.clear();
        let (here, effects) = (self.amount(value, Context::of(None))?, self.effects.clone());
        let reads = std::mem::take(&mut self.reads);
        let (has, mut items) = (|moment| moments.contains(&moment), Vec::new());
        if has(Moment::Time) || has(Moment::Exit) && self.time != Time::Ctmc {
            items.push((String::new(), here.clone().into()));
        }
        for (action, parts) in &effects {
            if has(Moment::Exit) && self.time == Time::Ctmc {
                items.push((format!("[{action}] "), here.clone().into()));
            }
            if has(Moment::Steps) {
                let is_relevant =
                    |part: &&Outcomes| part.iter().any(|it| it.1.keys().any(|slot| reads.contains(slot)));
                let parts = Vec::from_iter(parts.iter().filter(is_relevant));
                items.push((format!("[{action}] "), self.mean(value, &parts, &Assigned::new(), spread)?));
            }
        }
        let item = |(action, Earned { mean, outcomes }): (String, Earned)| {
            let outcome =
                |(chance, value): &(Scalar, Scalar)| format!(", {} : {}", chance.operand(), value.operand());
            format!("  {action}true : {}{};", mean.text, String::from_iter(outcomes.iter().map(outcome)))
        };
        Ok(items.into_iter().filter(|(_, it)| !it.mean.is(0.0)).map(item).collect())
    }

    /// Over the outcomes of these parts. Earlier ones have assigned `so_far`.
    fn mean(
        &mut self,
        value: Node<'a>,
        parts: &[&Outcomes],
        so_far: &Assigned,
        spread: Spread,
    ) -> Result<Earned> {
        let Some((outcomes, rest)) = parts.split_first() else {
            return self.amount(value, Context { assigned: so_far, ..Context::in_step() }).map(Earned::from);
        };
        let mut values = Vec::new();
        for (_, assigned) in *outcomes {
            let mut all = so_far.clone();
            for (slot, new) in assigned {
                let new = so_far.get(slot).map_or(Ok(new.clone()), |old| self.agreed(old, new, value))?;
                all.insert(*slot, new);
            }
            values.push(self.mean(value, rest, &all, spread)?);
        }
        if values.iter().all(|it| *it == values[0]) {
            return Ok(values.swap_remove(0));
        }
        if spread == Spread::Nothing {
            return Err(
                value.unsupported("a bound on a reward that differs between the destinations of an edge")
            );
        }
        let (mut sum, mut mass, mut all) = (Scalar::number(0), Scalar::number(0), Vec::new());
        for ((probability, _), earned) in outcomes.iter().zip(values) {
            mass = self.script.fill("# + $", &[&mass, probability], false, value)?;
            if !earned.mean.is(0.0) {
                sum = self.script.fill("# + $*$", &[&sum, probability, &earned.mean], false, value)?;
            }
            if earned.outcomes.is_empty() {
                all.push((probability.clone(), earned.mean));
            }
            for (chance, reward) in earned.outcomes {
                all.push((self.script.times(probability, &chance, value)?, reward));
            }
        }
        // Probabilities are scaled to a sum of 1. The floor only shows that the divisor is positive.
        Ok(Earned { mean: self.script.fill("$/max(#, 0.5)", &[&sum, &mass], false, value)?, outcomes: all })
    }
}
