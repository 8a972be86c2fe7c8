//! The learner: an observation table whose rows are conical combinations of those of the states.
//!
//! The paper adds a counterexample's prefixes and then repairs inconsistencies. Adding its suffixes instead
//! makes the next conjecture right about it, with no such test.

use pscv_base::error::Result;
use pscv_base::real::Rational;
use pscv_base::simplex::{Outcome, maximise};
use rustc_hash::FxHashMap;

use super::{Pfa, Poll, Vector, dot, mass, start};
use crate::Word;

/// Answers membership queries about an automaton, sharing the work for each prefix and each suffix.
pub struct Words<'a> {
    target: &'a Pfa,
    prefixes: FxHashMap<Word, Vector>,
    suffixes: FxHashMap<Word, Vector>,
    pub queries: u64,
}

impl<'a> Words<'a> {
    pub fn new(target: &'a Pfa) -> Self {
        let only = |vector| FxHashMap::from_iter([(Word::new(), vector)]);
        Self { target, prefixes: only(start()), suffixes: only(target.ones()), queries: 0 }
    }

    /// The table grows by one letter at a time, so the next shorter prefix and suffix are known.
    fn probability(&mut self, prefix: &[usize], suffix: &[usize]) -> Rational {
        if let Some((&letter, shorter)) = prefix.split_last().filter(|_| !self.prefixes.contains_key(prefix))
        {
            self.prefixes.insert(prefix.to_vec(), self.target.after(&self.prefixes[shorter], letter));
        }
        if let Some((&letter, shorter)) = suffix.split_first().filter(|_| !self.suffixes.contains_key(suffix))
        {
            self.suffixes.insert(suffix.to_vec(), self.target.before(letter, &self.suffixes[shorter]));
        }
        self.queries += 1;
        dot(&self.prefixes[prefix], &self.suffixes[suffix])
    }
}

pub struct Table {
    prefixes: Vec<Word>,
    /// Closed under suffixes, and the empty word is first.
    suffixes: Vec<Word>,
    /// By word, how many columns are filled, and their values.
    rows: FxHashMap<Word, (usize, Vector)>,
}

/// Weights, by index, under which some of `parts` add up to `row`. All entries are positive.
fn combination<'a>(row: &Vector, parts: impl Iterator<Item = (usize, &'a Vector)>) -> Option<Vector> {
    let parts = Vec::from_iter(parts.filter(|(_, part)| part.keys().all(|column| row.contains_key(column))));
    let Some(total) = row.get(&0) else { return Some(Vector::new()) };
    let is_alike = |part: &Vector| {
        part.len() == row.len() && part.iter().all(|(column, it)| it * total == &row[column] * &part[&0])
    };
    if let Some((index, part)) = parts.iter().find(|(_, part)| is_alike(part)) {
        return Some(Vector::from([(*index, total / &part[&0])]));
    }
    // A combination that is nowhere above the row and has the same sum is the row.
    let limit = |(column, value): (&usize, &Rational)| {
        (parts.iter().map(|(_, part)| part.get(column).cloned().unwrap_or_default()).collect(), value.clone())
    };
    match maximise(
        &Vec::from_iter(parts.iter().map(|(_, part)| mass(part))),
        &Vec::from_iter(row.iter().map(limit)),
    ) {
        Outcome::Optimal { value, point, .. } if value == mass(row) => {
            Some(parts.iter().map(|part| part.0).zip(point).filter(|(_, weight)| !weight.is_zero()).collect())
        }
        _ => None,
    }
}

impl Default for Table {
    fn default() -> Self {
        Self::new()
    }
}

impl Table {
    pub fn new() -> Self {
        Self { prefixes: vec![Word::new()], suffixes: vec![Word::new()], rows: FxHashMap::default() }
    }

    fn row(&mut self, word: &[usize], teacher: &mut Words) -> Vector {
        let (filled, row) = self.rows.entry(word.to_vec()).or_default();
        for (column, suffix) in self.suffixes.iter().enumerate().skip(*filled) {
            // An impossible word has no possible continuation.
            if column == 0 || !row.is_empty() {
                row.extend(
                    Some((column, teacher.probability(word, suffix))).filter(|(_, value)| !value.is_zero()),
                );
            }
        }
        *filled = self.suffixes.len();
        row.clone()
    }

    /// The next conjecture will be right about this word.
    pub fn refine(&mut self, word: &[usize]) {
        for suffix in (0..word.len()).rev().map(|first| word[first..].to_vec()) {
            self.suffixes.extend((!self.suffixes.contains(&suffix)).then_some(suffix));
        }
    }

    /// `None` if the table does not close with `most` prefixes.
    pub fn conjecture(&mut self, teacher: &mut Words, most: usize, poll: Poll) -> Result<Option<Pfa>> {
        let mut rows = Vec::from_iter(self.prefixes.clone().iter().map(|prefix| self.row(prefix, teacher)));
        let mut successors: Vec<Vec<Vector>> = Vec::new();
        while let Some(prefix) = self.prefixes.get(successors.len()).cloned() {
            let mut own = Vec::new();
            for word in (0..teacher.target.letters()).map(|letter| [&prefix[..], &[letter]].concat()) {
                let row = self.row(&word, teacher);
                if combination(&row, rows.iter().enumerate()).is_none() {
                    self.prefixes.push(word);
                    rows.push(row.clone());
                }
                own.push(row);
                poll()?;
            }
            successors.push(own);
            if rows.len() > most {
                return Ok(None);
            }
        }
        // The states are the empty word and the rows that the others do not make up.
        let mut states = Vec::from_iter(0..rows.len());
        for candidate in 1..rows.len() {
            let others =
                states.iter().filter(|&&state| state != candidate).map(|&state| (state, &rows[state]));
            if combination(&rows[candidate], others).is_some() {
                states.retain(|&state| state != candidate);
            }
            poll()?;
        }
        let step = |from: usize, row: &Vector| {
            let weights = combination(row, states.iter().map(|&state| &rows[state]).enumerate())?;
            Some(
                weights
                    .into_iter()
                    .map(|(to, weight)| (to, weight * &rows[states[to]][&0] / &rows[from][&0]))
                    .collect(),
            )
        };
        let steps = states.iter().map(|&from| successors[from].iter().map(|row| step(from, row)).collect());
        Ok(steps.collect::<Option<_>>().map(|rows| Pfa { rows }))
    }
}
