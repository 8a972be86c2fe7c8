//! The checks beside the certificates. Each has a fixed allowance, and says so if that was not enough.

use std::cell::Cell;

use pscv_base::error::{ErrorKind, Result, Stop};
use pscv_model::{Model, ModelKind, Property};

use super::choices::{Commands, with_commands};
use super::format::{Evidence, Proof};
use super::until::Until;
use super::{Budget, assumption, faults, nodes, rejected};

/// The nodes that a check may make, and more for each command: about a second, and the time to read the model.
const ALLOWANCE: (usize, usize) = (1 << 20, 1 << 10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    /// No faulty command is reachable.
    Faults,
    /// The assumption's text allows all that the model does, and the certificates hold for it.
    Assumption,
}

/// What became of one check.
pub struct Audit {
    pub topic: Topic,
    /// Why it is not confirmed, if it is not.
    pub doubt: Option<String>,
}

/// For evidence that is valid. It is rejected after all if a faulty command is sure to be reached.
pub fn audit(evidence: &Evidence, model: &Model, property: &Property, budget: Budget) -> Result<Vec<Audit>> {
    let proof = match &evidence.proof {
        Proof::Interval(proof) => Some(proof),
        Proof::Pios(_) | Proof::Explored(_) => None,
    };
    if model.variables.iter().any(|variable| variable.is_unbounded()) {
        let doubt = Some("a variable has no range, so only the listed states were looked at".into());
        return Ok(vec![Audit { topic: Topic::Faults, doubt }]);
    }
    if model.kind == ModelKind::Ctmc {
        let doubt = Some("it is a CTMC, so only the listed states were looked at".into());
        return Ok(vec![Audit { topic: Topic::Faults, doubt }]);
    }
    let declared = || Ok(Vec::from_iter(0..model.variables.len()));
    let order = proof.map_or_else(declared, |proof| nodes::order(model, &proof.variables))?;
    let allowance = ALLOWANCE.0 + ALLOWANCE.1 * model.commands.len();
    let attempt = |topic, check: &dyn Fn(&Commands) -> Result<Option<String>>| {
        let made = Cell::new(0);
        let is_stopped = || made.replace(made.get() + 1) > allowance || (budget.is_stopped)();
        let nodes = budget.nodes().min(allowance / 2);
        let doubt =
            match with_commands(model, &order, nodes, Budget { is_stopped: &is_stopped, ..budget }, check) {
                Err(_) if (budget.is_stopped)() => Some("the run was stopped first".into()),
                Err(error) if error.kind == ErrorKind::Limit => {
                    let has_all_nodes = error.stop == Some(Stop::Nodes) && nodes == allowance / 2;
                    let is_spent = has_all_nodes || made.get() > allowance;
                    Some(if is_spent { "that takes too much of the model".into() } else { error.message })
                }
                result => result?,
            };
        Ok(Audit { topic, doubt })
    };
    let search = |commands: &Commands| match faults::search(commands)? {
        // The search follows every branch with an upper bound above 0, even one that the others leave no mass.
        Some(fault) if model.has_intervals() => Ok(Some(format!("{fault}, which may be reachable"))),
        Some(fault) => Err(rejected(format!("{fault}, which is reachable"))
            .remedy("run `pscv build` on its model to see the cause")),
        None => Ok(None),
    };
    let mut audits: Vec<Result<Audit>> = vec![attempt(Topic::Faults, &search)];
    if let Some((proof, claimed)) = proof.and_then(|proof| Some((proof, proof.assumption.as_ref()?))) {
        let formula = property.formula.clone()?;
        let until = Until::new(model, &formula)?;
        // The verdict is proved without the text, so a text that does not fit only goes unconfirmed.
        audits.push(attempt(Topic::Assumption, &|commands| match assumption::confirm(
            claimed, commands, &until, proof, &order,
        ) {
            Err(error) if error.kind != ErrorKind::Limit => Ok(Some(error.message)),
            result => result.map(|()| None),
        }));
    }
    audits.into_iter().collect()
}
