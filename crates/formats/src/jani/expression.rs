//! Expressions. Functions and arrays are written out.

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_base::plural;

use super::json::Value;
use super::network::{Context, Entity, Network, Node, Slot};
use super::text::{Needs, Scalar, Shaped, SlotId, line};

/// Calls nest, so an expression can be deeper than its file.
const MAX_DEPTH: usize = 10_000;

/// The pattern of an operator on `left` and `right`, and whether it gives a truth.
fn binary(op: &str) -> Option<(&'static str, bool)> {
    Some(match op {
        "∧" => ("$ & $", true),
        "∨" => ("$ | $", true),
        "⇒" => ("$ => $", true),
        "=" => ("$=$", true),
        "≠" => ("$!=$", true),
        "<" => ("$<$", true),
        "≤" => ("$<=$", true),
        ">" => ("$>$", true),
        "≥" => ("$>=$", true),
        "+" => ("$+$", false),
        "-" => ("$-$", false),
        "*" => ("$*$", false),
        "/" => ("$/$", false),
        "%" => ("mod(#, #)", false),
        "pow" => ("pow(#, #)", false),
        "log" => ("log(#, #)", false),
        "min" => ("min(#, #)", false),
        "max" => ("max(#, #)", false),
        _ => return None,
    })
}

/// The pattern of an operator on `exp`.
fn unary(op: &str) -> Option<&'static str> {
    Some(match op {
        "¬" => "!$",
        "floor" => "floor(#)",
        "ceil" => "ceil(#)",
        "abs" => "max(#, -$)",
        "sgn" => "$>0 ? 1 : ($<0 ? -1 : 0)",
        "trc" => "$<0 ? ceil(#) : floor(#)",
        _ => return None,
    })
}

impl<'a> Network<'a> {
    pub fn scalar(&mut self, json: Node<'a>, context: Context) -> Result<Scalar> {
        match self.expression(json, context)? {
            Shaped::One(scalar) => Ok(scalar),
            Shaped::Array(_) => Err(json.wrong("expected a single value here, found an array")),
        }
    }

    /// A guard, a rate or the like: an object around an expression, under a key that may be absent.
    pub fn wrapped(&mut self, json: Node<'a>, key: &str, element: Option<usize>) -> Result<Option<Scalar>> {
        let Some(wrapper) = json.find(key) else { return Ok(None) };
        self.scalar(wrapper.only(&format!("`{key}`"), &["exp"])?.get("exp")?, Context::real(element))
            .map(Some)
    }

    pub fn expression(&mut self, json: Node<'a>, context: Context) -> Result<Shaped<Scalar>> {
        if self.depth == MAX_DEPTH {
            return Err(json.unsupported(format!("expressions that nest more than {MAX_DEPTH} levels deep")));
        }
        self.script.spend(0, json)?;
        self.depth += 1;
        let result = match &json.value {
            Value::Bool(value) => Ok(Shaped::One(Scalar::truth(*value))),
            Value::Integer(value) if value.abs() > i32::MAX.into() => {
                Ok(Shaped::One(Scalar::number(format!("{value}.0"))))
            }
            Value::Integer(value) => Ok(Shaped::One(Scalar::number(value))),
            Value::Decimal(value) => Ok(Shaped::One(Scalar::number(format!("{value:?}")))),
            Value::Text(name) => self.named(name, json, context),
            Value::Object(_) => self.operation(json, context),
            Value::Null | Value::List(_) => Err(json.wrong("expected an expression here")),
        };
        self.depth -= 1;
        result
    }

    pub fn unknown(&self, name: &str, json: Node, element: Option<usize>) -> Error {
        let own = element.into_iter().flat_map(|it| self.elements[it].scope.names.keys());
        let error = json.wrong(format!("`{name}` is not a constant or a variable that can be seen here"));
        did_you_mean(error, name, own.chain(self.globals.names.keys()).copied())
    }

    pub fn read(&self, slot: SlotId, context: Context) -> Scalar {
        let Slot { value, initial, .. } = &self.slots[slot];
        let resting = initial.as_ref().filter(|_| context.is_in_step && self.is_transient(slot));
        context.assigned.get(&slot).or(resting).unwrap_or(value).clone()
    }

    fn named(&mut self, name: &str, json: Node, context: Context) -> Result<Shaped<Scalar>> {
        let mut reads = Vec::new();
        let value = match (context.bound.iter().rfind(|it| it.0 == name), self.entity(name, context.element))
        {
            (Some((_, value)), _) | (_, Some(Entity::Constant(value))) => value.clone(),
            (_, Some(Entity::Variable(slots))) => slots.try_map(&mut |&slot| {
                reads.push(slot);
                Ok(self.read(slot, context))
            })?,
            _ => return Err(self.unknown(name, json, context.element)),
        };
        self.reads.extend(reads);
        value.try_map(&mut |it| self.script.spend(it.text.len(), json))?;
        Ok(value)
    }

    fn operation(&mut self, json: Node<'a>, context: Context) -> Result<Shaped<Scalar>> {
        if let Some(constant) = json.find("constant") {
            return match constant.text()? {
                "e" => Ok(Shaped::One(Scalar::number(std::f64::consts::E))),
                "π" => Ok(Shaped::One(Scalar::number(std::f64::consts::PI))),
                other => Err(constant.unsupported(format!("the constant `{other}`"))),
            };
        }
        if json.find("distribution").is_some() {
            return Err(json.unsupported("sampling from a distribution"));
        }
        let op = json.get("op")?.text()?;
        if context.is_property
            && let Some(query) = self.query(op, json, context)?
        {
            return Ok(Shaped::One(query));
        }
        let keys = |keys: &[&str]| json.only("an operation", &[&["op"], keys].concat()).map(|_| ());
        let may_be_real = match op {
            "/" | "log" | "floor" | "ceil" | "trc" | "sgn" => true,
            "%" | "aa" | "ac" => false,
            _ => context.may_be_real,
        };
        let context = Context { may_be_real, ..context };
        if let Some((pattern, is_bool)) = binary(op) {
            let pattern = if op == "pow" && may_be_real { "pow(1.0*$, #)" } else { pattern };
            keys(&["left", "right"])?;
            let (a, b) =
                (self.scalar(json.get("left")?, context)?, self.scalar(json.get("right")?, context)?);
            return self.script.fill(pattern, &[&a, &b], is_bool, json).map(Shaped::One);
        }
        if let Some(pattern) = unary(op) {
            let a = keys(&["exp"]).and_then(|()| self.scalar(json.get("exp")?, context))?;
            return self.script.fill(pattern, &[&a; 3], op == "¬", json).map(Shaped::One);
        }
        match op {
            "ite" => {
                keys(&["if", "then", "else"])?;
                let (condition, a) =
                    (self.scalar(json.get("if")?, context)?, self.expression(json.get("then")?, context)?);
                let b = self.expression(json.get("else")?, context)?;
                self.either(&condition, &a, &b, json)
            }
            "call" => keys(&["function", "args"]).and_then(|()| self.call(json, context)),
            "aa" => keys(&["exp", "index"]).and_then(|()| self.access(json, context)),
            "av" => {
                keys(&["elements"])?;
                json.all("elements")?
                    .iter()
                    .map(|it| self.expression(it, context))
                    .collect::<Result<_>>()
                    .map(Shaped::Array)
            }
            "ac" => keys(&["var", "length", "exp"]).and_then(|()| self.construct(json, context)),
            _ => Err(json.get("op")?.unsupported(format!("the operator `{op}` here"))),
        }
    }

    fn either(
        &mut self,
        condition: &Scalar,
        a: &Shaped<Scalar>,
        b: &Shaped<Scalar>,
        json: Node,
    ) -> Result<Shaped<Scalar>> {
        let pairs =
            a.zip(b).ok_or_else(|| json.unsupported("a choice between arrays of different lengths"))?;
        pairs.try_map(&mut |(a, b)| self.script.choose(condition, a, b, json))
    }

    fn call(&mut self, json: Node<'a>, context: Context) -> Result<Shaped<Scalar>> {
        let (name, arguments) = (json.get("function")?.text()?, json.all("args")?);
        let own = context.element.and_then(|it| self.elements[it].scope.functions.get(name));
        let element = own.and(context.element);
        let Some(&function) = own.or(self.globals.functions.get(name)) else {
            return Err(json.wrong(format!("there is no function `{name}`")));
        };
        let parameters = function.all("parameters")?;
        if parameters.len() != arguments.len() {
            return Err(json.wrong(format!(
                "`{name}` takes {}, not {}",
                plural(parameters.len(), "argument"),
                arguments.len()
            )));
        }
        let bind = |(parameter, argument): (Node<'a>, _)| {
            Ok((parameter.name()?, self.expression(argument, Context { may_be_real: false, ..context })?))
        };
        let bound = parameters.iter().zip(arguments).map(bind).collect::<Result<Vec<_>>>()?;
        if self.calls.contains(&name) {
            return Err(json.unsupported(format!("recursive functions, such as `{name}`")));
        }
        let body = function.get("body")?;
        self.calls.push(name);
        let result = self.expression(body, Context { element, bound: &bound, is_property: false, ..context });
        self.calls.pop();
        result
    }

    /// An index outside the array gives no value.
    fn access(&mut self, json: Node<'a>, context: Context) -> Result<Shaped<Scalar>> {
        let (array, index) =
            (self.expression(json.get("exp")?, context)?, self.scalar(json.get("index")?, context)?);
        let items = match array {
            Shaped::Array(items) if !items.is_empty() => items,
            _ => return Err(json.wrong("only an array with elements can be indexed")),
        };
        if let Some(item) = index.text.parse().ok().and_then(|position: usize| items.get(position)) {
            return Ok(item.clone());
        }
        let is_inside = self.is_inside(&index, items.len(), json)?;
        let (inside, outside) = (
            self.pick(&items, 0, &index, json)?,
            items[0].try_map(&mut |it| Ok(Scalar::undefined(it.is_bool)))?,
        );
        self.either(&is_inside, &inside, &outside, json)
    }

    pub fn is_inside(&mut self, index: &Scalar, length: usize, json: Node) -> Result<Scalar> {
        self.script.fill(&format!("$>=0 & $<{length}"), &[index; 2], true, json)
    }

    /// By halves, so that a long array makes no deep expression.
    fn pick(
        &mut self,
        items: &[Shaped<Scalar>],
        first: usize,
        index: &Scalar,
        json: Node,
    ) -> Result<Shaped<Scalar>> {
        if let [only] = items {
            return Ok(only.clone());
        }
        let (low, high) = items.split_at(items.len() / 2);
        let is_low = self.script.fill(&format!("$<{}", first + low.len()), &[index], true, json)?;
        let (a, b) = (self.pick(low, first, index, json)?, self.pick(high, first + low.len(), index, json)?);
        self.either(&is_low, &a, &b, json)
    }

    fn construct(&mut self, json: Node<'a>, context: Context) -> Result<Shaped<Scalar>> {
        let (name, length) = (json.get("var")?.text()?, self.scalar(json.get("length")?, context)?);
        if length.needs != Needs::Constants {
            return Err(json.unsupported("arrays whose length depends on the state"));
        }
        let length = match length.text.parse().ok().or(self.lengths.get(&length.text).copied()) {
            Some(length) => length,
            None => {
                let value = (self.language.evaluate)(&self.script.definitions, &line(&length.text, json))?;
                *self.lengths.entry(length.text).or_insert(value)
            }
        };
        let (mut bound, mut items) = (context.bound.to_vec(), Vec::new());
        for index in 0..length {
            bound.push((name, Shaped::One(Scalar::number(index))));
            items.push(self.expression(json.get("exp")?, Context { bound: &bound, ..context })?);
            bound.pop();
        }
        Ok(Shaped::Array(items))
    }
}
