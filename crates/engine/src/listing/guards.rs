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
    /// A bit for each guard that has any.
    has_rest: Vec<u64>,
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
                let size = |id: VarId| words << model.variables[id].width().max(1);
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
        let mut has_rest = vec![0u64; words];
        (0..guards.len())
            .filter(|&it| !rest[it].is_empty())
            .for_each(|it| has_rest[it / 64] |= 1 << (it % 64));
        let tables = joined(tables.into_iter().map(|(id, table)| (layout.field(id), table)), words);
        Self { all, tables, rest, has_rest }
    }

    /// Sets a bit for each guard that holds, and returns how many it had to look at. `None` if one has no value.
    #[inline]
    pub fn holding(&self, state: &[u64], found: &mut [u64]) -> Option<usize> {
        let (words, mut looked_at) = (self.all.len(), self.all.len());
        for (word, found) in found.iter_mut().enumerate() {
            let allowed =
                |(field, table): &(Field, Vec<u64>)| table[field.code(state) as usize * words + word];
            *found = self.tables.iter().fold(self.all[word], |left, table| left & allowed(table));
            let mut unsure = *found & self.has_rest[word];
            while unsure != 0 {
                let bit = unsure.trailing_zeros() as usize;
                (unsure, looked_at) = (unsure & (unsure - 1), looked_at + 1);
                match self.rest[64 * word + bit].iter().map(|it| it.value(state)).find(|&it| it != 1.0) {
                    None => {}
                    Some(0.0) => *found ^= 1 << bit,
                    Some(_) => return None,
                }
            }
        }
        Some(looked_at)
    }
}

/// One table for neighbouring variables, as long as that stays small.
fn joined(tables: impl Iterator<Item = (Field, Vec<u64>)>, words: usize) -> Vec<(Field, Vec<u64>)> {
    const MOST_JOINED: usize = 1 << 10;
    let mut all: Vec<(Field, Vec<u64>)> = Vec::new();
    for (field, table) in tables {
        let fits = |(last, both): &&mut (Field, Vec<u64>)| {
            last.word == field.word
                && last.shift + last.mask.count_ones() == field.shift
                && both.len() * table.len() / words <= MOST_JOINED
        };
        let Some((last, both)) = all.last_mut().filter(fits) else {
            all.push((field, table));
            continue;
        };
        let meet = |upper: &[u64]| Vec::from_iter(both.iter().zip(upper.iter().cycle()).map(|(a, b)| a & b));
        *both = table.chunks_exact(words).flat_map(meet).collect();
        last.mask |= field.mask << last.mask.count_ones();
    }
    all
}
