//! What a branch of a command does to a packed state, as the bits that it flips.
//!
//! Synchronising commands write different variables, so their flips combine by exclusive or.

use pscv_model::{Branch, Expr, Kind, Model, fold};

use super::code::Code;
use super::layout::{Field, Layout};

const LARGEST_TABLE: u64 = 1 << 10;
/// In a table: the value is out of range.
const FAULT: u64 = u64::MAX;

pub struct Update(Vec<Assignment>);

enum Assignment {
    /// These bits of a word get these values.
    Constant {
        word: usize,
        mask: u64,
        bits: u64,
    },
    /// The new code, by that of the only variable that it reads.
    Table {
        from: Field,
        to: Field,
        codes: Box<[u64]>,
    },
    Computed {
        to: Field,
        high: i32,
        value: Code,
    },
}

#[inline]
fn code(field: Field, high: i32, value: f64) -> u64 {
    let is_in_range = (f64::from(field.low)..=f64::from(high)).contains(&value);
    if is_in_range { (value as i32).abs_diff(field.low).into() } else { FAULT }
}

impl Assignment {
    fn new(layout: &Layout, to: Field, high: i32, value: &Expr) -> Self {
        let constant = fold::value(value).filter(|&it| it <= high.into()).and_then(|it| to.code_of(it));
        if let Some(code) = constant {
            return Self::Constant { word: to.word, mask: to.mask << to.shift, bits: code << to.shift };
        }
        let only = <[usize; 1]>::try_from(&value.reads[..]).ok().map(|[id]| layout.field(id));
        let value = Code::new(value, layout);
        let Some(from) = only.filter(|field| field.mask < LARGEST_TABLE) else {
            return Self::Computed { to, high, value };
        };
        let mut state = vec![0; layout.words()];
        let codes = (0..=from.mask).map(|old| {
            state[from.word] = old << from.shift;
            code(to, high, value.value(&state))
        });
        Self::Table { from, to, codes: codes.collect() }
    }
}

impl Update {
    pub fn new(model: &Model, layout: &Layout, branch: &Branch) -> Self {
        let mut all: Vec<Assignment> = Vec::new();
        for (id, value) in &branch.assignments {
            if matches!(value.kind, Kind::Var(same) if same == *id) {
                continue;
            }
            let new = Assignment::new(layout, layout.field(*id), model.variables[*id].high, value);
            let is_joined = all.iter_mut().any(|earlier| match (earlier, &new) {
                (
                    Assignment::Constant { word, mask, bits },
                    Assignment::Constant { word: same, mask: more, bits: others },
                ) if word == same => {
                    (*mask, *bits) = (*mask | more, *bits | others);
                    true
                }
                _ => false,
            });
            all.extend((!is_joined).then_some(new));
        }
        Self(all)
    }

    /// Flips in `target` the bits that it changes in `state`. `None` if a value is out of range.
    #[inline(always)]
    pub fn flip(&self, state: &[u64], target: &mut [u64]) -> Option<()> {
        for assignment in &self.0 {
            let (to, new) = match assignment {
                Assignment::Constant { word, mask, bits } => {
                    target[*word] ^= (state[*word] ^ bits) & mask;
                    continue;
                }
                Assignment::Table { from, to, codes } => (to, codes[from.code(state) as usize]),
                Assignment::Computed { to, high, value } => (to, code(*to, *high, value.value(state))),
            };
            if new == FAULT {
                return None;
            }
            target[to.word] ^= (new ^ to.code(state)) << to.shift;
        }
        Some(())
    }
}
