//! Equations that treat several modules alike need solving for one order of their local states only
//! (Kwiatkowska, Norman and Parker, "Symmetry reduction for probabilistic model checking").
//!
//! The text only suggests which modules to try. That a swap changes nothing is checked on the diagrams.

use std::borrow::Cow;
use std::collections::BTreeMap;

use mtbdd::{Add, Bdd, Level, Result};
use pscv_model::VarId;
use rustc_hash::FxHashMap;

use crate::solve::Values;
use crate::solve::equations::Equations;
use crate::solve::sample::Sample;
use crate::symbolic::{Choice, Exact, System};

/// An exchange of two modules' variables.
struct Swap {
    /// The bits that trade places, the most significant first.
    pairs: Vec<(u32, u32)>,
    partner: FxHashMap<u32, u32>,
}

/// The same equations on the states whose exchangeable modules are in order.
pub struct Quotient {
    system: System,
    unknown: Bdd,
    swaps: Vec<Swap>,
}

/// The way back from the values of a quotient.
pub struct Orbits {
    solved: Bdd,
    wanted: Bdd,
    swaps: Vec<Swap>,
}

impl Swap {
    /// Each module with the next one that has variables of the same ranges.
    fn candidates(system: &System) -> Vec<Self> {
        let (encoding, mut modules) = (&system.encoding, BTreeMap::<_, Vec<VarId>>::new());
        for &id in &system.variables {
            encoding.model.variables[id].owner.inspect(|&owner| modules.entry(owner).or_default().push(id));
        }
        let (mut last, mut swaps) = (FxHashMap::<Vec<(i32, i32)>, Vec<u32>>::default(), Vec::new());
        for variables in modules.values() {
            let ranges =
                variables.iter().map(|&id| &encoding.model.variables[id]).map(|it| (it.low, it.high));
            let bits: Vec<u32> = variables.iter().flat_map(|&id| encoding.bits(id)).collect();
            if let Some(earlier) = last.insert(ranges.collect(), bits.clone()) {
                let pairs: Vec<(u32, u32)> = earlier.into_iter().zip(bits).collect();
                swaps.push(Self {
                    partner: pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect(),
                    pairs,
                });
            }
        }
        swaps
    }

    fn level(&self, level: Level) -> Level {
        self.partner.get(&(level / 2)).map_or(level, |bit| 2 * bit + level % 2)
    }

    fn apply(&self, diagram: &Add) -> Result<Add> {
        diagram.rename(|level| self.level(level))
    }

    /// The rows (`side` 0) or columns (1) in which the first module's state is the greater.
    fn disorder(&self, kernel: &mtbdd::Kernel, side: u32) -> Result<Bdd> {
        self.pairs.iter().rev().try_fold(kernel.none(), |rest, &(a, b)| {
            let (a, b) = (kernel.variable(2 * a + side)?, kernel.variable(2 * b + side)?);
            a.xor(&b)?.ite(&a, &rest)
        })
    }

    /// Whether it leaves `fixed` as it is, and maps each of `choices` to one of them.
    fn preserves(&self, fixed: &[Add], choices: &[[Add; 3]]) -> Result<bool> {
        for diagram in fixed {
            if self.apply(diagram)? != *diagram {
                return Ok(false);
            }
        }
        for [enabled, matrix, reward] in choices {
            if !choices.contains(&[self.apply(enabled)?, self.apply(matrix)?, self.apply(reward)?]) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Quotient {
    /// `None` if there is no symmetry, or if sorting would cost more in nodes than it saves in states.
    pub fn new(equations: &Equations) -> Result<Option<Self>> {
        let system = &*equations.system;
        let (kernel, unknown, mut swaps) =
            (system.space.kernel(), &equations.unknown, Swap::candidates(system));
        if swaps.is_empty() {
            return Ok(None);
        }
        let sample = Sample::of(&system.space, unknown, 32);
        swaps.retain(|swap| !sample.values(&unknown.to_add(), |level| swap.level(level)).contains(&0.0));
        let most_nodes = 4 * unknown.nodes() + 10_000;
        let sorted = |swaps: &[Swap]| -> Result<Option<Bdd>> {
            let mut sorted = unknown.clone();
            for swap in swaps {
                // A comparison takes a node for each state of a module.
                if swap.pairs.len() as u32 > most_nodes.ilog2() {
                    return Ok(None);
                }
                sorted = sorted.minus(&swap.disorder(kernel, 0)?)?;
            }
            Ok((sorted != *unknown && sorted.nodes() <= most_nodes).then_some(sorted))
        };
        if sorted(&swaps)?.is_none() {
            return Ok(None);
        }

        let known = equations.known.to_exact(&system.encoding.numbers)?.within(&system.reachable)?;
        let (fixed, mut choices) = ([unknown.to_add(), known.indices().clone()], Vec::new());
        for (index, choice) in system.choices.iter().enumerate() {
            let used = choice.enabled.and(unknown)?;
            if !used.is_empty() {
                let reward = equations
                    .rewards()
                    .map_or(Ok(kernel.zero()), |all| all[index].indices().within(&used))?;
                choices.push([choice.enabled.to_add(), choice.matrix.whole()?.indices().clone(), reward]);
            }
        }
        for index in (0..swaps.len()).rev() {
            if !swaps[index].preserves(&fixed, &choices)? {
                swaps.remove(index);
            }
        }
        let Some(sorted) = sorted(&swaps)? else { return Ok(None) };

        let disorders = swaps.iter().map(|swap| swap.disorder(kernel, 1)).collect::<Result<Vec<_>>>()?;
        let reduce = |choice: &Choice| {
            Choice::bare(
                choice.enabled.and(&sorted)?,
                sort_columns(choice.matrix.whole()?.within(&sorted)?, &swaps, &disorders)?,
            )
        };
        let choices = system.choices.iter().map(reduce).collect::<Result<Vec<_>>>()?;
        Ok(Some(Self { system: system.with_choices(system.space.clone(), choices)?, unknown: sorted, swaps }))
    }

    pub fn apply(self, original: Equations) -> Result<(Equations, Orbits)> {
        let Self { system, unknown, swaps } = self;
        let wanted = original.wanted.clone();
        let solved = if wanted.is_subset(&unknown)? { wanted.clone() } else { unknown.clone() };
        let equations = Equations { system: Cow::Owned(system), unknown, wanted: solved.clone(), ..original };
        Ok((equations, Orbits { solved, wanted, swaps }))
    }
}

impl Orbits {
    /// Each state stands for itself alone.
    pub fn single(wanted: &Bdd) -> Self {
        Self { solved: wanted.clone(), wanted: wanted.clone(), swaps: Vec::new() }
    }

    /// Copies the values of the sorted states to their other orders, until the wanted ones are covered.
    pub fn unfold(&self, mut values: Values) -> Result<Values> {
        let mut covered = self.solved.clone();
        for swap in self.swaps.iter().cycle() {
            if self.wanted.is_subset(&covered)? {
                break;
            }
            values = values.on(&covered, &values.rearrange(|diagram| swap.apply(diagram))?)?;
            covered = covered.or(&covered.rename(|level| swap.level(level))?)?;
        }
        Ok(values)
    }
}

/// Bubble sort, on all successors at once.
fn sort_columns(mut matrix: Exact, swaps: &[Swap], disorders: &[Bdd]) -> Result<Exact> {
    loop {
        let before = matrix.clone();
        for (swap, disorder) in swaps.iter().zip(disorders) {
            let column = |level: Level| if level % 2 == 1 { swap.level(level) } else { level };
            let moved = matrix.within(disorder)?.rearrange(|indices| indices.rename(column))?;
            if !moved.is_zero() {
                matrix = matrix.within(&disorder.not()?)?.plus(&moved)?;
            }
        }
        if matrix == before {
            return Ok(matrix);
        }
    }
}
