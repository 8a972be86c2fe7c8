//! The rules that make new triples from old (Kwiatkowska, Norman, Parker and Qu,
//! "Compositional probabilistic verification through multi-objective model checking").
//!
//! Every rule rests on the paper's Lemma 3: what some modules do within a system is what they do on their own
//! under some adversary, which may stop early unless the system is fair to them.

use std::sync::Arc;

use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Real;
use pscv_model::proof::Rule;
use pscv_model::{Comparison, Model};

use super::claim::{Claim, Predicate};
use super::property::{Meaning, Property};
use crate::component::{self, sorted};

fn distinct<'a>(predicates: impl Iterator<Item = &'a Predicate>) -> Vec<Predicate> {
    let mut kept = Vec::new();
    predicates.for_each(|predicate| kept.extend((!kept.contains(predicate)).then(|| predicate.clone())));
    kept
}

/// The conclusion of a rule, or the side condition that `steps` miss.
pub fn conclude(model: &Model, rule: Rule, is_fair: bool, steps: &[(&Span, &Claim)]) -> Result<Claim> {
    let (first, last) = (steps[0], steps[steps.len() - 1]);
    if steps.len() < 2 || rule == Rule::Circ && steps.len() != 3 {
        let count = if rule == Rule::Circ { "three steps" } else { "two steps or more" };
        return Err(Error::input(format!("this rule takes {count}")).at(last.0));
    }
    if let Some((name, _)) = steps.iter().find(|(_, claim)| claim.is_fair && !is_fair) {
        return Err(Error::input(format!(
            "`{}` holds for fair adversaries only, so the conclusion cannot hold for all",
            name.text()
        ))
        .at(name)
        .remedy("write `fair` before the rule"));
    }
    let claims = || steps.iter().map(|step| step.1);
    let mut conclusion = Claim {
        modules: sorted(claims().flat_map(|claim| claim.modules.iter().copied())),
        is_fair,
        assumptions: distinct(claims().flat_map(|claim| &claim.assumptions)),
        guarantees: last.1.guarantees.clone(),
    };
    let about_the_first = |(name, claim): &(&Span, &Claim)| match claim.modules == first.1.modules {
        true => Ok(()),
        false => {
            Err(Error::input(format!("`{}` is about other modules than `{}`", name.text(), first.0.text()))
                .at(name))
        }
    };
    match rule {
        Rule::Asym | Rule::Circ => {
            if rule == Rule::Circ {
                about_the_first(&last)?;
            }
            discharge(steps)?;
            conclusion.assumptions.clear();
        }
        Rule::Conj => {
            steps.iter().try_for_each(about_the_first)?;
            conclusion.guarantees = distinct(claims().flat_map(|claim| &claim.guarantees));
        }
        Rule::Async => {
            independent(model, steps)?;
            let parts = alike(steps, Measure::Probability)?;
            let alphabet = sorted(parts.iter().flat_map(|part| part.property.alphabet.iter().copied()));
            let meaning = Meaning::Either(parts.iter().map(|part| part.property.clone()).collect());
            let miss = parts
                .iter()
                .try_fold(Real::ONE, |miss, part| miss.mul(&Real::ONE.sub(part.bound.as_ref()?)?));
            let property = Property { name: joined(&parts, " | "), alphabet, meaning };
            conclusion.guarantees =
                vec![combined(parts[0], property, miss.and_then(|miss| Real::ONE.sub(&miss)))];
        }
        Rule::Sum => {
            let parts = alike(steps, Measure::Reward)?;
            let amounts = parts.iter().flat_map(|part| match &part.property.meaning {
                Meaning::Reward(amounts) => {
                    part.property.alphabet.iter().copied().zip(amounts.iter().cloned())
                }
                _ => unreachable!("they are rewards"),
            });
            let total = parts.iter().try_fold(Real::ZERO, |total, part| total.add(part.bound.as_ref()?));
            conclusion.guarantees =
                vec![combined(parts[0], Property::reward(joined(&parts, " + "), amounts), total)];
        }
    }
    Ok(conclusion)
}

fn joined(parts: &[&Predicate], operator: &str) -> String {
    format!("({})", Vec::from_iter(parts.iter().map(|part| part.property.name.as_str())).join(operator))
}

fn combined(like: &Predicate, property: Property, bound: Option<Real>) -> Predicate {
    Predicate {
        property: Arc::new(property),
        comparison: if like.is_lower() { Comparison::Ge } else { Comparison::Le },
        bound,
    }
}

/// Each assumption must follow from a guarantee earlier in the chain, so that none rests on itself.
fn discharge(steps: &[(&Span, &Claim)]) -> Result<()> {
    for (index, (name, claim)) in steps.iter().enumerate() {
        let earlier = || steps[..index].iter().flat_map(|step| &step.1.guarantees);
        if let Some(open) = claim
            .assumptions
            .iter()
            .find(|wanted| !wanted.is_trivial() && !earlier().any(|known| known.implies(wanted)))
        {
            let is_weaker = earlier().any(|known| known.property == open.property);
            let gap = if is_weaker {
                "the steps before it guarantee less"
            } else {
                "no step before it guarantees that"
            };
            return Err(Error::input(format!(
                "`{}` assumes a bound on `{}`, and {gap}",
                name.text(),
                open.property.name
            ))
            .at(name)
            .remedy(
                "list the step that guarantees it first; `given STEP` assumes just what a step guarantees",
            ));
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Probability,
    Reward,
}

/// Each step's one guarantee. All are rewards or none is, and all bound the same side.
fn alike<'a>(steps: &[(&Span, &'a Claim)], measure: Measure) -> Result<Vec<&'a Predicate>> {
    let are_rewards = measure == Measure::Reward;
    let only = |(name, claim): &(&Span, &'a Claim)| match &claim.guarantees[..] {
        [only]
            if only.property.is_reward() == are_rewards
                && only.is_lower() == steps[0].1.guarantees[0].is_lower() =>
        {
            Ok(only)
        }
        _ => {
            let kind = if are_rewards { "reward" } else { "probability" };
            Err(Error::input(format!(
                "each step must guarantee one {kind}, and all must bound it from the same side"
            ))
            .at(name))
        }
    };
    steps.iter().map(only).collect()
}

/// The side conditions of ASYNC.
fn independent(model: &Model, steps: &[(&Span, &Claim)]) -> Result<()> {
    let reach = |claim: &Claim| {
        let assumed =
            claim.assumptions.iter().flat_map(|assumption| assumption.property.alphabet.iter().copied());
        sorted(component::alphabet(model, &claim.modules).into_iter().chain(assumed))
    };
    for (index, (name, claim)) in steps.iter().enumerate() {
        // The paper allows these. But then one adversary can make all the parts fail together.
        let is_uncertain =
            |it: &&Predicate| !it.is_safety() || it.bound.as_ref().is_some_and(|bound| *bound != Real::ONE);
        if let Some(assumption) = claim.assumptions.iter().find(is_uncertain) {
            let message = format!(
                "`{}` assumes `{}`, which is not a safety property with probability 1, so an adversary can correlate the failures",
                name.text(),
                assumption.property.name
            );
            return Err(Error::input(message)
                .at(name)
                .remedy("probabilities multiply only without such assumptions"));
        }
        for (earlier, other) in &steps[..index] {
            let is_in = |interaction: &pscv_model::Interaction, claim: &Claim| {
                interaction.parts.iter().any(|part| claim.modules.contains(&part.module))
            };
            let common = reach(claim).into_iter().find(|action| reach(other).contains(action));
            let shared = match common {
                _ if claim.modules.iter().any(|module| other.modules.contains(module)) => "a module".into(),
                Some(action) => format!("the action `{}`", model.actions[action]),
                None if model.interactions.iter().any(|it| is_in(it, claim) && is_in(it, other)) => {
                    "a hidden action".into()
                }
                None => continue,
            };
            let message = format!(
                "`{}` and `{}` share {shared}, so they are not independent",
                earlier.text(),
                name.text()
            );
            return Err(Error::input(message).at(name));
        }
    }
    Ok(())
}
