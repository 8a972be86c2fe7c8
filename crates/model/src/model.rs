//! The typed model: renaming is done, and the `system` block is flattened into interactions.

use std::borrow::Cow;
use std::sync::Arc;

use pscv_base::Optimum;
use pscv_base::error::Span;

use super::table::Table;
use super::{Accumulation, Binary, Comparison, Expr, Structure, Type, VarId, fold};

/// An index into `Model::modules`.
pub type ModuleId = usize;
/// An index into `Model::commands`.
pub type CommandId = usize;
/// An index into `Model::actions`.
pub type ActionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelKind {
    Dtmc,
    Mdp,
    /// Its branches have rates in place of probabilities.
    Ctmc,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub kind: ModelKind,
    /// Globals first, then each module's variables, as declared.
    pub variables: Vec<Variable>,
    pub modules: Vec<Module>,
    pub commands: Vec<Command>,
    pub actions: Vec<String>,
    pub interactions: Vec<Interaction>,
    /// The `init … endinit` block, which replaces every `Variable::initial`.
    pub initial: Option<(Expr, Span)>,
    pub rewards: Vec<Rewards>,
    /// For a model that is given state by state. It then has no commands.
    pub table: Option<Arc<Table>>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// `Bool` ranges over 0 and 1.
    pub ty: Type,
    pub low: i32,
    pub high: i32,
    pub initial: i32,
    /// `None` for a global.
    pub owner: Option<ModuleId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
}

#[derive(Clone, Debug)]
pub struct Command {
    pub module: ModuleId,
    pub guard: Expr,
    pub branches: Vec<Branch>,
    /// In a renamed module, the original's text.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Branch {
    /// The probability, an interval's lower bound, or the rate.
    pub probability: Expr,
    /// An interval's upper bound.
    pub upper: Option<Expr>,
    /// Each variable at most once.
    pub assignments: Vec<(VarId, Expr)>,
}

/// One way for the system to move: every part takes one of its enabled commands, all at once.
///
/// A module's unlabelled commands are an interaction of one part. Each command is in at least one
/// interaction, unless the `system` block blocks it. No two parts write the same variable.
#[derive(Clone, Debug)]
pub struct Interaction {
    /// The label after the `system` block's renaming and hiding, which is what rewards match.
    pub action: Option<ActionId>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub module: ModuleId,
    /// Never empty.
    pub commands: Vec<CommandId>,
}

#[derive(Clone, Debug)]
pub struct Rewards {
    pub name: Option<String>,
    pub items: Vec<RewardItem>,
}

#[derive(Clone, Debug)]
pub struct RewardItem {
    pub on: RewardOn,
    pub guard: Expr,
    pub value: Expr,
    /// Empty unless `value` is a mean over a transition's destinations. Then the least and the most are among them.
    pub outcomes: Vec<Outcome>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// It only counts where this is not 0.
    pub chance: Expr,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RewardOn {
    State,
    Transition(Option<ActionId>),
}

impl Model {
    pub fn structure(&self, structure: Structure) -> Cow<'_, Rewards> {
        match structure {
            Structure::Written(index) => Cow::Borrowed(&self.rewards[index]),
            Structure::Steps => {
                // No error can be about this item, so any place will do.
                let (guard, value, span) =
                    (fold::boolean(true), fold::integer(1), self.variables[0].span.clone());
                Cow::Owned(Rewards {
                    name: None,
                    items: vec![RewardItem { on: RewardOn::State, guard, value, outcomes: Vec::new(), span }],
                })
            }
        }
    }

    /// The same for a caller that refuses negative rewards, and must see them where their mean will not do.
    pub fn unsigned_structure(
        &self,
        structure: Structure,
        accumulation: &Accumulation,
        strategy: Optimum,
    ) -> Cow<'_, Rewards> {
        let rewards = self.structure(structure);
        let may_cycle = match accumulation {
            Accumulation::Until(_) => {
                self.kind == ModelKind::Mdp && strategy == Optimum::Min || self.has_intervals()
            }
            // The checker looks at the cycles of a CTMC itself.
            Accumulation::Total => self.kind != ModelKind::Ctmc,
            _ => false,
        };
        if may_cycle && rewards.has_means() { Cow::Owned(rewards.showing_losses()) } else { rewards }
    }

    /// Whether some probability is written as an interval.
    pub fn has_intervals(&self) -> bool {
        self.commands.iter().flat_map(|command| &command.branches).any(|branch| branch.upper.is_some())
            || self.table.as_ref().is_some_and(|table| table.has_intervals)
    }
}

impl Rewards {
    pub fn has_means(&self) -> bool {
        self.items.iter().any(|item| !item.outcomes.is_empty())
    }

    /// Where a destination's reward is negative, it takes the place of the mean.
    pub fn showing_losses(&self) -> Self {
        let compare =
            |comparison, a: &Expr| fold::binary(Binary::Compare(comparison), a.clone(), fold::integer(0));
        let possible =
            |it: &Outcome| fold::ite(compare(Comparison::Gt, &it.chance), it.value.clone(), fold::integer(0));
        let mut rewards = self.clone();
        for item in rewards.items.iter_mut().filter(|item| !item.outcomes.is_empty()) {
            let values = item.outcomes.iter().map(possible).collect();
            let least = fold::balanced(values, &|a, b| Ok(fold::binary(Binary::Min, a, b)));
            let least = least.expect("joining does not fail");
            item.value = fold::ite(compare(Comparison::Lt, &least), least, item.value.clone());
        }
        rewards
    }
}

impl Variable {
    /// Whether it is an `int` without a range.
    pub fn is_unbounded(&self) -> bool {
        (self.low, self.high) == (i32::MIN, i32::MAX)
    }

    /// The number of bits that it takes.
    pub fn width(&self) -> u32 {
        u32::BITS - self.high.abs_diff(self.low).leading_zeros()
    }

    /// A value as the user would write it.
    pub fn show(&self, value: i32) -> String {
        if self.ty == Type::Bool { (value != 0).to_string() } else { value.to_string() }
    }
}

impl Command {
    /// The variables that its guard, probabilities and updates read, with repeats.
    pub fn reads(&self) -> impl Iterator<Item = VarId> + '_ {
        let branches = self.branches.iter().flat_map(|branch| {
            [&branch.probability]
                .into_iter()
                .chain(&branch.upper)
                .chain(branch.assignments.iter().map(|(_, value)| value))
        });
        [&self.guard].into_iter().chain(branches).flat_map(|expr| expr.reads.iter().copied())
    }

    /// The variables that it assigns to, with repeats.
    pub fn writes(&self) -> impl Iterator<Item = VarId> + '_ {
        self.branches.iter().flat_map(|branch| branch.assignments.iter().map(|(variable, _)| *variable))
    }
}

impl Interaction {
    pub fn commands(&self) -> impl Iterator<Item = CommandId> + '_ {
        self.parts.iter().flat_map(|part| part.commands.iter().copied())
    }
}
