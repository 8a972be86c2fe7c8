//! The names in a proof. Components, properties and steps share one namespace, and are declared before use.

use std::rc::Rc;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_model::proof::{Behaviour, Demanded, Given, Proof, Reason, Rule, Step, Watching};
use pscv_model::{ActionId, Expr, Model, ModuleId, Path, Polarity, Type, VarId, fold};
use rustc_hash::{FxHashMap, FxHashSet};

use super::model::Start;
use super::path::is_co_safe;
use super::query::Unit;
use super::{Scope, declared_twice};
use crate::prism::parse::proof::{self as written, Item, Mention, ProofFile};
use crate::prism::syntax::{self, Name, Term};

#[derive(Clone)]
enum Named {
    Modules(Rc<[ModuleId]>),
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

fn step(names: &Names, name: &Name) -> Result<usize> {
    find(names, name, "a step", |it| if let Named::Step(index) = it { Some(*index) } else { None })
}

/// Each action as a boolean variable, numbered after the model's.
type Actions<'a> = Rc<FxHashMap<&'a str, Expr>>;

fn actions(model: &Model, known: &Actions, names: &[Name]) -> Result<Vec<ActionId>> {
    let action = |name: &Name| {
        known.get(name.text()).map(|action| action.reads[0] - model.variables.len()).ok_or_else(|| {
            let error = Error::input(format!("the model has no action `{}`", name.text())).at(name);
            did_you_mean(error, name.text(), model.actions.iter().map(String::as_str))
        })
    };
    names.iter().map(action).collect()
}

fn conditions(path: &Path) -> Vec<&Expr> {
    let (mut found, mut open) = (Vec::new(), vec![path]);
    while let Some(path) = open.pop() {
        match path {
            Path::State(condition) => found.push(condition),
            Path::Not(a) | Path::Next(a) => open.push(a),
            Path::And(a, b)
            | Path::Or(a, b)
            | Path::Until(a, b, _)
            | Path::RewardUntil(a, b, _)
            | Path::TimedUntil(a, b, _) => open.extend([&**b, a]),
            Path::Automaton(_, atoms) => found.extend(atoms),
        }
    }
    found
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
            .map(|(id, it)| (it.name.as_str(), (None, Named::Modules([id].into()))))
            .collect();
        let as_variable =
            |(id, action): (VarId, &'a String)| (action.as_str(), fold::variable(id, Type::Bool));
        let actions: Actions =
            Rc::new((model.variables.len()..).zip(&model.actions).map(as_variable).collect());
        let mut proof = Proof {
            model: model.clone(),
            properties: Vec::new(),
            steps: Vec::new(),
            declarations: file.declarations.clone(),
            warnings: Vec::new(),
        };
        for (name, item) in &file.items {
            let (next_property, next_step) =
                (Named::Property(proof.properties.len()), Named::Step(proof.steps.len()));
            let named = match item {
                Item::Component(parts) => Named::Modules(self.modules(&names, parts)?.into()),
                Item::Premise { is_fair, .. } | Item::Rule { is_fair, .. } => {
                    let reason = self.reason(item, &names, &proof)?;
                    proof.steps.push(Step { name: name.clone(), is_fair: *is_fair, reason });
                    next_step
                }
                _ => {
                    proof.properties.push((name.clone(), self.behaviour(item, model, &actions)?));
                    self.locals = Rc::default();
                    for stale in self.local_uses.drain(..) {
                        self.resolved.remove(&stale);
                    }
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

    fn modules(&mut self, names: &Names, written: &[Name]) -> Result<Vec<ModuleId>> {
        let mut all: Vec<ModuleId> = Vec::new();
        for name in written {
            let modules = find(names, name, "a module or a component", |it| match it {
                Named::Modules(modules) => Some(modules.clone()),
                _ => None,
            })?;
            self.spend(size_of_val(&*modules), name)
                .map_err(|error| error.remedy("use fewer or smaller components"))?;
            all.extend(&*modules);
        }
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn behaviour(&mut self, item: &'a Item, model: &Model, known: &Actions<'a>) -> Result<Behaviour> {
        match item {
            Item::Formula { path: term, is_safety, over } => {
                self.locals = known.clone();
                let (path, mut alphabet) = (self.path(term)?, actions(model, known, over)?);
                for condition in conditions(&path) {
                    refuse_state(model, condition, &term.span)?;
                    alphabet.extend(condition.reads.iter().map(|id| id - model.variables.len()));
                }
                if *is_safety && !is_co_safe(&path, Polarity::Negated) {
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
                    let amount = self.bound(term, Unit::Reward)?;
                    rewards.extend(
                        actions(model, known, names)?.into_iter().map(|action| (action, amount.clone())),
                    );
                }
                Ok(Behaviour::Reward(rewards))
            }
            Item::Monitor(variables, commands) => self.monitor(variables, commands, model, known),
            _ => unreachable!("the others are no properties"),
        }
    }

    fn monitor(
        &mut self,
        declared: &'a [syntax::Variable],
        written: &'a [written::Watching],
        model: &Model,
        known: &Actions,
    ) -> Result<Behaviour> {
        let (first, mut variables, mut indices) = (model.variables.len(), Vec::new(), FxHashMap::default());
        for (index, variable) in declared.iter().enumerate() {
            if let Some(earlier) = indices.insert(variable.name.text(), index) {
                return Err(declared_twice("the variable", &declared[earlier].name, &variable.name));
            }
            variables.push(self.variable(variable, None, Start::Declared)?);
            Rc::make_mut(&mut self.locals)
                .insert(variable.name.text(), fold::variable(first + index, variable.ty));
        }
        let mut commands = Vec::new();
        for command in written {
            let mut typed = |term: &'a Term, ty: Type, what: &str| {
                self.typed(term, ty, what)
                    .and_then(|expr| refuse_state(model, &expr, &term.span).map(|()| expr))
            };
            let (guard, mut updates) =
                (typed(&command.guard, Type::Bool, "a guard")?, Vec::<(VarId, Expr)>::new());
            let mut assigned = FxHashSet::default();
            for (name, value) in command.updates.iter().flatten() {
                let id = indices.get(name.text()).copied().filter(|&id| assigned.insert(id));
                let id = id.ok_or_else(|| {
                    Error::input("a command assigns each of the property's own variables once at most")
                        .at(name)
                })?;
                updates.push((first + id, typed(value, variables[id].ty, "a new value")?));
            }
            let (actions, updates) =
                (actions(model, known, &command.actions)?, command.updates.as_ref().map(|_| updates));
            commands.push(Watching { actions, guard, updates, span: command.span.clone() });
        }
        Ok(Behaviour::Monitor { variables, commands })
    }

    fn bound(&mut self, term: &'a Term, unit: Unit) -> Result<Rational> {
        let value = self.threshold(term, unit)?;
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
        let unit = if matches!(proof.properties[property].1, Behaviour::Reward(_)) {
            Unit::Reward
        } else {
            Unit::Probability
        };
        let bound = term.as_ref().map(|term| self.bound(term, unit)).transpose()?;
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
                    modules: self.modules(names, written)?,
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
