//! The components, and whether these rules can take them and the property.

use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_model::{Model, ModelKind, ModuleId};

use crate::Question;
use crate::component::{alphabet, check_isolation, groups, is_taken_apart, sorted, variables};

pub struct Parts {
    /// In the order of the chain.
    pub assumed: Vec<Vec<ModuleId>>,
    /// All other modules, the monitor included.
    pub last: Vec<ModuleId>,
    /// A module that holds all the variables of the property.
    pub monitor: Option<ModuleId>,
}

fn unsupported(why: &str) -> Error {
    Error::unsupported(why).remedy("use `--rule interval`")
}

impl Parts {
    /// Without `assumed`, the last component is what the property reads; with a monitor, also the group before it.
    pub fn new(
        model: &Model,
        question: &Question,
        mut assumed: Vec<Vec<ModuleId>>,
        monitor: Option<ModuleId>,
        takes_many: bool,
    ) -> Result<Self> {
        if model.kind != ModelKind::Mdp || model.has_intervals() {
            return Err(unsupported("the automaton rules take MDPs without intervals"));
        }
        if question.optimum != Optimum::Max || !question.is_plain_eventually() {
            return Err(unsupported(
                "the automaton rules take an upper bound on an unbounded `F`, since they ignore how many steps a run takes and where it waits",
            ));
        }
        let sees_goal = |modules: &[ModuleId]| {
            let seen = variables(model, modules);
            question.reads.iter().all(|variable| seen.contains(variable))
        };
        let only_watches = |&module: &ModuleId| {
            let takes_part =
                model.interactions.iter().filter(|it| it.parts.iter().any(|part| part.module == module));
            sees_goal(&[module])
                && check_isolation(model, &[module]).is_ok()
                && takes_part.into_iter().all(|interaction| interaction.parts.len() > 1)
                && model
                    .commands
                    .iter()
                    .all(|command| command.module != module || command.branches.len() == 1)
        };
        if monitor.is_some_and(|module| !sees_goal(&[module]) || check_isolation(model, &[module]).is_err()) {
            return Err(unsupported(
                "the monitor must hold all variables of the property, and read no others",
            ));
        }
        let monitor = monitor.or_else(|| (0..model.modules.len()).find(only_watches));
        if assumed.is_empty() {
            let is_read =
                |group: &[ModuleId]| variables(model, group).iter().any(|it| question.reads.contains(it));
            assumed = groups(model).into_iter().filter(|group| !is_read(group)).collect();
            assumed.truncate(assumed.len() - usize::from(monitor.is_some() && assumed.len() > 1));
            if !takes_many && !assumed.is_empty() {
                assumed = vec![sorted(assumed.concat())];
            }
        }
        if assumed.is_empty() {
            return Err(unsupported("the modules cannot be split into components that share only actions"));
        }
        if assumed.len() > 1 && !takes_many {
            return Err(Error::input("this rule takes two components")
                .remedy("give one `--assume`, or use `asym-n` or `sym-n`"));
        }
        let assumed = Vec::from_iter(assumed.into_iter().map(sorted));
        let last =
            Vec::from_iter((0..model.modules.len()).filter(|module| !assumed.concat().contains(module)));
        assumed.iter().chain([&last]).try_for_each(|modules| check_isolation(model, modules))?;
        if last.is_empty() || !sees_goal(&last) {
            return Err(unsupported("the property reads a variable of a component that gets an assumption"));
        }
        if (0..model.actions.len()).any(|action| is_taken_apart(model, action)) {
            return Err(unsupported("the `system` block lets modules take one action apart"));
        }
        let is_apart = |module: &ModuleId| {
            check_isolation(model, &Vec::from_iter(last.iter().copied().filter(|it| it != module))).is_ok()
        };
        let monitor = monitor.filter(|module| last.contains(module) && last.len() > 1 && is_apart(module));
        Ok(Self { assumed, last, monitor })
    }

    /// Where the assumed modules fall into pieces that share nothing: the first piece, the first two, the first
    /// four and so on, short of all. The other pieces cannot make these break a promise about their own actions.
    pub fn portions(&self, model: &Model) -> Vec<Vec<ModuleId>> {
        let assumed = self.assumed.concat();
        let mut pieces: Vec<Vec<ModuleId>> = Vec::new();
        for mut group in groups(model) {
            group.retain(|module| assumed.contains(module));
            let actions = alphabet(model, &group);
            let is_linked =
                |piece: &mut Vec<ModuleId>| alphabet(model, piece).iter().any(|it| actions.contains(it));
            let piece = sorted(pieces.extract_if(.., is_linked).flatten().chain(group));
            pieces.extend((!piece.is_empty()).then_some(piece));
        }
        pieces.sort();
        let counts = (0..).map(|power| 1 << power).take_while(|&count| count < pieces.len());
        counts.map(|count| sorted(pieces[..count].concat())).collect()
    }
}
