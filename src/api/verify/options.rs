//! What a caller chooses about `Verify`.

use std::path::PathBuf;

use pscv_base::error::{Error, Result};
use pscv_rules::Tolerance;

use crate::api::outcome::Format;
use crate::api::rule::Rule;
use crate::api::solving::Solving;

/// How automata are learned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learner {
    /// Angluin's L*, for deterministic automata.
    #[default]
    LStar,
    /// NL*, for residual automata.
    NlStar,
}

/// How the interval rule learns assumptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// All kinds of assumption, beside a check of the whole system.
    #[default]
    Auto,
    /// Hide variables, and reveal them as counterexamples demand.
    Hide,
    /// Keep real states only where the probability mass is.
    Explore,
    /// The same, with one state for all orders of interchangeable modules.
    Quotient,
    /// Merge the values of counters and clocks into ranges.
    Ranges,
    /// The published algorithm, which hides no variable.
    Paper,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub rule: Rule,
    pub assumed: Vec<Vec<String>>,
    pub monitor: Option<String>,
    pub learner: Learner,
    pub skips_early_refutation: bool,
    pub inputs: Vec<String>,
    pub contract: Option<PathBuf>,
    pub refinement: Refinement,
    pub solving: Solving,
    pub compares: bool,
    pub saves_evidence: bool,
    pub assumption: Option<Format>,
    pub model_path: Option<String>,
    pub shows_assumptions: bool,
}

impl Options {
    /// Whether the final values must be a certificate.
    pub fn certifies(&self) -> bool {
        self.saves_evidence || self.assumption.is_some()
    }

    pub fn tolerance(&self) -> Tolerance {
        if self.certifies() { Tolerance::Zero } else { Tolerance::Epsilon }
    }

    /// Only explored states are an assumption about a CTMC.
    pub fn validate_for_rates(&self, requirement: &pscv_rules::Requirement) -> Result<()> {
        let refuse = |what: &str, remedy: &str| {
            Err(Error::unsupported(format!("on a CTMC, `verify` {what}")).remedy(remedy))
        };
        if self.rule != Rule::Interval {
            return refuse("has only the rule `interval`", "leave out `--rule`");
        }
        let explores =
            matches!(self.refinement, Refinement::Auto | Refinement::Explore | Refinement::Quotient);
        if !explores || !self.assumed.is_empty() || self.assumption.is_some() {
            let remedy =
                "leave out `--refinement`, `--assume` and `--assumption`; `--evidence` saves the states";
            return refuse("has only explored states as an assumption", remedy);
        }
        if requirement.needs_whole_system && self.saves_evidence {
            let remedy =
                "evidence is for `P` over `U`, `F` or `G` with an upper time bound or none, and `R` over `F`";
            return refuse("decides this property on the whole system, which leaves no evidence", remedy);
        }
        Ok(())
    }

    pub fn validate(&self) -> Result<()> {
        if self.contract.is_some() {
            if self.rule != Rule::Pios {
                return Err(Error::input("only the rule `pios` takes a contract").remedy("add `--rule pios`"));
            }
            if !self.assumed.is_empty() || !self.inputs.is_empty() {
                return Err(Error::input("a contract names its own component and inputs")
                    .remedy("leave out `--assume` and `--inputs`"));
            }
        }
        let Some(format) = self.assumption else { return Ok(()) };
        if matches!(self.refinement, Refinement::Explore | Refinement::Quotient) {
            return Err(Error::unsupported("an assumption of explored states is saved as evidence")
                .remedy("use `--evidence FILE`"));
        }
        if self.rule != Rule::Auto && format != Format::Dot && format != self.rule.own_format() {
            let message = format!("the rule {:?} does not write its assumption as {format:?}", self.rule);
            return Err(Error::input(message).remedy(format!("ask for {:?}", self.rule.own_format())));
        }
        Ok(())
    }
}

impl Rule {
    /// What its assumption can be written as, besides a drawing.
    pub(crate) fn own_format(self) -> Format {
        match self {
            Self::Interval | Self::Auto => Format::Prism,
            Self::Pios => Format::Contract,
            Self::Asym | Self::AsymN | Self::Sym | Self::SymN => Format::Proof,
        }
    }
}
