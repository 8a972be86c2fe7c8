//! A formula's value in every reachable state.

use std::rc::Rc;

use mtbdd::{Level, NodeId};
use pscv_base::Interval;
use pscv_base::error::{self as base, Error};
use pscv_model::{Expr, Type};
use rustc_hash::FxHashMap;

use super::{Checker, Result, Stop, Value};
use crate::solve::Precision;

/// The bytes that a listed state takes here and in the caller's copy, besides its variables.
const BYTES_PER_STATE: usize = 128;

pub struct Everywhere {
    /// In ascending order, each with the position of its value.
    pub states: Vec<(Vec<i32>, usize)>,
    pub values: Vec<Value>,
}

impl Checker<'_> {
    pub fn everywhere(&self, formula: &Expr) -> base::Result<Everywhere> {
        let system = self.system;
        let room = self.settings.memory.saturating_sub(system.space.kernel().bytes());
        let count = system.count(&system.reachable);
        if count > (room / (BYTES_PER_STATE + 8 * system.encoding.model.variables.len())).into() {
            return Err(Error::limit(format!("{count} states are too many to list"))
                .remedy("ask about some of them with a filter, or raise `--max-memory`"));
        }
        let listed = if formula.ty == Type::Bool { self.truths(formula) } else { self.numbers(formula) };
        listed.map_err(|stop| match stop {
            Stop::Error(error) => error,
            Stop::Undecided(reason) => {
                Error::limit(format!("the bounds do not settle a comparison in some state, and {reason}"))
            }
        })
    }

    fn truths(&self, formula: &Expr) -> Result<Everywhere> {
        let holds = self.states(formula, &self.system.reachable)?;
        let states = self.each_state(|at| Some(holds.contains(at).into()))?;
        Ok(Everywhere { states, values: vec![Value::Bool(false), Value::Bool(true)] })
    }

    fn numbers(&self, formula: &Expr) -> Result<Everywhere> {
        let reachable = &self.system.reachable;
        let numbers = self.tightly(formula, reachable, Precision::Relative(self.settings.epsilon))?;
        // A number is kept beside its address, so that no other can get that.
        let (mut values, mut known) = (Vec::new(), FxHashMap::<*const Interval, _>::default());
        let states = self.each_state(|at| {
            let number = numbers.evaluate(at)?;
            let (position, _) = known.entry(Rc::as_ptr(&number)).or_insert_with(|| {
                values.push(Value::Number((*number).clone()));
                (values.len() - 1, number)
            });
            Some(*position)
        })?;
        Ok(Everywhere { states, values })
    }

    /// The reachable states, each with what `look` finds for its bits.
    fn each_state(
        &self,
        mut look: impl FnMut(&dyn Fn(Level) -> bool) -> Option<usize>,
    ) -> Result<Vec<(Vec<i32>, usize)>> {
        let (system, kernel) = (self.system, self.system.space.kernel());
        let bits = system.space.bits();
        let mut is_set = vec![false; bits.last().map_or(0, |&last| last as usize + 1)];
        // A node, its depth, and the value of the bit above it.
        let (mut states, mut stack) = (Vec::new(), vec![(system.reachable.root(), 0usize, false)]);
        while let Some((node, depth, value)) = stack.pop() {
            if let Some(above) = depth.checked_sub(1) {
                is_set[bits[above] as usize] = value;
            }
            if let Some(bit) = bits.get(depth) {
                let [low, high] = kernel.view().cofactors(node, 2 * bit);
                let children = [(high, depth + 1, true), (low, depth + 1, false)];
                stack.extend(children.into_iter().filter(|child| child.0 != NodeId::ZERO));
                continue;
            }
            kernel.check_limits()?;
            let at = |level: Level| is_set.get(level as usize / 2) == Some(&true);
            let state = system.encoding.decode(at);
            let undefined = || pscv_model::explicit::undefined_property(&system.encoding.model, &state);
            let found = look(&at).ok_or_else(undefined)?;
            states.push((state, found));
        }
        states.sort_unstable();
        Ok(states)
    }
}
