//! The properties of a run. Its property file and its formulas share one scope.

use pscv_base::error::Result;
use pscv_model::{Expr, Model, Property};

use super::facts::Facts;
use super::{Scope, declared_twice};
use crate::prism::syntax::{Name, PropertyFile, Term};

impl<'a> Scope<'a> {
    pub fn properties(&mut self, files: &[&'a PropertyFile], model: &Model) -> Result<Vec<Property>> {
        self.facts = Facts::of(model);
        let definitions = || files.iter().flat_map(|&file| &file.definitions);
        let written = || files.iter().flat_map(|&file| &file.properties);
        definitions().try_for_each(|definition| self.define(definition))?;
        for (name, term) in written() {
            if let Some(name) = name {
                self.properties.entry(name.text()).or_insert((name, term));
            }
        }
        self.warnings.extend(files.iter().flat_map(|file| file.warnings.iter().cloned()));
        for definition in definitions() {
            if let Err(error) = self.definition(definition)
                && !self.lacks_value(&error)
            {
                self.warnings.push(format!("`{}` cannot be used: {}", definition.name.text(), error.message));
            }
        }
        let properties = written().map(|(name, term)| Property {
            name: name.as_ref().map(|name| name.text().into()),
            span: term.span.clone(),
            formula: self.property(name.as_ref(), term),
        });
        Ok(properties.collect())
    }

    fn property(&mut self, name: Option<&'a Name>, term: &'a Term) -> Result<Expr> {
        let Some(name) = name else { return self.term(term) };
        let (first, _) = self.properties[name.text()];
        if !std::ptr::eq(first, name) {
            return Err(declared_twice("the property", first, name));
        }
        self.shared(name, |scope| scope.term(term))
    }
}
