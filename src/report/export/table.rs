//! The rows of a model that was read as a table. Its states keep their numbers.

use dashu_int::UBig;
use pscv_base::error::Result;
use pscv_base::real::Rational;
use pscv_model::Model;
use pscv_model::table::{NumberId, Table};

use super::listing::{Listing, Row, Rows, Step, identifiers, reward_names};

struct Tabulated<'a> {
    table: &'a Table,
    actions: Vec<String>,
    /// Each state with each of its labels, ascending.
    marks: Vec<(u32, u32)>,
    poll: &'a dyn Fn() -> Result<()>,
}

impl<'a> Listing<'a> {
    pub fn of_table(model: &'a Model, table: &'a Table, poll: &'a dyn Fn() -> Result<()>) -> Self {
        let labels = (0..).zip(&table.labels);
        let mut marks =
            Vec::from_iter(labels.flat_map(|(label, it)| it.1.iter().map(move |&state| (state, label))));
        marks.sort_unstable();
        let actions = identifiers(table.action_names.iter().map(String::as_str));
        Self {
            states: table.states() as usize,
            choices: table.branch_starts.len() - 1,
            is_chain: table.kind == pscv_model::ModelKind::Dtmc,
            has_intervals: table.has_intervals,
            variables: &model.variables[usize::from(!table.variables.is_empty())..],
            labels: identifiers(table.labels.iter().map(|it| it.0.as_str())),
            rewards: reward_names(model),
            rows: Box::new(Tabulated { table, actions, marks, poll }),
        }
    }
}

impl Rows for Tabulated<'_> {
    fn row(&self, state: usize) -> Result<Row<'_>> {
        (self.poll)()?;
        let (table, state) = (self.table, state as u32);
        let double = |value: &Rational| value.to_f64().value();
        let amount = |id: NumberId| double(&table.number(id).rational());
        let step = |choice: usize| {
            let (row, fit) = (table.row(choice), table.fit(table.row(choice)));
            Step {
                action: table.action(choice).map(|action| self.actions[action].as_str()),
                rewards: table.rewards.iter().map(|it| amount(it.of_choice(choice))).collect(),
                targets: row
                    .iter()
                    .map(|&it| (it.target as usize, table.bounds(it, &fit).each_ref().map(double)))
                    .collect(),
            }
        };
        let marks = self.marks[self.marks.partition_point(|it| it.0 < state)..].iter();
        Ok(Row {
            values: table.valuation(state).split_off(usize::from(!table.variables.is_empty())),
            labels: marks.take_while(|it| it.0 == state).map(|it| it.1 as usize).collect(),
            rewards: table.rewards.iter().map(|it| amount(it.of_state(state))).collect(),
            steps: table.choices(state).map(step).collect(),
        })
    }

    fn transitions(&self) -> Result<UBig> {
        Ok(self.table.branches.len().into())
    }

    fn earning(&self, structure: usize) -> Result<[UBig; 2]> {
        let (table, structure) = (self.table, &self.table.rewards[structure]);
        let earns = |id: NumberId| id != 0 && table.number(id).rational().to_f64().value() != 0.0;
        let choices = structure.on_choices.iter().enumerate().filter(|it| earns(*it.1));
        let transitions: usize = choices.map(|(choice, _)| table.row(choice).len()).sum();
        Ok([structure.on_states.iter().filter(|&&id| earns(id)).count(), transitions].map(UBig::from))
    }
}
