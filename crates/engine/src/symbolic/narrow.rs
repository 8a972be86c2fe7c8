//! Models whose ranges are far wider than what they reach.
//!
//! As a diagram, `a*b` has a terminal for every pair of values. So a costly expression takes turns with a listing
//! of the reachable states. If the list is finished first, such expressions are worked out on its states alone.

use std::collections::BTreeSet;
use std::rc::Rc;

use mtbdd::{Add, Bdd, Builder, Level, Limit, NodeId};
use pscv_base::Interval;
use pscv_base::error::{ErrorKind, Result};
use pscv_model::{Command, Expr, Model, VarId, explicit};

use super::{Encoding, Scope};
use crate::listing::{Code, Listed, StateTable};

/// In the kernel's work: a few milliseconds.
const FIRST_TURN: u64 = 1 << 16;
const GROWTH: u64 = 4;
/// A state takes about as long to list as this much of the kernel's work.
const WORK_FOR_A_STATE: u64 = 8;
const MOST_STATES: usize = 1 << 24;

/// A state of the list, and its value.
type Point<'a> = (&'a [u64], f64);

/// What a diagram is between its points.
#[derive(Clone, Copy, PartialEq)]
enum Gaps {
    Zero,
    /// Whatever keeps it small.
    Any,
}

/// A level, and the word and the bit that hold it in a packed state.
type Place = (Level, usize, u32);

fn diagram(
    builder: &mut Builder,
    places: &[Place],
    points: &mut [Point],
    gaps: Gaps,
) -> mtbdd::Result<NodeId> {
    let Some(&(_, first)) = points.first() else { return Ok(NodeId::ZERO) };
    let is_constant = || gaps == Gaps::Any && points.iter().all(|it| it.1.to_bits() == first.to_bits());
    let Some((&(level, word, bit), below)) = places.split_first().filter(|_| !is_constant()) else {
        return builder.terminal(first);
    };
    let mut clear = 0;
    for index in 0..points.len() {
        if points[index].0[word] >> bit & 1 == 0 {
            points.swap(clear, index);
            clear += 1;
        }
    }
    if gaps == Gaps::Any && (clear == 0 || clear == points.len()) {
        return diagram(builder, below, points, gaps);
    }
    let (low, high) = points.split_at_mut(clear);
    let (low, high) = (diagram(builder, below, low, gaps)?, diagram(builder, below, high, gaps)?);
    builder.branch(level, low, high)
}

impl Encoding {
    /// A diagram on `variables` that has `value` in the listed states.
    fn through(
        &self,
        listed: &Listed,
        variables: &[VarId],
        gaps: Gaps,
        value: impl Fn(&[u64]) -> f64,
    ) -> mtbdd::Result<Add> {
        let mask = listed.layout.mask(variables.iter().copied());
        let (mut seen, mut key) = (StateTable::new(mask.len()), mask.clone());
        for state in listed.states.iter() {
            key.iter_mut().zip(state.iter().zip(&mask)).for_each(|(key, (word, mask))| *key = word & mask);
            seen.insert(&key);
        }
        self.kernel().spend(listed.states.len() as u64 / 8)?;
        let mut places = Vec::new();
        for &variable in variables {
            let field = listed.layout.field(variable);
            places.extend(
                self.bits(variable).rev().zip(field.shift..).map(|(bit, at)| (2 * bit, field.word, at)),
            );
        }
        places.sort_unstable();
        let mut points = Vec::from_iter(seen.iter().map(|state| (state, value(state))));
        self.kernel().build(|builder| diagram(builder, &places, &mut points, gaps))
    }

    fn most_listed(&self) -> usize {
        (self.listing.memory / (64 + 8 * self.model.variables.len())).min(MOST_STATES)
    }

    /// Lists as many states as `work` pays for. `Ok(None)` if there are more.
    fn list(&self, model: &Model, work: u64) -> Result<Option<Listed>> {
        let most = ((work / WORK_FOR_A_STATE) as usize).min(self.most_listed());
        match Listed::of(model, most, &|| Ok(self.kernel().spend(1024 * WORK_FOR_A_STATE)?)) {
            Err(error) if error.kind == ErrorKind::Limit => Ok(None),
            result => result,
        }
    }

    /// Gives the listing a turn, and tells whether it is finished.
    pub(super) fn try_listing(&self, work: u64) -> mtbdd::Result<bool> {
        let (narrowing, most) = (&mut *self.narrowing.borrow_mut(), (work / WORK_FOR_A_STATE) as usize);
        if self.listing.scope == Scope::Reachable && narrowing.beyond < most.min(self.most_listed()) {
            let listed = self.list(&self.model, work);
            self.kernel().check_limits()?;
            match listed {
                Ok(listed) => (narrowing.list, narrowing.beyond) = (listed.map(Rc::new), most),
                // Nothing will be built from the diagrams now, so any list will do.
                Err(fault) => {
                    (narrowing.list, narrowing.fault) =
                        (Some(Rc::new(Listed::none(&self.model))), Some(fault))
                }
            }
        }
        Ok(narrowing.list.is_some())
    }

    /// Fails if the listing met a faulty command.
    pub(super) fn check_listing(&self) -> Result<()> {
        self.narrowing.borrow().fault.clone().map_or(Ok(()), Err)
    }

    fn on_ranges_or_list(
        &self,
        on_ranges: impl Fn() -> mtbdd::Result<Add>,
        on_list: impl Fn(&Listed) -> mtbdd::Result<Add>,
    ) -> mtbdd::Result<Add> {
        let mut turn = FIRST_TURN;
        loop {
            let narrowing = self.narrowing.borrow();
            let (list, is_paused) = (narrowing.list.clone(), narrowing.is_paused);
            let is_hopeless =
                self.listing.scope == Scope::AllStates || narrowing.beyond >= self.most_listed();
            drop(narrowing);
            if is_paused || is_hopeless && list.is_none() {
                return on_ranges();
            }
            let budget = list.as_ref().map_or(turn, |list| list.states.len() as u64 + FIRST_TURN / 16);
            self.narrowing.borrow_mut().is_paused = true;
            let made = self.kernel().attempt(budget, &on_ranges);
            self.narrowing.borrow_mut().is_paused = false;
            match (made, list) {
                (Ok(Some(made)), _) => return Ok(made),
                (Ok(None) | Err(Limit::Memory), Some(list)) => {
                    self.narrowing.borrow_mut().uses += 1;
                    return on_list(&list);
                }
                (Ok(None) | Err(Limit::Memory), None) => _ = self.try_listing(turn)?,
                (Err(limit), _) => return Err(limit),
            }
            turn = turn.saturating_mul(GROWTH);
        }
    }

    /// The expression's value, at least in every reachable state.
    pub(super) fn narrowed(
        &self,
        expr: &Expr,
        on_ranges: impl Fn() -> mtbdd::Result<Add>,
    ) -> mtbdd::Result<Add> {
        self.on_ranges_or_list(on_ranges, |listed| {
            let code = Code::new(expr, &listed.layout);
            self.through(listed, &expr.reads, Gaps::Any, |state| code.value(state))
        })
    }

    /// The same for the indices of its exact value.
    pub(super) fn narrowed_exactly(
        &self,
        expr: &Expr,
        on_ranges: impl Fn() -> mtbdd::Result<Add>,
    ) -> mtbdd::Result<Add> {
        self.on_ranges_or_list(on_ranges, |listed| {
            let value = |state: &[u64]| explicit::eval_exact(expr, &listed.layout.unpack(state));
            self.through(listed, &expr.reads, Gaps::Any, |it| {
                self.numbers.index(value(it).map(Interval::point))
            })
        })
    }

    /// Runs `translate`, and also returns the states in which what it made of the command needs to be right.
    pub(super) fn with_domain<T>(
        &self,
        command: &Command,
        translate: impl FnOnce() -> mtbdd::Result<T>,
    ) -> mtbdd::Result<(T, Bdd)> {
        let uses = self.narrowing.borrow().uses;
        let (made, narrowing) = (translate()?, self.narrowing.borrow());
        let Some(listed) = narrowing.list.as_ref().filter(|_| narrowing.uses > uses) else {
            return Ok((made, self.kernel().all()));
        };
        let reads = Vec::from_iter(BTreeSet::from_iter(command.reads()));
        Ok((made, self.through(listed, &reads, Gaps::Zero, |_| 1.0)?.nonzero()?))
    }

    /// The states of the `init` block, from `on_ranges` or one by one, whichever ends first.
    pub(super) fn initial_block(&self, on_ranges: impl Fn() -> Result<Bdd>) -> Result<Bdd> {
        let (kernel, mut turn) = (self.kernel(), FIRST_TURN);
        loop {
            // Formulas that were worked out on the list are wrong elsewhere.
            if self.narrowing.borrow().list.is_none() {
                let is_last = turn / GROWTH / WORK_FOR_A_STATE >= self.most_listed() as u64;
                self.narrowing.borrow_mut().is_paused = true;
                let made = kernel.with_budget(if is_last { u64::MAX } else { turn }, &on_ranges);
                self.narrowing.borrow_mut().is_paused = false;
                match made {
                    Err(error) if error.kind == ErrorKind::Limit && !is_last => kernel.check_limits()?,
                    made => return made,
                }
            }
            self.check_listing()?;
            let still = Model { commands: Vec::new(), interactions: Vec::new(), ..(*self.model).clone() };
            if let Some(listed) = self.list(&still, turn)? {
                return Ok(self.through(&listed, &self.all_variables(), Gaps::Zero, |_| 1.0)?.nonzero()?);
            }
            kernel.check_limits()?;
            turn = turn.saturating_mul(GROWTH);
        }
    }
}
