//! A model in JANI: an automaton for each module, and a synchronisation vector for each interaction.

use std::cell::Cell;
use std::path::Path;

use pscv_base::Names;
use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Real;
use pscv_model::{
    Binary, Branch, Command, Comparison, Expr, Interaction, Kind, Model, ModelKind, ModuleId, RewardOn,
    Rewards, Type, Unary, fold,
};
use serde_json::{Value, json};

use super::export::Exported;

/// JANI has no formulas, so each use of one is written out.
const MOST_OPERATORS: usize = 1 << 24;

struct Writer<'a> {
    model: &'a Model,
    /// By reward structure: its transient variable.
    rewards: Vec<String>,
    operators: Cell<usize>,
}

fn binary(op: &str, left: Value, right: Value) -> Value {
    let mut value = json!({ "op": op });
    (value["left"], value["right"]) = (left, right);
    value
}

fn unary(op: &str, operand: Value) -> Value {
    let mut value = json!({ "op": op });
    value["exp"] = operand;
    value
}

/// A fraction where the decimal would be another number.
fn number(double: f64, exact: Option<&Real>) -> Value {
    let is_decimal = fold::readings(&fold::decimal(&double.abs().to_string())).and_then(|it| it.1.cloned())
        == exact.map(|it| if double < 0.0 { it.neg() } else { it.clone() });
    let fraction = exact
        .and_then(Real::finite)
        .filter(|_| !is_decimal)
        .and_then(|it| i64::try_from(it.numerator()).ok().zip(i64::try_from(it.denominator()).ok()));
    match fraction {
        _ if !double.is_finite() => {
            binary("/", json!(if double.is_nan() { 0.0 } else { double.signum() }), json!(0))
        }
        Some((above, below)) => binary("/", json!(above), json!(below)),
        None => json!(double),
    }
}

impl Writer<'_> {
    fn expression(&self, expr: &Expr) -> Result<Value> {
        self.operators.update(|count| count + 1);
        if self.operators.get() > MOST_OPERATORS {
            return Err(Error::limit("the model is too large for JANI once its formulas are written out"));
        }
        Ok(match &expr.kind {
            Kind::Literal { double, .. } if expr.ty == Type::Bool && double.is_nan() => {
                binary("=", binary("%", json!(0), json!(0)), json!(0))
            }
            Kind::Literal { double, .. } if expr.ty == Type::Bool => json!(*double != 0.0),
            Kind::Literal { double, .. } if expr.ty == Type::Int && double.is_nan() => {
                binary("%", json!(0), json!(0))
            }
            Kind::Literal { double, .. } if expr.ty == Type::Int => json!(*double as i32),
            Kind::Literal { double, exact } => number(*double, exact.as_ref()),
            Kind::Var(id) => json!(self.model.variables[*id].name),
            Kind::Unary(Unary::Not, a) => unary("¬", self.expression(a)?),
            Kind::Unary(Unary::Neg, a) => binary("-", json!(0), self.expression(a)?),
            Kind::Unary(Unary::Floor, a) => unary("floor", self.expression(a)?),
            Kind::Unary(Unary::Ceil, a) => unary("ceil", self.expression(a)?),
            Kind::Unary(Unary::Round, a) => unary("floor", binary("+", self.expression(a)?, json!(0.5))),
            // Tools differ on the sign of a remainder, so this one is never negative in any.
            Kind::Binary(Binary::Mod, a, b) => {
                let remainder = binary("%", self.expression(a)?, self.expression(b)?);
                binary("%", binary("+", remainder, self.expression(b)?), self.expression(b)?)
            }
            Kind::Binary(op, a, b) => binary(symbol(*op), self.expression(a)?, self.expression(b)?),
            Kind::Ite(condition, a, b) => {
                let mut value = json!({ "op": "ite" });
                for (key, operand) in [("if", condition), ("then", a), ("else", b)] {
                    value[key] = self.expression(operand)?;
                }
                value
            }
            Kind::Initial | Kind::Deadlock | Kind::Query(_) | Kind::Lookup(_) => {
                return Err(Error::unsupported(
                    "a label that needs the built model cannot be written in JANI",
                ));
            }
        })
    }

    /// An assignment for each structure that has items on this.
    fn earnings(&self, on: RewardOn) -> Result<Vec<Value>> {
        let total = |Rewards { items, .. }: &Rewards| {
            let items = items.iter().filter(|item| item.on == on);
            let terms = Vec::from_iter(
                items.map(|it| fold::ite(it.guard.clone(), it.value.clone(), fold::integer(0))),
            );
            (!terms.is_empty()).then(|| fold::balanced(terms, &|a, b| Ok(fold::binary(Binary::Add, a, b))))
        };
        let totals =
            self.rewards.iter().zip(&self.model.rewards).filter_map(|(name, it)| Some((name, total(it)?)));
        totals.map(|(name, total)| Ok(json!({ "ref": name, "value": self.expression(&total?)? }))).collect()
    }

    fn edge(&self, command: &Command, action: Option<&str>, earnings: &[Value]) -> Result<Value> {
        let mut destinations = Vec::new();
        for branch in &command.branches {
            let assignment = |(id, value): &(usize, Expr)| {
                Ok(json!({ "ref": self.model.variables[*id].name, "value": self.expression(value)? }))
            };
            let assignments =
                branch.assignments.iter().map(assignment).chain(earnings.iter().cloned().map(Ok));
            destinations.push(json!({
                "location": "l",
                "probability": { "exp": self.expression(&branch.probability)? },
                "assignments": assignments.collect::<Result<Vec<_>>>()?,
            }));
        }
        let mut edge = json!({ "location": "l", "guard": { "exp": self.expression(&command.guard)? }, "destinations": destinations });
        action.into_iter().for_each(|action| edge["action"] = json!(action));
        Ok(edge)
    }

    /// In a CTMC each branch is an edge of its own, which is enabled where its rate is positive.
    fn edges(&self, command: &Command, action: Option<&str>, earnings: &[Value]) -> Result<Vec<Value>> {
        if self.model.kind != ModelKind::Ctmc {
            return Ok(vec![self.edge(command, action, earnings)?]);
        }
        let edge = |branch: &Branch| {
            let fires =
                fold::binary(Binary::Compare(Comparison::Gt), branch.probability.clone(), fold::integer(0));
            let alone = Command {
                guard: fold::binary(Binary::And, command.guard.clone(), fires),
                branches: vec![Branch { probability: fold::integer(1), ..branch.clone() }],
                module: command.module,
                span: command.span.clone(),
            };
            let mut edge = self.edge(&alone, action, earnings)?;
            edge["rate"] = json!({ "exp": self.expression(&branch.probability)? });
            Ok(edge)
        };
        command.branches.iter().map(edge).collect()
    }

    /// All are global, since modules and properties read each other's.
    fn variables(&self) -> Vec<Value> {
        let declaration = |variable: &pscv_model::Variable| {
            let (ty, initial) = match variable.ty {
                Type::Bool => (json!("bool"), json!(variable.initial != 0)),
                _ => (
                    json!({ "kind": "bounded", "base": "int", "lower-bound": variable.low, "upper-bound": variable.high }),
                    json!(variable.initial),
                ),
            };
            let mut value = json!({ "name": variable.name, "type": ty });
            if self.model.initial.is_none() {
                value["initial-value"] = initial;
            }
            value
        };
        self.model.variables.iter().map(declaration).collect()
    }
}

fn symbol(op: Binary) -> &'static str {
    match op {
        Binary::And => "∧",
        Binary::Or => "∨",
        Binary::Implies => "⇒",
        Binary::Compare(Comparison::Eq) => "=",
        Binary::Compare(Comparison::Ne) => "≠",
        Binary::Compare(Comparison::Lt) => "<",
        Binary::Compare(Comparison::Le) => "≤",
        Binary::Compare(Comparison::Ge) => "≥",
        Binary::Compare(Comparison::Gt) => ">",
        Binary::Add => "+",
        Binary::Sub => "-",
        Binary::Mul => "*",
        Binary::Div => "/",
        Binary::Pow => "pow",
        Binary::Mod => "%",
        Binary::Log => "log",
        Binary::Min => "min",
        Binary::Max => "max",
    }
}

/// Labels and reward structures become transient variables.
pub fn save(model: &Model, labels: &[(Span, Result<Expr>)], path: &Path) -> Result<Exported> {
    if model.has_intervals() {
        return Err(Error::unsupported("JANI has no intervals").remedy("export to `.drn` or `.tra`"));
    }
    let (mut taken, mut warnings) = (Names::from_iter(model.variables.iter().map(|it| &it.name)), Vec::new());
    let mut transient = |wish: &str| {
        let name = taken.fresh(wish);
        warnings.extend((name != wish).then(|| format!("\"{wish}\" is called `{name}` in the export")));
        name
    };
    let rewards = model.rewards.iter().map(|it| transient(it.name.as_deref().unwrap_or("reward"))).collect();
    let writer = Writer { model, rewards, operators: Cell::new(0) };
    let declared = |name: &str, ty, initial| json!({ "name": name, "type": ty, "transient": true, "initial-value": initial });
    let (mut variables, mut in_state) = (writer.variables(), writer.earnings(RewardOn::State)?);
    variables.extend(writer.rewards.iter().map(|name| declared(name, "real", json!(0))));
    for (name, condition) in labels {
        let name = transient(name.text());
        variables.push(declared(&name, "bool", json!(false)));
        in_state.push(json!({ "ref": name, "value": writer.expression(&condition.clone()?)? }));
    }
    let (mut edges, mut actions, mut syncs) =
        (vec![Vec::new(); model.modules.len()], Names::default(), Vec::new());
    for Interaction { action, parts } in &model.interactions {
        let wish = action.map(|it| &*model.actions[it]).or((parts.len() > 1).then_some("tau"));
        let (name, mut earnings) =
            (wish.map(|it| actions.fresh(it)), writer.earnings(RewardOn::Transition(*action))?);
        for part in parts {
            for &command in &part.commands {
                edges[part.module].extend(writer.edges(
                    &model.commands[command],
                    name.as_deref(),
                    &earnings,
                )?);
            }
            earnings.clear();
        }
        let entry =
            |module: ModuleId| name.as_ref().filter(|_| parts.iter().any(|part| part.module == module));
        let vector = Vec::from_iter((0..model.modules.len()).map(entry));
        syncs.extend(name.iter().map(|name| json!({ "synchronise": vector, "result": name })));
    }
    let automata = model.modules.iter().zip(edges).map(|(module, edges)| {
        let location = json!({ "name": "l", "transient-values": std::mem::take(&mut in_state) });
        json!({ "name": module.name, "locations": [location], "initial-locations": ["l"], "edges": edges })
    });
    let file = json!({
        "jani-version": 1,
        "name": path.file_stem().unwrap_or_default().to_string_lossy(),
        "type": match model.kind {
            ModelKind::Dtmc => "dtmc",
            ModelKind::Ctmc => "ctmc",
            ModelKind::Mdp => "mdp",
        },
        "features": ["derived-operators"],
        "actions": Vec::from_iter(syncs.iter().map(|it| json!({ "name": it["result"] }))),
        "variables": variables,
        "restrict-initial": { "exp": model.initial.as_ref().map_or(Ok(json!(true)), |it| writer.expression(&it.0))? },
        "automata": Vec::from_iter(automata),
        "system": {
            "elements": Vec::from_iter(model.modules.iter().map(|it| json!({ "automaton": it.name }))),
            "syncs": syncs,
        },
    });
    super::file::write(path, &format!("{file}\n"))?;
    Ok(Exported { files: vec![path.into()], warnings })
}
