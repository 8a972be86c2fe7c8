//! Values for open constants, as given on the command line.

use pscv_model::Expr;
use rustc_hash::FxHashMap;

use super::syntax::Name;

#[derive(Clone, Debug, Default)]
pub struct Constants {
    /// Each is a literal.
    pub(super) values: Vec<(Name, Expr)>,
    pub(super) positions: FxHashMap<String, usize>,
}

impl Constants {
    pub(super) fn get(&self, name: &str) -> Option<&(Name, Expr)> {
        self.positions.get(name).map(|&position| &self.values[position])
    }
}
