//! Which bits hold which variable.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use mtbdd::{Add, Bdd, Events, Kernel, Level, Space};
use pscv_base::error::{Error, ErrorKind, Result, Span};
use pscv_model::table::Table;
use pscv_model::{Expr, MAX_BITS, Model, VarId, Variable};

use super::caches::{Narrowing, Translations};
use super::{Numbers, Piece, order};

/// The bits for automata that watch the model. The levels above them number a state's choices.
pub const MEMORY: Range<u32> = 16..80;
/// Where the model's variables start.
pub const FIRST_BIT: u32 = MEMORY.end;
/// An integer expression has a terminal for each of its values, so a wider variable needs a list of the states.
const WIDEST: u32 = 24;

/// What may be spent on listing states one by one, where that beats diagrams. The default is nothing.
#[derive(Clone, Copy, Default)]
pub struct Listing {
    pub memory: usize,
    pub threads: usize,
    pub scope: Scope,
}

impl Listing {
    /// The states that the events lead to from `start`. A list of them may take a share of the memory.
    pub(super) fn reachable(self, events: &Events, start: &Bdd) -> mtbdd::Result<Bdd> {
        events.reachable(start, self.memory / 8, self.threads)
    }
}

/// Where the diagrams of commands and expressions have to be right.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Scope {
    /// A component on its own reaches states that the whole model does not.
    #[default]
    AllStates,
    Reachable,
}

/// A model's variables as bits, most significant first, and the diagrams made from its text so far.
pub struct Encoding {
    pub model: Rc<Model>,
    pub numbers: Numbers,
    pub listing: Listing,
    bits: Vec<Range<u32>>,
    /// The variable of each bit, from `FIRST_BIT` on.
    owners: Vec<VarId>,
    deadlocks: OnceCell<Bdd>,
    initial: OnceCell<Bdd>,
    pub(super) narrowing: RefCell<Narrowing>,
    pub(super) translations: RefCell<Translations>,
    pub(super) pieces: RefCell<Vec<Option<Piece>>>,
    /// What earlier time bounds have worked out.
    pub(crate) passes: RefCell<pscv_numeric::uniformisation::Passes>,
}

impl Encoding {
    pub fn new(model: Rc<Model>, kernel: Kernel, listing: Listing) -> Result<Rc<Self>> {
        Self::in_order(&order::choose(&model), model, kernel, listing)
    }

    /// `order` has each variable once, from the top of the diagrams to the bottom.
    pub(super) fn in_order(
        order: &[VarId],
        model: Rc<Model>,
        kernel: Kernel,
        listing: Listing,
    ) -> Result<Rc<Self>> {
        let mut bits = vec![0..0; model.variables.len()];
        let (mut next, mut owners) = (FIRST_BIT, Vec::new());
        for &id in order {
            let variable = &model.variables[id];
            let width = variable.width();
            if next + width - FIRST_BIT > MAX_BITS {
                return Err(
                    Error::limit(format!("a state takes more than {MAX_BITS} bits")).at(&variable.span)
                );
            }
            bits[id] = next..next + width;
            next += width;
            owners.resize((next - FIRST_BIT) as usize, id);
        }
        // A table has no commands to list states by.
        let listing =
            if model.table.is_some() { Listing { scope: Scope::AllStates, ..listing } } else { listing };
        let pieces = RefCell::new(vec![None; model.commands.len()]);
        let encoding = Self {
            model,
            numbers: Numbers::new(kernel),
            listing,
            bits,
            owners,
            deadlocks: OnceCell::new(),
            translations: RefCell::default(),
            pieces,
            passes: RefCell::default(),
            initial: OnceCell::new(),
            narrowing: RefCell::default(),
        };
        if let Some(variable) = encoding.model.variables.iter().find(|it| it.width() > WIDEST)
            && !encoding.try_listing(1 << WIDEST)?
        {
            let message = format!("the range of `{}` has more than 2^{WIDEST} values", variable.name);
            return Err(Error::limit(message).at(&variable.span).remedy("declare a narrower range"));
        }
        Ok(Rc::new(encoding))
    }

    pub fn kernel(&self) -> &Kernel {
        &self.numbers.kernel
    }

    pub fn bits(&self, variable: VarId) -> Range<u32> {
        self.bits[variable].clone()
    }

    fn bits_of<'a>(&'a self, variables: &'a [VarId]) -> impl Iterator<Item = u32> + 'a {
        variables.iter().flat_map(|&variable| self.bits(variable))
    }

    pub fn width(&self, variables: &[VarId]) -> usize {
        self.bits_of(variables).count()
    }

    pub fn space(&self, variables: &[VarId]) -> mtbdd::Result<Space> {
        Space::new(self.kernel(), self.bits_of(variables))
    }

    pub fn rows(&self, variables: &[VarId]) -> mtbdd::Result<Bdd> {
        self.kernel().cube(self.bits_of(variables).map(|bit| 2 * bit))
    }

    pub fn columns(&self, variables: &[VarId]) -> mtbdd::Result<Bdd> {
        self.kernel().cube(self.bits_of(variables).map(|bit| 2 * bit + 1))
    }

    /// The relation in which these variables keep their values.
    pub fn unchanged(&self, variables: &[VarId]) -> mtbdd::Result<Bdd> {
        let mut bits: Vec<u32> = self.bits_of(variables).collect();
        bits.sort_unstable();
        let kernel = self.kernel();
        bits.iter().rev().try_fold(kernel.all(), |below, bit| {
            let (row, column) = (kernel.variable(2 * bit)?, kernel.variable(2 * bit + 1)?);
            below.minus(&row.xor(&column)?)
        })
    }

    /// The variable's value. Spare codes repeat the highest one, so that they add no behaviour.
    pub(super) fn value(&self, variable: VarId) -> mtbdd::Result<Add> {
        let Variable { low, high, .. } = self.model.variables[variable];
        let levels: Vec<Level> = self.bits(variable).map(|bit| 2 * bit).collect();
        self.kernel().spend(1 << levels.len())?;
        self.kernel()
            .table(&levels, 1 << levels.len(), |code| (f64::from(low) + code as f64).min(high.into()))
    }

    /// A function of the number of a table's state.
    pub(super) fn by_number(&self, table: &Table, mut value: impl FnMut(u32) -> f64) -> mtbdd::Result<Add> {
        let levels: Vec<Level> = self.bits(0).map(|bit| 2 * bit).collect();
        self.kernel().spend(table.states().into())?;
        self.kernel().table(&levels, table.states().into(), |state| value(state as u32))
    }

    /// The states in which a variable's value passes a test that compares it with `pivot`. Unlike a test on
    /// `value`, it takes a step for each bit, and not for each value.
    pub(super) fn compared(
        &self,
        variable: VarId,
        pivot: f64,
        test: &dyn Fn(f64) -> bool,
    ) -> mtbdd::Result<Bdd> {
        let Variable { low, high, .. } = self.model.variables[variable];
        self.split(self.bits(variable), low.into(), pivot, &|value| test(value.min(high.into())))
    }

    /// Where `first` plus the number in `bits` passes a test that is the same on either side of `pivot`.
    fn split(
        &self,
        mut bits: Range<u32>,
        first: f64,
        pivot: f64,
        test: &dyn Fn(f64) -> bool,
    ) -> mtbdd::Result<Bdd> {
        let (kernel, count) = (self.kernel(), (1u64 << bits.len()) as f64);
        let Some(bit) = bits.next().filter(|_| (first..first + count).contains(&pivot)) else {
            return Ok(if test(first) { kernel.all() } else { kernel.none() });
        };
        let half = |first| self.split(bits.clone(), first, pivot, test);
        kernel.variable(2 * bit)?.ite(&half(first + count / 2.0)?, &half(first)?)
    }

    /// The states in which none of these variables has a spare code.
    pub fn valid(&self, variables: &[VarId]) -> mtbdd::Result<Bdd> {
        variables.iter().rev().try_fold(self.kernel().all(), |valid, &variable| {
            let Variable { low, high, .. } = self.model.variables[variable];
            valid.and(
                &self.split(self.bits(variable), low.into(), high.into(), &|value| value <= high.into())?,
            )
        })
    }

    /// The levels that are true in a variable's row where it has this value, and those that are false.
    pub(super) fn literals(&self, variable: VarId, value: i32) -> impl Iterator<Item = (Level, bool)> {
        let code = value.abs_diff(self.model.variables[variable].low);
        self.bits(variable).rev().enumerate().map(move |(place, bit)| (2 * bit, code >> place & 1 == 1))
    }

    /// The states that agree with `state` on these variables.
    pub fn encode(&self, variables: &[VarId], state: &[i32]) -> mtbdd::Result<Bdd> {
        self.kernel().minterm(variables.iter().flat_map(|&variable| self.literals(variable, state[variable])))
    }

    /// The state in which the given row levels are true.
    pub fn decode(&self, is_true: impl Fn(Level) -> bool) -> Vec<i32> {
        let code = |bits: Range<u32>| bits.fold(0, |code, bit| code << 1 | u32::from(is_true(2 * bit)));
        if let Some(table) = &self.model.table {
            return table.valuation(code(self.bits(0)).min(table.states() - 1));
        }
        let values = self.model.variables.iter().zip(&self.bits);
        values
            .map(|(variable, bits)| {
                variable.low.saturating_add_unsigned(code(bits.clone())).min(variable.high)
            })
            .collect()
    }

    /// The least state of a set.
    pub fn pick(&self, states: &Bdd) -> Option<Vec<i32>> {
        states.first().map(|levels| self.decode(|level| levels.binary_search(&level).is_ok()))
    }

    /// A state as an assignment to the row levels, for evaluating diagrams.
    pub fn assignment(&self, state: &[i32]) -> impl Fn(Level) -> bool + use<> {
        let mut bits = vec![false; self.bits.iter().map(|bits| bits.end as usize).max().unwrap_or(0)];
        for (level, value) in
            state.iter().enumerate().flat_map(|(variable, &value)| self.literals(variable, value))
        {
            bits[level as usize / 2] = value;
        }
        move |level| bits.get(level as usize / 2) == Some(&true)
    }

    /// The variables that a diagram depends on, ascending.
    pub fn support_of(&self, diagram: &Add) -> Vec<VarId> {
        let mut variables: Vec<VarId> = diagram
            .support()
            .into_iter()
            .filter_map(|level| Some(self.owners[(level / 2).checked_sub(FIRST_BIT)? as usize]))
            .collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The variables that any of these sets depends on, ascending.
    pub fn support(&self, sets: &[&Bdd]) -> Vec<VarId> {
        let variables: BTreeSet<VarId> = sets.iter().flat_map(|set| self.support_of(&set.to_add())).collect();
        variables.into_iter().collect()
    }

    /// The states, reachable or not, in which the whole model has no step.
    pub fn deadlocks(&self) -> mtbdd::Result<Bdd> {
        if let Some(known) = self.deadlocks.get() {
            return Ok(known.clone());
        }
        let mut stuck = self.kernel().all();
        for interaction in self.model.interactions.iter().rev() {
            let mut enabled = self.kernel().all();
            for part in interaction.parts.iter().rev() {
                enabled = enabled.and(
                    &part
                        .commands
                        .iter()
                        .try_fold(self.kernel().none(), |any, &id| any.or(&self.piece(id)?.guard))?,
                )?;
            }
            stuck = stuck.minus(&enabled)?;
        }
        Ok(self.deadlocks.get_or_init(|| stuck).clone())
    }

    pub fn all_variables(&self) -> Vec<VarId> {
        (0..self.bits.len()).collect()
    }

    /// The whole model's initial states.
    pub fn initial(&self) -> Result<Bdd> {
        if let Some(known) = self.initial.get() {
            return Ok(known.clone());
        }
        let variables = self.all_variables();
        let initial = match &self.model.initial {
            None => {
                self.encode(&variables, &Vec::from_iter(self.model.variables.iter().map(|it| it.initial)))?
            }
            Some((predicate, span)) => self.initial_block(|| self.satisfying(predicate, span))?,
        };
        Ok(self.initial.get_or_init(|| initial).clone())
    }

    /// The states that the label `"init"` stands for. Whoever builds a system reports a faulty `init` block.
    pub(super) fn starts(&self) -> mtbdd::Result<Bdd> {
        self.initial().or_else(|error| match error.kind {
            ErrorKind::Limit => self.kernel().check_limits().and(Err(mtbdd::Limit::Memory)),
            _ => Ok(self.kernel().none()),
        })
    }

    fn satisfying(&self, predicate: &Expr, span: &Span) -> Result<Bdd> {
        let variables = self.all_variables();
        let (condition, valid) = (self.condition(predicate)?, self.valid(&variables)?);
        if let Some(state) = self.pick(&condition.undefined.and(&valid)?) {
            let state = pscv_model::explicit::show_state(&self.model, &state);
            return Err(Error::input(format!("the `init` block has no value in state {state}")).at(span));
        }
        let initial = condition.holds.and(&valid)?;
        if initial.is_empty() {
            return Err(Error::input("no state satisfies the `init` block")
                .at(span)
                .remedy("check it against the variables' ranges"));
        }
        Ok(initial)
    }
}
