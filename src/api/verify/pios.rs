//! The rule for probabilistic I/O systems.

use std::rc::Rc;

use pscv_base::error::{Error, Result};
use pscv_base::{Optimum, did_you_mean};
use pscv_engine::symbolic::Scope;
use pscv_model::{ActionId, Model, ModuleId};
use pscv_recheck::format::Proof;
use pscv_rules::component::groups;
use pscv_rules::pios::{self, Problem, Wanted};
use pscv_rules::{Question, Split, Verdict};

use super::contract::{self, Saved};
use super::task::Task;
use crate::api::facts::Counterexample;
use crate::api::outcome::{Format, Outcome};
use crate::report;

/// The caller's component, or else the first that the property does not read.
fn assumed(task: &Task, question: &Question) -> Result<Vec<ModuleId>> {
    let (model, given) = (task.model, task.components());
    if given.len() > 1 {
        return Err(Error::input("this rule takes two components").remedy("give one `--assume`"));
    }
    let monitor = task.monitor()?;
    let is_unread = |group: &Vec<ModuleId>| {
        group.iter().all(|&it| {
            Some(it) != monitor && question.reads.iter().all(|&id| model.variables[id].owner != Some(it))
        })
    };
    Ok(given.into_iter().chain(groups(model).into_iter().filter(is_unread)).next().unwrap_or_default())
}

fn action(model: &Model, name: &str) -> Result<ActionId> {
    model.actions.iter().position(|known| known == name).ok_or_else(|| {
        let error = Error::input(format!("there is no action `{name}`"));
        did_you_mean(error, name, model.actions.iter().map(String::as_str))
    })
}

pub fn verify(task: &Task) -> Result<Outcome> {
    let (model, (encoding, question)) = (task.model, &task.encoded()?);
    let saved = task.options.contract.as_deref().map(Saved::read).transpose()?;
    let assumed = saved.as_ref().map_or_else(|| assumed(task, question), |it| it.component(model))?;
    let problem = Problem {
        encoding,
        question,
        assumed: &assumed,
        inputs: &task.options.inputs.iter().map(|name| action(model, name)).collect::<Result<Vec<_>>>()?,
        encode: &|model| task.job.limits.encode(Rc::new(model), task.settings.engine, Scope::AllStates),
        settings: task.settings,
        wanted: match task.options.assumption {
            Some(Format::Contract) => Wanted::Contract,
            _ if task.options.certifies() => Wanted::Assumption,
            _ => Wanted::Verdict,
        },
    };
    let contract = saved.map(|it| it.fitted(&problem)).transpose()?;
    let split =
        Split { components: vec![assumed.clone()], is_automatic: task.given.is_none() && contract.is_none() };
    let mut found = pios::verify(&problem, contract.as_ref(), &mut task.progress(&split))?;
    let mut outcome = task.conclude(question, &split, &mut found.common)?;
    let mass =
        (question.optimum == Optimum::Max).then(|| question.as_asked(&found.common.bounds).lower.down());
    report::pios::figures(&mut outcome.entry.report, model, &found, mass);
    if let (Verdict::Violated, Some(mass)) = (&found.common.verdict, mass) {
        outcome.facts.counterexample.insert(Counterexample::of_mass(mass)).words =
            report::pios::words(model, &found);
    }
    outcome.entry.explain(report::pios::exhibits(model, &found));
    let mut outcome = task.publish(outcome);
    let assumption = || found.assumption.as_ref().ok_or(Error::limit("no assumption was completed"));
    if task.options.assumption.is_some() {
        outcome.facts.assumption = task.save(&found.common, || match problem.wanted {
            Wanted::Contract => contract::text(&problem, &found.interface, assumption()?),
            _ => Ok(report::pios::dot(model, &found.interface, assumption()?)),
        });
    }
    if task.options.saves_evidence {
        outcome.facts.evidence = task.save(&found.common, || {
            let proof = Proof::Pios(report::pios::proof(model, &assumed, &found.interface, assumption()?));
            Ok(task.validated(&found.common, proof)?.0.to_json())
        });
    }
    Ok(outcome)
}
