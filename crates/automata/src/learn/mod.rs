//! Learning a regular language from questions about words, and from counterexamples to conjectures.

mod lstar;
mod nlstar;

use pscv_base::error::Error;
use rustc_hash::FxHashMap;

use super::{Dfa, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    LStar,
    NlStar,
}

/// Says whether a word is in the language.
pub type Teacher<'a, E> = &'a mut dyn FnMut(&[usize]) -> Result<bool, E>;

/// An observation table: for each word, whether it is in the language with each suffix after it.
pub struct Learner {
    method: Method,
    letters: usize,
    /// Closed under prefixes.
    prefixes: Vec<Word>,
    suffixes: Vec<Word>,
    rows: FxHashMap<Word, Vec<bool>>,
    answers: FxHashMap<Word, bool>,
    counterexamples: Vec<Word>,
}

impl Learner {
    pub fn new(method: Method, letters: usize) -> Self {
        let (rows, answers) = Default::default();
        Self {
            method,
            letters,
            prefixes: vec![vec![]],
            suffixes: vec![vec![]],
            rows,
            answers,
            counterexamples: vec![],
        }
    }

    /// The teacher hears each word once.
    pub fn ask<E>(&mut self, word: &[usize], teacher: Teacher<E>) -> Result<bool, E> {
        if let Some(&answer) = self.answers.get(word) {
            return Ok(answer);
        }
        let answer = teacher(word)?;
        self.answers.insert(word.to_vec(), answer);
        Ok(answer)
    }

    fn row<E>(&mut self, word: &[usize], teacher: Teacher<E>) -> Result<Vec<bool>, E> {
        let mut row = self.rows.get(word).cloned().unwrap_or_default();
        if row.len() < self.suffixes.len() {
            for index in row.len()..self.suffixes.len() {
                row.push(self.ask(&[word, &self.suffixes[index]].concat(), teacher)?);
            }
            self.rows.insert(word.to_vec(), row.clone());
        }
        Ok(row)
    }

    /// The next conjecture will be right about this word.
    pub fn refine(&mut self, counterexample: Word) {
        self.counterexamples.push(counterexample);
    }

    pub fn conjecture<E: From<Error>>(&mut self, teacher: Teacher<E>) -> Result<Dfa, E> {
        'table: loop {
            let dfa = if self.method == Method::LStar {
                self.by_distinct_rows(teacher)?
            } else {
                self.by_prime_rows(teacher)?
            };
            for word in self.counterexamples.clone() {
                if dfa.accepts(&word) == self.ask(&word, teacher)? {
                    continue;
                }
                let first =
                    if self.method == Method::LStar { self.breakpoint(&dfa, &word, teacher)? } else { 0 };
                let count = if self.method == Method::LStar { 1 } else { word.len() };
                for suffix in (first..first + count).map(|start| word[start..].to_vec()) {
                    self.suffixes.extend((!self.suffixes.contains(&suffix)).then_some(suffix));
                }
                continue 'table;
            }
            return Ok(dfa);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeSet, VecDeque};

    use rand::{RngExt, SeedableRng};

    use super::*;

    /// A shortest word that only one of them accepts.
    fn difference(a: &Dfa, b: &Dfa) -> Option<Word> {
        let (mut seen, mut open) = (BTreeSet::new(), VecDeque::from([Word::new()]));
        while let Some(word) = open.pop_front() {
            if a.accepts(&word) != b.accepts(&word) {
                return Some(word);
            }
            if seen.insert((a.run(&word), b.run(&word))) {
                open.extend((0..a.next[0].len()).map(|letter| [&word[..], &[letter]].concat()));
            }
        }
        None
    }

    fn learn(method: Method, target: &Dfa) -> (Dfa, usize) {
        let (mut learner, mut asked) = (Learner::new(method, target.next[0].len()), BTreeSet::new());
        let mut teacher = |word: &[usize]| -> Result<bool, Error> {
            assert!(asked.insert(word.to_vec()), "{word:?} was asked twice");
            Ok(target.accepts(word))
        };
        loop {
            let conjecture = learner.conjecture(&mut teacher).unwrap();
            match difference(&conjecture, target) {
                Some(word) => learner.refine(word),
                None => return (conjecture, learner.prefixes.len()),
            }
        }
    }

    #[test]
    fn random_languages_are_learned() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for states in (1..12).cycle().take(200) {
            let letters = rng.random_range(1..4);
            let next =
                (0..states).map(|_| (0..letters).map(|_| rng.random_range(0..states)).collect()).collect();
            let target = Dfa { next, accepting: (0..states).map(|_| rng.random()).collect() };
            assert!(learn(Method::LStar, &target).0.next.len() <= states);
            assert_eq!(difference(&learn(Method::NlStar, &target).0, &target), None);
        }
    }

    /// The sixth letter from the end is 1.
    #[test]
    fn a_small_nondeterministic_automaton_keeps_the_table_small() {
        let target = Dfa::explore(0, 2, |last, letter| (2 * last + letter) % 64, |&last| last >= 32).unwrap();
        assert_eq!(learn(Method::LStar, &target).1, 64);
        assert!(learn(Method::NlStar, &target).1 < 16);
    }

    #[test]
    fn merging_keeps_what_can_still_be_accepted() {
        // Each of three letters may come once, and 0 after 2 is accepted.
        let step = |&(seen, is_hit): &(usize, bool), letter: usize| match seen >> letter & 1 {
            _ if is_hit => (0, true),
            0 => (seen | 1 << letter, letter == 0 && seen & 4 != 0),
            _ => (7, false),
        };
        let merged = Dfa::explore((0, false), 3, step, |state| state.1).unwrap().merged().unwrap();
        assert!(
            merged.next.len() <= 4
                && merged.accepts(&[1, 2, 0])
                && merged.accepts(&[2, 1, 0])
                && !merged.accepts(&[0, 2])
        );
    }
}
