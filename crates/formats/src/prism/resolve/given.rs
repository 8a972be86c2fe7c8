//! Open constants, and the values that the command line gives them.

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_model::{Expr, fold};
use rustc_hash::FxHashSet;

use super::types::{keyword, require};
use super::{Entity, MOST_LISTED, Scope};
use crate::prism::syntax::{Definition, Role};

impl<'a> Scope<'a> {
    pub(super) fn given_value(&self, constant: &Definition) -> Result<Expr> {
        let name = constant.name.text();
        let (Role::Constant(ty), Some((place, value))) = (constant.role, self.given.get(name)) else {
            let listed = if self.unset.len() > MOST_LISTED { &[&constant.name] } else { &self.unset[..] };
            let all: Vec<_> = listed.iter().map(|name| format!("{}=…", name.text())).collect();
            let error = Error::input(format!("the constant `{name}` has no value"))
                .at(&constant.name)
                .remedy(format!("add `--const {}`", all.join(",")));
            return Err(Error { lacks_constant: true, ..error });
        };
        require(value, ty, &format!("the value of `{name}`"), place).map_err(|error| {
            error.remedy(format!("it is declared `const {}` at {}", keyword(ty), constant.name))
        })?;
        Ok(fold::widen(value.clone(), ty))
    }

    /// Whether the error is only that a constant has no value, which does not matter until it is used.
    pub(super) fn lacks_value(&self, error: &Error) -> bool {
        let Some(span) = &error.span else { return false };
        self.given.get(span.text()).is_none()
            && matches!(self.names.get(span.text()), Some((name, Entity::Defined(constant)))
                if constant.body.is_none() && name.range == span.range)
    }

    pub fn check_given_names(&mut self, definitions: &[&Definition]) -> Result<()> {
        let constants = || definitions.iter().filter(|found| matches!(found.role, Role::Constant(_)));
        let declared: FxHashSet<_> = constants().map(|constant| constant.name.text()).collect();
        for (name, _) in &self.given.values {
            if !declared.contains(name.text()) {
                let open: Vec<_> =
                    constants().filter(|found| found.body.is_none()).map(|found| found.name.text()).collect();
                let error = Error::input(format!("there is no constant `{}`", name.text())).at(name).remedy(
                    match open.as_slice() {
                        [] => "leave it out: there are no open constants".into(),
                        _ => format!("the open constants are {}", open.join(", ")),
                    },
                );
                return Err(did_you_mean(error, name.text(), open));
            }
        }
        Ok(())
    }

    /// A value that contradicts the file must not be dropped in silence, nor one of the wrong type.
    pub fn check_given_values(&mut self) -> Result<()> {
        for (name, given) in &self.given.values {
            let Entity::Defined(constant) = self.entity(name)? else { continue };
            if constant.body.is_none() {
                self.definition(constant)?;
                continue;
            }
            let message = format!("the constant `{}` is defined already, at {}", name.text(), constant.name);
            if !self.definition(constant).is_ok_and(|defined| fold::value(&defined) == fold::value(given)) {
                return Err(Error::input(message)
                    .at(name)
                    .remedy("to set it from the command line, remove its value from the declaration"));
            }
            self.warnings.push(format!("{message}, with the value that --const gives it"));
        }
        Ok(())
    }
}
