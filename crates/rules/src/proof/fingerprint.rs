//! A premise without its names, so that renamed copies of a component are checked once.

use std::fmt::Write;
use std::sync::Arc;

use pscv_model::{ActionId, Expr, Kind, Model, Node, VarId};
use rustc_hash::FxHashMap;

use super::claim::Claim;
use super::property::{Meaning, Property};
use crate::component;

#[derive(Default)]
struct Printer {
    text: String,
    variables: Vec<VarId>,
    /// In the order of their first mention.
    actions: FxHashMap<ActionId, usize>,
    nodes: FxHashMap<*const Node, usize>,
    /// Numbering equal expressions alike keeps the text linear in the model.
    shapes: FxHashMap<String, usize>,
}

impl Printer {
    fn put(&mut self, item: impl std::fmt::Debug) {
        let _ = write!(self.text, "{item:?};");
    }

    fn action(&mut self, action: ActionId) -> usize {
        let next = self.actions.len();
        *self.actions.entry(action).or_insert(next)
    }

    fn expr(&mut self, expr: &Expr) -> usize {
        if let Some(&number) = self.nodes.get(&Arc::as_ptr(expr)) {
            return number;
        }
        let shape = match &expr.kind {
            Kind::Var(id) => format!("{:?}", self.variables.binary_search(id)),
            Kind::Unary(op, a) => format!("{op:?} {}", self.expr(a)),
            Kind::Binary(op, a, b) => format!("{op:?} {} {}", self.expr(a), self.expr(b)),
            Kind::Ite(a, b, c) => format!("{} {} {}", self.expr(a), self.expr(b), self.expr(c)),
            literal => format!("{literal:?}"),
        };
        let (shape, next) = (format!("{:?} {shape}", expr.ty), self.shapes.len());
        let number = *self.shapes.entry(shape.clone()).or_insert(next);
        if number == next {
            self.put(("shape", shape));
        }
        self.nodes.insert(Arc::as_ptr(expr), number);
        number
    }

    fn property(&mut self, property: &Property) {
        let alphabet = Vec::from_iter(property.alphabet.iter().map(|&action| self.action(action)));
        self.put(alphabet);
        match &property.meaning {
            Meaning::Either(parts) => {
                self.put(("either", parts.len()));
                parts.iter().for_each(|part| self.property(part));
            }
            Meaning::Never(condition) => {
                let condition = self.expr(&condition.0);
                self.put(("never", condition));
            }
            meaning => self.put(meaning),
        }
    }
}

/// Premises with equal fingerprints have equal results.
pub fn of(model: &Model, claim: &Claim) -> String {
    let mut printer =
        Printer { variables: component::variables(model, &claim.modules), ..Printer::default() };
    printer.put((claim.is_fair, claim.modules.len(), claim.assumptions.len(), claim.guarantees.len()));
    for id in printer.variables.clone() {
        let variable = &model.variables[id];
        // An `init` block is not part of the fingerprint, so under one only the variable itself is alike.
        printer.put((variable.low, variable.high, variable.initial, model.initial.as_ref().map(|_| id)));
    }
    for (interaction, parts) in component::interactions(model, &claim.modules) {
        let action = interaction.action.map(|action| printer.action(action));
        printer.put(("interaction", action));
        for part in parts {
            printer.put(("part", claim.modules.binary_search(&part.module)));
            for command in part.commands.iter().map(|&id| &model.commands[id]) {
                let guard = printer.expr(&command.guard);
                printer.put(("command", guard));
                for branch in &command.branches {
                    let updates = branch
                        .assignments
                        .iter()
                        .map(|(id, value)| (printer.variables.binary_search(id), printer.expr(value)));
                    let branch = (Vec::from_iter(updates), printer.expr(&branch.probability));
                    printer.put(branch);
                }
            }
        }
    }
    for predicate in claim.assumptions.iter().chain(&claim.guarantees) {
        printer.property(&predicate.property);
        printer.put((predicate.comparison, &predicate.bound));
    }
    printer.text
}
