//! From the untyped tree to the typed one. This file keeps the names. Each definition is resolved when
//! first used and then shared, so declarations come in any order and expansion is never exponential.

mod budget;
mod facts;
mod given;
mod model;
mod path;
mod proof;
mod properties;
mod query;
mod renaming;
mod system;
mod term;
mod types;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use pscv_automata::Hoa;
use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_model::{Expr, Kind, Model, ModuleId, Type, VarId, fold};
use rustc_hash::FxHashMap;

use self::facts::Facts;
use super::Constants;
use super::syntax::{Definition, Name, Role, Term};

/// The most names that a remedy lists.
const MOST_LISTED: usize = 100;

#[derive(Clone, Copy)]
enum Entity<'a> {
    Variable(VarId),
    Defined(&'a Definition),
}

/// A definition, by the address of its name, and the renamed module that it is read in.
type Use = (*const Name, Option<usize>);

#[derive(Clone)]
struct Resolved {
    expr: Expr,
    height: usize,
    evaluated: usize,
}

struct Renaming<'a> {
    module: ModuleId,
    names: FxHashMap<&'a str, &'a Name>,
}

impl<'a> Renaming<'a> {
    fn apply(&self, name: &'a Name) -> &'a Name {
        self.names.get(name.text()).copied().unwrap_or(name)
    }
}

pub struct Scope<'a> {
    given: &'a Constants,
    names: FxHashMap<&'a str, (&'a Name, Entity<'a>)>,
    labels: FxHashMap<&'a str, &'a Definition>,
    properties: FxHashMap<&'a str, (&'a Name, &'a Term)>,
    /// One shared node for each variable.
    variables: Vec<Expr>,
    /// In a proof, the variables or actions of the property at hand. They hide the model's names.
    locals: Rc<FxHashMap<&'a str, Expr>>,
    /// `None` marks a use in progress, which is how cycles are found.
    resolved: FxHashMap<Use, Option<Result<Resolved>>>,
    /// The uses that read `locals`, and so hold for one property only.
    local_uses: Vec<Use>,
    /// By the name of the file that names one, and that name.
    automata: FxHashMap<(&'a str, &'a str), Result<Arc<Hoa>>>,
    renaming: Option<Rc<Renaming<'a>>>,
    /// The open constants without a value, as declared.
    unset: Vec<&'a Name>,
    facts: Facts,
    depth: usize,
    deepest: usize,
    /// The terms that have been made, and the bytes besides.
    terms: usize,
    spent: usize,
    /// The operators over queries in the definition or property at hand, once it is expanded.
    evaluated: usize,
    misspelt: Cell<usize>,
    pub warnings: Vec<String>,
}

fn declared_twice(what: &str, first: &Name, second: &Name) -> Error {
    Error::input(format!("{what} `{}` is declared twice", second.text()))
        .at(second)
        .remedy(format!("rename or remove one; the other is at {first}"))
}

impl<'a> Scope<'a> {
    pub fn new(given: &'a Constants) -> Self {
        Self {
            given,
            names: FxHashMap::default(),
            labels: FxHashMap::default(),
            properties: FxHashMap::default(),
            variables: Vec::new(),
            locals: Rc::default(),
            resolved: FxHashMap::default(),
            local_uses: Vec::new(),
            automata: FxHashMap::default(),
            renaming: None,
            unset: Vec::new(),
            facts: Facts::default(),
            depth: 0,
            deepest: 0,
            terms: 0,
            spent: 0,
            evaluated: 0,
            misspelt: Cell::new(0),
            warnings: Vec::new(),
        }
    }

    fn declare(&mut self, name: &'a Name, entity: Entity<'a>) -> Result<()> {
        match self.names.insert(name.text(), (name, entity)) {
            Some((first, _)) => Err(declared_twice("the name", first, name)),
            None => Ok(()),
        }
    }

    fn define(&mut self, definition: &'a Definition) -> Result<()> {
        let name = &definition.name;
        if definition.role != Role::Label {
            if definition.body.is_none() && self.given.get(name.text()).is_none() {
                self.unset.push(name);
            }
            return self.declare(name, Entity::Defined(definition));
        }
        if matches!(name.text(), "init" | "deadlock") {
            return Err(Error::input(format!("the label \"{}\" is built in", name.text()))
                .at(name)
                .remedy("choose another name"));
        }
        match self.labels.insert(name.text(), definition) {
            Some(first) => Err(declared_twice("the label", &first.name, name)),
            None => Ok(()),
        }
    }

    /// Takes the names of a table, which has its own labels for the built-in ones.
    pub fn outline(&mut self, definitions: &'a [Definition], model: &Model) -> Result<Model> {
        self.variables.extend((0..).zip(&model.variables).map(|(id, it)| fold::variable(id, it.ty)));
        let (labels, names): (Vec<_>, Vec<_>) = definitions.iter().partition(|it| it.role == Role::Label);
        self.labels.extend(labels.into_iter().map(|label| (label.name.text(), label)));
        names.into_iter().try_for_each(|name| self.define(name)).map(|()| model.clone())
    }

    /// What a name is called in the module at hand.
    fn renamed(&self, name: &'a Name) -> &'a Name {
        self.renaming.as_ref().map_or(name, |renaming| renaming.apply(name))
    }

    /// Each suggestion looks at every name, and a generated file can misspell one on every line.
    fn suggest<'b>(&self, error: Error, name: &str, known: impl IntoIterator<Item = &'b str>) -> Error {
        const MOST: usize = 100;
        self.misspelt.update(|count| count + 1);
        if self.misspelt.get() > MOST { error } else { did_you_mean(error, name, known) }
    }

    fn entity(&self, name: &Name) -> Result<Entity<'a>> {
        let text = name.text();
        self.names.get(text).map(|&(_, entity)| entity).ok_or_else(|| {
            let error = Error::input(format!("`{text}` is not a variable, constant or formula")).at(name);
            if self.labels.contains_key(text) || self.properties.contains_key(text) {
                return error.remedy(format!(
                    "a property refers to it in quotes, as `\"{text}\"`; \
                                             a shell needs single quotes around the whole formula"
                ));
            }
            self.suggest(
                error,
                text,
                self.names.keys().chain(self.locals.keys()).copied().chain(["true", "false"]),
            )
        })
    }

    fn name(&mut self, written: &'a Name) -> Result<Expr> {
        let name = self.renamed(written);
        if let Some(local) = self.locals.get(name.text()) {
            return Ok(local.clone());
        }
        match self.entity(name)? {
            Entity::Variable(id) => Ok(self.variables[id].clone()),
            // Renaming reaches into the formulas that the module's text names, and into nothing else.
            Entity::Defined(formula) if formula.role == Role::Formula && std::ptr::eq(name, written) => {
                self.definition(formula)
            }
            Entity::Defined(definition) => {
                let renaming = self.renaming.take();
                let result = self.definition(definition);
                self.renaming = renaming;
                result
            }
        }
    }

    /// A label, or failing that a named property.
    fn quoted(&mut self, name: &Name) -> Result<Expr> {
        let text = name.text();
        match (text, self.labels.get(text), self.properties.get(text)) {
            ("init", None, _) => Ok(fold::from_model(Kind::Initial, Type::Bool)),
            ("deadlock", None, _) => Ok(fold::from_model(Kind::Deadlock, Type::Bool)),
            (_, Some(label), _) => self.definition(label),
            (_, _, Some(&(name, term))) => self.shared(name, |scope| scope.term(term)),
            _ => {
                let error = Error::input(format!("there is no label or property \"{text}\"")).at(name);
                if self.names.contains_key(text) {
                    return Err(error.remedy(format!("write `{text}` without quotes")));
                }
                let known = self.labels.keys().chain(self.properties.keys()).copied();
                Err(self.suggest(error, text, known.chain(["init", "deadlock"])))
            }
        }
    }

    fn definition(&mut self, definition: &'a Definition) -> Result<Expr> {
        self.shared(&definition.name, |scope| match (definition.role, &definition.body) {
            (Role::Constant(ty), Some(body)) => scope.constant_body(&definition.name, ty, body),
            (Role::Label, Some(body)) => scope.typed(body, Type::Bool, "a label"),
            (_, Some(body)) => scope.term(body),
            (_, None) => scope.given_value(definition),
        })
    }

    fn constant_body(&mut self, name: &Name, ty: Type, body: &'a Term) -> Result<Expr> {
        let what = format!("the constant `{}`", name.text());
        let found = self.term(body)?;
        if let Err(error) = types::require(&found, ty, &what, &body.span) {
            return Err(error.remedy(format!("declare it as `const {}`", types::keyword(found.ty))));
        }
        types::require_constant(&found, &what, &body.span)?;
        Ok(fold::widen(found, ty))
    }

    fn shared(&mut self, name: &Name, resolve: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let key = (std::ptr::from_ref(name), self.renaming.as_ref().map(|renaming| renaming.module));
        let Resolved { expr, height, evaluated } = match self.resolved.get(&key) {
            Some(Some(known)) => known.clone()?,
            Some(None) => {
                return Err(Error::input(format!("`{}` is defined in terms of itself", name.text())).at(name));
            }
            None => {
                self.resolved.insert(key, None);
                let outer = std::mem::replace(&mut self.deepest, self.depth);
                let evaluated = std::mem::take(&mut self.evaluated);
                let result = resolve(self).map(|expr| {
                    let height = if fold::value(&expr).is_some() { 0 } else { self.deepest - self.depth };
                    self.local_uses.extend((expr.reads.last() >= Some(&self.variables.len())).then_some(key));
                    Resolved { expr, height, evaluated: self.evaluated }
                });
                (self.deepest, self.evaluated) = (outer, evaluated);
                self.resolved.insert(key, Some(result.clone()));
                result?
            }
        };
        self.reach(self.depth + height, name)?;
        self.evaluated += evaluated;
        Ok(expr)
    }
}
