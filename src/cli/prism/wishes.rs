//! What a command line of PRISM's asks for beyond our flags.

use std::path::PathBuf;

use super::distribution::Distribution;
use super::export::Export;
use super::path::RandomPath;
use super::results::Results;
use super::strategy::SavedStrategy;
use super::target::Target;

#[derive(Default)]
pub struct Wishes {
    /// About the switches that have no effect.
    pub(super) notes: Vec<String>,
    /// `dtmc`, `ctmc` or `mdp`.
    pub(super) kind: Option<&'static str>,
    /// Whether the line has none of our commands.
    pub(super) is_prisms: bool,
    pub(super) refuses_deadlocks: bool,
    pub(super) skips_building: bool,
    pub(super) exports: Vec<Export>,
    pub(super) results: Option<Results>,
    pub(super) strategy: Option<SavedStrategy>,
    pub(super) vector: Option<Target>,
    pub(super) path: Option<RandomPath>,
    pub(super) distributions: Vec<Distribution>,
    /// For those, since `build` has no such flag.
    pub(super) epsilon: Option<String>,
}

impl Wishes {
    /// Each with its switch.
    pub(super) fn targets(&self) -> impl Iterator<Item = (&'static str, &Target)> {
        let single = [
            self.results.as_ref().map(|it| ("-exportresults", &it.target)),
            self.strategy.as_ref().map(|it| ("-exportstrat", &it.target)),
            self.vector.as_ref().map(|it| ("-exportvector", it)),
            self.path.as_ref().map(|it| ("-simpath", &it.target)),
        ];
        let distributions =
            self.distributions.iter().map(|it| (it.switch(), it.target.as_ref().unwrap_or(&Target::Stdout)));
        self.exports
            .iter()
            .map(|it| (it.switch, &it.target))
            .chain(single.into_iter().flatten())
            .chain(distributions)
    }

    pub fn files(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        self.targets().filter_map(|(switch, target)| Some((switch, target.path()?)))
    }

    /// Whether one of them is about a property that `check` answers.
    pub(super) fn follow_a_check(&self) -> bool {
        self.strategy.is_some() || self.vector.is_some()
    }

    /// Whether the command's own work is left out.
    pub fn skip_building(&self) -> bool {
        self.skips_building
    }
}
