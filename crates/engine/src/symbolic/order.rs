//! The order of the variables, chosen from the model's text.
//!
//! People declare what belongs together side by side, except when they list by kind: all processes, then all
//! their forks. So modules stay whole, and are moved only if that halves the dependencies across the worst cut.
//! If the diagrams blow up all the same, `reorder` tries orders that take the modules apart.

use std::collections::BTreeSet;

use pscv_model::{Binary, Expr, Kind, Model, Node, Unary, VarId};
use rustc_hash::FxHashSet;

/// A dependency among more units than this says little about which should be neighbours.
const LARGEST_EDGE: usize = 8;
/// Diagrams that remember fewer bits than this at every level are small in any order.
const NARROW: i64 = 12;

/// The variables from the top of the diagrams to the bottom.
pub fn choose(model: &Model) -> Vec<VarId> {
    // A unit is a module's variables, or one global.
    let (ids, owner) = (Vec::from_iter(0..model.variables.len()), |id: VarId| model.variables[id].owner);
    let units: Vec<&[VarId]> = ids.chunk_by(|&a, &b| owner(a).is_some() && owner(a) == owner(b)).collect();
    let graph = Dependencies::of_units(model, &units);
    let declared: Vec<usize> = (0..units.len()).collect();
    let cut = graph.widest_cut(&declared);
    let candidates = (cut >= 4).then(|| [declared.clone(), graph.breadth_first()]).into_iter().flatten();
    let best =
        candidates.map(|start| graph.pulled_together(start)).min_by_key(|order| graph.widest_cut(order));
    let order = best.filter(|order| 2 * graph.widest_cut(order) <= cut).unwrap_or(declared);
    order.into_iter().flat_map(|unit| units[unit].iter().copied()).collect()
}

/// An order that moves single variables, if one has at most half as many bits across its worst cut as `current`.
pub fn alternative(model: &Model, current: &[VarId]) -> Option<Vec<VarId>> {
    let graph = Dependencies::of_variables(model);
    let cut = graph.widest_cut(current);
    let starts = (cut >= NARROW).then(|| [current.to_vec(), graph.breadth_first()])?;
    let candidates = starts.into_iter().flat_map(|start| [graph.pulled_together(start.clone()), start]);
    let best = candidates.min_by_key(|order| graph.widest_cut(order))?;
    // A variable that is tied to none, or to very many, mostly says what the others do.
    let (mut order, tied): (Vec<VarId>, Vec<VarId>) =
        best.into_iter().partition(|&id| !(1..=2 * LARGEST_EDGE).contains(&graph.incident[id].len()));
    order.sort_unstable();
    order.extend(tied);
    (2 * graph.widest_cut(&order) <= cut).then_some(order)
}

/// An order that has the variables which most commands read on top, as a program has its control above its data.
pub fn control_first(model: &Model, current: &[VarId]) -> Vec<VarId> {
    let mut readers = vec![0; model.variables.len()];
    for command in &model.commands {
        BTreeSet::from_iter(command.reads()).into_iter().for_each(|id| readers[id] += 1);
    }
    let mut order = current.to_vec();
    order.sort_by_key(|&id| std::cmp::Reverse(readers[id]));
    order
}

/// Adds the variables of each comparison in a condition.
fn comparisons(condition: &Expr, seen: &mut FxHashSet<*const Node>, edges: &mut Vec<BTreeSet<VarId>>) {
    let mut open = vec![condition];
    while let Some(expr) = open.pop() {
        match &expr.kind {
            _ if expr.reads.len() < 2 || !seen.insert(&**expr) => {}
            Kind::Unary(Unary::Not, inner) => open.push(inner),
            Kind::Binary(Binary::And | Binary::Or | Binary::Implies, a, b) if expr.reads.len() > 2 => {
                open.extend([a, b]);
            }
            _ => edges.push(expr.reads.iter().copied().collect()),
        }
    }
}

struct Dependencies {
    /// By unit: what it costs to remember.
    weights: Vec<i64>,
    /// Units that depend on each other.
    edges: Vec<Vec<usize>>,
    /// By unit: its edges.
    incident: Vec<Vec<usize>>,
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &unit)| positions[unit] = position);
    positions
}

impl Dependencies {
    /// An edge has the units that one command touches, or that one action joins.
    fn of_units(model: &Model, units: &[&[VarId]]) -> Self {
        let unit_of: Vec<usize> =
            units.iter().enumerate().flat_map(|(unit, all)| all.iter().map(move |_| unit)).collect();
        let touched =
            |id: usize| model.commands[id].reads().chain(model.commands[id].writes()).map(|it| unit_of[it]);
        let alone = (0..model.commands.len()).map(|id| BTreeSet::from_iter(touched(id)));
        let together = model.interactions.iter().filter(|interaction| interaction.parts.len() > 1);
        let together = together.map(|interaction| interaction.commands().flat_map(touched).collect());
        Self::new(vec![1; units.len()], alone.chain(together))
    }

    /// An edge has the variables of one assignment or comparison. Those of a command together would hide which
    /// element of an array goes with which of another.
    fn of_variables(model: &Model) -> Self {
        let (mut seen, mut edges) = (FxHashSet::default(), Vec::new());
        for command in &model.commands {
            comparisons(&command.guard, &mut seen, &mut edges);
            for (target, value) in command.branches.iter().flat_map(|branch| &branch.assignments) {
                if (1..=LARGEST_EDGE).contains(&value.reads.len()) {
                    edges.push(value.reads.iter().chain([target]).copied().collect());
                }
            }
        }
        Self::new(model.variables.iter().map(|variable| variable.width().into()).collect(), edges)
    }

    fn new(weights: Vec<i64>, edges: impl IntoIterator<Item = BTreeSet<usize>>) -> Self {
        let edges =
            BTreeSet::from_iter(edges.into_iter().filter(|edge| (2..=LARGEST_EDGE).contains(&edge.len())));
        let mut incident = vec![Vec::new(); weights.len()];
        for (index, edge) in edges.iter().enumerate() {
            edge.iter().for_each(|&unit| incident[unit].push(index));
        }
        Self { weights, edges: edges.into_iter().map(Vec::from_iter).collect(), incident }
    }

    /// The most that a diagram has to remember at some level: the units on one side with an edge across.
    fn widest_cut(&self, order: &[usize]) -> i64 {
        let (position, mut changes) = (positions(order), vec![[0i64; 2]; order.len()]);
        for (unit, edges) in self.incident.iter().enumerate() {
            let own = position[unit];
            let others = edges.iter().flat_map(|&edge| &self.edges[edge]).map(|&other| position[other]);
            let (first, last) =
                others.fold((own, own), |(first, last), other| (first.min(other), last.max(other)));
            for (side, (from, to)) in [(own, last), (first, own)].into_iter().enumerate() {
                changes[from][side] += self.weights[unit];
                changes[to][side] -= self.weights[unit];
            }
        }
        let mut open = [0; 2];
        let cuts = changes.into_iter().map(|change| {
            open = [open[0] + change[0], open[1] + change[1]];
            open[0].min(open[1])
        });
        cuts.max().unwrap_or(0)
    }

    /// Neighbours first, from the units with the fewest edges. It does not pass through those with many.
    fn breadth_first(&self) -> Vec<usize> {
        let mut starts: Vec<usize> = (0..self.incident.len()).collect();
        starts.sort_by_key(|&unit| self.incident[unit].len());
        let (mut order, mut is_seen, mut next) = (Vec::new(), vec![false; starts.len()], 0);
        for start in starts {
            order.extend((!std::mem::replace(&mut is_seen[start], true)).then_some(start));
            while let Some(edges) = order.get(next).map(|&unit: &usize| &self.incident[unit]) {
                let neighbours = edges
                    .iter()
                    .filter(|_| edges.len() <= 2 * LARGEST_EDGE)
                    .flat_map(|&edge| &self.edges[edge]);
                order.extend(neighbours.filter(|&&unit| !std::mem::replace(&mut is_seen[unit], true)));
                next += 1;
            }
        }
        order
    }

    /// Moves each unit to the mean of its edges' centres, repeatedly (Aloul, Markov and Sakallah, "FORCE: a
    /// fast and easy-to-implement variable-ordering heuristic").
    fn pulled_together(&self, mut order: Vec<usize>) -> Vec<usize> {
        let mean = |of: &[usize], value: &dyn Fn(usize) -> f64| {
            of.iter().map(|&it| value(it)).sum::<f64>() / of.len() as f64
        };
        for _ in 0..4 * order.len().ilog2() {
            let position = positions(&order);
            let centres: Vec<f64> =
                self.edges.iter().map(|edge| mean(edge, &|unit| position[unit] as f64)).collect();
            let pull = |(edges, &own): (&Vec<usize>, &usize)| match edges.is_empty() {
                true => own as f64,
                false => mean(edges, &|edge| centres[edge]),
            };
            let targets: Vec<f64> = self.incident.iter().zip(&position).map(pull).collect();
            order.sort_by(|&a, &b| targets[a].total_cmp(&targets[b]));
        }
        order
    }
}
