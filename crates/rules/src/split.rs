//! Which modules get an assumption.

use pscv_base::error::{Error, Result};
use pscv_model::{Model, ModuleId};

pub struct Split {
    /// Each gets an assumption of its own. The modules in none of them are the rest, and stay as written.
    pub components: Vec<Vec<ModuleId>>,
    pub is_automatic: bool,
}

impl Split {
    pub fn given(model: &Model, components: Vec<Vec<ModuleId>>) -> Result<Self> {
        let mut all: Vec<ModuleId> = components.concat();
        all.sort_unstable();
        if let Some(twice) = all.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::input(format!(
                "`--assume` names the module `{}` twice",
                model.modules[twice[0]].name
            )));
        }
        Ok(Self { components, is_automatic: false })
    }

    /// By module: whether it gets an assumption.
    pub fn assumed(&self, model: &Model) -> Vec<bool> {
        let mut is_assumed = vec![false; model.modules.len()];
        self.components.iter().flatten().for_each(|&module| is_assumed[module] = true);
        is_assumed
    }
}
