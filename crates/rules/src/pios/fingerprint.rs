//! All that a component's behaviour depends on, as a text that the other modules do not change.
//!
//! Saved contracts hold its digest, so the text for a component must stay the same in later releases.

use std::fmt::Write;
use std::sync::Arc;

use pscv_model::{Command, Expr, Kind, Model, ModuleId, Node, VarId};
use rustc_hash::FxHashMap;

use crate::component;

#[derive(Default)]
struct Printer {
    text: String,
    variables: Vec<VarId>,
    nodes: FxHashMap<*const Node, usize>,
    /// Numbering equal expressions alike keeps the text linear in the model.
    shapes: FxHashMap<String, usize>,
}

impl Printer {
    fn variable(&self, id: VarId) -> usize {
        self.variables.partition_point(|&it| it < id)
    }

    fn expr(&mut self, expr: &Expr) -> usize {
        if let Some(&number) = self.nodes.get(&Arc::as_ptr(expr)) {
            return number;
        }
        let shape = match &expr.kind {
            Kind::Literal { double, exact } => {
                format!(
                    "{:x} {}",
                    double.to_bits(),
                    exact.as_ref().map_or(String::new(), |it| it.to_string())
                )
            }
            Kind::Var(id) => format!("Var {}", self.variable(*id)),
            Kind::Unary(op, a) => format!("{op:?} {}", self.expr(a)),
            Kind::Binary(op, a, b) => format!("{op:?} {} {}", self.expr(a), self.expr(b)),
            Kind::Ite(a, b, c) => format!("Ite {} {} {}", self.expr(a), self.expr(b), self.expr(c)),
            other => format!("{other:?}"),
        };
        let (shape, next) = (format!("{:?} {shape}", expr.ty), self.shapes.len());
        let number = *self.shapes.entry(shape).or_insert_with_key(|shape| {
            let _ = writeln!(self.text, "shape {shape}");
            next
        });
        self.nodes.insert(Arc::as_ptr(expr), number);
        number
    }

    fn command(&mut self, command: &Command) {
        let mut line = format!("command {}", self.expr(&command.guard));
        for branch in &command.branches {
            let _ = write!(line, " + {}", self.expr(&branch.probability));
            for (id, value) in &branch.assignments {
                let _ = write!(line, " {}={}", self.variable(*id), self.expr(value));
            }
        }
        let _ = writeln!(self.text, "{line}");
    }
}

/// The model has no intervals, and its initial state is in its variables.
pub fn of(model: &Model, modules: &[ModuleId]) -> String {
    let mut printer = Printer { variables: component::variables(model, modules), ..Printer::default() };
    for variable in printer.variables.iter().map(|&id| &model.variables[id]) {
        let _ = writeln!(printer.text, "variable {} {} {}", variable.low, variable.high, variable.initial);
    }
    let named = component::interactions(model, modules)
        .map(|(it, parts)| (it.action.map_or("", |action| model.actions[action].as_str()), parts));
    let mut interactions = Vec::from_iter(named);
    interactions.sort_by_key(|it| it.0);
    for (action, parts) in interactions {
        let _ = writeln!(printer.text, "action {action}");
        for part in parts {
            printer.text += "part\n";
            part.commands.iter().for_each(|&id| printer.command(&model.commands[id]));
        }
    }
    printer.text
}
