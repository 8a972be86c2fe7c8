//! Counters and clocks that matter only by the range they are in (Wachter, Zhang and Hermanns, "Probabilistic model
//! checking modulo theories", for predicates on one variable).
//!
//! A range is stored as its least value. So an abstract step starts anywhere in a range, and ends on such a value.

use std::collections::BTreeMap;

use mtbdd::{Bdd, Result};
use pscv_model::VarId;

use super::{Encoding, Exact};

/// By variable: the least value of each of its ranges, ascending.
#[derive(Clone, Default)]
pub struct Ranges(pub BTreeMap<VarId, Vec<i32>>);

/// The states in which a variable is in one range, and at either end of it.
struct Block {
    members: Bdd,
    least: Bdd,
    greatest: Bdd,
}

impl Encoding {
    /// The states in which a variable is from `least` to `greatest`.
    pub fn between(&self, variable: VarId, [least, greatest]: [i32; 2]) -> Result<Bdd> {
        let [least, greatest] = [least, greatest].map(f64::from);
        let above = self.compared(variable, least, &|value| value >= least)?;
        above
            .and(&self.compared(variable, greatest, &|value| value <= greatest)?)?
            .and(&self.valid(&[variable])?)
    }

    /// The least values of the ranges on which a set does not depend on a variable, if there are at most `most`.
    pub fn ranges_for(&self, variable: VarId, set: &Bdd, most: usize) -> Result<Option<Vec<i32>>> {
        let (declared, rows) = (&self.model.variables[variable], self.rows(&[variable])?);
        let mut starts = vec![declared.low];
        while let Some(&start) = starts.last().filter(|_| starts.len() <= most) {
            let (mut same, mut differs) = (i64::from(start), i64::from(declared.high) + 1);
            while same + 1 < differs {
                let middle = same.midpoint(differs);
                let members = self.between(variable, [start, middle as i32])?;
                let is_uniform = members.and(&set.and_exists(&members, &rows)?)?.is_subset(set)?;
                *(if is_uniform { &mut same } else { &mut differs }) = middle;
            }
            if same == i64::from(declared.high) {
                return Ok(Some(starts));
            }
            starts.push(differs as i32);
        }
        Ok(None)
    }
}

impl Ranges {
    pub fn has(&self, variable: VarId) -> bool {
        self.0.contains_key(&variable)
    }

    /// The least and the greatest value of each range of a variable whose values end at `high`.
    pub fn of(&self, variable: VarId, high: i32) -> Vec<[i32; 2]> {
        let starts = self.0.get(&variable).map_or(&[][..], Vec::as_slice);
        let ends = starts.iter().skip(1).map(|next| next - 1).chain([high]);
        starts.iter().zip(ends).map(|(&start, end)| [start, end]).collect()
    }

    fn blocks(&self, encoding: &Encoding, variable: VarId) -> Result<Vec<Block>> {
        let block = |[least, greatest]: [i32; 2]| {
            Ok(Block {
                members: encoding.between(variable, [least, greatest])?,
                least: encoding.between(variable, [least; 2])?,
                greatest: encoding.between(variable, [greatest; 2])?,
            })
        };
        self.of(variable, encoding.model.variables[variable].high).into_iter().map(block).collect()
    }

    fn widen_one(&self, encoding: &Encoding, variable: VarId, states: &Bdd) -> Result<Bdd> {
        let rows = encoding.rows(&[variable])?;
        self.blocks(encoding, variable)?.iter().try_fold(encoding.kernel().none(), |all, block| {
            all.or(&states.and_exists(&block.members, &rows)?.and(&block.members)?)
        })
    }

    /// All states that share their ranges with one of these.
    pub fn widen(&self, encoding: &Encoding, states: &Bdd) -> Result<Bdd> {
        if self.0.is_empty() {
            return Ok(states.clone());
        }
        let mut read = encoding.support(&[states]).into_iter().filter(|&variable| self.has(variable));
        read.try_fold(states.clone(), |states, variable| self.widen_one(encoding, variable, &states))
    }

    /// The stored states that stand for one of these.
    pub fn store(&self, encoding: &Encoding, states: &Bdd) -> Result<Bdd> {
        let mut stored = self.widen(encoding, states)?;
        for &variable in self.0.keys() {
            let blocks = self.blocks(encoding, variable)?;
            let least =
                blocks.iter().try_fold(encoding.kernel().none(), |any, block| any.or(&block.least))?;
            stored = stored.and(&least)?;
        }
        Ok(stored)
    }

    /// Gives each state the value of the stored one that stands for it, and a spare code `otherwise`.
    pub fn spread(&self, encoding: &Encoding, values: &Exact, otherwise: &Exact) -> Result<Exact> {
        self.0.keys().try_fold(values.clone(), |values, &variable| {
            self.blocks(encoding, variable)?.iter().try_fold(otherwise.clone(), |spread, block| {
                values.rearrange(|values| values.restrict(&block.least))?.on(&block.members, &spread)
            })
        })
    }

    /// A matrix on the columns of `writes`, with the mass for each range on its stored value.
    pub(super) fn gather(&self, encoding: &Encoding, mut matrix: Exact, writes: &[VarId]) -> Result<Exact> {
        for &variable in writes.iter().filter(|&&variable| self.has(variable)) {
            let (columns, mut gathered) = (encoding.columns(&[variable])?, encoding.numbers.zero());
            for Block { members, least, .. } in self.blocks(encoding, variable)? {
                let [members, least] = [members, least].map(|set| set.rename(|level| level + 1));
                gathered = matrix.within(&members?)?.sum_over(&columns)?.on(&least?, &gathered)?;
            }
            matrix = gathered;
        }
        Ok(matrix)
    }

    /// Where a command is `usable` for some value in the ranges, and all that it can do there.
    pub(super) fn hull(
        &self,
        encoding: &Encoding,
        mut usable: Bdd,
        mut matrix: Exact,
    ) -> Result<(Bdd, Exact)> {
        if self.0.is_empty() {
            return Ok((usable, matrix));
        }
        let read = [encoding.support(&[&usable]), encoding.support_of(matrix.indices())].concat();
        for &variable in self.0.keys().filter(|variable| read.contains(variable)) {
            let (rows, mut hull) = (encoding.rows(&[variable])?, encoding.numbers.zero());
            for Block { members, .. } in self.blocks(encoding, variable)? {
                hull = matrix.hull_over(&rows, &usable.and(&members)?)?.on(&members, &hull)?;
            }
            (usable, matrix) = (self.widen_one(encoding, variable, &usable)?, hull);
        }
        Ok((usable, matrix))
    }

    /// Divides the states by whether these variables are at the bottom of a range, at its top, or inside.
    pub(super) fn positions(&self, encoding: &Encoding, variables: &[VarId]) -> Result<Vec<Bdd>> {
        let (mut cases, none) = (vec![encoding.kernel().all()], encoding.kernel().none());
        for &variable in variables {
            let (mut bottom, mut top) = (none.clone(), none.clone());
            for Block { least, greatest, .. } in self.blocks(encoding, variable)? {
                (bottom, top) = (bottom.or(&least)?, top.or(&greatest)?);
            }
            let positions = [top.minus(&bottom)?, bottom.or(&top)?.not()?, bottom];
            let each = cases.iter().flat_map(|case| positions.iter().map(move |position| case.and(position)));
            cases = each.collect::<Result<_>>()?;
        }
        Ok(cases)
    }
}
