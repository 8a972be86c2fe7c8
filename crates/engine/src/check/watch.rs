//! From path formulas to the automata that watch for them.

use mtbdd::Bdd;
use pscv_automata::{Automaton, Condition, Formulas, Letter, Node, translate};
use pscv_base::error::Error;
use pscv_model::{Expr, Path, Polarity};

use super::{Checker, Result};
use crate::symbolic::{Letters, Observer, Product};

/// Collects the automata of one product.
pub(super) struct Watch<'a> {
    checker: &'a Checker<'a>,
    observers: Vec<Observer>,
}

/// The conditions in one automaton's formula.
struct Part {
    atoms: Vec<Bdd>,
    constants: Constants,
}

/// What becomes of a condition that has one value in all reachable states.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Constants {
    Folded,
    Kept,
}

const MOST_LETTERS: usize = 1 << 14;

impl<'a> Watch<'a> {
    pub fn new(checker: &'a Checker<'a>) -> Self {
        Self { checker, observers: Vec::new() }
    }

    /// Which observers must accept for the path formula or its negation to hold.
    pub fn path(&mut self, path: &Path, polarity: Polarity) -> Result<Condition<usize>> {
        self.split(path, polarity, Constants::Folded)
    }

    /// The same for a co-safe formula that ends a reward. `X true` then takes a step, as in PRISM.
    pub fn ending(&mut self, path: &Path) -> Result<Condition<usize>> {
        self.split(path, Polarity::Plain, Constants::Kept)
    }

    /// An observer that enters its sink with this step, counting from 1.
    pub fn clock(&mut self, steps: u64) -> Result<Condition<usize>> {
        let automaton = Automaton::with_sink(1, 1, |&step, _| Ok((step < steps).then_some(step + 1)))?;
        Ok(self.add(automaton, vec![self.checker.system.space.kernel().all()]))
    }

    pub fn product(&self, initial: &Bdd) -> Result<Product> {
        Ok(Product::new(self.checker.system, &self.observers, initial)?)
    }

    fn add(&mut self, automaton: Automaton, letters: Vec<Bdd>) -> Condition<usize> {
        self.observers.push(Observer { automaton, letters: Letters::OfStates(letters) });
        Condition::Is(self.observers.len() - 1)
    }

    /// The operands of `&` and `|` at the top get an automaton each, so their product is never listed.
    fn split(&mut self, path: &Path, polarity: Polarity, constants: Constants) -> Result<Condition<usize>> {
        match path {
            Path::Not(inner) => self.split(inner, polarity.opposite(), constants),
            Path::And(a, b) | Path::Or(a, b) => {
                let parts = vec![self.split(a, polarity, constants)?, self.split(b, polarity, constants)?];
                Ok(if matches!(path, Path::And(..)) != polarity.is_negated() {
                    Condition::All(parts)
                } else {
                    Condition::Any(parts)
                })
            }
            Path::Automaton(hoa, atoms) => {
                let atoms =
                    atoms.iter().map(|atom| self.checker.satisfying(atom)).collect::<Result<Vec<_>>>()?;
                let (letters, states) = self.letters(&atoms)?;
                let automaton = hoa.automaton(&letters)?;
                Ok(self.add(if polarity.is_negated() { automaton.complement() } else { automaton }, states))
            }
            _ => {
                let mut part = Part { atoms: Vec::new(), constants };
                let mut formulas = Formulas::default();
                let formula = path.to_ltl(&mut formulas, polarity, &mut |it, polarity| {
                    part.atom(self.checker, it, polarity)
                })?;
                let (letters, states) = self.letters(&part.atoms)?;
                let check = || Ok(self.checker.system.space.kernel().check_limits()?);
                Ok(self.add(translate(&mut formulas, formula, &letters, &check)?, states))
            }
        }
    }

    /// The combinations of the atoms that some state has, and the states of each.
    fn letters(&self, atoms: &[Bdd]) -> Result<(Vec<Letter>, Vec<Bdd>)> {
        let reachable = &self.checker.system.reachable;
        let mut letters = vec![(Vec::new(), reachable.kernel().all())];
        for atom in atoms {
            let atom = atom.simplify(reachable)?;
            for (letter, states) in std::mem::take(&mut letters) {
                for (value, part) in [(false, states.minus(&atom)?), (true, states.and(&atom)?)] {
                    if part.meets(reachable)? {
                        letters.push(([&letter[..], &[value]].concat(), part));
                    }
                }
            }
            if letters.len() > MOST_LETTERS {
                let message = format!(
                    "the conditions of a path formula occur in more than {MOST_LETTERS} combinations"
                );
                return Err(Error::limit(message).into());
            }
        }
        Ok(letters.into_iter().unzip())
    }
}

impl Part {
    fn atom(&mut self, checker: &Checker, condition: &Expr, polarity: Polarity) -> Result<Node> {
        let states = checker.satisfying(condition)?;
        if self.constants == Constants::Folded && (states.is_empty() || states == checker.system.reachable) {
            return Ok(Node::Constant(states.is_empty() == polarity.is_negated()));
        }
        let index = self.atoms.iter().position(|known| *known == states).unwrap_or(self.atoms.len());
        self.atoms.extend((index == self.atoms.len()).then_some(states));
        Ok(Node::Atom(index, !polarity.is_negated()))
    }
}
