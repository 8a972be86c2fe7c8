//! Constants, variables, locations and initial states.

use pscv_base::Names;
use pscv_base::error::Result;
use rustc_hash::FxHashMap;

use super::json::Value;
use super::network::{Context, Element, Entity, Network, Node, Scope, Slot};
use super::text::{Assigned, Needs, Scalar, Shaped, SlotId, line};

/// A type without its array dimensions.
struct Base<'a> {
    /// `bool`, `int` or `double`.
    keyword: &'static str,
    bounds: Option<[Node<'a>; 2]>,
    dimensions: usize,
}

fn base<'a>(ty: Node<'a>) -> Result<Base<'a>> {
    let keyword = match &ty.value {
        Value::Text(name) if name == "bool" => "bool",
        Value::Text(name) if name == "int" => "int",
        Value::Text(name) if name == "real" => "double",
        Value::Text(name) => return Err(ty.unsupported(format!("the type `{name}`"))),
        _ => {
            let kind = ty.get("kind")?.text()?;
            if !matches!(kind, "bounded" | "array") {
                return Err(ty.unsupported(format!("`{kind}` types")));
            }
            let inner =
                base(ty.only("a type", &["kind", "base", "lower-bound", "upper-bound"])?.get("base")?)?;
            let bounds = ty.find("lower-bound").zip(ty.find("upper-bound")).map(<[_; 2]>::from);
            return Ok(Base {
                bounds: bounds.or(inner.bounds),
                dimensions: inner.dimensions + usize::from(kind == "array"),
                ..inner
            });
        }
    };
    Ok(Base { keyword, bounds: None, dimensions: 0 })
}

impl<'a> Network<'a> {
    pub fn declare(&mut self) -> Result<()> {
        self.functions(self.file, None)?;
        self.file.all("constants")?.iter().try_for_each(|constant| self.constant(constant))?;
        self.file.all("variables")?.iter().try_for_each(|variable| self.variable(variable, None))?;
        let mut automata = FxHashMap::default();
        for automaton in self.file.all("automata")? {
            let keys = [
                "name",
                "variables",
                "restrict-initial",
                "locations",
                "initial-locations",
                "edges",
                "functions",
            ];
            if automata.insert(automaton.only("an automaton", &keys)?.name()?, automaton).is_some() {
                return Err(
                    automaton.wrong(format!("the automaton `{}` is declared twice", automaton.name()?))
                );
            }
        }
        let (system, mut names) = (self.file.get("system")?, Names::avoiding(self.language.is_reserved));
        for entry in system.only("the system", &["elements", "syncs"])?.all("elements")? {
            let name = entry.only("an element", &["automaton", "input-enable"])?.get("automaton")?.text()?;
            let automaton =
                automata.get(name).ok_or_else(|| entry.wrong(format!("there is no automaton `{name}`")))?;
            self.element(names.like(name), entry, automaton)?;
        }
        if self.elements.is_empty() {
            return Err(system.wrong("the system has no element"));
        }
        self.transient_values()
    }

    fn scope(&mut self, element: Option<usize>) -> &mut Scope<'a> {
        element.map_or(&mut self.globals, |it| &mut self.elements[it].scope)
    }

    fn enter(&mut self, json: Node<'a>, element: Option<usize>, entity: Entity) -> Result<()> {
        match self.scope(element).names.insert(json.name()?, entity) {
            Some(_) => Err(json.wrong(format!("`{}` is declared twice", json.name()?))),
            None => Ok(()),
        }
    }

    fn functions(&mut self, owner: Node<'a>, element: Option<usize>) -> Result<()> {
        for function in owner.all("functions")? {
            let name = function.only("a function", &["name", "type", "parameters", "body"])?.name()?;
            if self.scope(element).functions.insert(name, function).is_some() {
                return Err(function.wrong(format!("the function `{name}` is declared twice")));
            }
        }
        Ok(())
    }

    fn constant(&mut self, json: Node<'a>) -> Result<()> {
        let ty = base(json.only("a constant", &["name", "type", "value"])?.get("type")?)?;
        let context = Context { may_be_real: ty.keyword == "double", ..Context::of(None) };
        let given = json.find("value").map(|value| self.expression(value, context)).transpose()?;
        let value = match given {
            Some(array @ Shaped::Array(_)) if ty.dimensions > 0 => array,
            None if ty.dimensions > 0 => return Err(json.unsupported("open constants that are arrays")),
            Some(Shaped::Array(_)) => return Err(json.wrong("this constant is given an array")),
            given => {
                let name = self.script.names.like(json.name()?);
                let body = if let Some(Shaped::One(value)) = given {
                    format!(" = {}", value.text)
                } else {
                    String::new()
                };
                self.script.definitions += &line(&format!("const {} {name}{body};", ty.keyword), json);
                Shaped::One(Scalar { is_bool: ty.keyword == "bool", ..Scalar::number(name) })
            }
        };
        self.enter(json, None, Entity::Constant(value))
    }

    fn variable(&mut self, json: Node<'a>, home: Option<usize>) -> Result<()> {
        let ty =
            base(json.only("a variable", &["name", "type", "transient", "initial-value"])?.get("type")?)?;
        let context = Context::of(home);
        let range = match (json.is_set("transient")?, ty.keyword, ty.bounds) {
            (true, ..) => json.get("initial-value").map(|_| None)?,
            (_, "double", _) => return Err(json.unsupported("real variables, unless they are transient")),
            (_, _, Some([low, high])) => Some(format!(
                "[{}..{}]",
                self.scalar(low, context)?.operand(),
                self.scalar(high, context)?.operand()
            )),
            (_, keyword, None) => Some(keyword.into()),
        };
        let initial = match json.find("initial-value") {
            Some(value) => self.expression(value, context)?.try_map(&mut |it| Ok(Some(it.clone())))?,
            None if ty.dimensions > 0 => return Err(json.unsupported("arrays without an initial value")),
            None => Shaped::One(None),
        };
        // A name that several automata use stays plain in none of them.
        let is_shared = |(index, other): (usize, &Element)| {
            Some(index) != home && json.name().is_ok_and(|name| other.scope.names.contains_key(name))
        };
        let name = match home {
            Some(home) if self.elements.iter().enumerate().any(is_shared) => {
                format!("{}_{}", self.elements[home].name, json.name()?)
            }
            _ => json.name()?.into(),
        };
        let value = Scalar { is_bool: ty.keyword == "bool", needs: Needs::State, ..Scalar::number("") };
        let slots = self.slots(
            &Slot { name, value, range, initial: None, home, origin: json },
            &initial,
            ty.dimensions,
        )?;
        self.enter(json, home, Entity::Variable(slots))
    }

    /// Adds a slot like this one for each initial value.
    fn slots(
        &mut self,
        like: &Slot<'a>,
        initial: &Shaped<Option<Scalar>>,
        dimensions: usize,
    ) -> Result<Shaped<SlotId>> {
        let renamed = |name: String| Slot {
            value: Scalar { text: name.clone(), ..like.value.clone() },
            name,
            range: like.range.clone(),
            initial: None,
            ..*like
        };
        match (initial, dimensions) {
            (Shaped::One(initial), 0) => {
                self.script.spend(256, like.origin)?;
                self.slots
                    .push(Slot { initial: initial.clone(), ..renamed(self.script.names.like(&like.name)) });
                Ok(Shaped::One(self.slots.len() - 1))
            }
            (Shaped::Array(items), 1..) => {
                let item = |(index, item)| {
                    self.slots(&renamed(format!("{}_{index}", like.name)), item, dimensions - 1)
                };
                items.iter().enumerate().map(item).collect::<Result<_>>().map(Shaped::Array)
            }
            _ => Err(like.origin.wrong("the initial value does not have the variable's type")),
        }
    }

    fn element(&mut self, name: String, entry: Node<'a>, automaton: Node<'a>) -> Result<()> {
        let (index, mut locations) = (self.elements.len(), FxHashMap::default());
        for location in automaton.all("locations")? {
            let name = location.only("a location", &["name", "transient-values"])?.name()?;
            if locations.insert(name, locations.len()).is_some() {
                return Err(location.wrong(format!("the location `{name}` is declared twice")));
            }
        }
        let (count, counter) = (locations.len(), format!("{name}_location"));
        self.elements.push(Element {
            name,
            entry,
            automaton,
            scope: Scope::default(),
            locations,
            counter: None,
        });
        let start = match automaton.all("initial-locations")? {
            [] => return Err(automaton.wrong("this automaton has no initial location")),
            [only] => Some(Scalar::number(self.location(index, only)?)),
            _ => None,
        };
        // A model needs a variable.
        let is_bare = index == 0
            && automaton
                .all("variables")?
                .iter()
                .chain(self.file.all("variables")?)
                .all(|it| it.is_set("transient").unwrap_or(false));
        if count > 1 || is_bare {
            let (value, range) = (
                Scalar { needs: Needs::State, ..Scalar::number("") },
                Some(format!("[0..{}]", count.max(1) - 1)),
            );
            let like =
                Slot { name: counter, value, range, initial: None, home: Some(index), origin: automaton };
            self.slots(&like, &Shaped::One(start), 0)?;
            self.elements[index].counter = Some(self.slots.len() - 1);
        }
        self.functions(automaton, Some(index))?;
        automaton.all("variables")?.iter().try_for_each(|variable| self.variable(variable, Some(index)))
    }

    pub fn location(&self, element: usize, name: Node) -> Result<usize> {
        let (found, text) = (self.elements[element].locations.get(name.text()?), name.text()?);
        found.copied().ok_or_else(|| name.wrong(format!("this automaton has no location `{text}`")))
    }

    pub fn is_at(&mut self, element: usize, name: Node) -> Result<Scalar> {
        let number = Scalar::number(self.location(element, name)?);
        match self.elements[element].counter {
            Some(counter) => self.script.equals(&self.slots[counter].value, &number, name),
            None => Ok(Scalar::truth(true)),
        }
    }

    /// In a state, a transient variable is a formula. A boolean one is a label too.
    fn transient_values(&mut self) -> Result<()> {
        let (mut values, mut is_set) = (Assigned::new(), Assigned::new());
        for element in 0..self.elements.len() {
            // The locations of one element exclude each other, but not those of another.
            let (earlier, is_set_earlier) = (values.clone(), is_set.clone());
            for location in self.elements[element].automaton.all("locations")? {
                let assignments =
                    Vec::from_iter(location.all("transient-values")?.iter().map(|it| (element, it)));
                let is_here = self.is_at(element, location.get("name")?)?;
                for (slot, value) in self.assign(&assignments, Context::of(None))? {
                    let (Some(initial), true) = (self.slots[slot].initial.clone(), self.is_transient(slot))
                    else {
                        return Err(location.wrong(format!("`{}` is not transient", self.slots[slot].name)));
                    };
                    let old = earlier.get(&slot).unwrap_or(&initial);
                    let value = self.after(is_set_earlier.get(&slot), old, &value, location)?;
                    let value = self.script.choose(
                        &is_here,
                        &value,
                        values.get(&slot).unwrap_or(&initial),
                        location,
                    )?;
                    self.widen(&mut is_set, slot, &is_here, location)?;
                    values.insert(slot, value);
                }
            }
        }
        for (id, Slot { name, value, initial, origin, .. }) in
            self.slots.iter_mut().enumerate().filter(|it| it.1.range.is_none())
        {
            let Some(initial) = initial else { continue };
            self.script.definitions +=
                &line(&format!("formula {name} = {};", values.get(&id).unwrap_or(initial).text), origin);
            if value.is_bool && name != "deadlock" {
                self.script.definitions += &line(&format!("label \"{name}\" = {name};"), origin);
            }
            if !values.contains_key(&id) && !value.is_bool {
                *value = initial.clone();
            }
        }
        Ok(())
    }

    /// The `init` block, unless the initial values say it all.
    pub fn initial_states(&mut self) -> Result<Option<String>> {
        let mut parts = Vec::from_iter(self.wrapped(self.file, "restrict-initial", None)?);
        for element in 0..self.elements.len() {
            let automaton = self.elements[element].automaton;
            parts.extend(self.wrapped(automaton, "restrict-initial", Some(element))?);
            if let starts @ [_, _, ..] = automaton.all("initial-locations")? {
                let starts =
                    starts.iter().map(|it| Ok(self.is_at(element, it)?.text)).collect::<Result<Vec<_>>>()?;
                parts.push(Scalar { is_atom: false, ..Scalar::number(starts.join(" | ")) });
            }
        }
        let mut parts = Vec::from_iter(parts.iter().filter(|it| it.text != "true").map(Scalar::operand));
        if parts.is_empty() && self.slots.iter().all(|slot| slot.initial.is_some()) {
            return Ok(None);
        }
        let fixed = self.slots.iter().filter(|slot| slot.range.is_some());
        parts.extend(
            fixed.filter_map(|slot| Some(format!("{}={}", slot.name, slot.initial.as_ref()?.operand()))),
        );
        let condition = if parts.is_empty() { "true".into() } else { parts.join(" & ") };
        Ok(Some(line(
            &format!("init {condition} endinit"),
            self.file.find("restrict-initial").unwrap_or(self.file),
        )))
    }
}
