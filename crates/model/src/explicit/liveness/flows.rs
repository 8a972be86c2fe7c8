//! Liveness by the value of one variable, which plays the part of a program counter.

use std::collections::BTreeSet;

use super::usage::{Usage, weights};
use crate::{Binary, Branch, Expr, Kind, VarId, fold};

/// Variables that are dead wherever `control` has this value, or everywhere without one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dead {
    pub control: Option<(VarId, i32)>,
    pub variables: Vec<VarId>,
}

/// A variable with more values is not taken for a program counter.
const MOST_VALUES: u32 = 1 << 12;
/// In nodes of expressions and in flows.
const MOST_WORK_FOR_A_CONTROL: usize = 1 << 18;

/// A bit for each candidate.
type Set = u128;

/// What a step from one value of the control does to the candidates.
struct Flow {
    from: usize,
    /// `None` for any value.
    to: Option<usize>,
    overwritten: Set,
    /// A candidate that it may write, and what the new value is made from.
    copies: Vec<(Set, Set)>,
}

/// The candidates are the variables that no move needs without mentioning the control.
/// All others that matter count as live everywhere, and so the other moves can be left out.
pub struct Flows<'l, 'a> {
    usage: &'l mut Usage<'a>,
    control: VarId,
    candidates: Vec<VarId>,
    /// The control's value that is being looked at, from its least.
    place: usize,
    /// By place.
    live: Vec<Set>,
    flows: Vec<Flow>,
    most_work: usize,
}

impl<'l, 'a> Flows<'l, 'a> {
    /// `None` if there is nothing to find, or it takes too long.
    pub fn new(usage: &'l mut Usage<'a>, control: VarId) -> Option<Self> {
        let (low, high) = *usage.region.get(control).filter(|_| usage.matters[control])?;
        let last = Some(high.abs_diff(low)).filter(|last| (1..MOST_VALUES).contains(last))?;
        let (most_work, moves) = (usage.work + MOST_WORK_FOR_A_CONTROL, usage.mentions[control].clone());
        let mut candidates = BTreeSet::new();
        for &id in moves.iter().flat_map(|&index| usage.moves[index].iter().copied().flatten()) {
            candidates.extend(usage.model.commands[id].writes().inspect(|_| usage.work += 1));
        }
        let is_seen_apart = |id: VarId| {
            let reads = |(guard, value): &(Expr, &Expr), id| [guard, value].iter().any(|it| mentions(it, id));
            usage.observed.iter().any(|it| reads(it, id) && !reads(it, control))
        };
        let is_candidate = |&id: &VarId| {
            let is_ours = |index: &usize| moves.binary_search(index).is_ok();
            id != control && usage.matters[id] && usage.needs[id].iter().all(is_ours) && !is_seen_apart(id)
        };
        let candidates = Vec::from_iter(candidates.into_iter().filter(is_candidate).take(Set::BITS as usize));
        let (live, everything) =
            (vec![0; last as usize + 1], Set::MAX.unbounded_shl(candidates.len() as u32));
        let mut flows = Self { usage, control, candidates, place: 0, live, flows: Vec::new(), most_work };
        if flows.candidates.is_empty() {
            return None;
        }
        for place in 0..flows.live.len() {
            (flows.place, flows.live[place]) = (place, everything);
            flows.observe();
            // Once all are read here, the other moves have nothing to add.
            for &index in &moves {
                if flows.live[place] != Set::MAX {
                    flows.add_move(index);
                }
            }
            flows.spend(1)?;
        }
        Some(flows)
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.usage.work += work;
        (self.usage.work <= self.most_work).then_some(())
    }

    fn bit(&self, id: VarId) -> Set {
        self.candidates.binary_search(&id).map_or(0, |index| 1 << index)
    }

    fn value(&self, place: usize) -> i32 {
        self.usage.region[self.control].0 + place as i32
    }

    /// The value of an expression, if the control settles it, and the candidates that it reads otherwise.
    fn read(&mut self, expr: &Expr) -> (Option<f64>, Set) {
        let is_followed = self.spend(1).is_some() && mentions(expr, self.control);
        let (value, reads) = match &expr.kind {
            Kind::Var(_) if is_followed => (Some(self.value(self.place).into()), 0),
            Kind::Unary(op, a) if is_followed => {
                let (a, reads) = self.read(a);
                (a.map(|a| op.double(expr.ty, a)), reads)
            }
            Kind::Binary(op, a, b) if is_followed => match (op, self.read(a)) {
                (Binary::And | Binary::Implies, (Some(x @ 0.0), _)) | (Binary::Or, (Some(x @ 1.0), _)) => {
                    (Some(op.double(expr.ty, x, 0.0)), 0)
                }
                (_, (x, left)) => match (op, self.read(b)) {
                    // The left operand is evaluated all the same, and may have no value.
                    (Binary::And, (y @ Some(0.0), _))
                    | (Binary::Or | Binary::Implies, (y @ Some(1.0), _))
                        if self.usage.is_total(a) =>
                    {
                        (y, 0)
                    }
                    (_, (y, right)) => (x.zip(y).map(|(x, y)| op.double(expr.ty, x, y)), left | right),
                },
            },
            Kind::Ite(condition, a, b) if is_followed => match self.read(condition) {
                (Some(1.0), _) => self.read(a),
                (Some(0.0), _) => self.read(b),
                (_, reads) => (None, reads | self.read(a).1 | self.read(b).1),
            },
            _ => (fold::value(expr), expr.reads.iter().fold(0, |set, &id| set | self.bit(id))),
        };
        (value, reads)
    }

    /// Makes what an expression reads live here, and tells whether it may be other than 0.
    fn need(&mut self, expr: &Expr) -> bool {
        let (value, reads) = self.read(expr);
        self.live[self.place] |= reads;
        value != Some(0.0)
    }

    fn observe(&mut self) {
        for index in 0..self.usage.observed.len() {
            let (guard, value) = self.usage.observed[index].clone();
            if self.need(&guard) {
                self.need(value);
            }
        }
    }

    fn add_move(&mut self, index: usize) {
        let (model, mut parts) = (self.usage.model, Vec::new());
        for part in self.usage.moves[index].clone() {
            let guards = part.iter().map(|&id| (&model.commands[id], self.read(&model.commands[id].guard)));
            parts.push(Vec::from_iter(guards.filter(|(_, (value, _))| *value != Some(0.0))));
        }
        let is_possible = parts.iter().all(|part| !part.is_empty());
        for (command, (_, reads)) in parts.iter().flatten() {
            if is_possible || *reads != 0 && !self.usage.is_total(&command.guard) {
                self.live[self.place] |= reads;
            }
        }
        if !is_possible {
            return;
        }
        // The part that can write the control leads. Whatever branches the others take go with each of its own.
        let control = self.control;
        let leader =
            parts.iter().position(|part| part.iter().any(|it| it.0.writes().any(|id| id == control)));
        let mut flows = Vec::new();
        for part in &parts {
            flows.push(Vec::from_iter(part.iter().flat_map(|it| &it.0.branches).map(|it| self.flow(it))));
        }
        let leading = flows.swap_remove(leader.unwrap_or(0));
        let surely =
            |part: &Vec<Flow>| part.iter().map(|it| it.overwritten).reduce(|a, b| a & b).unwrap_or(0);
        let overwritten = flows.iter().fold(0, |set, part| set | surely(part));
        let copies = BTreeSet::from_iter(flows.into_iter().flatten().flat_map(|flow| flow.copies));
        for mut flow in leading {
            flow.overwritten |= overwritten;
            flow.copies.extend(&copies);
            if self.spend(1 + flow.copies.len()).is_some() {
                self.flows.push(flow);
            }
        }
    }

    fn flow(&mut self, branch: &Branch) -> Flow {
        let mut flow = Flow { from: self.place, to: Some(self.place), overwritten: 0, copies: Vec::new() };
        weights(branch).for_each(|weight| _ = self.need(weight));
        for assignment @ (id, value) in &branch.assignments {
            let ((value, reads), written) = (self.read(value), self.bit(*id));
            if *id == self.control {
                let place = value.map(|value| value - f64::from(self.value(0)));
                flow.to = place.filter(|it| (0.0..self.live.len() as f64).contains(it)).map(|it| it as usize);
            }
            flow.overwritten |= written;
            if reads != 0 && (written == 0 && self.usage.matters[*id] || self.usage.may_fail(assignment)) {
                self.live[self.place] |= reads;
            } else if reads != 0 {
                flow.copies.push((written, reads));
            }
        }
        flow
    }

    pub fn solve(mut self) -> Option<Vec<Dead>> {
        loop {
            let (before, anywhere) = (self.live.clone(), self.live.iter().fold(0, |all, set| all | set));
            // A program mostly counts upwards, and liveness runs the other way.
            for flow in self.flows.iter().rev() {
                let after = flow.to.map_or(anywhere, |to| self.live[to]);
                let copied = flow.copies.iter().filter(|(written, _)| written & after != 0);
                self.live[flow.from] |= copied.fold(after & !flow.overwritten, |set, (_, reads)| set | reads);
            }
            self.spend(self.flows.iter().map(|flow| 1 + flow.copies.len()).sum::<usize>() / 8)?;
            if self.live == before {
                break;
            }
        }
        let dead = |(place, live): (usize, &Set)| Dead {
            control: Some((self.control, self.value(place))),
            variables: self.candidates.iter().copied().filter(|&id| self.bit(id) & live == 0).collect(),
        };
        Some(self.live.iter().enumerate().map(dead).collect())
    }
}

fn mentions(expr: &Expr, id: VarId) -> bool {
    expr.reads.binary_search(&id).is_ok()
}
