//! Values for open constants, as given on the command line.

use std::sync::Arc;

use pscv_base::error::{Error, Result, Source};
use pscv_model::{Expr, fold};
use rustc_hash::FxHashMap;

use super::parse;
use super::resolve::Scope;
use super::syntax::Name;

#[derive(Clone, Debug, Default)]
pub struct Constants {
    /// Each is a literal.
    pub(super) values: Vec<(Name, Expr)>,
    positions: FxHashMap<String, usize>,
}

impl Constants {
    /// Each argument reads like `N=3,p=1/3,b=true`.
    pub fn parse(arguments: &[String]) -> Result<Self> {
        let with_remedy = |error: Error| error.remedy("give values as in `--const N=3,p=0.5,b=true`");
        let none = Self::default();
        let mut constants = Self::default();
        for argument in arguments.iter().filter(|argument| !argument.trim().is_empty()) {
            let source = Arc::new(Source { name: "--const".into(), text: argument.clone() });
            for (name, term) in parse::assignments(&source).map_err(with_remedy)? {
                let value = Scope::new(&none).term(&term).map_err(with_remedy)?;
                if fold::value(&value).is_none_or(f64::is_nan) {
                    return Err(Error::input("this value is undefined").at(&term.span));
                }
                if constants.positions.insert(name.text().into(), constants.values.len()).is_some() {
                    return Err(Error::input(format!("`{}` is given two values", name.text())).at(&name));
                }
                constants.values.push((name, value));
            }
        }
        Ok(constants)
    }

    pub(super) fn get(&self, name: &str) -> Option<&(Name, Expr)> {
        self.positions.get(name).map(|&position| &self.values[position])
    }
}
