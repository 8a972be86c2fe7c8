//! The split that the loop takes when the user names none.

use pscv_model::{Model, ModelKind, ModuleId};

use super::{Options, Refinement, pattern};
use crate::{Requirement, Split};

/// With hiding, every module that has something to forget gets its own assumption, and the
/// counterexamples then follow the dependencies. The paper's rule has one component: the modules that
/// the property does not look at, or else the first.
pub fn choose_split(model: &Model, requirement: &Requirement, options: Options) -> Split {
    let (mut is_read, mut has_unread) = (vec![false; model.modules.len()], vec![false; model.modules.len()]);
    let reads = |id| requirement.until.iter().any(|condition| condition.reads.binary_search(&id).is_ok());
    for (id, variable) in model.variables.iter().enumerate() {
        if let Some(owner) = variable.owner {
            (if reads(id) { &mut is_read } else { &mut has_unread })[owner] = true;
        }
    }
    let modules = 0..model.modules.len();
    let mut components: Vec<Vec<ModuleId>> = match options.refinement {
        _ if model.kind == ModelKind::Ctmc => vec![modules.collect()],
        Refinement::Paper => vec![modules.filter(|&module| !is_read[module]).collect()],
        Refinement::Explore | Refinement::Quotient => vec![modules.collect()],
        kind if kind == Refinement::Ranges || pattern::is_worth_it(model, requirement, options) => {
            modules.map(|module| vec![module]).collect()
        }
        _ => modules
            .filter(|&module| has_unread[module] || !is_read[module])
            .map(|module| vec![module])
            .collect(),
    };
    components.retain(|component| !component.is_empty());
    if components.is_empty() && !model.modules.is_empty() {
        components.push(vec![0]);
    }
    Split { components, is_automatic: true }
}
