//! NL* (Bollig, Habermehl, Kern and Leucker, "Angluin-style learning of NFA"). Its states are the prime rows:
//! those that are no union of others.

use std::collections::BTreeMap;

use pscv_base::error::Error;

use super::{Learner, Teacher};
use crate::{Dfa, Word};

fn is_covered(row: &[bool], by: &[bool]) -> bool {
    row.iter().zip(by).all(|(own, other)| own <= other)
}

impl Learner {
    /// Makes the table closed and consistent, and determinises its residual automaton.
    pub(super) fn by_prime_rows<E: From<Error>>(&mut self, teacher: Teacher<E>) -> Result<Dfa, E> {
        loop {
            // By prefix: its row, and that of each successor.
            let (mut upper, mut words) = (Vec::new(), BTreeMap::<Vec<bool>, Word>::new());
            for prefix in self.prefixes.clone() {
                let mut successors = Vec::new();
                for word in (0..self.letters).map(|letter| [&prefix[..], &[letter]].concat()) {
                    successors.push(self.row(&word, teacher)?);
                    words.entry(successors[successors.len() - 1].clone()).or_insert(word);
                }
                upper.push((self.row(&prefix, teacher)?, successors));
            }
            words.entry(upper[0].0.clone()).or_default();
            let is_prime = |row: &Vec<bool>| {
                let parts =
                    Vec::from_iter(words.keys().filter(|other| *other != row && is_covered(other, row)));
                (0..row.len()).any(|column| row[column] && parts.iter().all(|part| !part[column]))
            };
            let is_missing = |row: &Vec<bool>| upper.iter().all(|(own, _)| own != row) && is_prime(row);
            let missing =
                Vec::from_iter(words.iter().filter(|(row, _)| is_missing(row)).map(|(_, word)| word.clone()));
            if !missing.is_empty() {
                self.prefixes.extend(missing);
                continue;
            }
            let pairs = upper.iter().flat_map(|a| upper.iter().map(move |b| (a, b)));
            let conflict = pairs.filter(|(a, b)| is_covered(&a.0, &b.0)).find_map(|(a, b)| {
                let mut cells =
                    (0..self.letters).flat_map(|letter| (0..a.0.len()).map(move |column| (letter, column)));
                cells.find(|&(letter, column)| a.1[letter][column] && !b.1[letter][column])
            });
            if let Some((letter, column)) = conflict {
                self.suffixes.push([&[letter], &self.suffixes[column][..]].concat());
                continue;
            }
            let primes = Vec::from_iter(upper.iter().filter(|(row, _)| is_prime(row)));
            let under = |row: &[bool]| {
                Vec::from_iter((0..primes.len()).filter(|&state| is_covered(&primes[state].0, row)))
            };
            let targets = Vec::from_iter(
                primes.iter().map(|(_, successors)| Vec::from_iter(successors.iter().map(|row| under(row)))),
            );
            let step = |states: &Vec<usize>, letter: usize| {
                Vec::from_iter((0..primes.len()).filter(|next| {
                    states.iter().any(|&state| targets[state][letter].binary_search(next).is_ok())
                }))
            };
            return Ok(Dfa::explore(under(&upper[0].0), self.letters, step, |states| {
                states.iter().any(|&state| primes[state].0[0])
            })?);
        }
    }
}
