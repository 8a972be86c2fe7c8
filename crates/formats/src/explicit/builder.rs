//! Making a table, one choice after the other. Whatever holds in every format is checked here.

use std::cmp::Ordering;

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_model::ModelKind;
use pscv_model::table::{Branch, Fit, Number, NumberId, Structure, Table, Valuation};
use rustc_hash::{FxHashMap, FxHashSet};

use super::numbers::{Numbers, quoted};
use super::reading::{Reading, within_limit};

/// How far from 1 a choice's probabilities may sum, as in a command, and the rounding of that sum.
const TOLERANCE: f64 = 1e-5 + 1e-13;
/// About what a name takes, with the outline's expression for it.
const NAME_BYTES: usize = 512;

/// What the branches of a choice earn.
#[derive(Clone, Copy)]
pub struct Earning {
    mean: NumberId,
    /// The least and the most, if they differ.
    extremes: Option<[NumberId; 2]>,
}

impl From<NumberId> for Earning {
    fn from(mean: NumberId) -> Self {
        Self { mean, extremes: None }
    }
}

pub struct Builder<'a> {
    pub table: Table,
    /// As many as the file announces.
    pub states: u32,
    reading: &'a Reading<'a>,
    numbers: Numbers<'a>,
    actions: FxHashMap<String, u32>,
    labels: FxHashMap<String, usize>,
    /// The states that the file gives no step.
    stuck: Vec<u32>,
    has_empty_choice: bool,
}

impl<'a> Builder<'a> {
    pub fn new(kind: ModelKind, states: u64, reading: &'a Reading) -> Result<Self> {
        let (table, states) = (Table::new(kind), within_limit(states, "states")?);
        if states == 0 {
            return Err(Error::input("the model has no state"));
        }
        reading.take(9 * states as usize)?;
        let labels = (0..).zip(&table.labels).map(|(index, (name, _))| (name.clone(), index)).collect();
        let (numbers, actions, stuck) = (Numbers::new(reading), FxHashMap::default(), Vec::new());
        Ok(Self { table, states, reading, numbers, actions, labels, stuck, has_empty_choice: false })
    }

    pub fn number(&mut self, number: Number) -> Result<NumberId> {
        self.numbers.keep(&mut self.table.numbers, number)
    }

    pub fn double(&mut self, value: f64) -> Result<NumberId> {
        self.numbers.double(&mut self.table.numbers, value)
    }

    /// A number, or an interval as in `[0.4, 0.6]`.
    pub fn bounds(&mut self, text: &str) -> Result<[NumberId; 2]> {
        let (text, mut parse) = (text.trim_ascii(), |text| self.numbers.parse(&mut self.table.numbers, text));
        let Some(inside) = text.strip_prefix('[') else { return Ok([parse(text)?; 2]) };
        let (lower, upper) = inside.strip_suffix(']').and_then(|it| it.split_once(',')).ok_or_else(|| {
            Error::input(format!("expected an interval like `[0.4,0.6]`, but found {}", quoted(text)))
        })?;
        self.table.has_intervals = true;
        Ok([parse(lower)?, parse(upper)?])
    }

    pub fn reward(&self, [lower, upper]: [NumberId; 2]) -> Result<NumberId> {
        if lower != upper && self.table.number(lower).compare(self.table.number(upper)).is_ne() {
            return Err(Error::unsupported("rewards that are intervals are not supported"));
        }
        Ok(lower)
    }

    pub fn branch(&mut self, target: u32, [lower, mut upper]: [NumberId; 2]) -> Result<Branch> {
        let (least, most) = (self.table.number(lower), self.table.number(upper));
        let has_rates = self.table.kind == ModelKind::Ctmc;
        if least.sign().is_lt() {
            let noun = if has_rates { "rate" } else { "probability" };
            return Err(Error::input(format!("the {noun} {} is negative", show(least.roughly()))));
        }
        if has_rates && least.compare(most).is_ne() {
            return Err(Error::unsupported("rates that are intervals are not supported"));
        }
        match (lower != upper).then(|| least.compare(most)) {
            Some(side) if side.is_gt() => {
                let [least, most] = [least, most].map(|it| show(it.roughly()));
                return Err(Error::input(format!("the interval [{least},{most}] is empty"))
                    .remedy("write the lower bound first"));
            }
            Some(side) if side.is_lt() => {}
            _ => upper = lower,
        }
        self.reading.take(size_of::<Branch>())?;
        Ok(Branch { target, lower, upper })
    }

    /// As in `Table::actions`.
    pub fn action(&mut self, name: &str) -> Result<u32> {
        if name.is_empty() {
            return Ok(0);
        }
        if let Some(&known) = self.actions.get(name) {
            return Ok(known);
        }
        self.reading.take(128 + 3 * name.len())?;
        self.table.action_names.push(name.into());
        Ok(*self.actions.entry(name.into()).or_insert(self.table.action_names.len() as u32))
    }

    pub fn label(&mut self, name: &str) -> Result<usize> {
        if let Some(&known) = self.labels.get(name) {
            return Ok(known);
        }
        self.reading.take(NAME_BYTES + 3 * name.len())?;
        self.table.labels.push((name.into(), Vec::new()));
        Ok(*self.labels.entry(name.into()).or_insert(self.table.labels.len() - 1))
    }

    pub fn mark(&mut self, label: usize, state: u32) -> Result<()> {
        self.reading.take(4).map(|()| self.table.labels[label].1.push(state))
    }

    pub fn structure(&mut self, name: Option<&str>) -> Result<usize> {
        const MOST: usize = 10_000;
        if self.table.rewards.len() == MOST {
            return Err(Error::limit(format!("the model has more than {MOST} reward structures")));
        }
        if let Some(name) = name.filter(|_| self.table.rewards.iter().any(|it| it.name.as_deref() == name)) {
            return Err(Error::input(format!("two reward structures are named {}", quoted(name))));
        }
        self.table.rewards.push(Structure { name: name.map(String::from), ..Structure::default() });
        Ok(self.table.rewards.len() - 1)
    }

    pub fn earn_in_state(&mut self, structure: usize, state: u32, reward: NumberId) -> Result<()> {
        put(&mut self.table.rewards[structure].on_states, state as usize, reward, self.reading)
    }

    pub fn earn_by_choice(&mut self, structure: usize, choice: usize, earning: Earning) -> Result<()> {
        let Structure { on_choices, extremes, .. } = &mut self.table.rewards[structure];
        let mut sides = extremes.iter_mut().zip(earning.extremes.unwrap_or_default());
        sides.try_for_each(|(list, reward)| put(list, choice, reward, self.reading))?;
        put(on_choices, choice, earning.mean, self.reading)
    }

    /// The same with this much more on every branch.
    pub fn raised(&mut self, earning: Earning, by: NumberId) -> Result<Earning> {
        let mut add = |id| self.number(self.table.number(id).plus(self.table.number(by)));
        let extremes = match earning.extremes {
            Some([least, most]) => Some([add(least)?, add(most)?]),
            None => None,
        };
        Ok(Earning { mean: add(earning.mean)?, extremes })
    }

    /// What a choice earns, if its branches earn these.
    pub fn earning(&mut self, row: &[Branch], rewards: &[NumberId]) -> Result<Earning> {
        let table = &self.table;
        let order = |&a: &NumberId, &b: &NumberId| {
            if a == b { Ordering::Equal } else { table.number(a).compare(table.number(b)) }
        };
        let all = row.iter().zip(rewards);
        let possible = all.clone().filter(|(branch, _)| branch.upper != 0).map(|it| *it.1);
        let first = possible.clone().next().unwrap_or(0);
        if possible.clone().all(|other| order(&other, &first).is_eq()) {
            return Ok(first.into());
        }
        self.check_sum(row)?;
        let fit = table.fit(row);
        if fit == Fit::AsWritten {
            return Err(Error::unsupported(
                "the transitions of a choice with intervals have different rewards",
            )
            .remedy("give them the same reward, or put it on the states that they lead to"));
        }
        let share = |(&branch, &reward)| &table.bounds(branch, &fit)[0] * table.number(reward).rational();
        let mean = all.clone().map(share).fold(Rational::ZERO, |sum, it| sum + it);
        // Intervals that leave no room can close a branch.
        let open = all.filter(|it| !table.bounds(*it.0, &fit)[0].is_zero()).map(|it| *it.1);
        let extremes = open.clone().min_by(order).zip(open.max_by(order));
        let extremes = extremes.filter(|(least, most)| order(least, most).is_lt()).map(Into::into);
        Ok(Earning { mean: self.number(mean.into())?, extremes })
    }

    /// Adds a choice to the next state, empties `row`, and returns the choice's index. One without branches is none.
    pub fn choice(&mut self, action: u32, row: &mut Vec<Branch>) -> Result<Option<usize>> {
        let (state, index) = (self.table.states(), self.table.branch_starts.len() - 1);
        if self.table.kind == ModelKind::Ctmc {
            row.retain(|branch| branch.upper != 0);
        }
        if row.is_empty() {
            self.has_empty_choice = true;
            return Ok(None);
        }
        if self.table.kind != ModelKind::Mdp && index > state as usize {
            return Err(Error::input(format!("state {state} of a Markov chain has a second choice"))
                .remedy("declare the model an MDP"));
        }
        self.check_sum(row)?;
        row.retain(|branch| branch.upper != 0);
        self.merge(row)?;
        // Where the lower bounds use up all the mass, the upper ones can never be reached.
        if row.iter().any(|branch| branch.lower == 0) && matches!(self.table.fit(row), Fit::Lowers(_)) {
            row.retain(|branch| branch.lower != 0);
        }
        self.reading.take(4)?;
        self.table.branches.append(row);
        self.table.branch_starts.push(within_limit(self.table.branches.len() as u64, "transitions")?);
        put(&mut self.table.actions, index, action, self.reading)?;
        Ok(Some(index))
    }

    /// Fails unless the rates of the next state's row add up to about this.
    pub fn check_exit_rate(&self, row: &[Branch], exit: NumberId) -> Result<()> {
        let (sum, exit) = (self.table.sum(row).roughly(), self.table.number(exit).roughly());
        if (sum - exit).abs() > TOLERANCE * sum {
            let (state, sum, exit) = (self.table.states(), show(sum), show(exit));
            return Err(Error::input(format!(
                "the rates of state {state} sum to {sum}, but its exit rate is {exit}"
            )));
        }
        Ok(())
    }

    /// Turns the probabilities of the next state's jumps into rates.
    pub fn at_exit_rate(&mut self, row: &mut [Branch], exit: NumberId) -> Result<()> {
        if row.is_empty() {
            return Ok(());
        }
        self.check_distribution(row)?;
        let scale = self.table.number(exit).over(&self.table.sum(row));
        for branch in row {
            let rate = self.number((self.table.number(branch.lower).rational() * &scale).into())?;
            *branch = self.branch(branch.target, [rate; 2])?;
        }
        Ok(())
    }

    fn check_sum(&self, row: &[Branch]) -> Result<()> {
        if self.table.kind == ModelKind::Ctmc { Ok(()) } else { self.check_distribution(row) }
    }

    fn check_distribution(&self, row: &[Branch]) -> Result<()> {
        let sum = |bound: fn(&Branch) -> NumberId| {
            row.iter().map(|it| self.table.number(bound(it)).roughly()).sum()
        };
        let (lowers, is_point): (f64, _) = (sum(|it| it.lower), row.iter().all(|it| it.lower == it.upper));
        let uppers = if is_point { lowers } else { sum(|it| it.upper) };
        let (what, sum, verdict, remedy) = match (lowers > 1.0 + TOLERANCE, uppers < 1.0 - TOLERANCE) {
            (false, false) => return Ok(()),
            _ if is_point && self.table.kind == ModelKind::Dtmc => (
                "probabilities",
                lowers,
                "not 1",
                "make them sum to 1; if they are the rates of a CTMC, a `.tra` file starts with `# Transitions (CTMC)`",
            ),
            _ if is_point => ("probabilities", lowers, "not 1", "make them sum to 1"),
            (true, _) => ("lower bounds", lowers, "more than 1", "lower them until some distribution fits"),
            (_, true) => ("upper bounds", uppers, "less than 1", "raise them until some distribution fits"),
        };
        let (state, sum) = (self.table.states(), show(sum));
        let position = self.table.branch_starts.len() - 1 - self.table.choice_starts[state as usize] as usize;
        let choice =
            if self.table.kind != ModelKind::Mdp { String::new() } else { format!("choice {position} of ") };
        Err(Error::input(format!("the {what} of {choice}state {state} sum to {sum}, {verdict}"))
            .remedy(remedy))
    }

    /// Sorts the branches, and adds up those with one target.
    fn merge(&mut self, row: &mut Vec<Branch>) -> Result<()> {
        row.sort_unstable_by_key(|branch| branch.target);
        if row.windows(2).all(|pair| pair[0].target != pair[1].target) {
            return Ok(());
        }
        for same in std::mem::take(row).chunk_by(|a, b| a.target == b.target) {
            let mut sum = |bound: fn(&Branch) -> NumberId| {
                self.number(same.iter().fold(Number::ZERO, |sum, it| sum.plus(self.table.number(bound(it)))))
            };
            let bounds = [sum(|it| it.lower)?, sum(|it| it.upper)?];
            row.push(self.branch(same[0].target, bounds)?);
        }
        Ok(())
    }

    /// A state without a choice gets a loop.
    pub fn end_state(&mut self) -> Result<()> {
        let state = self.table.states();
        let is_stuck =
            self.table.choice_starts[state as usize] as usize == self.table.branch_starts.len() - 1;
        if std::mem::take(&mut self.has_empty_choice) && !is_stuck {
            return Err(Error::input(format!("a choice of state {state} has no transition")));
        }
        if is_stuck {
            let stay = self.branch(state, [1; 2])?;
            self.choice(0, &mut vec![stay])?;
            self.reading.take(4).map(|()| self.stuck.push(state))?;
            self.mark(1, state)?;
        }
        self.table.choice_starts.push(self.table.branch_starts.len() as u32 - 1);
        Ok(())
    }

    /// Whether the state's only choice is an added loop.
    pub fn is_stuck(&self, state: u32) -> bool {
        self.stuck.binary_search(&state).is_ok()
    }

    /// A variable that a property could not name is left out.
    pub fn variables(&mut self, all: Vec<Valuation>) -> Result<()> {
        let mut names = FxHashSet::default();
        for variable in all {
            let name = &variable.name;
            if !names.insert(name.clone()) {
                return Err(Error::input(format!("two variables are named {}", quoted(name))));
            }
            let is_name = name.starts_with(|c: char| !c.is_ascii_digit());
            if is_name && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
                self.reading.take(NAME_BYTES).map(|()| self.table.variables.push(variable))?;
            } else {
                self.reading
                    .warn(format!("the variable {} is left out, since that is not a name", quoted(name)));
            }
        }
        Ok(())
    }

    /// Call it when every state has ended.
    pub fn finish(self) -> Result<Table> {
        let Self { mut table, reading, mut stuck, .. } = self;
        for (_, states) in &mut table.labels {
            states.sort_unstable();
            states.dedup();
        }
        if table.initial().is_empty() {
            return Err(Error::input("no state is initial").remedy("give one the label `init`"));
        }
        table.is_reachable = table.search(|_| false);
        let lost = Vec::from_iter((0..table.states()).filter(|&state| !table.is_reachable[state as usize]));
        match lost[..] {
            [] => {}
            [state] => {
                reading.warn(format!("state {state} cannot be reached, and is not counted or checked"))
            }
            [state, ..] => reading.warn(format!(
                "{} states, such as state {state}, cannot be reached, and are not counted or checked",
                lost.len()
            )),
        }
        stuck.retain(|&state| table.is_reachable[state as usize]);
        match stuck[..] {
            [] => {}
            [state] => reading.warn(format!("state {state} is a deadlock, and gets a self-loop")),
            [state, ..] => reading.warn(format!(
                "{} states, such as state {state}, are deadlocks, and get a self-loop",
                stuck.len()
            )),
        }
        Ok(table)
    }
}

/// Into a list that ends with its last value that is not 0.
fn put(list: &mut Vec<u32>, index: usize, value: u32, reading: &Reading) -> Result<()> {
    if value != 0 {
        reading.take(4 * (index + 1).saturating_sub(list.len()))?;
        list.resize(list.len().max(index + 1), 0);
        list[index] = value;
    }
    Ok(())
}

/// Twelve digits, which hides the rounding of doubles.
fn show(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-6..1e12).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
