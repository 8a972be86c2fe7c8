//! The states that have been made real so far, with their exact choices.

use std::ops::Range;

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_engine::listing::{Code, Earnings, Layout, NormalForm, Row, StateTable, Stepper, Weight};
use pscv_model::explicit::{self, Observed};
use pscv_model::{Model, ModelKind};
use pscv_numeric::{Entry, ExactLabel, Matrix, Sink};
use rustc_hash::FxHashMap;

use super::shortcuts::{Run, Shortcuts};
use crate::Requirement;

/// In `places`, from here on: a `Sink`.
const SINKS: u32 = u32::MAX - 2;
const EDGE: u32 = SINKS + Sink::Edge as u32;

/// A run without choice or chance is cut after so many steps, since it may never end.
pub const LONGEST_RUN: u8 = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merging {
    Nothing,
    /// A state stands for all values of dead variables, all orders of interchangeable modules, and the forced steps
    /// after it.
    Equivalent,
}

pub struct Fragment<'a> {
    model: &'a Model,
    pub layout: Layout,
    pub normal: NormalForm,
    stepper: Stepper<'a>,
    earnings: Option<Earnings<'a>>,
    until: [Code; 2],
    has_intervals: bool,
    /// Every state that was met. The first are the initial ones.
    pub states: StateTable,
    pub initial: u32,
    /// By state: its row, or the sink that stands for it.
    places: Vec<u32>,
    /// By row: its state, and where its entries start. Their columns are states.
    pub real: Vec<u32>,
    starts: Vec<u32>,
    /// By row: the forced steps that it takes after its own.
    pub skipped: Vec<u8>,
    /// By row of a CTMC: the sum of its rates.
    exits: Vec<Weight>,
    longest_run: u8,
    shortcuts: Shortcuts,
    passed: Passed,
    entries: Vec<Entry>,
    labels: Labels,
    rows: [Row; 2],
}

/// Most forced steps change nothing that the until reads.
struct Passed {
    /// The bits that it reads.
    read: Vec<u64>,
    /// A state in which it is open, or nothing yet.
    last: Vec<u64>,
}

/// The distinct pairs of a probability and a reward.
#[derive(Default)]
struct Labels {
    pairs: Vec<[Weight; 2]>,
    /// About the probability.
    likelihoods: Vec<f32>,
    rewards: Vec<f64>,
    numbers: FxHashMap<[Weight; 2], u32>,
    /// The commonest.
    certain: Option<u32>,
}

impl<'a> Fragment<'a> {
    /// Nothing is real yet.
    pub fn new(model: &'a Model, requirement: &'a Requirement, merging: Merging) -> Result<Self> {
        const MOST_INITIAL: usize = 1 << 16;
        let observed = Observed { conditions: &requirement.until, rewards: requirement.rewards.as_ref() };
        let stepper = Stepper::new(model);
        let layout = stepper.layout().clone();
        let mut fragment = Self {
            model,
            normal: match merging {
                Merging::Equivalent => NormalForm::new(model, &layout, observed),
                Merging::Nothing => NormalForm::identity(model, &layout),
            },
            earnings: requirement.rewards.as_ref().map(|rewards| Earnings::new(model, &layout, rewards)),
            until: requirement.until.each_ref().map(|condition| Code::new(condition, &layout)),
            has_intervals: model.has_intervals(),
            states: StateTable::new(layout.words()),
            initial: 0,
            places: Vec::new(),
            real: Vec::new(),
            starts: vec![0],
            entries: Vec::new(),
            labels: Labels::default(),
            rows: Default::default(),
            skipped: Vec::new(),
            exits: Vec::new(),
            shortcuts: Shortcuts::new(layout.words()),
            passed: Passed {
                read: layout.mask(requirement.until.iter().flat_map(|it| it.reads.iter().copied())),
                last: Vec::new(),
            },
            longest_run: if merging == Merging::Equivalent
                && requirement.aim.steps().is_none()
                && requirement.time.is_none()
            {
                LONGEST_RUN
            } else {
                0
            },
            stepper,
            layout,
        };
        let most = explicit::room(model, MOST_INITIAL);
        let initial = explicit::initial_states(model, most + 1)?;
        if initial.len() > most {
            return Err(Error::limit(format!("there are more than {most} initial states to explore from")));
        }
        for state in initial {
            let mut state = fragment.layout.pack(&state);
            fragment.normal.apply(&mut state);
            fragment.meet(&state)?;
        }
        fragment.initial = fragment.states.len() as u32;
        Ok(fragment)
    }

    #[inline]
    pub fn is_at_edge(&self, state: u32) -> bool {
        self.places[state as usize] == EDGE
    }

    /// Whether the until is neither fulfilled nor failed.
    #[inline]
    pub fn is_open(&self, state: &[u64]) -> bool {
        self.until.each_ref().map(|condition| condition.value(state)) == [1.0, 0.0]
    }

    /// A state's column in `matrix`.
    #[inline]
    pub fn column(&self, state: u32) -> u32 {
        let place = self.places[state as usize];
        if place >= SINKS { place - SINKS + self.real.len() as u32 } else { place }
    }

    /// The entries of a row. Their columns are states.
    #[inline]
    pub fn entries(&self, row: usize) -> &[Entry] {
        &self.entries[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    #[inline]
    pub fn likelihood(&self, entry: Entry) -> f32 {
        self.labels.likelihoods[entry.label()]
    }

    /// About what the entry's choice earns.
    #[inline]
    pub fn reward(&self, entry: Entry) -> f64 {
        self.labels.rewards[entry.label()]
    }

    pub fn transitions(&self) -> usize {
        self.entries.len()
    }

    /// With the matrix and the vectors of a solution.
    pub fn bytes(&self) -> usize {
        self.states.len() * (48 + 16 * self.layout.words())
            + self.shortcuts.bytes()
            + self.stepper.weights.bytes()
            + 64 * self.real.len()
            + 48 * self.entries.len()
    }

    /// In the kernel's units.
    pub fn work(&self) -> u64 {
        (self.stepper.work() / 4 + self.entries.len() * self.layout.words().div_ceil(2)) as u64
    }

    pub fn matrix(&self) -> Matrix {
        let weights = &self.stepper.weights;
        let label = |&[probability, reward]: &[Weight; 2]| {
            let [lower, upper] = weights.bounds(probability);
            ExactLabel::new(lower.clone(), upper - lower, weights.bounds(reward)[0].clone())
        };
        let mut entries = mtbdd::large_vec(self.entries.len());
        entries.extend(self.entries.iter().map(|entry| entry.to(self.column(entry.column))));
        Matrix::with_labels(self.starts.clone(), entries, self.labels.pairs.iter().map(label).collect())
    }

    /// The matrix of a CTMC whose states all move at one rate, and that rate.
    pub fn uniformised(&self) -> (Matrix, Rational) {
        let number = |weight: Weight| &self.stepper.weights.bounds(weight)[0];
        let fastest = self.exits.iter().map(|&exit| number(exit)).max().unwrap_or(number(Weight::ONE));
        let rate = fastest * Rational::from(51) / Rational::from(50);
        let (mut starts, mut entries, mut labels, mut numbers) =
            (vec![0], Vec::new(), Vec::new(), FxHashMap::default());
        for (row, &exit) in self.exits.iter().enumerate() {
            let mut label = |jump: Option<Weight>| {
                *numbers.entry((exit, jump)).or_insert_with(|| {
                    let moves = number(exit) / &rate;
                    let share = jump.map_or_else(|| Rational::ONE - &moves, |jump| &moves * number(jump));
                    labels.push(ExactLabel::new(share, Rational::ZERO, Rational::ZERO));
                    labels.len() as u32 - 1
                })
            };
            entries.push(Entry::new(row as u32, label(None)).first_of_choice());
            for entry in self.entries(row) {
                entries.push(Entry::new(
                    self.column(entry.column),
                    label(Some(self.labels.pairs[entry.label()][0])),
                ));
            }
            starts.push(entries.len() as u32);
        }
        (Matrix::with_labels(starts, entries, labels), rate)
    }

    /// The number of a state in normal form.
    #[inline]
    fn meet(&mut self, state: &[u64]) -> Result<u32> {
        let number = self.states.insert(state);
        if number as usize == self.places.len() {
            let sink = match self.until.each_ref().map(|condition| condition.value(state)) {
                [0.0 | 1.0, 1.0] => Sink::Goal,
                [1.0, 0.0] => Sink::Edge,
                [0.0, 0.0] => Sink::Failure,
                _ => return Err(explicit::undefined_property(self.model, &self.layout.unpack(state))),
            };
            self.places.push(SINKS + sink as u32);
        }
        Ok(number)
    }

    /// Gives a state at the edge its real choices, and returns its row.
    pub fn realise(&mut self, state: u32) -> Result<usize> {
        let [mut row, mut next] = std::mem::take(&mut self.rows);
        self.stepper.step(self.states.get(state), &mut row)?;
        row.targets.chunks_exact_mut(self.layout.words()).for_each(|target| self.normal.apply(target));
        self.states.expect(&row.targets);
        let own = self.earned(state, None)?;
        let (mut skipped, mut exit) = (0, Weight::ONE);
        if row.choices.is_empty() {
            row.targets.extend(self.states.get(state));
            row.weights.push(Weight::ONE);
            self.add_choice(&mut row, 0..1, own)?;
        } else if let Some(interaction) = row.forced() {
            let earned = self.earned(state, Some(interaction))?;
            let (first, run) = (self.stepper.weights.plus(own, earned), self.run(&mut row, &mut next)?);
            let reward = self.stepper.weights.plus(first, run.reward);
            let label = self.label([Weight::ONE, reward]);
            self.entries.push(Entry::new(run.end, label).first_of_choice());
            skipped = run.steps;
        } else if self.model.kind == ModelKind::Ctmc {
            exit = self.add_jump(state, &mut row, own)?;
        } else if self.model.kind == ModelKind::Dtmc && row.choices.len() > 1 {
            let share = self.stepper.weights.share(row.choices.len());
            let mut reward = own;
            for &(interaction, _) in &row.choices {
                let (earned, weights) = (self.earned(state, Some(interaction))?, &mut self.stepper.weights);
                let part = weights.times(earned, share);
                reward = weights.plus(reward, part);
            }
            row.weights.iter_mut().for_each(|weight| *weight = self.stepper.weights.times(*weight, share));
            let all = 0..row.weights.len();
            self.add_choice(&mut row, all, reward)?;
        } else {
            for index in 0..row.choices.len() {
                let (interaction, outcomes) = row.choices[index].clone();
                let earned = self.earned(state, Some(interaction))?;
                let reward = self.stepper.weights.plus(own, earned);
                self.add_choice(&mut row, outcomes, reward)?;
            }
        }
        self.rows = [row, next];
        self.skipped.push(skipped);
        self.exits.extend((self.model.kind == ModelKind::Ctmc).then_some(exit));
        self.places[state as usize] = self.real.len() as u32;
        self.real.push(state);
        self.starts.push(self.entries.len() as u32);
        Ok(self.real.len() - 1)
    }

    /// Adds the race between all transitions of a CTMC's state, and returns the sum of their rates.
    fn add_jump(&mut self, state: u32, row: &mut Row, mut reward: Weight) -> Result<Weight> {
        let mut exit = Weight::ZERO;
        for (interaction, outcomes) in &row.choices {
            let (earned, weights) = (self.earned(state, Some(*interaction))?, &mut self.stepper.weights);
            let rate =
                row.weights[outcomes.clone()].iter().fold(Weight::ZERO, |sum, &it| weights.plus(sum, it));
            let part = weights.times(rate, earned);
            (exit, reward) = (weights.plus(exit, rate), weights.plus(reward, part));
        }
        let weights = &mut self.stepper.weights;
        let sojourn = weights.inverse(exit);
        row.weights.iter_mut().for_each(|weight| *weight = weights.times(*weight, sojourn));
        let (all, reward) = (0..row.weights.len(), weights.times(reward, sojourn));
        self.add_choice(row, all, reward).map(|()| exit)
    }

    /// The forced steps from the one target of `row` on.
    #[inline]
    fn run(&mut self, row: &mut Row, next: &mut Row) -> Result<Run> {
        let mut steps = 0;
        let rest = loop {
            let is_known = steps == 0 && self.states.find(&row.targets).is_some();
            if steps < self.longest_run && !is_known {
                if let Some(rest) = self.shortcuts.arrive(&row.targets, self.longest_run - steps) {
                    break rest;
                }
                if let Some(earned) = self.pass(&row.targets, next)? {
                    self.shortcuts.step(earned);
                    std::mem::swap(&mut row.targets, &mut next.targets);
                    self.normal.apply(&mut row.targets);
                    steps += 1;
                    continue;
                }
            }
            break Run { end: self.meet(&row.targets)?, steps: 0, reward: Weight::ZERO };
        };
        Ok(self.shortcuts.finish(rest, |a, b| self.stepper.weights.plus(a, b)))
    }

    /// What a state earns and its `row`, if it settles nothing and has a forced step.
    #[inline]
    fn pass(&mut self, state: &[u64], row: &mut Row) -> Result<Option<Weight>> {
        let Passed { read, last } = &self.passed;
        if last.is_empty() || state.iter().zip(last).zip(read).any(|((a, b), mask)| (a ^ b) & mask != 0) {
            if !self.is_open(state) {
                return Ok(None);
            }
            state.clone_into(&mut self.passed.last);
        }
        self.stepper.step(state, row)?;
        let (Some(interaction), weights) = (row.forced(), &mut self.stepper.weights) else { return Ok(None) };
        let Some(earnings) = &mut self.earnings else { return Ok(Some(Weight::ZERO)) };
        let both = [earnings.of(state, None, weights)?, earnings.of(state, Some(interaction), weights)?];
        Ok(Some(weights.plus(both[0], both[1])))
    }

    #[inline]
    fn earned(&mut self, state: u32, interaction: Option<usize>) -> Result<Weight> {
        let Some(earnings) = &mut self.earnings else { return Ok(Weight::ZERO) };
        earnings.of(self.states.get(state), interaction, &mut self.stepper.weights)
    }

    #[inline]
    fn add_choice(&mut self, row: &mut Row, outcomes: Range<usize>, reward: Weight) -> Result<()> {
        if self.has_intervals {
            self.tighten(&mut row.weights[outcomes.clone()]);
        }
        let (first, words) = (self.entries.len(), self.layout.words());
        let Row { targets, weights, .. } = row;
        for outcome in outcomes.filter(|&outcome| weights[outcome] != Weight::ZERO) {
            let target = self.meet(&targets[outcome * words..][..words])?;
            let label = self.label([weights[outcome], reward]);
            let entry = Entry::new(target, label);
            self.entries.push(if self.entries.len() == first { entry.first_of_choice() } else { entry });
        }
        // Interchangeable modules in one local state make the same choice.
        let (earlier, own) = self.entries[self.starts[self.real.len()] as usize..]
            .split_at(first - self.starts[self.real.len()] as usize);
        let same = |choice: &[Entry]| choice == own;
        if !self.normal.orbits.classes.is_empty()
            && earlier.chunk_by(|_, next| !next.starts_choice()).take(64).any(same)
        {
            self.entries.truncate(first);
        }
        Ok(())
    }

    /// Where the lower bounds use up all the mass, the upper ones can never be reached.
    fn tighten(&mut self, choice: &mut [Weight]) {
        let weights = &mut self.stepper.weights;
        let total = choice.iter().fold(Weight::ZERO, |sum, &weight| weights.plus(sum, weight));
        if total != Weight::ONE && weights.bounds(total)[0] == Rational::ONE {
            for weight in choice {
                let lower = weights.bounds(*weight)[0].clone();
                *weight = weights.of([lower.clone(), lower]);
            }
        }
    }

    #[inline]
    fn label(&mut self, pair: [Weight; 2]) -> u32 {
        if pair == [Weight::ONE, Weight::ZERO]
            && let Some(label) = self.labels.certain
        {
            return label;
        }
        let Labels { certain, pairs, likelihoods, rewards, numbers } = &mut self.labels;
        *numbers.entry(pair).or_insert_with(|| {
            let [lower, upper] =
                self.stepper.weights.bounds(pair[0]).each_ref().map(|it| it.to_f32().value());
            *certain = certain.or((pair == [Weight::ONE, Weight::ZERO]).then_some(pairs.len() as u32));
            pairs.push(pair);
            rewards.push(self.stepper.weights.bounds(pair[1])[0].to_f64().value());
            likelihoods.push(lower.midpoint(upper.min(1.0)));
            pairs.len() as u32 - 1
        })
    }
}
