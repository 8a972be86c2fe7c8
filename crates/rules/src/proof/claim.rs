//! Assume-guarantee triples, and the side conditions of one that is to be model checked.

use std::sync::Arc;

use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Real;
use pscv_model::{Comparison, Model, ModuleId};

use super::property::Property;
use crate::component;

#[derive(Clone, PartialEq)]
pub struct Predicate {
    pub property: Arc<Property>,
    pub comparison: Comparison,
    /// `None` until the best one is found.
    pub bound: Option<Real>,
}

/// Each adversary of the modules that meets all assumptions meets all guarantees.
#[derive(Clone)]
pub struct Claim {
    pub modules: Vec<ModuleId>,
    /// Whether it covers only the adversaries that move each module infinitely often.
    pub is_fair: bool,
    pub assumptions: Vec<Predicate>,
    pub guarantees: Vec<Predicate>,
}

impl Predicate {
    pub fn is_lower(&self) -> bool {
        matches!(self.comparison, Comparison::Ge | Comparison::Gt)
    }

    pub fn is_strict(&self) -> bool {
        matches!(self.comparison, Comparison::Lt | Comparison::Gt)
    }

    pub fn is_safety(&self) -> bool {
        self.is_lower() && self.property.is_safety()
    }

    /// Assuming it only extends the alphabet.
    pub fn is_trivial(&self) -> bool {
        self.is_safety() && !self.is_strict() && self.bound == Some(Real::ZERO)
    }

    /// A bound that is not found yet gets the benefit of the doubt.
    pub fn implies(&self, other: &Self) -> bool {
        let is_enough = |(own, wanted): (&Real, &Real)| {
            other.comparison.holds(own, wanted) || own == wanted && self.is_strict()
        };
        self.property == other.property
            && self.is_lower() == other.is_lower()
            && self.bound.as_ref().zip(other.bound.as_ref()).is_none_or(is_enough)
    }
}

/// A triple to be checked, or the side condition that it misses. Each predicate comes with its place.
pub fn premise(
    model: &Model,
    modules: &[ModuleId],
    is_fair: bool,
    assumptions: Vec<(Span, Predicate)>,
    guarantees: Vec<(Span, Predicate)>,
) -> Result<Claim> {
    component::check_isolation(model, modules)?;
    let (mut known, seen) = (component::alphabet(model, modules), component::variables(model, modules));
    known.extend(assumptions.iter().flat_map(|(_, assumption)| &assumption.property.alphabet));
    for (place, predicate) in assumptions.iter().chain(&guarantees) {
        let (name, refuse) = (&predicate.property.name, |message: String| Error::input(message).at(place));
        if !is_fair && !predicate.is_safety() {
            return Err(refuse(format!("this bound on `{name}` is not a lower bound on a safety property, so stopping early can break it"))
                .remedy("write `fair` before the modules, to count only the adversaries that keep each of them moving"));
        }
        if let Some(&foreign) = predicate.property.reads().iter().find(|id| !seen.contains(id)) {
            let variable = &model.variables[foreign].name;
            return Err(refuse(format!(
                "`{name}` reads `{variable}`, which is no variable of these modules"
            )));
        }
        for action in &predicate.property.alphabet {
            let label = &model.actions[*action];
            if component::is_taken_apart(model, *action) {
                return Err(refuse(format!(
                    "`{name}` watches `{label}`, which the `system` block lets modules take apart"
                )));
            }
            if !known.contains(action) {
                return Err(refuse(format!("`{name}` watches `{label}`, which is neither an action of these modules nor of an assumption"))
                    .remedy("add a module that takes it, or assume something about it"));
            }
        }
    }
    let [assumptions, guarantees] =
        [assumptions, guarantees].map(|all| all.into_iter().map(|(_, it)| it).collect());
    Ok(Claim { modules: modules.to_vec(), is_fair, assumptions, guarantees })
}
