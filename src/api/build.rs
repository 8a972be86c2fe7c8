//! Building a model, and exporting it.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::Instant;

use pscv_base::error as base;
use pscv_engine::solve::Engine;
use pscv_engine::symbolic::{Hiding, Scope, System};
use pscv_formats::explicit::Name;

use super::built::Cache;
use super::control::{Control, Job};
use super::error::Error;
use super::event::{Event, Phase};
use super::facts::Size;
use super::model::{self, Model, Read};
use super::outcome::Outcome;
use crate::report;
use crate::report::build::Counts;
use crate::report::export::{self, Listing};
use crate::report::file::has_extension;

/// Builds the symbolic model and measures it, as `pscv build` does.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Build {
    modules: Vec<String>,
    export: Option<PathBuf>,
}

impl Build {
    /// Of the whole model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Builds only the component of these modules.
    pub fn modules(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { modules: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Also writes the whole model state by state, as `.drn`, `.umb` or `.tra` with files beside it. A further `.gz`
    /// or `.xz` compresses them. A `.jani` file has it module by module.
    pub fn export(self, path: impl Into<PathBuf>) -> Self {
        Self { export: Some(path.into()), ..self }
    }

    /// The outcome has a [`size`](Outcome::size).
    pub fn run(&self, model: &Model, control: Control) -> Result<Outcome, Error> {
        let options = self.clone();
        model.run(control, move |read, job, cache| options.build(read, job, cache))
    }

    fn build(&self, read: &Read, job: &Job, cache: &mut Cache) -> base::Result<Outcome> {
        let is_known = |path| Name::of(path).is_some() || has_extension(path, &["jani"]);
        if self.export.as_deref().is_some_and(|path| !self.modules.is_empty() || !is_known(path)) {
            return Err(base::Error::input(
                "an export is of the whole model, to a name that ends in `.drn`, `.tra`, `.umb` or `.jani`",
            ));
        }
        let (start, model) = (Instant::now(), read.bounded(job)?);
        let modules = model::modules(model, &self.modules)?;
        if let Some(table) = &model.table {
            if model.kind == pscv_model::ModelKind::Ctmc && self.export.is_some() {
                return Err(base::Error::unsupported("an explicit CTMC is not exported"));
            }
            let poll = || job.limits.poll();
            let list = || Ok(Listing::of_table(model, table, &poll));
            return self.report(&Counts::of_table(table), list, read, job, start);
        }
        let is_listed = self.export.as_ref().is_some_and(|path| !has_extension(path, &["jani"]));
        if model.kind == pscv_model::ModelKind::Ctmc && (is_listed || !modules.is_empty()) {
            return Err(base::Error::unsupported("a CTMC is only built whole, and only exported as JANI")
                .remedy("leave out `--modules`, and export to a name that ends in `.jani`"));
        }
        if modules.is_empty() || (0..model.modules.len()).all(|module| modules.contains(&module)) {
            return cache
                .with(model, Engine::Auto, job, |built| self.measure(&built.system, read, job, start));
        }
        job.begin(Phase::Building);
        let encoding = job.limits.encode(Rc::new(model.clone()), Engine::Auto, Scope::AllStates)?;
        self.measure(
            &Hiding::of_modules(&encoding, &modules)?.component(&modules)?.compose(&encoding)?,
            read,
            job,
            start,
        )
    }

    fn measure(&self, system: &System, read: &Read, job: &Job, start: Instant) -> base::Result<Outcome> {
        let list = || Listing::of_system(system, &read.labels, job.limits.memory);
        self.report(&Counts::of_system(system)?, list, read, job, start)
    }

    fn report<'a>(
        &self,
        counts: &Counts,
        list: impl FnOnce() -> base::Result<Listing<'a>>,
        read: &Read,
        job: &Job,
        start: Instant,
    ) -> base::Result<Outcome> {
        let size = Size::counted(counts);
        job.tell(Event::Built(size.clone()));
        let mut report = report::build::size(counts, read.elapsed + start.elapsed());
        if let Some(path) = &self.export {
            job.begin(Phase::Saving);
            let exported = match Name::of(path) {
                Some(name) => export::save(&list()?, &name)?,
                None if read.model.table.is_some() => {
                    return Err(base::Error::unsupported("an explicit model is not exported to JANI")
                        .remedy("end the name in `.drn`, `.tra` or `.umb`"));
                }
                None => report::jani::save(read.bounded(job)?, &read.labels, path)?,
            };
            exported.warnings.iter().for_each(|warning| job.warn(warning));
            for rewards in read.model.rewards.iter().filter(|it| it.has_means()) {
                let name = rewards.name.as_ref().map_or(String::new(), |name| format!(" \"{name}\""));
                job.warn(format!(
                    "the rewards{name} differ between the transitions of a choice, and only their mean is exported; \
                     that can change a reward bound, and with negative rewards `C` and `Rmin` over `F`"
                ));
            }
            report::build::exported(&mut report, &exported.files);
        }
        let mut outcome = Outcome::titled(read.source.name.clone(), report);
        outcome.facts.size = Some(size);
        Ok(job.finish(outcome))
    }
}
