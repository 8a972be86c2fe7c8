//! Validating saved evidence.

use std::fmt;
use std::path::Path;
use std::time::{Duration, Instant};

use pscv_base::error::{self as base, Source};
use pscv_formats::prism::read_source;
use pscv_model::{Model, Property};
use pscv_recheck::format::{self, Claim};
use pscv_recheck::{self as recheck, Budget};

use super::control::{Control, Job};
use super::error::Error;
use super::event::Phase;
use super::facts::Verdict;
use super::outcome::Outcome;
use super::worker::Deep;
use crate::report::{self, Heading};

/// Evidence that has been read, with the model and the property that it carries.
pub struct Evidence {
    read: Deep<(format::Evidence, Model, Property)>,
    elapsed: Duration,
}

impl Evidence {
    /// Reads a file from `pscv verify --evidence`. If `model` names a file, evidence about any other is an error.
    pub fn from_file(path: impl AsRef<Path>, model: Option<&Path>, control: Control) -> Result<Self, Error> {
        let path = path.as_ref();
        control.run(|job| Self::read(&*read_source(path)?, model, job))
    }

    /// The same from the text of [`Outcome::evidence`].
    pub fn from_text(text: &str, model: Option<&Path>, control: Control) -> Result<Self, Error> {
        control.run(|job| Self::read(&Source { name: "evidence".into(), text: text.into() }, model, job))
    }

    fn read(source: &Source, expected: Option<&Path>, job: &Job) -> base::Result<Self> {
        job.begin(Phase::Reading);
        let (start, evidence) = (Instant::now(), format::Evidence::parse(source)?);
        let (model, property) =
            recheck::subject(&evidence, expected.map(read_source).transpose()?.as_deref())?;
        Ok(Self { read: Deep::new((evidence, model, property)), elapsed: start.elapsed() })
    }

    /// The property that it is about.
    pub fn property(&self) -> &str {
        self.read.2.span.text()
    }

    pub(crate) fn heading(&self) -> Heading {
        Heading::of(&self.read.2)
    }

    /// Validates it without the solver that produced it, as `pscv recheck` does. Invalid evidence is an error.
    pub fn recheck(&self, control: Control) -> Result<Outcome, Error> {
        control.run(|job| {
            job.begin(Phase::Rechecking);
            let (start, (evidence, model, property)) = (Instant::now(), &*self.read);
            let budget = Budget { memory: job.limits.memory, is_stopped: &|| job.limits.is_stopped() };
            let proved = recheck::validate(evidence, model, property, budget)?;
            let audits = recheck::audit(evidence, model, property, budget)?;
            let bounds = (proved[0].down(), proved[1].up());
            let report = report::recheck::accepted(
                evidence,
                property,
                proved,
                &audits,
                self.elapsed + start.elapsed(),
            );
            let mut outcome = Outcome::about(&self.heading(), report);
            outcome.facts.bounds = Some(bounds);
            outcome.facts.verdict = Some(match evidence.verdict {
                Claim::Holds => Verdict::Holds,
                Claim::Violated => Verdict::Violated,
            });
            Ok(outcome)
        })
    }
}

impl fmt::Debug for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Evidence").field(&self.property()).finish()
    }
}
