//! The names, numbers and diagrams of a file, in the checker's terms.

use dashu_int::UBig;
use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_model::{Model, VarId};
use rustc_hash::FxHashMap;

use super::diagram::Diagram;
use super::format::{Decision, Node};
use super::rejected;
use super::states::States;
use super::table::Table;

/// The model's variables in the order of `names`.
pub fn order(model: &Model, names: &[String]) -> Result<Vec<VarId>> {
    let mut unlisted: FxHashMap<&String, VarId> =
        model.variables.iter().map(|it| &it.name).zip(0..).collect();
    let order: Option<Vec<VarId>> = names.iter().map(|name| unlisted.remove(name)).collect();
    order
        .filter(|_| unlisted.is_empty())
        .ok_or_else(|| rejected("`variables` does not list each of the model's variables once"))
}

/// A probability written as `0`, `1` or `13/120`.
pub fn probability(text: &str) -> Result<Rational> {
    /// Reducing a fraction takes quadratic time.
    const MOST_DIGITS: usize = 1_000_000;
    if text.len() > MOST_DIGITS {
        let message = format!("the number {text:.20}… in the evidence has more than {MOST_DIGITS} digits");
        return Err(Error::limit(message));
    }
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    match (numerator.parse::<UBig>(), denominator.parse::<UBig>()) {
        (Ok(numerator), Ok(denominator)) if numerator <= denominator && !denominator.is_zero() => {
            Ok(Rational::from_parts(numerator.into(), denominator))
        }
        _ => Err(rejected(format!("{text:.40?} is not a fraction from 0 to 1"))),
    }
}

pub struct Nodes {
    diagrams: Vec<Diagram>,
    /// What their leaves stand for.
    pub values: Table<Rational>,
}

impl Nodes {
    pub fn load(states: &States, order: &[VarId], nodes: &[Node]) -> Result<Self> {
        let mut loaded = Self { diagrams: Vec::with_capacity(nodes.len()), values: Table::default() };
        for (index, node) in nodes.iter().enumerate() {
            let diagram = match *node {
                Node::Number(ref text) => states.store.constant(loaded.values.leaf(probability(text)?))?,
                Node::Test(variable, place, low, high) => {
                    let bit =
                        order.get(variable).and_then(|&id| states.bits[id].clone().nth_back(place as usize));
                    let bit =
                        bit.ok_or_else(|| rejected(format!("node {index} tests a bit that does not exist")))?;
                    states.store.select(states.store.level(2 * bit), loaded.get(high)?, loaded.get(low)?)?
                }
            };
            loaded.diagrams.push(diagram);
        }
        Ok(loaded)
    }

    pub fn get(&self, index: usize) -> Result<&Diagram> {
        self.diagrams.get(index).ok_or_else(|| rejected(format!("node {index} is used before it is defined")))
    }

    /// By command, the states in which a strategy takes it.
    pub fn strategy(&self, states: &States, decisions: &[Decision]) -> Result<Vec<Diagram>> {
        let (model, store) = (states.model, states.store);
        let mut of_module: FxHashMap<&String, Vec<usize>> = FxHashMap::default();
        for (id, command) in model.commands.iter().enumerate() {
            of_module.entry(&model.modules[command.module].name).or_default().push(id);
        }
        let mut taken = vec![store.none.clone(); model.commands.len()];
        for Decision { module, command, states } in decisions {
            let id =
                *of_module.get(module).and_then(|ids| ids.get(command.checked_sub(1)?)).ok_or_else(|| {
                    rejected(format!(
                        "its strategy takes command {command} of `{module}`, which does not exist"
                    ))
                })?;
            let set = store.such_that(self.get(*states)?, |leaf| self.values.get(leaf).is_one())?;
            taken[id] = store.union(&taken[id], &set)?;
        }
        Ok(taken)
    }
}
