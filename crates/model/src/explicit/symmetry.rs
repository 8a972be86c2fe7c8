//! Which modules can trade places, judged from the text alone (Kwiatkowska, Norman and Parker, "Symmetry reduction
//! for probabilistic model checking"; Donaldson and Miller, "Symmetry reduction for probabilistic model checking
//! using generic representatives").
//!
//! Two lists of variables can trade places if that maps the interactions onto each other, and changes neither the
//! initial states nor what the property observes. States that differ only by such trades are bisimilar.

use std::collections::BTreeSet;

use pscv_base::real::Real;
use rustc_hash::FxHashMap;

use super::{eval, is_total, whole_region};
use crate::{ActionId, Binary, Comparison, Expr, Kind, Model, Node, RewardOn, Rewards, Type, Unary, VarId};

/// What a property can tell states apart by.
#[derive(Clone, Copy)]
pub struct Observed<'a> {
    pub conditions: &'a [Expr],
    pub rewards: Option<&'a Rewards>,
}

/// Lists of variables that can be put in any order.
pub type Class = Vec<Vec<VarId>>;

/// Equal numbers stand for things that differ only in an order that does not matter.
type Form = u32;

#[derive(PartialEq, Eq, Hash)]
enum Shape {
    Literal(u64, Option<Real>, Type),
    Variable(VarId),
    Unary(Unary, Form),
    Binary(Binary, Type, Vec<Form>),
    List(Vec<Form>),
}

/// A condition whose form changes is tried on all values of its variables, if there are no more than this.
const MOST_VALUES: f64 = 65536.0;
/// The search gives up after this many forms.
const MOST_WORK: usize = 1 << 21;
const MOST_OPERANDS: usize = 1 << 12;

pub struct Symmetries<'a> {
    model: &'a Model,
    observed: Observed<'a>,
    region: Vec<(i32, i32)>,
    /// By variable: the interactions that mention it.
    users: Vec<Vec<usize>>,
    forms: FxHashMap<Shape, Form>,
    partners: FxHashMap<VarId, VarId>,
    /// The forms of expressions as written, and with the partners traded.
    known: [FxHashMap<*const Node, Form>; 2],
    work: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Written,
    Traded,
}

impl<'a> Symmetries<'a> {
    pub fn new(model: &'a Model, observed: Observed<'a>) -> Self {
        let mut users = vec![Vec::new(); model.variables.len()];
        for (index, interaction) in model.interactions.iter().enumerate() {
            let commands = interaction.commands().map(|id| &model.commands[id]);
            let items = observed.rewards.iter().flat_map(|it| &it.items);
            let earning = items.filter(|item| item.on == RewardOn::Transition(interaction.action));
            let read = earning.flat_map(|item| item.guard.reads.iter().chain(&*item.value.reads).copied());
            for variable in commands.flat_map(|it| it.reads().chain(it.writes())).chain(read) {
                if users[variable].last() != Some(&index) {
                    users[variable].push(index);
                }
            }
        }
        let (forms, partners, known) = Default::default();
        Self { model, observed, region: whole_region(model), users, forms, partners, known, work: 0 }
    }

    /// The classes of modules that can trade places, each with at least two.
    pub fn classes(&mut self) -> Vec<Class> {
        /// Each module is compared with so many of the latest classes of its size.
        const TRIES: usize = 3;
        let mut modules = vec![Vec::new(); self.model.modules.len()];
        for (id, variable) in self.model.variables.iter().enumerate() {
            variable.owner.inspect(|&owner| modules[owner].push(id));
        }
        let mut classes: Vec<Class> = Vec::new();
        for module in modules.into_iter().filter(|variables| !variables.is_empty()) {
            let alike = classes.iter_mut().rev().filter(|class| class[0].len() == module.len());
            let fits = |class: &&mut Class| self.work < MOST_WORK && self.can_trade(&class[0], &module);
            match alike.take(TRIES).find(fits) {
                Some(class) => class.push(module),
                None => classes.push(vec![module]),
            }
        }
        classes.retain(|class| class.len() > 1);
        classes
    }

    /// `true` only if the two lists are disjoint and can trade places.
    pub fn can_trade(&mut self, first: &[VarId], second: &[VarId]) -> bool {
        let model = self.model;
        let declared = |&id: &VarId| {
            let variable = &model.variables[id];
            (variable.ty, variable.low, variable.high, model.initial.is_none().then_some(variable.initial))
        };
        self.partners = first.iter().zip(second).flat_map(|(&a, &b)| [(a, b), (b, a)]).collect();
        if !first.iter().map(declared).eq(second.iter().map(declared))
            || self.partners.len() != 2 * first.len()
        {
            return false;
        }
        self.known[Reading::Traded as usize].clear();
        let touched = BTreeSet::from_iter(first.iter().chain(second).flat_map(|&id| self.users[id].clone()));
        let [written, traded] = [Reading::Written, Reading::Traded].map(|reading| {
            let forms = Vec::from_iter(touched.iter().map(|&index| self.interaction(index, reading)));
            (self.unordered(forms), self.rewards(RewardOn::State, reading))
        });
        let mut conditions = self.observed.conditions.iter().chain(model.initial.as_ref().map(|it| &it.0));
        written == traded && conditions.all(|condition| self.keeps(condition))
    }

    fn form(&mut self, shape: Shape) -> Form {
        let next = self.forms.len() as Form;
        self.work += 1;
        *self.forms.entry(shape).or_insert(next)
    }

    fn unordered(&mut self, mut forms: Vec<Form>) -> Form {
        forms.sort_unstable();
        self.form(Shape::List(forms))
    }

    /// An action's name only matters through what it earns.
    fn interaction(&mut self, index: usize, reading: Reading) -> Form {
        let interaction = &self.model.interactions[index];
        let mut parts = Vec::new();
        for part in &interaction.parts {
            let commands = part.commands.iter().map(|&id| self.command(id, reading)).collect();
            parts.push(self.unordered(commands));
        }
        let action: Option<ActionId> = interaction.action;
        let both = vec![self.unordered(parts), self.rewards(RewardOn::Transition(action), reading)];
        self.form(Shape::List(both))
    }

    fn rewards(&mut self, on: RewardOn, reading: Reading) -> Form {
        let mut forms = Vec::new();
        for item in self.observed.rewards.into_iter().flat_map(|it| &it.items).filter(|item| item.on == on) {
            let both = [&item.guard, &item.value].map(|it| self.expression(it, reading));
            forms.push(self.form(Shape::List(both.into())));
        }
        self.unordered(forms)
    }

    fn command(&mut self, id: usize, reading: Reading) -> Form {
        let (command, mut branches) = (&self.model.commands[id], Vec::new());
        for branch in &command.branches {
            let mut assignments = Vec::new();
            for (variable, value) in &branch.assignments {
                let both = vec![self.variable(*variable, reading), self.expression(value, reading)];
                assignments.push(self.form(Shape::List(both)));
            }
            let mut forms = vec![self.unordered(assignments), self.expression(&branch.probability, reading)];
            forms.extend(branch.upper.as_ref().map(|upper| self.expression(upper, reading)));
            branches.push(self.form(Shape::List(forms)));
        }
        let both = vec![self.expression(&command.guard, reading), self.unordered(branches)];
        self.form(Shape::List(both))
    }

    fn variable(&mut self, id: VarId, reading: Reading) -> Form {
        let partner = self.partners.get(&id).filter(|_| reading == Reading::Traded);
        self.form(Shape::Variable(partner.copied().unwrap_or(id)))
    }

    /// The operands of a chain of one operator, if their order makes no difference, not even to errors.
    fn operands<'e>(&self, expr: &'e Expr) -> Option<Vec<&'e Expr>> {
        let Kind::Binary(op, a, b) = &expr.kind else { return None };
        match op {
            Binary::Add | Binary::Mul if expr.ty == Type::Double => return Some(vec![a, b]),
            Binary::Compare(Comparison::Eq | Comparison::Ne) => return Some(vec![a, b]),
            Binary::Min | Binary::Max => {}
            Binary::And | Binary::Or | Binary::Add | Binary::Mul if is_total(expr, &self.region) => {}
            _ => return None,
        }
        let (mut found, mut open) = (Vec::new(), vec![a, b]);
        while let Some(operand) = open.pop() {
            match &operand.kind {
                Kind::Binary(inner, a, b)
                    if inner == op && operand.ty == expr.ty && found.len() + open.len() < MOST_OPERANDS =>
                {
                    open.extend([a, b])
                }
                _ => found.push(operand),
            }
        }
        Some(found)
    }

    fn expression(&mut self, expr: &Expr, mut reading: Reading) -> Form {
        if !self.partners.keys().any(|id| expr.reads.binary_search(id).is_ok()) {
            reading = Reading::Written;
        }
        if let Some(&known) = self.known[reading as usize].get(&Expr::as_ptr(expr)) {
            return known;
        }
        let shape = match &expr.kind {
            Kind::Var(id) => return self.variable(*id, reading),
            Kind::Literal { double, exact } => Shape::Literal(double.to_bits(), exact.clone(), expr.ty),
            Kind::Unary(op, a) => Shape::Unary(*op, self.expression(a, reading)),
            Kind::Binary(op, a, b) => {
                let unordered = self.operands(expr);
                let operands = unordered.clone().unwrap_or(vec![a, b]);
                let mut forms = Vec::from_iter(operands.into_iter().map(|it| self.expression(it, reading)));
                if unordered.is_some() {
                    forms.sort_unstable();
                }
                Shape::Binary(*op, expr.ty, forms)
            }
            Kind::Ite(condition, a, b) => {
                Shape::List([condition, a, b].map(|it| self.expression(it, reading)).into())
            }
            Kind::Initial | Kind::Deadlock | Kind::Query(_) | Kind::Lookup(_) => Shape::List(Vec::new()),
        };
        let form = self.form(shape);
        self.known[reading as usize].insert(Expr::as_ptr(expr), form);
        form
    }

    /// Whether the trade leaves a condition as it is. `a=b & b=c` is symmetric, although its form is not.
    fn keeps(&mut self, condition: &Expr) -> bool {
        if condition.needs_model {
            return false;
        }
        if self.expression(condition, Reading::Written) == self.expression(condition, Reading::Traded) {
            return true;
        }
        let (op, operands) = match (&condition.kind, self.operands(condition)) {
            (Kind::Unary(Unary::Not, inner), _) => return self.keeps(inner),
            (Kind::Binary(op @ (Binary::And | Binary::Or), ..), Some(operands)) => (*op, operands),
            _ => (Binary::And, vec![condition]),
        };
        let [written, traded] = [Reading::Written, Reading::Traded]
            .map(|reading| Vec::from_iter(operands.iter().map(|it| self.expression(it, reading))));
        let count = |forms: &[Form], form: Form| forms.iter().filter(|&&it| it == form).count();
        let is_matched = |&(_, &form): &(_, &Form)| count(&written, form) == count(&traded, form);
        let unmatched = operands.iter().zip(&written).filter(|it| !is_matched(it));
        let mut variables = BTreeSet::from_iter(unmatched.flat_map(|it| it.0.reads.iter().copied()));
        // The operands that share no variable with those, even after the trade, are each other's images.
        loop {
            let (before, is_tied) =
                (variables.clone(), |it: &Expr, to: &BTreeSet<_>| it.reads.iter().any(|id| to.contains(id)));
            let tied = Vec::from_iter(operands.iter().copied().filter(|it| is_tied(it, &before)));
            variables.extend(tied.iter().flat_map(|it| it.reads.iter().copied()));
            variables.extend(before.iter().filter_map(|id| self.partners.get(id)));
            if variables == before {
                return self.keeps_on_all_values(op, &tied, &Vec::from_iter(variables));
            }
        }
    }

    fn keeps_on_all_values(&mut self, op: Binary, operands: &[&Expr], variables: &[VarId]) -> bool {
        let size = |&id: &VarId| f64::from(self.region[id].1.abs_diff(self.region[id].0)) + 1.0;
        let values: f64 = variables.iter().map(size).product();
        if values > MOST_VALUES {
            return false;
        }
        self.work += values as usize;
        let value = |state: &[i32]| {
            let neutral = f64::from(op == Binary::And);
            operands.iter().map(|it| eval(it, state)).find(|&it| it != neutral).unwrap_or(neutral)
        };
        let mut state = Vec::from_iter(self.region.iter().map(|range| range.0));
        let mut traded = state.clone();
        loop {
            variables.iter().for_each(|id| traded[*id] = state[*self.partners.get(id).unwrap_or(id)]);
            if value(&state) != value(&traded) {
                return false;
            }
            let Some(turning) = variables.iter().position(|&id| state[id] < self.region[id].1) else {
                return true;
            };
            state[variables[turning]] += 1;
            variables[..turning].iter().for_each(|&id| state[id] = self.region[id].0);
        }
    }
}
