//! Finding a conjecture's mistakes in the words of a large component, before any probability is computed on it.

use std::collections::VecDeque;

use pscv_automata::Word;
use pscv_model::{ActionId, ModuleId};
use rustc_hash::FxHashSet;

use super::stage::{Assumption, Target};
use super::teacher::{Halt, Teacher};
use crate::traces::Tracer;

/// Up to so many states, solving a component costs no more than following its words.
const SMALL: u32 = 1000;
/// The kernel work of one search. The next goes further, since the tracer remembers its steps.
const WORK: u64 = 1_000_000;
const MOST_PAIRS: usize = 500;

pub struct Screen(Tracer);

impl Screen {
    /// `None` for a small component.
    pub fn new(teacher: &Teacher, modules: &[ModuleId], alphabet: &[ActionId]) -> Result<Option<Self>, Halt> {
        let none = teacher.encoding.kernel().none();
        let system = teacher.stage(modules, alphabet, Target::States(&none))?.system;
        let is_large = system.count(&system.reachable) > SMALL.into();
        Ok(is_large.then(|| Tracer::new(&system, alphabet, &none)).transpose()?.map(Self))
    }

    /// Some of the shortest words that the component has and the assumption forbids.
    pub fn forbidden(&mut self, assumption: &Assumption) -> mtbdd::Result<Vec<Word>> {
        let (kernel, errors, mut found) = (self.0.goal.kernel().clone(), &assumption.errors, Vec::new());
        kernel.attempt(WORK, || {
            let (mut open, mut seen) =
                (VecDeque::from([(Word::new(), self.0.start()?, 0)]), FxHashSet::default());
            while let Some((word, states, state)) = open.pop_front().filter(|_| seen.len() < MOST_PAIRS) {
                if errors.accepting[state] {
                    found.push(word);
                } else if seen.insert((states.root(), state)) {
                    for (letter, &next) in errors.next[state].iter().enumerate() {
                        let after = self.0.after(&states, letter)?;
                        open.extend(
                            (!after.is_empty()).then(|| ([&word[..], &[letter]].concat(), after, next)),
                        );
                    }
                }
            }
            Ok(())
        })?;
        Ok(found)
    }
}
