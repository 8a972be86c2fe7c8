//! A table as a typed model.
//!
//! The first variable is the state's number, and is the only one that an expression reads. The table's own variables
//! follow it, so that a state is shown with their values.

use std::sync::Arc;

use pscv_base::error::{Source, Span};

use super::{Column, Lookup, Table};
use crate::{
    ActionId, Expr, Kind, Model, Module, Node, Outcome, RewardItem, RewardOn, Rewards, Type, Variable, fold,
};

pub struct Outline {
    pub model: Model,
    /// What a property means by each name.
    pub names: Vec<(Span, Expr)>,
    pub labels: Vec<(Span, Expr)>,
}

/// A name is a place in a text, and a table has none.
fn span(file: &str, name: &str) -> Span {
    let source = Source { name: format!("a name from {file}"), text: name.into() };
    Span { source: Arc::new(source), range: 0..name.len() }
}

impl Table {
    /// Rewards belong to actions. So each position among a state's choices is an action, after the named ones.
    pub fn action_at(&self, position: usize) -> ActionId {
        self.action_names.len() + position
    }

    pub fn most_choices(&self) -> usize {
        (0..self.states()).map(|state| self.choices(state).len()).max().unwrap_or(0)
    }
}

impl Outline {
    pub fn of(table: Table, file: &str) -> Self {
        let (table, number) = (Arc::new(table), fold::variable(0, Type::Int));
        let lookup = |column, ty| {
            let kind = Kind::Lookup(Lookup { table: table.clone(), column });
            Arc::new(Node { kind, ty, reads: number.reads.clone(), needs_model: false })
        };
        let variable = |name: &str, ty, low, high| Variable {
            name: name.into(),
            ty,
            low,
            high,
            initial: low,
            owner: Some(0),
            span: span(file, name),
        };
        let mut name = String::from("state");
        while table.variables.iter().any(|it| it.name == name) {
            name.push('_');
        }
        let mut variables = vec![variable(&name, Type::Int, 0, (table.states() as i32 - 1).max(1))];
        let mut names = vec![(span(file, &name), number.clone())];
        // That is what PRISM calls it.
        names.extend(table.variables.is_empty().then(|| (span(file, "x"), number.clone())));
        for (index, it) in table.variables.iter().enumerate() {
            // It takes no bits, since the state's number tells its value.
            variables.push(variable(&it.name, it.ty, 0, 0));
            names.push((span(file, &it.name), lookup(Column::Variable(index), it.ty)));
        }
        let label = |(index, (name, _)): (usize, &(String, _))| {
            (span(file, name), lookup(Column::Label(index), Type::Bool))
        };
        let (labels, positions) =
            (Vec::from_iter(table.labels.iter().enumerate().map(label)), table.most_choices());
        let rewards = table.rewards.iter().enumerate().map(|(structure, it)| {
            let (guard, span) = (fold::boolean(true), span(file, it.name.as_deref().unwrap_or("rewards")));
            let item = |on, column, outcomes| {
                let (guard, span) = (guard.clone(), span.clone());
                RewardItem { on, guard, value: lookup(column, Type::Double), outcomes, span }
            };
            let spread = it.extremes[0].len().max(it.extremes[1].len());
            let on_choices = (0..positions.min(it.on_choices.len().max(spread))).map(|position| {
                let extreme = |side| Outcome {
                    chance: fold::integer(1),
                    value: lookup(Column::ExtremeReward { structure, position, side }, Type::Double),
                };
                let outcomes = if spread > 0 { vec![extreme(0), extreme(1)] } else { Vec::new() };
                let on = RewardOn::Transition(Some(table.action_at(position)));
                item(on, Column::ChoiceReward { structure, position }, outcomes)
            });
            let items = on_choices.chain([item(RewardOn::State, Column::StateReward(structure), Vec::new())]);
            Rewards { name: it.name.clone(), items: items.collect() }
        });
        let model = Model {
            kind: table.kind,
            variables,
            modules: vec![Module { name: "model".into() }],
            commands: Vec::new(),
            actions: table
                .action_names
                .iter()
                .cloned()
                .chain((0..positions).map(|it| it.to_string()))
                .collect(),
            interactions: Vec::new(),
            initial: Some((labels[0].1.clone(), labels[0].0.clone())),
            rewards: rewards.collect(),
            table: Some(table.clone()),
        };
        Self { model, names, labels }
    }
}
