//! Variables, commands and rewards.

use pscv_base::error::{Error, Result, Source};
use pscv_model::{
    Branch, Command, Expr, Interaction, Model, ModelKind, Module, ModuleId, Outcome, RewardItem, RewardOn,
    Rewards, Type, VarId, Variable, fold,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::renaming::Instance;
use super::system::{Actions, interactions};
use super::{Entity, Scope, declared_twice};
use crate::prism::limits::MAX_VARIABLES;
use crate::prism::syntax::{self, ModelFile, Name, Role, Term};

/// Where a variable gets its initial value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Declared,
    InBlock,
}

impl<'a> Scope<'a> {
    pub fn model(&mut self, file: &'a ModelFile, source: &Source) -> Result<Model> {
        file.definitions.iter().try_for_each(|definition| self.define(definition))?;
        let instances = self.instances(&file.modules)?;
        let Some(first) = instances.first() else {
            return Err(Error::input(format!("`{}` has no module", source.name))
                .remedy("a model needs at least one `module … endmodule`"));
        };
        self.declare_variables(file, &instances)?;
        if self.variables.is_empty() {
            return Err(Error::input("the model has no variable")
                .at(first.name)
                .remedy("declare one, such as `x : [0..1];`"));
        }
        for definition in &file.definitions {
            match self.definition(definition) {
                Err(error) if !self.lacks_value(&error) => return Err(error),
                _ => {}
            }
        }
        let variables = self.all_variables(file, &instances)?;

        let mut actions = Actions::default();
        let (mut commands, mut labels) = (Vec::new(), Vec::new());
        let mut copies = FxHashMap::<_, usize>::default();
        for copy in instances.iter().filter(|instance| instance.renaming.is_some()) {
            *copies.entry(std::ptr::from_ref(copy.body)).or_default() += 1;
        }
        for (module, instance) in instances.iter().enumerate() {
            let before = self.terms;
            self.within(instance, |scope| {
                for command in &instance.body.commands {
                    labels
                        .push(command.action.as_ref().map(|name| actions.intern(scope.renamed(name).text())));
                    commands.push(scope.command(command, module, &variables)?);
                }
                Ok(())
            })?;
            // The other copies will be as large, so there is no need to fill the memory to find out.
            if let Some(left) =
                instance.renaming.as_ref().and(copies.get_mut(&std::ptr::from_ref(instance.body)))
            {
                *left -= 1;
                self.foresee(left.saturating_mul(self.terms - before), instance.name)?;
            }
        }
        let has_interval = |command: &&Command| command.branches.iter().any(|it| it.upper.is_some());
        if let Some(command) =
            commands.iter().find(has_interval).filter(|_| file.kind == Some(ModelKind::Ctmc))
        {
            return Err(Error::unsupported("a CTMC takes no intervals as rates")
                .at(&command.span)
                .remedy("make the rate a constant, and sweep it with `--const`"));
        }
        let interactions = interactions(file, &commands, &labels, &mut actions)?;
        for interaction in interactions.iter().filter(|it| it.parts.len() > 1 && !file.globals.is_empty()) {
            refuse_two_writers(interaction, &commands, &variables, &instances)?;
        }
        self.observables(&file.observables)?;
        let initial = match &file.initial {
            Some(term) => Some((self.typed(term, Type::Bool, "the `init` block")?, term.span.clone())),
            None => None,
        };
        Ok(Model {
            kind: file.kind.unwrap_or(ModelKind::Mdp),
            variables,
            modules: instances.iter().map(|instance| Module { name: instance.name.text().into() }).collect(),
            commands,
            interactions,
            initial,
            rewards: self.all_rewards(&file.rewards, &actions)?,
            actions: actions.names,
            table: None,
        })
    }

    /// The value of a file's `init` block, which stands for an array's length.
    pub fn length(&mut self, file: &'a ModelFile) -> Result<i32> {
        file.definitions.iter().try_for_each(|definition| self.define(definition))?;
        file.initial.as_ref().map_or(Ok(0), |term| self.whole(term, Type::Int, "an array's length"))
    }

    fn observables(&mut self, observables: &'a [Term]) -> Result<()> {
        if !observables.is_empty() {
            self.warnings.push("the observables are ignored: strategies see every variable".into());
        }
        observables.iter().try_for_each(|term| match self.term(term) {
            Err(error) if !self.lacks_value(&error) => Err(error),
            _ => Ok(()),
        })
    }

    /// Call it after `model`.
    pub fn labels(&mut self, file: &'a ModelFile) -> Vec<(Name, Result<Expr>)> {
        let labels = file.definitions.iter().filter(|it| it.role == Role::Label);
        labels.map(|label| (label.name.clone(), self.definition(label))).collect()
    }

    fn declare_variables(&mut self, file: &'a ModelFile, instances: &[Instance<'a>]) -> Result<()> {
        let declare = |scope: &mut Self, variables: &'a [syntax::Variable]| {
            variables.iter().try_for_each(|variable| {
                let id = scope.variables.len();
                if id >= MAX_VARIABLES {
                    let message = format!("the model has more than {MAX_VARIABLES} variables");
                    return Err(Error::limit(message).at(scope.renamed(&variable.name)));
                }
                scope.variables.push(fold::variable(id, variable.ty));
                scope.declare(scope.renamed(&variable.name), Entity::Variable(id))
            })
        };
        declare(self, &file.globals)?;
        instances.iter().try_for_each(|copy| self.within(copy, |scope| declare(scope, &copy.body.variables)))
    }

    fn all_variables(&mut self, file: &'a ModelFile, instances: &[Instance<'a>]) -> Result<Vec<Variable>> {
        let start = if file.initial.is_some() { Start::InBlock } else { Start::Declared };
        let mut variables = Vec::new();
        for global in &file.globals {
            variables.push(self.variable(global, None, start)?);
        }
        for (module, instance) in instances.iter().enumerate() {
            for local in &instance.body.variables {
                variables.push(self.within(instance, |scope| scope.variable(local, Some(module), start))?);
            }
        }
        Ok(variables)
    }

    pub(super) fn variable(
        &mut self,
        declared: &'a syntax::Variable,
        owner: Option<ModuleId>,
        start: Start,
    ) -> Result<Variable> {
        let (span, ty) = (self.renamed(&declared.name).clone(), declared.ty);
        let name = span.text().to_owned();
        let (low, high) = match &declared.range {
            Some((low, high)) => {
                (self.whole(low, ty, "a range's bound")?, self.whole(high, ty, "a range's bound")?)
            }
            None if ty == Type::Bool => (0, 1),
            None => (i32::MIN, i32::MAX),
        };
        if low > high {
            return Err(Error::input(format!("the range of `{name}` is empty: [{low}..{high}]")).at(&span));
        }
        let initial = match &declared.initial {
            None if declared.range.is_some() => low,
            None => 0,
            Some(term) if start == Start::InBlock => {
                return Err(Error::input(format!("`{name}` has an initial value beside the `init` block"))
                    .at(&term.span)
                    .remedy("move the value into the block"));
            }
            Some(term) => {
                let value = self.whole(term, ty, &format!("the initial value of `{name}`"))?;
                if !(low..=high).contains(&value) {
                    let message = format!("`{name}` starts at {value}, outside its range [{low}..{high}]");
                    return Err(Error::input(message).at(&term.span));
                }
                value
            }
        };
        Ok(Variable { name, ty, low, high, initial, owner, span })
    }

    fn command(
        &mut self,
        command: &'a syntax::Command,
        module: ModuleId,
        variables: &[Variable],
    ) -> Result<Command> {
        let guard = self.typed(&command.guard, Type::Bool, "a guard")?;
        let mut branches = Vec::new();
        for branch in &command.branches {
            let probability = self.probability(&branch.probability)?.unwrap_or_else(|| fold::integer(1));
            let upper = self.probability(&branch.upper)?;
            let mut assignments = Vec::new();
            let mut written = FxHashSet::default();
            for (name, value) in &branch.assignments {
                let id = self.target(name, module, variables)?;
                let Variable { name: target, ty, .. } = &variables[id];
                if !written.insert(id) {
                    return Err(Error::input(format!("the update assigns `{target}` twice")).at(name));
                }
                assignments.push((id, self.typed(value, *ty, &format!("the new value of `{target}`"))?));
            }
            branches.push(Branch { probability, upper, assignments });
        }
        Ok(Command { module, guard, branches, span: command.span.clone() })
    }

    fn probability(&mut self, term: &'a Option<Term>) -> Result<Option<Expr>> {
        term.as_ref().map(|term| self.typed(term, Type::Double, "a probability")).transpose()
    }

    fn target(&self, name: &'a Name, module: ModuleId, variables: &[Variable]) -> Result<VarId> {
        let target = self.renamed(name);
        let refuse = |reason| Error::input(format!("cannot assign `{}`: {reason}", target.text())).at(name);
        let Entity::Variable(id) = self.entity(target)? else { return Err(refuse("it is not a variable")) };
        match variables[id].owner {
            Some(owner) if owner != module => Err(refuse("it belongs to another module")
                .remedy("make it `global`, or let its module change it on a shared action")),
            _ => Ok(id),
        }
    }

    fn all_rewards(&mut self, structures: &'a [syntax::Rewards], actions: &Actions) -> Result<Vec<Rewards>> {
        let mut names = FxHashMap::default();
        for name in structures.iter().filter_map(|structure| structure.name.as_ref()) {
            if let Some(first) = names.insert(name.text(), name) {
                return Err(declared_twice("the reward structure", first, name));
            }
        }
        structures.iter().map(|structure| self.rewards(structure, actions)).collect()
    }

    fn rewards(&mut self, structure: &'a syntax::Rewards, actions: &Actions) -> Result<Rewards> {
        let mut items = Vec::new();
        for item in &structure.items {
            let on = match &item.action {
                None => RewardOn::State,
                Some(None) => RewardOn::Transition(None),
                Some(Some(name)) => RewardOn::Transition(Some(actions.find(name)?)),
            };
            let guard = self.typed(&item.guard, Type::Bool, "a reward's guard")?;
            let value = self.typed(&item.value, Type::Double, "a reward")?;
            let mut outcomes = Vec::new();
            for (chance, value) in &item.outcomes {
                let chance = self.typed(chance, Type::Double, "a probability")?;
                outcomes.push(Outcome { chance, value: self.typed(value, Type::Double, "a reward")? });
            }
            items.push(RewardItem { on, guard, value, outcomes, span: item.span.clone() });
        }
        Ok(Rewards { name: structure.name.as_ref().map(|name| name.text().into()), items })
    }
}

/// Fails if commands that synchronise assign the same global, whatever their guards.
fn refuse_two_writers(
    interaction: &Interaction,
    commands: &[Command],
    variables: &[Variable],
    modules: &[Instance],
) -> Result<()> {
    let mut writers = FxHashMap::<VarId, &Command>::default();
    for command in interaction.parts.iter().flat_map(|part| &part.commands).map(|&id| &commands[id]) {
        for (id, _) in command.branches.iter().flat_map(|branch| &branch.assignments) {
            let first = *writers.entry(*id).or_insert(command);
            if first.module != command.module {
                let [one, other] = [first, command].map(|it| modules[it.module].name.text());
                let global = &variables[*id].name;
                return Err(Error::input(format!(
                    "`{one}` and `{other}` both assign the global `{global}` in commands that synchronise"
                ))
                .at(&command.span)
                .remedy(format!("let one of them assign it; the other command is at {}", first.span)));
            }
        }
    }
    Ok(())
}
