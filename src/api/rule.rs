//! The rules that `Verify` has.

use std::fmt;

/// A proof rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Interval assumptions (PSCV). It takes every model.
    #[default]
    Interval,
    /// An automaton that one component keeps for the other.
    Asym,
    /// A chain of automata, one for each component but the last.
    AsymN,
    /// An automaton for each of two components.
    Sym,
    /// An automaton for each of several components.
    SymN,
    /// A probabilistic automaton, for a DTMC of two probabilistic I/O systems.
    Pios,
    /// Whichever of the others decides first. [`Outcome::rule`](super::Outcome::rule) says which.
    Auto,
}

/// As `--rule` spells it.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Interval => "interval",
            Self::Asym => "asym",
            Self::AsymN => "asym-n",
            Self::Sym => "sym",
            Self::SymN => "sym-n",
            Self::Pios => "pios",
            Self::Auto => "auto",
        })
    }
}
