//! `pscv verify --rule pios`.

use std::rc::Rc;

use pscv_base::error::{Error, Result};
use pscv_base::{Optimum, did_you_mean};
use pscv_engine::symbolic::Scope;
use pscv_model::ModuleId;
use pscv_recheck::format::Proof;
use pscv_rules::Split;
use pscv_rules::component::groups;
use pscv_rules::pios::{self, Problem};

use super::console::Console;
use super::verify::Task;
use crate::report;

impl Task<'_> {
    pub fn by_pios(&self, assumed: Vec<Vec<ModuleId>>, console: &mut Console) -> Result<()> {
        let (Self { flags, limits, .. }, model) = (self, &self.input.model);
        let (encoding, question) = &self.encoded()?;
        if assumed.len() > 1 {
            return Err(Error::input("this rule takes two components").remedy("give one `--assume`"));
        }
        let monitor = self.monitor()?;
        let is_unread = |group: &Vec<ModuleId>| {
            group.iter().all(|&it| {
                Some(it) != monitor && question.reads.iter().all(|&id| model.variables[id].owner != Some(it))
            })
        };
        let assumed =
            assumed.into_iter().chain(groups(model).into_iter().filter(is_unread)).next().unwrap_or_default();
        let action = |name: &String| {
            let unknown = || {
                did_you_mean(
                    Error::input(format!("there is no action `{name}`")),
                    name,
                    model.actions.iter().map(String::as_str),
                )
            };
            model.actions.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let problem = Problem {
            encoding,
            question,
            assumed: &assumed,
            inputs: &flags.inputs.iter().map(action).collect::<Result<Vec<_>>>()?,
            encode: &|model| limits.encode(&Rc::new(model), self.options.settings.engine, Scope::AllStates),
            settings: self.options.settings,
            certifies: self.options.certifies,
        };
        let split = Split { components: vec![assumed.clone()], is_automatic: flags.assume.is_empty() };
        let mut outcome = pios::verify(&problem, &mut self.progress(&split, console))?;
        let mut report = self.conclude(question, &split, &mut outcome.common, console)?;
        let mass = (question.optimum == Optimum::Max)
            .then(|| question.as_asked(&outcome.common.bounds).lower.down());
        report::pios::figures(&mut report, model, &outcome, mass);
        console.exhibit(|| report::pios::exhibits(model, &outcome));
        console.report(Some(self.property), report);
        let assumption = || outcome.assumption.as_ref().ok_or(Error::limit("no assumption was completed"));
        if let Some(path) = &flags.assumption {
            self.write(path, &outcome.common, console, || {
                Ok(report::pios::dot(model, &outcome.interface, assumption()?))
            });
        }
        if let Some(path) = &flags.evidence {
            self.write(path, &outcome.common, console, || {
                let proof =
                    Proof::Pios(report::pios::proof(model, &assumed, &outcome.interface, assumption()?));
                Ok(self.validated(&outcome.common, proof)?.0.to_json())
            });
        }
        Ok(())
    }
}
