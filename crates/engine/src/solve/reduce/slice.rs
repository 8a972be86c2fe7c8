//! Equations without the variables that make no difference to them, such as counters that nothing reads.
//!
//! This is decided on the states that occur, so a guard that is always true there does not count as reading.

use std::borrow::Cow;

use mtbdd::{Add, Bdd, Result, Space};
use pscv_model::VarId;

use crate::solve::Values;
use crate::solve::equations::Equations;
use crate::symbolic::{Choice, Exact, MEMORY, System};

/// The same equations on fewer variables. Their solution is that of the original ones as it stands.
pub struct Slice {
    system: System,
    /// The cube of the rows that are left out.
    dropped: Bdd,
    unknown: Bdd,
    known: Values,
    rewards: Option<Vec<Exact>>,
}

impl Slice {
    /// `None` unless it halves the unknown states.
    pub fn new(equations: &Equations) -> Result<Option<Self>> {
        let system = &*equations.system;
        let (encoding, all_unknown) = (&system.encoding, &equations.unknown);
        let simplified = |values: &Exact, care: &Bdd| values.rearrange(|indices| indices.simplify(care));
        let occurring = system.successors(all_unknown)?.or(all_unknown)?;
        let known = simplified(&equations.known.to_exact(&encoding.numbers)?, &occurring)?;
        let (mut enabled, mut rewards) = (Vec::new(), Vec::new());
        for (index, choice) in system.choices.iter().enumerate() {
            enabled.push(choice.enabled.simplify(all_unknown)?);
            if let Some(all) = equations.rewards() {
                rewards.push(simplified(&all[index], &choice.enabled.and(all_unknown)?)?);
            }
        }
        let mut needed: Vec<Add> = enabled.iter().map(Bdd::to_add).collect();
        needed.extend(rewards.iter().chain([&known]).map(|values| values.indices().clone()));
        needed.push(all_unknown.simplify(&occurring)?.to_add());

        // The variables that decide what becomes of the kept ones are kept too.
        let (mut others, mut matrices) = (system.variables.clone(), None);
        let (dropped, unknown, matrices) = loop {
            let before = others.len();
            for read in needed.iter().map(|diagram| encoding.support_of(diagram)) {
                others.retain(|variable| read.binary_search(variable).is_err());
            }
            let dropped = encoding.rows(&others)?;
            let unknown = all_unknown.exists(&dropped)?;
            if system.count(&unknown) >> encoding.width(&others) > system.count(all_unknown) >> 1 {
                return Ok(None);
            }
            if let Some(matrices) = matrices.filter(|_| others.len() == before) {
                break (dropped, unknown, matrices);
            }
            let columns = encoding.columns(&others)?;
            let effect =
                |choice: &Choice| simplified(&choice.matrix.whole()?.sum_over(&columns)?, all_unknown);
            let effects = system.choices.iter().map(effect).collect::<Result<Vec<_>>>()?;
            needed = effects.iter().map(|matrix| matrix.indices().clone()).collect();
            matrices = Some(effects);
        };

        let is_kept = |variable: &VarId| others.binary_search(variable).is_err();
        let variables: Vec<VarId> = system.variables.iter().copied().filter(is_kept).collect();
        let mut choices = Vec::new();
        for (enabled, matrix) in enabled.iter().zip(matrices) {
            choices.push(Choice::bare(enabled.and(&unknown)?, matrix.within(&unknown)?)?);
        }
        let memory = system.space.bits().iter().copied().filter(|bit| MEMORY.contains(bit));
        let space =
            Space::new(encoding.kernel(), memory.chain(variables.iter().flat_map(|&it| encoding.bits(it))))?;
        let none = encoding.kernel().none();
        let system = System {
            reachable: occurring.exists(&dropped)?,
            initial: none.clone(),
            deadlocks: none,
            variables,
            ..system.with_choices(space, choices)?
        };
        let rewards = equations.rewards().map(|_| rewards);
        Ok(Some(Self { system, dropped, unknown, known: Values::of(known)?, rewards }))
    }

    pub fn apply(self, original: &Equations) -> Result<Equations<'static>> {
        Ok(Equations {
            system: Cow::Owned(self.system),
            unknown: self.unknown,
            known: self.known,
            rewards: self.rewards.map(Cow::Owned),
            horizon: original.horizon,
            budget: original.budget.clone(),
            mean_steps: original.mean_steps.clone(),
            wanted: original.wanted.exists(&self.dropped)?,
        })
    }
}
