//! A system with copies of its states in which a run ends, so that a step can be given a value of its own.

use std::ops::Range;

use mtbdd::{Bdd, Space};
use pscv_base::error::Result;

use super::{Choice, System};

/// The copies are numbered from 1, in memory bits. The system has the original's choices and then one more, which
/// loops in the copies.
pub struct Exits {
    pub system: System,
    /// The minterm of the original states.
    pub inside: Bdd,
    /// Those of the copies.
    pub copies: Vec<Bdd>,
}

/// Which of a bit's two levels.
const ROW: u32 = 0;
const COLUMN: u32 = 1;

fn code(system: &System, bits: &Range<u32>, side: u32, number: usize) -> mtbdd::Result<Bdd> {
    let literal = |bit: u32| (2 * bit + side, number >> (bit - bits.start) & 1 == 1);
    system.space.kernel().minterm(bits.clone().map(literal))
}

impl Exits {
    /// For each copy, `diverted` has by choice the states in which it leads there.
    pub fn diverting(system: &System, diverted: &[Vec<Bdd>]) -> Result<Self> {
        Self::new(system, diverted, &system.space.kernel().none())
    }

    /// In these states, the last choice stops the run: it enters the state's only copy.
    pub fn stopping(system: &System, states: &Bdd) -> Result<Self> {
        Self::new(system, &[Vec::new()], states)
    }

    fn new(system: &System, diverted: &[Vec<Bdd>], stops: &Bdd) -> Result<Self> {
        let (kernel, numbers) = (system.space.kernel(), &system.encoding.numbers);
        let bits = system.free_memory((diverted.len() + 1).next_power_of_two().ilog2())?;
        let codes = |side| {
            (0..=diverted.len()).map(|it| code(system, &bits, side, it)).collect::<mtbdd::Result<Vec<_>>>()
        };
        let (mut rows, columns) = (codes(ROW)?, codes(COLUMN)?);
        let mut choices = Vec::new();
        for (index, choice) in system.choices.iter().enumerate() {
            let mut to = columns[0].clone();
            for (states, column) in diverted.iter().zip(&columns[1..]) {
                to = states.get(index).map_or(Ok(to.clone()), |states| states.ite(column, &to))?;
            }
            choices.push(choice.within(&rows[0], &rows[0].and(&to)?)?);
        }
        let (mut outside, stops) = (kernel.none(), stops.and(&rows[0])?);
        let mut last = stops.and(&columns[columns.len() - 1])?;
        for (row, column) in rows.iter().zip(&columns).skip(1) {
            (outside, last) = (outside.or(row)?, last.or(&row.and(column)?)?);
        }
        choices
            .push(Choice::bare(outside.or(&stops)?, numbers.indicator(&last.and(system.space.identity())?))?);
        let mut all = Vec::from_iter(bits.clone().chain(system.space.bits().iter().copied()));
        all.sort_unstable();
        let inside = rows.remove(0);
        let system = System {
            initial: system.initial.and(&inside)?,
            reachable: system.reachable.and(&inside.or(&outside)?)?,
            deadlocks: system.deadlocks.and(&inside)?,
            is_deterministic: system.is_deterministic && stops.is_empty(),
            ..system.with_choices(Space::new(kernel, all)?, choices)?
        };
        Ok(Self { system, inside, copies: rows })
    }
}
