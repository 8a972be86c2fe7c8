//! Renamed modules. None is copied: the original's text is read again through a table of names.

use std::rc::Rc;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_model::ModuleId;
use rustc_hash::FxHashMap;

use super::{Entity, Renaming, Scope, declared_twice};
use crate::prism::limits::{MAX_TOKENS, MAX_VARIABLES, TERM_BYTES};
use crate::prism::syntax::{Body, Module, Name, Role};

/// A module as a text and the way to read it.
pub(super) struct Instance<'a> {
    pub name: &'a Name,
    pub body: &'a Body,
    pub renaming: Option<Rc<Renaming<'a>>>,
}

impl<'a> Scope<'a> {
    pub(super) fn instances(&mut self, modules: &'a [(Name, Module)]) -> Result<Vec<Instance<'a>>> {
        if let Some((name, _)) = modules.get(MAX_VARIABLES) {
            return Err(Error::limit(format!("the model has more than {MAX_VARIABLES} modules")).at(name));
        }
        let mut ids = FxHashMap::default();
        for (id, (name, _)) in modules.iter().enumerate() {
            if let Some(first) = ids.insert(name.text(), id) {
                return Err(declared_twice("the module", &modules[first].0, name));
            }
        }
        let (mut instances, mut tokens) = (Vec::<Instance>::new(), 0);
        for (module, (name, definition)) in modules.iter().enumerate() {
            let (base, pairs) = match definition {
                Module::Written(body) => {
                    tokens += body.tokens;
                    instances.push(Instance { name, body, renaming: None });
                    continue;
                }
                Module::Renamed { base, pairs } => (base, pairs),
            };
            let id = *ids.get(base.text()).ok_or_else(|| {
                let error = Error::input(format!("there is no module `{}`", base.text())).at(base);
                did_you_mean(error, base.text(), ids.keys().copied())
            })?;
            let (body, earlier) = match (&modules[id].1, instances.get(id)) {
                (Module::Written(body), _) => (body, None),
                (_, Some(copy)) => (copy.body, copy.renaming.as_deref()),
                _ => {
                    return Err(Error::input(format!("`{}` is a copy that is not made yet", base.text()))
                        .at(base)
                        .remedy("copy the original module, or declare the copies in order"));
                }
            };
            tokens += body.tokens;
            if tokens > MAX_TOKENS {
                let message =
                    format!("with its copies of modules, the model has more than {MAX_TOKENS} tokens");
                return Err(Error::limit(message).at(name));
            }
            let mut renaming = self.renaming(module, pairs)?;
            let mut variables = body.variables.iter().map(|variable| {
                earlier.map_or(&variable.name, |earlier| earlier.apply(&variable.name)).text()
            });
            if let Some(kept) = variables.find(|variable| !renaming.names.contains_key(variable)) {
                return Err(Error::input(format!("the module `{}` does not rename `{kept}`", name.text()))
                    .at(name)
                    .remedy(format!("every variable of a copy needs a new name: add `{kept}=…`")));
            }
            if let Some(earlier) = earlier {
                self.spend(earlier.names.len() * TERM_BYTES, name)
                    .map_err(|error| error.remedy("copy the original module, and not a copy of it"))?;
                let both: Vec<_> =
                    earlier.names.iter().map(|(&old, new)| (old, renaming.apply(new))).collect();
                renaming.names.extend(both);
            }
            instances.push(Instance { name, body, renaming: Some(Rc::new(renaming)) });
        }
        Ok(instances)
    }

    fn renaming(&self, module: ModuleId, pairs: &'a [(Name, Name)]) -> Result<Renaming<'a>> {
        let mut names = FxHashMap::default();
        for (old, new) in pairs {
            if let Some((_, Entity::Defined(definition))) = self.names.get(old.text())
                && definition.role == Role::Formula
            {
                return Err(Error::input(format!("the formula `{}` cannot be renamed", old.text()))
                    .at(old)
                    .remedy("formulas are expanded before renaming, so rename the names that it uses"));
            }
            if names.insert(old.text(), new).is_some() {
                return Err(Error::input(format!("`{}` is renamed twice", old.text())).at(old));
            }
        }
        Ok(Renaming { module, names })
    }

    /// Reads part of a module. An error in a copy points at the original's text, so it names the copy.
    pub(super) fn within<T>(
        &mut self,
        instance: &Instance<'a>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.renaming = instance.renaming.clone();
        let result = read(self);
        self.renaming = None;
        result.map_err(|mut error| {
            if instance.renaming.is_some() && !self.lacks_value(&error) {
                error.message += &format!(", in the renamed module `{}`", instance.name.text());
            }
            error
        })
    }
}
