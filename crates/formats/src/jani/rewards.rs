//! Reward structures, from an expression and the moments at which it is accumulated.

use pscv_base::error::Result;

use super::network::{Context, Entity, Network, Node, Outcomes, Time};
use super::text::{Assigned, Scalar, Shaped, SlotId, line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// In a state: by the time in a CTMC, and once otherwise.
    Time,
    /// On leaving a state.
    Exit,
    /// On a transition, with the values that it gives the transient variables.
    Steps,
}

/// What may stand for a transition's reward where that depends on the destination.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    Mean,
    Nothing,
}

pub fn moments(json: Node) -> Result<Vec<Moment>> {
    let moment = |word: Node| match word.text()? {
        "time" => Ok(Moment::Time),
        "exit" => Ok(Moment::Exit),
        "steps" => Ok(Moment::Steps),
        other => Err(word.wrong(format!("`accumulate` takes `steps`, `time` and `exit`, not `{other}`"))),
    };
    json.all("accumulate")?.iter().map(moment).collect()
}

impl<'a> Network<'a> {
    /// Whether it names a global transient number that is 0 unless it is assigned.
    pub fn is_reward(&self, name: &str) -> bool {
        matches!(self.entity(name, None), Some(&Entity::Variable(Shaped::One(id)))
            if self.is_transient(id) && self.slots[id].initial.as_ref().is_some_and(|it| it.is(0.0)))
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
        let (here, effects) = (self.scalar(value, Context::of(None))?, self.effects.clone());
        let resting = self.reads.iter().filter(|&&slot| self.is_transient(slot));
        let resting =
            Assigned::from_iter(resting.filter_map(|&slot| Some((slot, self.slots[slot].initial.clone()?))));
        let (has, mut items) = (|moment| moments.contains(&moment), Vec::new());
        if has(Moment::Time) || has(Moment::Exit) && self.time != Time::Ctmc {
            items.push((String::new(), here.clone()));
        }
        for (action, parts) in &effects {
            if has(Moment::Exit) && self.time == Time::Ctmc {
                items.push((format!("[{action}] "), here.clone()));
            }
            if has(Moment::Steps) {
                let is_relevant = |part: &&Outcomes| {
                    part.iter().any(|it| it.1.keys().any(|slot| resting.contains_key(slot)))
                };
                let parts = Vec::from_iter(parts.iter().filter(is_relevant));
                items.push((format!("[{action}] "), self.mean(value, &parts, &resting, &[], spread)?));
            }
        }
        let earning = items.into_iter().filter(|(_, value)| !value.is(0.0));
        Ok(earning.map(|(action, value)| format!("  {action}true : {};", value.text)).collect())
    }

    /// Over the outcomes of these parts. Earlier ones have made `so_far`, by assigning the variables `written`.
    fn mean(
        &mut self,
        value: Node<'a>,
        parts: &[&Outcomes],
        so_far: &Assigned,
        written: &[SlotId],
        spread: Spread,
    ) -> Result<Scalar> {
        let Some((outcomes, rest)) = parts.split_first() else {
            return self.scalar(value, Context { assigned: so_far, ..Context::of(None) });
        };
        let mut values = Vec::new();
        for (_, assigned) in *outcomes {
            let (mut all, mut now) = (so_far.clone(), written.to_vec());
            for (slot, new) in assigned {
                let new =
                    if written.contains(slot) { self.agreed(&all[slot], new, value)? } else { new.clone() };
                all.insert(*slot, new);
                now.push(*slot);
            }
            values.push(self.mean(value, rest, &all, &now, spread)?);
        }
        if values.iter().all(|it| *it == values[0]) {
            return Ok(values.swap_remove(0));
        }
        if spread == Spread::Nothing {
            return Err(
                value.unsupported("a bound on a reward that differs between the destinations of an edge")
            );
        }
        let mut sum = Scalar::number(0);
        for ((probability, _), earned) in outcomes.iter().zip(&values).filter(|it| !it.1.is(0.0)) {
            sum = self.script.fill("# + $*$", &[&sum, probability, earned], false, value)?;
        }
        Ok(sum)
    }
}
