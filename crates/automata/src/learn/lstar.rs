//! L* (Angluin, "Learning regular sets from queries and counterexamples"), which takes one suffix from each
//! counterexample (Rivest and Schapire, "Inference of finite automata using homing sequences").

use rustc_hash::FxHashMap;

use super::{Learner, Teacher};
use crate::Dfa;

impl Learner {
    /// Closes the table. The prefixes have distinct rows, and are the states.
    pub(super) fn by_distinct_rows<E>(&mut self, teacher: Teacher<E>) -> Result<Dfa, E> {
        let (mut states, mut dfa) = (FxHashMap::default(), Dfa { next: Vec::new(), accepting: Vec::new() });
        for (state, prefix) in self.prefixes.clone().into_iter().enumerate() {
            states.insert(self.row(&prefix, teacher)?, state);
        }
        while let Some(prefix) = self.prefixes.get(dfa.next.len()).cloned() {
            let mut next = Vec::new();
            for word in (0..self.letters).map(|letter| [&prefix[..], &[letter]].concat()) {
                next.push(*states.entry(self.row(&word, teacher)?).or_insert_with(|| {
                    self.prefixes.push(word);
                    self.prefixes.len() - 1
                }));
            }
            dfa.next.push(next);
            dfa.accepting.push(self.ask(&prefix, teacher)?);
        }
        Ok(dfa)
    }

    /// Where a counterexample's suffix starts that tells two words of one state apart.
    pub(super) fn breakpoint<E>(
        &mut self,
        dfa: &Dfa,
        word: &[usize],
        teacher: Teacher<E>,
    ) -> Result<usize, E> {
        let (truth, mut right, mut wrong) = (self.ask(word, teacher)?, 0, word.len());
        while wrong - right > 1 {
            let middle = right.midpoint(wrong);
            let rewritten = [&self.prefixes[dfa.run(&word[..middle])], &word[middle..]].concat();
            *if self.ask(&rewritten, teacher)? == truth { &mut right } else { &mut wrong } = middle;
        }
        Ok(wrong)
    }
}
