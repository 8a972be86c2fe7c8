//! Modules that are renamed copies of the first, and expressions that treat them alike.

use super::model::{Branch, Command, Number, Predicate, Reward, Update, Variable};

/// By variable: the one that takes its place.
pub type Renaming = Vec<usize>;

/// Each of these modules takes the variables of the next, and the last those of the first.
pub fn cycle(variables: &[Variable], modules: &[usize]) -> Renaming {
    let owned = |module| (0..variables.len()).filter(move |&it| variables[it].owner == Some(module));
    let mut renaming = Vec::from_iter(0..variables.len());
    for (&module, &next) in modules.iter().zip(modules.iter().cycle().skip(1)) {
        owned(module).zip(owned(next)).for_each(|(own, other)| renaming[own] = other);
    }
    renaming
}

impl Predicate {
    pub fn renamed(&self, to: &Renaming) -> Self {
        let both = |both: &[Self; 2]| Box::new(both.each_ref().map(|it| it.renamed(to)));
        match self {
            Self::True => Self::True,
            Self::Is(variable, value) => Self::Is(to[*variable], *value),
            Self::AtMost(variable, value) => Self::AtMost(to[*variable], *value),
            Self::Same(a, b) => Self::Same(to[*a], to[*b]),
            Self::Not(inner) => Self::Not(Box::new(inner.renamed(to))),
            Self::And(parts) => Self::And(both(parts)),
            Self::Or(parts) => Self::Or(both(parts)),
        }
    }

    /// It, and the same about each of the other modules in place of the first.
    pub fn about_each(
        &self,
        variables: &[Variable],
        modules: &[usize],
        join: fn(Self, Self) -> Self,
    ) -> Self {
        let others = modules[1..].iter().map(|&other| self.renamed(&cycle(variables, &[modules[0], other])));
        others.fold(self.clone(), join)
    }
}

impl Number {
    fn renamed(&self, to: &Renaming) -> Self {
        match self.clone() {
            Self::If(condition, then, otherwise) => Self::If(condition.renamed(to), then, otherwise),
            Self::Linear { offset, slope, variable } => {
                Self::Linear { offset, slope, variable: to[variable] }
            }
            fixed => fixed,
        }
    }
}

impl Command {
    pub fn renamed(&self, to: &Renaming) -> Self {
        let update = |&(target, mut update): &(usize, Update)| {
            if let Update::Capped { variable, .. } | Update::Wrapped { variable, .. } = &mut update {
                *variable = to[*variable];
            }
            (to[target], update)
        };
        let branch = |Branch { lower, upper, updates }: &Branch| Branch {
            lower: lower.renamed(to),
            upper: upper.as_ref().map(|it| it.renamed(to)),
            updates: updates.iter().map(update).collect(),
        };
        let branches = self.branches.iter().map(branch).collect();
        Self { action: self.action, guard: self.guard.renamed(to), branches }
    }
}

impl Reward {
    pub fn renamed(&self, to: &Renaming) -> Self {
        Self { transition: self.transition, guard: self.guard.renamed(to), value: self.value.renamed(to) }
    }
}
