//! A system's runs, as words over some of its actions.

use std::collections::VecDeque;

use mtbdd::{Bdd, Direction, Events, NodeId, Result};
use pscv_automata::Word;
use pscv_engine::symbolic::System;
use pscv_model::ActionId;
use rustc_hash::{FxHashMap, FxHashSet};

/// By choice: its action's place in the alphabet, or the alphabet's length.
pub fn letters(system: &System, alphabet: &[ActionId]) -> Vec<usize> {
    let place = |action: ActionId| alphabet.binary_search(&action).ok();
    system.choices.iter().map(|choice| choice.action().and_then(place).unwrap_or(alphabet.len())).collect()
}

/// Follows words through a system, by sets of states.
pub struct Tracer {
    system: System,
    letters: Vec<usize>,
    /// By letter, its steps.
    visible: Vec<Vec<Bdd>>,
    silent: Events,
    /// Runs end here.
    pub goal: Bdd,
    /// With the set that each key stands for, which keeps the key valid.
    steps: FxHashMap<(NodeId, usize), (Bdd, Bdd)>,
}

impl Tracer {
    pub fn new(system: &System, alphabet: &[ActionId], goal: &Bdd) -> Result<Self> {
        let (letters, mut visible) = (letters(system, alphabet), vec![Vec::new(); alphabet.len() + 1]);
        system
            .choices
            .iter()
            .zip(&letters)
            .for_each(|(choice, &letter)| visible[letter].push(choice.relation.clone()));
        let silent = Events::new(&system.space, &visible.pop().unwrap_or_default())?;
        Ok(Self {
            system: system.clone(),
            letters,
            visible,
            silent,
            goal: goal.clone(),
            steps: FxHashMap::default(),
        })
    }

    fn closure(&self, states: &Bdd) -> Result<Bdd> {
        self.silent.saturate(Direction::Forward, states, &states.kernel().all())
    }

    pub fn start(&self) -> Result<Bdd> {
        self.closure(&self.system.initial)
    }

    pub fn after(&mut self, states: &Bdd, letter: usize) -> Result<Bdd> {
        if let Some((_, known)) = self.steps.get(&(states.root(), letter)) {
            return Ok(known.clone());
        }
        let (kernel, open) = (states.kernel(), states.minus(&self.goal)?);
        let mut images = self.visible[letter]
            .iter()
            .map(|it| self.system.space.step(Direction::Forward, it, &open, &kernel.all()));
        let next = self.closure(&images.try_fold(kernel.none(), |all, image| all.or(&image?))?)?;
        self.steps.insert((states.root(), letter), (states.clone(), next.clone()));
        Ok(next)
    }

    /// The sets before each letter and after the last.
    pub fn along(&mut self, word: &[usize]) -> Result<Vec<Bdd>> {
        let mut sets = vec![self.start()?];
        for &letter in word {
            sets.push(self.after(&sets[sets.len() - 1].clone(), letter)?);
        }
        Ok(sets)
    }

    /// By choice, the states in which a run with this word can take it; `None` if there is no such run.
    pub fn choices_along(&mut self, word: &[usize]) -> Result<Option<Vec<Bdd>>> {
        let sets = self.along(word)?;
        let takes = |&letter: &usize| {
            let is_taken = |place: usize| letter == self.visible.len() || word.get(place) == Some(&letter);
            (0..sets.len())
                .filter(|&place| is_taken(place))
                .try_fold(self.goal.kernel().none(), |all, place| all.or(&sets[place]))
        };
        (!sets[word.len()].is_empty()).then(|| self.letters.iter().map(takes).collect()).transpose()
    }

    /// Some of the shortest words with which a run reaches the goal.
    pub fn words_to_goal(&mut self) -> Result<Vec<Word>> {
        const WORDS: usize = 16;
        const PATIENCE: usize = 2000;
        let (mut open, mut seen, mut found) =
            (VecDeque::from([(Word::new(), self.start()?)]), FxHashSet::default(), Vec::new());
        while let Some((word, states)) =
            open.pop_front().filter(|_| found.len() < WORDS && seen.len() < PATIENCE)
        {
            if states.meets(&self.goal)? {
                found.push(word.clone());
            }
            if seen.insert(states.root()) {
                for letter in 0..self.visible.len() {
                    let next = self.after(&states, letter)?;
                    open.extend((!next.is_empty()).then(|| ([&word[..], &[letter]].concat(), next)));
                }
            }
        }
        Ok(found)
    }
}
