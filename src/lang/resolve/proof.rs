//! The names in a proof. Components, properties and steps share one namespace, and are declared before use.

use rustc_hash::FxHashMap;

use super::path::is_co_safe;
use super::{Entity, Scope, declared_twice};
use crate::error::{Error, Result};
use crate::lang::parse::proof::{self as written, Item, Mention, ProofFile};
use crate::lang::proof::{Behaviour, Demanded, Given, Proof, Reason, Rule, Step, Watching};
use crate::lang::syntax::{self, Name, Term};
use crate::lang::{ActionId, Expr, Model, ModuleId, Path, Type, VarId, did_you_mean, fold};
use crate::real::Rational;

#[derive(Clone)]
enum Named {
    Modules(Vec<ModuleId>),
    Property(usize),
    Step(usize),
}

type Names<'a> = FxHashMap<&'a str, (Option<&'a Name>, Named)>;

/// What `name` stands for, if `pick` takes it.
fn find<T>(names: &Names, name: &Name, what: &str, pick: impl Fn(&Named) -> Option<T>) -> Result<T> {
    names.get(name.text()).and_then(|(_, named)| pick(named)).ok_or_else(|| {
        let error = Error::input(format!("`{}` is not {what} that is declared above", name.text())).at(name);
        did_you_mean(
            error,
            name.text(),
            names.iter().filter(|(_, (_, it))| pick(it).is_some()).map(|it| *it.0),
        )
    })
}

fn modules(names: &Names, written: &[Name]) -> Result<Vec<ModuleId>> {
    let mut all: Vec<ModuleId> = Vec::new();
    for name in written {
        all.extend(find(names, name, "a module or a component", |it| match it {
            Named::Modules(modules) => Some(modules.clone()),
            _ => None,
        })?);
    }
    all.sort_unstable();
    all.dedup();
    Ok(all)
}

fn step(names: &Names, name: &Name) -> Result<usize> {
    find(names, name, "a step", |it| if let Named::Step(index) = it { Some(*index) } else { None })
}

fn actions(model: &Model, names: &[Name]) -> Result<Vec<ActionId>> {
    let action = |name: &Name| {
        model.actions.iter().position(|known| known == name.text()).ok_or_else(|| {
            let error = Error::input(format!("the model has no action `{}`", name.text())).at(name);
            did_you_mean(error, name.text(), model.actions.iter().map(String::as_str))
        })
    };
    names.iter().map(action).collect()
}

fn conditions(path: &Path) -> Vec<&Expr> {
    match path {
        Path::State(condition) => vec![condition],
        Path::Not(a) | Path::Next(a) => conditions(a),
        Path::And(a, b) | Path::Or(a, b) | Path::Until(a, b, _) => [conditions(a), conditions(b)].concat(),
        Path::Automaton(_, atoms) => atoms.iter().collect(),
    }
}

fn refuse_state(model: &Model, expr: &Expr, place: &Name) -> Result<()> {
    if expr.needs_model || expr.reads.first().is_some_and(|&id| id < model.variables.len()) {
        return Err(Error::input("a property of actions cannot look at the model's state").at(place).remedy(
            "write `safety NAME = never CONDITION;`, or let a module announce the condition by an action",
        ));
    }
    Ok(())
}

impl<'a> Scope<'a> {
    pub fn proof(&mut self, file: &'a ProofFile, model: &'a Model) -> Result<Proof> {
        file.definitions.iter().try_for_each(|definition| self.define(definition))?;
        let mut names: Names = (0..)
            .zip(&model.modules)
            .map(|(id, it)| (it.name.as_str(), (None, Named::Modules(vec![id]))))
            .collect();
        let mut proof =
            Proof { model: model.clone(), properties: Vec::new(), steps: Vec::new(), warnings: Vec::new() };
        for (name, item) in &file.items {
            let (next_property, next_step) =
                (Named::Property(proof.properties.len()), Named::Step(proof.steps.len()));
            let named = match item {
                Item::Component(parts) => Named::Modules(modules(&names, parts)?),
                Item::Premise { is_fair, .. } | Item::Rule { is_fair, .. } => {
                    let reason = self.reason(item, &names, &proof)?;
                    proof.steps.push(Step { name: name.clone(), is_fair: *is_fair, reason });
                    next_step
                }
                _ => {
                    // A property's variables and actions hide the model's names, for its own length.
                    let (outer, count) = (self.names.clone(), self.variables.len());
                    proof.properties.push((name.clone(), self.behaviour(name, item, model)?));
                    self.names = outer;
                    self.variables.truncate(count);
                    next_property
                }
            };
            match names.insert(name.text(), (Some(name), named)) {
                Some((Some(first), _)) => return Err(declared_twice("the name", first, name)),
                Some(_) => return Err(Error::input("a module of the model has this name").at(name)),
                None => {}
            }
        }
        if proof.steps.is_empty() {
            return Err(Error::input("the proof has no step")
                .at(&file.model)
                .remedy("add one, as in `step s: m |= p >= ?;`"));
        }
        Ok(proof)
    }

    fn local(&mut self, text: &'a str, place: &'a Name, ty: Type) {
        let id = self.variables.len();
        self.variables.push(fold::variable(id, ty));
        self.names.insert(text, (place, Entity::Variable(id)));
    }

    fn behaviour(&mut self, name: &'a Name, item: &'a Item, model: &'a Model) -> Result<Behaviour> {
        match item {
            Item::Formula { path: term, is_safety, over } => {
                model.actions.iter().for_each(|action| self.local(action, name, Type::Bool));
                let (path, mut alphabet) = (self.path(term)?, actions(model, over)?);
                for condition in conditions(&path) {
                    refuse_state(model, condition, &term.span)?;
                    alphabet.extend(condition.reads.iter().map(|id| id - model.variables.len()));
                }
                if *is_safety && !is_co_safe(&path, true) {
                    return Err(Error::input(
                        "no finite run breaks this formula for good, so it is no safety property",
                    )
                    .at(&term.span)
                    .remedy("declare it with `ltl`, and use it in `fair` steps"));
                }
                Ok(Behaviour::Formula { path, is_safety: *is_safety, alphabet })
            }
            Item::Never(term) => match self.typed(term, Type::Bool, "a condition")? {
                condition if condition.needs_model => {
                    Err(Error::input("`never` takes a condition on variables").at(&term.span))
                }
                condition => Ok(Behaviour::Never(condition)),
            },
            Item::Reward(terms) => {
                let mut rewards = Vec::new();
                for (names, term) in terms {
                    let amount = self.bound(term, false)?;
                    rewards.extend(actions(model, names)?.into_iter().map(|action| (action, amount.clone())));
                }
                Ok(Behaviour::Reward(rewards))
            }
            Item::Monitor(variables, commands) => self.monitor(variables, commands, model),
            _ => unreachable!("the others are no properties"),
        }
    }

    fn monitor(
        &mut self,
        declared: &'a [syntax::Variable],
        written: &'a [written::Watching],
        model: &Model,
    ) -> Result<Behaviour> {
        let (first, mut variables) = (model.variables.len(), Vec::new());
        for (index, variable) in declared.iter().enumerate() {
            if let Some(earlier) =
                declared[..index].iter().find(|earlier| earlier.name.text() == variable.name.text())
            {
                return Err(declared_twice("the variable", &earlier.name, &variable.name));
            }
            variables.push(self.variable(variable, None, false)?);
            self.local(variable.name.text(), &variable.name, variable.ty);
        }
        let mut commands = Vec::new();
        for command in written {
            let mut typed = |term: &'a Term, ty: Type, what: &str| {
                self.typed(term, ty, what)
                    .and_then(|expr| refuse_state(model, &expr, &term.span).map(|()| expr))
            };
            let (guard, mut updates) =
                (typed(&command.guard, Type::Bool, "a guard")?, Vec::<(VarId, Expr)>::new());
            for (name, value) in command.updates.iter().flatten() {
                let id = variables.iter().position(|variable| variable.name == name.text());
                let id = id.filter(|id| updates.iter().all(|update| update.0 != first + id));
                let id = id.ok_or_else(|| {
                    Error::input("a command assigns each of the property's own variables once at most")
                        .at(name)
                })?;
                updates.push((first + id, typed(value, variables[id].ty, "a new value")?));
            }
            let (actions, updates) =
                (actions(model, &command.actions)?, command.updates.as_ref().map(|_| updates));
            commands.push(Watching { actions, guard, updates, span: command.span.clone() });
        }
        Ok(Behaviour::Monitor { variables, commands })
    }

    fn bound(&mut self, term: &'a Term, is_probability: bool) -> Result<Rational> {
        let value = self.threshold(term, is_probability)?;
        if value < Rational::ZERO {
            Err(Error::unsupported("rewards cannot be negative").at(&term.span))
        } else {
            Ok(value)
        }
    }

    fn demanded(&mut self, mention: &'a Mention, names: &Names, proof: &Proof) -> Result<Demanded> {
        let property = find(names, &mention.name, "a property", |it| {
            if let Named::Property(index) = it { Some(*index) } else { None }
        })?;
        let Some((comparison, term)) = &mention.bound else {
            return Err(Error::input("this property needs a bound")
                .at(&mention.span)
                .remedy("add one, such as `>= 0.9` or `>= ?`"));
        };
        let is_probability = !matches!(proof.properties[property].1, Behaviour::Reward(_));
        let bound = term.as_ref().map(|term| self.bound(term, is_probability)).transpose()?;
        Ok(Demanded { property, comparison: *comparison, bound, span: mention.span.clone() })
    }

    fn reason(&mut self, item: &'a Item, names: &Names, proof: &Proof) -> Result<Reason> {
        match item {
            Item::Premise { modules: written, guarantees, given, .. } => {
                let guarantees =
                    guarantees.iter().map(|it| self.demanded(it, names, proof)).collect::<Result<_>>()?;
                let given = given.iter().map(|it| match (&it.bound, names.get(it.name.text())) {
                    (Some(_), _) | (_, Some((_, Named::Property(_)))) => {
                        self.demanded(it, names, proof).map(Given::Bound)
                    }
                    _ => Ok(Given::Step(it.name.clone(), step(names, &it.name)?)),
                });
                Ok(Reason::Premise {
                    given: given.collect::<Result<_>>()?,
                    modules: modules(names, written)?,
                    guarantees,
                })
            }
            Item::Rule { rule, steps, .. } => {
                let known = Rule::NAMES.map(|known| known.0);
                let Some(&(_, found)) = Rule::NAMES.iter().find(|known| known.0 == rule.text()) else {
                    let error = Error::input(format!("there is no rule `{}`", rule.text())).at(rule);
                    return Err(did_you_mean(
                        error.remedy(format!("the rules are {}", known.join(", "))),
                        rule.text(),
                        known,
                    ));
                };
                Ok(Reason::Rule(
                    found,
                    steps.iter().map(|name| Ok((name.clone(), step(names, name)?))).collect::<Result<_>>()?,
                ))
            }
            _ => unreachable!("the others are no steps"),
        }
    }
}
