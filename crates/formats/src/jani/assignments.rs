//! Assignments in levels, as the values that they leave in terms of the state before.

use pscv_base::error::Result;

use super::json::Value;
use super::network::{Context, Entity, Network, Node};
use super::text::{Assigned, Scalar, Shaped, SlotId};

/// The variables that a reference may mean, each with the condition under which it does.
struct Targets {
    options: Vec<(Scalar, Shaped<SlotId>)>,
    /// Whether all its indices are inside their arrays.
    is_valid: Scalar,
}

pub fn level(assignment: Node) -> Result<i128> {
    match assignment.only("an assignment", &["ref", "value", "index"])?.find("index") {
        None => Ok(0),
        Some(index) => match index.value {
            Value::Integer(level) => Ok(level),
            _ => Err(index.wrong("`index` must be a whole number")),
        },
    }
}

impl<'a> Network<'a> {
    /// Each assignment comes with its element. Those of one level read the results of the levels before.
    pub fn assign(&mut self, assignments: &[(usize, Node<'a>)], place: Context) -> Result<Assigned> {
        let mut sorted = assignments
            .iter()
            .map(|&(element, it)| Ok((level(it)?, element, it)))
            .collect::<Result<Vec<_>>>()?;
        sorted.sort_by_key(|it| it.0);
        let mut before = Assigned::new();
        for level in sorted.chunk_by(|a, b| a.0 == b.0) {
            // For each variable, the condition under which this level has assigned it.
            let (mut after, mut written) = (before.clone(), Assigned::new());
            for &(_, element, json) in level {
                let context = Context { assigned: &before, element: Some(element), ..place };
                let (targets, value) =
                    (self.targets(json.get("ref")?, context)?, self.expression(json.get("value")?, context)?);
                for (is_meant, slots) in &targets.options {
                    let pairs = slots
                        .zip(&value)
                        .ok_or_else(|| json.unsupported("assigning a value of another length or shape"))?;
                    pairs.try_map(&mut |&(&slot, value)| {
                        let old = self.read(slot, Context { assigned: &after, ..Context::in_step() });
                        let value = self.after(written.get(&slot), &old, value, json)?;
                        self.widen(&mut written, slot, is_meant, json)?;
                        let value = self.script.choose(is_meant, &value, &old, json)?;
                        let value = self.script.choose(
                            &targets.is_valid,
                            &value,
                            &Scalar::undefined(old.is_bool),
                            json,
                        )?;
                        Ok(after.insert(slot, value))
                    })?;
                }
            }
            before = after;
        }
        Ok(before)
    }

    /// Two values for one variable at once are a fault where they differ.
    pub fn agreed(&mut self, a: &Scalar, b: &Scalar, json: Node) -> Result<Scalar> {
        let is_same = if a == b { Scalar::truth(true) } else { self.script.equals(a, b, json)? };
        self.script.choose(&is_same, a, &Scalar::undefined(a.is_bool), json)
    }

    /// The `new` value, which must agree with the `old` one where that `is_set`.
    pub fn after(
        &mut self,
        is_set: Option<&Scalar>,
        old: &Scalar,
        new: &Scalar,
        json: Node,
    ) -> Result<Scalar> {
        let Some(is_set) = is_set else { return Ok(new.clone()) };
        let agreed = self.agreed(new, old, json)?;
        self.script.choose(is_set, &agreed, new, json)
    }

    /// Adds one more case to a variable's condition.
    pub fn widen(
        &mut self,
        conditions: &mut Assigned,
        slot: SlotId,
        case: &Scalar,
        json: Node,
    ) -> Result<()> {
        let either = match conditions.get(&slot) {
            Some(known) if known != case => self.script.fill("$ | $", &[known, case], true, json)?,
            _ => case.clone(),
        };
        conditions.insert(slot, either);
        Ok(())
    }

    fn targets(&mut self, json: Node<'a>, context: Context) -> Result<Targets> {
        if let Value::Text(name) = &json.value {
            return match self.entity(name, context.element) {
                Some(Entity::Variable(slots)) => Ok(Targets {
                    options: vec![(Scalar::truth(true), slots.clone())],
                    is_valid: Scalar::truth(true),
                }),
                Some(Entity::Constant(_)) => Err(json.wrong(format!("cannot assign the constant `{name}`"))),
                None => Err(self.unknown(name, json, context.element)),
            };
        }
        if json.get("op")?.text()? != "aa" {
            return Err(json.unsupported("assigning to anything but a variable or an element of an array"));
        }
        let arrays =
            self.targets(json.only("an operation", &["op", "exp", "index"])?.get("exp")?, context)?;
        let (index, mut options, mut is_valid) =
            (self.scalar(json.get("index")?, context)?, Vec::new(), arrays.is_valid);
        for (is_array, array) in arrays.options {
            let items = match array {
                Shaped::Array(items) if !items.is_empty() => items,
                _ => return Err(json.wrong("only an array with elements can be indexed")),
            };
            if let Some(item) = index.text.parse().ok().and_then(|position: usize| items.get(position)) {
                options.push((is_array, item.clone()));
                continue;
            }
            let is_inside = self.is_inside(&index, items.len(), json)?;
            let is_inside = self.script.choose(&is_array, &is_inside, &Scalar::truth(true), json)?;
            is_valid = self.script.and(&is_valid, &is_inside, json)?;
            for (position, item) in items.into_iter().enumerate() {
                let is_item = self.script.equals(&index, &Scalar::number(position), json)?;
                options.push((self.script.and(&is_array, &is_item, json)?, item));
            }
        }
        Ok(Targets { options, is_valid })
    }
}
