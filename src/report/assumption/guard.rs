//! Sets of states as expressions.

use std::ops::Range;

use mtbdd::{Bdd, NodeId, Shape, View};
use pscv_engine::symbolic::Encoding;
use pscv_model::{Type, VarId, Variable};
use rustc_hash::FxHashMap;

/// A longer expression gets a name, or shared parts of a diagram would be written many times over.
const LONG: usize = 80;

pub struct Guards<'a> {
    encoding: &'a Encoding,
    owners: FxHashMap<u32, VarId>,
    /// No variable starts with it.
    prefix: String,
    /// The declarations that the expressions so far need.
    pub formulas: Vec<String>,
    written: FxHashMap<NodeId, String>,
    /// Keeps the keys of `written` alive.
    sets: Vec<Bdd>,
}

/// A stretch of a variable's values, and the set that remains under them.
type Run = (i32, i32, NodeId);

impl<'a> Guards<'a> {
    pub fn new(encoding: &'a Encoding) -> Self {
        let mut prefix = String::from("part");
        while encoding.model.variables.iter().any(|variable| variable.name.starts_with(&prefix)) {
            prefix.push('_');
        }
        let variables = encoding.all_variables().into_iter();
        let owners = variables.flat_map(|id| encoding.bits(id).map(move |bit| (bit, id))).collect();
        Self {
            encoding,
            owners,
            prefix,
            formulas: Vec::new(),
            written: FxHashMap::default(),
            sets: Vec::new(),
        }
    }

    pub fn of(&mut self, set: &Bdd) -> String {
        self.sets.push(set.clone());
        self.expression(&set.kernel().view(), set.root())
    }

    /// Safe as an operand of `&`.
    fn expression(&mut self, view: &View, node: NodeId) -> String {
        let Shape::Branch(level, ..) = view.shape(node) else { return (node != NodeId::ZERO).to_string() };
        if let Some(known) = self.written.get(&node) {
            return known.clone();
        }
        let id = self.owners[&(level / 2)];
        let (variable, mut runs) = (&self.encoding.model.variables[id], Vec::new());
        split(view, node, self.encoding.bits(id), variable.low.into(), variable.high, &mut runs);
        let mut cases: Vec<(String, Vec<String>)> = Vec::new();
        for (low, high, rest) in runs.into_iter().filter(|run| run.2 != NodeId::ZERO) {
            let (rest, test) = (self.expression(view, rest), between(variable, low, high));
            match cases.iter_mut().find(|case| case.0 == rest) {
                Some(case) => case.1.push(test),
                None => cases.push((rest, vec![test])),
            }
        }
        let mut text = any(cases.into_iter().map(|(rest, tests)| both(any(tests), rest)).collect());
        if text.len() > LONG {
            let name = format!("{}{}", self.prefix, self.formulas.len() + 1);
            self.formulas.push(format!("formula {name} = {text};"));
            text = name;
        }
        self.written.insert(node, text.clone());
        text
    }
}

/// Follows a variable's remaining `bits` from the value `low` on. Codes beyond `highest` are left out.
fn split(view: &View, node: NodeId, bits: Range<u32>, low: i64, highest: i32, runs: &mut Vec<Run>) {
    if low > highest.into() {
        return;
    }
    let size = 1i64 << bits.len();
    if matches!(view.shape(node), Shape::Branch(level, ..) if bits.contains(&(level / 2))) {
        for (half, offset) in view.cofactors(node, 2 * bits.start).into_iter().zip([0, size / 2]) {
            split(view, half, bits.start + 1..bits.end, low + offset, highest, runs);
        }
        return;
    }
    let high = (low + size - 1).min(highest.into()) as i32;
    match runs.last_mut() {
        Some(last) if last.2 == node => last.1 = high,
        _ => runs.push((low as i32, high, node)),
    }
}

fn between(variable: &Variable, low: i32, high: i32) -> String {
    let name = &variable.name;
    match (low == variable.low, high == variable.high) {
        (true, true) => "true".into(),
        (is_false, _) if variable.ty == Type::Bool => format!("{}{name}", if is_false { "!" } else { "" }),
        _ if low == high => format!("{name}={low}"),
        (true, _) => format!("{name}<={high}"),
        (_, true) => format!("{name}>={low}"),
        _ => format!("{name}>={low} & {name}<={high}"),
    }
}

fn any(mut terms: Vec<String>) -> String {
    if terms.len() > 1 { format!("({})", terms.join(" | ")) } else { terms.pop().unwrap_or("false".into()) }
}

fn both(a: String, b: String) -> String {
    match (a.as_str(), b.as_str()) {
        ("true", _) => b,
        (_, "true") => a,
        _ => format!("{a} & {b}"),
    }
}
