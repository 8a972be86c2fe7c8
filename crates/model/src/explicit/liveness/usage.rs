//! Which moves use which variables, and which variables matter at all.

use rustc_hash::FxHashMap;

use crate::explicit::partial::{is_in_range, is_total, whole_region};
use crate::explicit::symmetry::Observed;
use crate::{Branch, CommandId, Expr, Model, Node, VarId, fold};

/// Every part takes one of its commands.
type Move<'a> = Vec<&'a [CommandId]>;

pub struct Usage<'a> {
    pub model: &'a Model,
    pub region: Vec<(i32, i32)>,
    /// Each is an expression that counts wherever its guard may hold.
    pub observed: Vec<(Expr, &'a Expr)>,
    pub moves: Vec<Move<'a>>,
    /// By variable: the moves that mention it, those that need it, and whether it is live anywhere.
    pub mentions: Vec<Vec<usize>>,
    pub needs: Vec<Vec<usize>>,
    pub matters: Vec<bool>,
    totals: FxHashMap<*const Node, bool>,
    pub work: usize,
}

impl<'a> Usage<'a> {
    pub fn new(model: &'a Model, observed: Observed<'a>) -> Self {
        let items = observed.rewards.into_iter().flat_map(|it| &it.items);
        let conditions = observed.conditions.iter().map(|it| (fold::boolean(true), it));
        let (mut moves, mut is_blocked) = (Vec::<Move>::new(), vec![true; model.commands.len()]);
        for interaction in &model.interactions {
            interaction.commands().for_each(|id| is_blocked[id] = false);
            match &interaction.parts[..] {
                [only] => moves.extend(only.commands.chunks(1).map(|command| vec![command])),
                parts => moves.push(parts.iter().map(|part| &part.commands[..]).collect()),
            }
        }
        // A guard without a value is a fault even if its command never moves.
        let blocked = model.commands.iter().zip(is_blocked).filter(|it| it.1);
        let observed = (conditions.chain(items.map(|item| (item.guard.clone(), &item.value))))
            .chain(blocked.map(|(command, _)| (fold::boolean(true), &command.guard)));
        let count = model.variables.len();
        let mut usage = Self {
            model,
            region: whole_region(model),
            observed: observed.collect(),
            moves,
            mentions: vec![Vec::new(); count],
            needs: vec![Vec::new(); count],
            matters: vec![false; count],
            totals: FxHashMap::default(),
            work: 0,
        };
        usage.find_influence();
        usage.index_moves();
        usage
    }

    pub fn may_fail(&self, (id, value): &(VarId, Expr)) -> bool {
        !value.reads.is_empty() && !is_in_range(value, &self.region, self.region[*id])
    }

    /// The cone of influence of what is always read.
    fn find_influence(&mut self) {
        let observed = self.observed.iter().flat_map(|(guard, value)| [guard, *value]);
        let mut open = Vec::from_iter(observed.flat_map(|it| it.reads.iter().copied()));
        let mut updates = vec![Vec::new(); self.matters.len()];
        for command in &self.model.commands {
            open.extend(&*command.guard.reads);
            for branch in &command.branches {
                open.extend(weights(branch).flat_map(|it| &*it.reads));
                branch.assignments.iter().for_each(|assignment| updates[assignment.0].push(assignment));
            }
        }
        // Only the updates of variables that are left over have to be tried for faults.
        for first in 0..=updates.len() {
            while let Some(id) = open.pop() {
                if !std::mem::replace(&mut self.matters[id], true) {
                    open.extend(updates[id].iter().flat_map(|it| &*it.1.reads));
                }
            }
            let left = updates.get(first).filter(|_| !self.matters[first]).into_iter().flatten();
            open.extend(left.filter(|it| self.may_fail(it)).flat_map(|it| &*it.1.reads));
        }
    }

    fn index_moves(&mut self) {
        let note = |moves: &mut Vec<usize>, index: usize| {
            if moves.last() != Some(&index) {
                moves.push(index);
            }
        };
        for (index, parts) in self.moves.iter().enumerate() {
            for command in parts.iter().copied().flatten().map(|&id| &self.model.commands[id]) {
                command.reads().for_each(|id| note(&mut self.needs[id], index));
                command.reads().chain(command.writes()).for_each(|id| note(&mut self.mentions[id], index));
            }
        }
    }

    pub fn is_total(&mut self, expr: &Expr) -> bool {
        *self.totals.entry(Expr::as_ptr(expr)).or_insert_with(|| is_total(expr, &self.region))
    }
}

pub fn weights(branch: &Branch) -> impl Iterator<Item = &Expr> {
    [&branch.probability].into_iter().chain(&branch.upper)
}
