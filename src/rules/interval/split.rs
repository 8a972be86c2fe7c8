//! Which modules get an assumption.

use super::{Question, Refinement};
use crate::error::{Error, Result};
use crate::lang::{Model, ModuleId};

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

    /// With hiding, every module that has something to forget gets its own assumption, and the
    /// counterexamples then follow the dependencies. The paper's rule has one component: the modules that
    /// the property does not look at, or else the first.
    pub fn automatic(model: &Model, question: &Question, refinement: Refinement) -> Self {
        let (mut is_read, mut has_unread) =
            (vec![false; model.modules.len()], vec![false; model.modules.len()]);
        for (id, variable) in model.variables.iter().enumerate() {
            if let Some(owner) = variable.owner {
                (if question.reads.binary_search(&id).is_ok() { &mut is_read } else { &mut has_unread })
                    [owner] = true;
            }
        }
        let modules = 0..model.modules.len();
        let mut components: Vec<Vec<ModuleId>> = match refinement {
            Refinement::Auto => modules
                .filter(|&module| has_unread[module] || !is_read[module])
                .map(|module| vec![module])
                .collect(),
            Refinement::Paper => vec![modules.filter(|&module| !is_read[module]).collect()],
        };
        components.retain(|component| !component.is_empty());
        if components.is_empty() && !model.modules.is_empty() {
            components.push(vec![0]);
        }
        Self { components, is_automatic: true }
    }

    /// By module: whether it gets an assumption.
    pub fn assumed(&self, model: &Model) -> Vec<bool> {
        let mut is_assumed = vec![false; model.modules.len()];
        self.components.iter().flatten().for_each(|&module| is_assumed[module] = true);
        is_assumed
    }
}
