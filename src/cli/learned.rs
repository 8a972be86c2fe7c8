//! `pscv verify` with the rules that learn automata.

use std::path::Path;

use pscv_automata::Method;
use pscv_base::error::{Error, Result};
use pscv_engine::symbolic::Encoding;
use pscv_model::ModuleId;
use pscv_rules::learned::{self, Link, Options, Parts};
use pscv_rules::{Question, Split};

use super::arguments::{Learner, Rule};
use super::console::Console;
use super::verify::Task;
use super::{input, outputs};
use crate::report;

impl Task<'_> {
    pub fn monitor(&self) -> Result<Option<ModuleId>> {
        Ok(input::modules(&self.input.model, self.flags.monitor.as_slice())?.pop())
    }

    pub fn by_automata(&self, assumed: Vec<Vec<ModuleId>>, console: &mut Console) -> Result<()> {
        let (flags, (encoding, question)) = (self.flags, &self.encoded()?);
        if flags.evidence.is_some() {
            return Err(Error::unsupported("the automaton rules save no evidence")
                .remedy("save a proof, with `--assumption FILE.proof`"));
        }
        let parts = Parts::new(
            &encoding.model,
            question,
            assumed,
            self.monitor()?,
            matches!(flags.rule, Rule::AsymN | Rule::SymN),
        )?;
        let options = Options {
            is_symmetric: matches!(flags.rule, Rule::Sym | Rule::SymN),
            learner: if flags.learner == Learner::Lstar { Method::LStar } else { Method::NlStar },
            refutes_early: !flags.no_early_refutation,
            settings: self.options.settings,
        };
        let split = Split { components: parts.assumed.clone(), is_automatic: flags.assume.is_empty() };
        let mut outcome =
            learned::verify(encoding, question, &parts, options, &mut self.progress(&split, console))?;
        let mut report = self.conclude(question, &split, &mut outcome.common, console)?;
        report::learned::figures(&mut report, &outcome);
        console.exhibit(|| report::learned::exhibits(&self.input.model, &outcome.chain));
        console.report(Some(self.property), report);
        match &flags.assumption {
            Some(path) if outcome.chain.is_empty() => {
                console.warn(&format!(
                    "the result rests on no chain of assumptions, so `{}` is not written",
                    path.display()
                ));
            }
            Some(path) => self.write(path, &outcome.common, console, || {
                self.chain(path, encoding, question, &outcome.chain)
            }),
            None => {}
        }
        Ok(())
    }

    /// The assumptions as DOT or as a proof, by the file's extension.
    fn chain(&self, path: &Path, encoding: &Encoding, question: &Question, chain: &[Link]) -> Result<String> {
        if outputs::is_drawing(path) {
            return Ok(report::learned::dot(&self.input.model, chain));
        }
        let (model, folder) =
            (std::path::absolute(&self.flags.file.model), std::path::absolute(path.with_file_name(".")));
        let model = model.map_err(|cause| Error::input(format!("cannot find the model: {cause}")))?;
        let beside = folder.ok().and_then(|folder| model.strip_prefix(folder).ok()).unwrap_or(&model);
        Ok(report::learned::proof(
            encoding,
            &beside.to_string_lossy(),
            &self.flags.file.constants,
            chain,
            &question.goal,
        ))
    }
}
