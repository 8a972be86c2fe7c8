//! Learning one assumption: the bad words are those under which its component alone breaks the limit.

use mtbdd::Bdd;
use pscv_automata::{Learner, Word};
use pscv_base::real::Real;
use pscv_engine::solve::Detail;
use pscv_model::ActionId;
use rustc_hash::FxHashMap;

use super::stage::{Assumption, Stage};
use super::teacher::{Halt, Teacher};
use crate::traces::Tracer;

type Result<T> = std::result::Result<T, Halt>;

/// Whose error the component has to avoid. A bad word may refute the property, but no mere promise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guarantee {
    Property,
    Promise,
}

/// Answers membership queries.
struct MembershipOracle {
    stage: Stage,
    alphabet: Vec<ActionId>,
    limit: Real,
    tracer: Tracer,
    /// Whether every step is certain, so that any way to the error is one of probability 1.
    is_certain: bool,
    guarantee: Guarantee,
    /// The states after each word that is not bad.
    after: FxHashMap<Word, Option<Bdd>>,
}

pub struct AssumptionLearner {
    oracle: MembershipOracle,
    learner: Learner,
}

impl MembershipOracle {
    /// `None` for a bad word.
    fn states(&mut self, word: &[usize], teacher: &mut Teacher) -> Result<Option<Bdd>> {
        if let Some(known) = self.after.get(word) {
            return Ok(known.clone());
        }
        let states = match word.split_last() {
            None => self.tracer.start()?,
            Some((&letter, prefix)) => match self.states(prefix, teacher)? {
                Some(before) if !before.is_empty() => self.tracer.after(&before, letter)?,
                settled => return Ok(settled),
            },
        };
        // The risk only rises with a letter after which the error can occur.
        let is_bad = states.meets(&self.tracer.goal)?
            && match self.is_certain {
                true => self.limit < Real::ONE,
                false => {
                    self.stage.following(&self.alphabet, word)?.worst_case(Detail::Values)?.risk.lower
                        > self.limit
                }
            };
        self.after.insert(word.to_vec(), (!is_bad).then(|| states.clone()));
        if is_bad && self.guarantee == Guarantee::Property {
            teacher.try_to_refute(&self.alphabet, word)?;
        }
        Ok((!is_bad).then_some(states))
    }

    fn is_bad(&mut self, word: &[usize], teacher: &mut Teacher) -> Result<bool> {
        teacher.membership += 1;
        teacher.encoding.kernel().check_limits()?;
        Ok(self.states(word, teacher)?.is_none())
    }
}

impl AssumptionLearner {
    pub fn new(
        teacher: &Teacher,
        stage: Stage,
        alphabet: Vec<ActionId>,
        limit: Real,
        guarantee: Guarantee,
    ) -> Result<Self> {
        let (learner, tracer) = (
            Learner::new(teacher.options.learner, alphabet.len()),
            Tracer::new(&stage.system, &alphabet, &stage.error)?,
        );
        let is_certain = stage.system.choices.iter().all(|choice| {
            choice.matrix.ready().is_some_and(|matrix| *matrix.indices() == choice.relation.to_add())
        });
        Ok(Self {
            oracle: MembershipOracle {
                stage,
                alphabet,
                limit,
                tracer,
                is_certain,
                guarantee,
                after: FxHashMap::default(),
            },
            learner,
        })
    }

    pub fn stage(&self) -> &Stage {
        &self.oracle.stage
    }

    /// Tells the learner of the first of these words that the assumption is wrong about, if there is one.
    pub fn correct(
        &mut self,
        assumption: &Assumption,
        words: &[Word],
        teacher: &mut Teacher,
    ) -> Result<bool> {
        for word in words.iter().flat_map(|word| (1..=word.len()).map(|length| &word[..length])) {
            if self.learner.ask(word, &mut |word| self.oracle.is_bad(word, teacher))?
                != assumption.errors.accepts(word)
            {
                self.learner.refine(word.to_vec());
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The next conjecture under which the component keeps its limit, or else the last that can be learned.
    /// `None` if the component breaks the limit without any help.
    pub fn conjecture(&mut self, teacher: &mut Teacher) -> Result<Option<Assumption>> {
        loop {
            let errors = self.learner.conjecture(&mut |word| self.oracle.is_bad(word, teacher))?;
            if errors.accepting[0] {
                return Ok(None);
            }
            let assumption = Assumption { alphabet: self.oracle.alphabet.clone(), errors };
            teacher.equivalence += 1;
            let worst_case = self.oracle.stage.keeping(&assumption)?.worst_case(Detail::Region)?;
            if worst_case.risk.lower <= self.oracle.limit
                || !self.correct(&assumption, &worst_case.counterexample(&assumption.alphabet)?.0, teacher)?
            {
                return Ok(Some(assumption));
            }
        }
    }
}
