//! Which guards hold, for all commands at once.
//!
//! Most conjuncts test one small variable. Those become a table from its value to the guards that it allows,
//! so that a few look-ups leave only the guards that have anything else to test.

use std::collections::BTreeMap;

use pscv_model::{Binary, Expr, Kind, Model, VarId, explicit};

use super::code::Code;
use super::layout::{Field, Layout};

/// The widest variable that gets a table, and the most words in all tables.
const WIDEST: u32 = 8;
const MOST_WORDS: usize = 1 << 22;
/// Formulas can make a conjunction an exponential tree.
const MOST_CONJUNCTS: usize = 256;

pub struct Guards {
    /// A bit for each guard.
    all: Vec<u64>,
    /// By a variable's code: such a set of guards.
    tables: Vec<(Field, Vec<u64>)>,
    /// By guard: the conjuncts that no table tests.
    rest: Vec<Vec<Code>>,
    candidates: Vec<u64>,
}

fn conjuncts(guard: &Expr) -> Vec<&Expr> {
    let (mut found, mut open) = (Vec::new(), vec![guard]);
    while let Some(expr) = open.pop() {
        match &expr.kind {
            Kind::Binary(Binary::And, a, b) if found.len() + open.len() < MOST_CONJUNCTS => {
                open.extend([b, a])
            }
            _ => found.push(expr),
        }
    }
    found
}

impl Guards {
    pub fn new(model: &Model, layout: &Layout, guards: &[&Expr]) -> Self {
        let (words, region) = (guards.len().div_ceil(64), explicit::whole_region(model));
        let mut all = vec![0u64; words];
        (0..guards.len()).for_each(|index| all[index / 64] |= 1 << (index % 64));
        let (mut tables, mut rest, mut room) = (BTreeMap::<VarId, Vec<u64>>::new(), Vec::new(), MOST_WORDS);
        let mut state = vec![0; layout.words()];
        for (index, guard) in guards.iter().enumerate() {
            let (mut others, mut is_total) = (Vec::new(), true);
            for conjunct in conjuncts(guard) {
                // A table would skip the conjuncts before this one, and with them their errors.
                is_total = is_total && explicit::is_total(conjunct, &region);
                let (code, only) = (Code::new(conjunct, layout), <[VarId; 1]>::try_from(&conjunct.reads[..]));
                let size = |id: VarId| words << model.variables[id].width();
                let fits = |id: VarId| {
                    model.variables[id].width() <= WIDEST && (tables.contains_key(&id) || size(id) <= room)
                };
                let Some([id]) = only.ok().filter(|&[id]| is_total && fits(id)) else {
                    others.push(code);
                    continue;
                };
                let table = tables.entry(id).or_insert_with(|| {
                    room -= size(id);
                    vec![u64::MAX; size(id)]
                });
                let field = layout.field(id);
                for (value, allowed) in (0..).zip(table.chunks_exact_mut(words)) {
                    state[field.word] = value << field.shift;
                    allowed[index / 64] &= !(u64::from(code.value(&state) == 0.0) << (index % 64));
                }
            }
            rest.push(others);
        }
        let tables = tables.into_iter().map(|(id, table)| (layout.field(id), table)).collect();
        Self { candidates: all.clone(), all, tables, rest }
    }

    /// Lists the guards that hold, ascending, and returns how many it had to look at. `None` if one has no value.
    #[inline]
    pub fn holding(&mut self, state: &[u64], found: &mut Vec<u32>) -> Option<usize> {
        let (words, mut looked_at) = (self.all.len(), self.all.len());
        self.candidates.copy_from_slice(&self.all);
        for (field, table) in &self.tables {
            let allowed = &table[field.code(state) as usize * words..][..words];
            self.candidates.iter_mut().zip(allowed).for_each(|(left, allowed)| *left &= allowed);
        }
        found.clear();
        for (word, mut left) in (0u32..).zip(self.candidates.iter().copied()) {
            while left != 0 {
                let index = 64 * word + left.trailing_zeros();
                (left, looked_at) = (left & (left - 1), looked_at + 1);
                match self.rest[index as usize].iter().map(|it| it.value(state)).find(|&it| it != 1.0) {
                    None => found.push(index),
                    Some(0.0) => {}
                    Some(_) => return None,
                }
            }
        }
        Some(looked_at)
    }
}
