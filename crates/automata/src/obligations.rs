//! What is left of a formula after some letters: a disjunction of conjunctions of its subformulas.

use std::rc::Rc;

use pscv_base::error::{Error, Result};
use rustc_hash::FxHashMap;

use super::{Formulas, Id, Letter, Limit, Node};

/// Sorted, and nothing in it follows from the rest, so that few equivalent ones differ.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Obligation(Rc<Vec<Vec<Id>>>);

const MOST_ALTERNATIVES: usize = 1 << 12;

impl Obligation {
    pub fn constant(value: bool) -> Self {
        Self(Rc::new(if value { vec![Vec::new()] } else { Vec::new() }))
    }

    pub fn is(&self, value: bool) -> bool {
        if value { self.0.first().is_some_and(Vec::is_empty) } else { self.0.is_empty() }
    }
}

pub struct Tableau<'a> {
    pub formulas: &'a mut Formulas,
    letters: &'a [Letter],
    after: FxHashMap<(Id, usize), Obligation>,
}

impl<'a> Tableau<'a> {
    pub fn new(formulas: &'a mut Formulas, letters: &'a [Letter]) -> Self {
        Self { formulas, letters, after: FxHashMap::default() }
    }

    /// Without this, a response within `k` steps would have a state for each set of open deadlines.
    fn implies(&self, stronger: Id, weaker: Id) -> bool {
        let (x, y) = (self.formulas[stronger], self.formulas[weaker]);
        match (x.limit(), y.limit()) {
            (Some(Limit::Steps(j)), Some(Limit::Steps(k))) if x.with_limit(Limit::Steps(k)) == y => {
                if matches!(x, Node::Until { .. }) { j <= k } else { j >= k }
            }
            _ => x == y,
        }
    }

    fn normal(&self, mut clauses: Vec<Vec<Id>>) -> Result<Obligation> {
        if clauses.len() > MOST_ALTERNATIVES {
            return Err(Error::limit("the path formula has too many alternatives for an automaton"));
        }
        for clause in &mut clauses {
            clause.sort_unstable();
            clause.dedup();
            let all = clause.clone();
            clause.retain(|&id| !all.iter().any(|&other| other != id && self.implies(other, id)));
        }
        clauses.sort_unstable();
        clauses.dedup();
        let entails = |a: &[Id], b: &[Id]| b.iter().all(|&y| a.iter().any(|&x| self.implies(x, y)));
        let needed = clauses.iter().filter(|&a| !clauses.iter().any(|b| a != b && entails(a, b)));
        Ok(Obligation(Rc::new(needed.cloned().collect())))
    }

    fn and(&self, a: &Obligation, b: &Obligation) -> Result<Obligation> {
        if a.is(true) || b.is(false) {
            return Ok(b.clone());
        }
        if b.is(true) || a.is(false) {
            return Ok(a.clone());
        }
        let pairs = a.0.iter().flat_map(|x| b.0.iter().map(move |y| [&x[..], y].concat()));
        self.normal(pairs.take(MOST_ALTERNATIVES + 1).collect())
    }

    fn or(&self, a: &Obligation, b: &Obligation) -> Result<Obligation> {
        if a.is(false) || b.is(true) {
            return Ok(b.clone());
        }
        if b.is(false) || a.is(true) {
            return Ok(a.clone());
        }
        self.normal([&a.0[..], &b.0].concat())
    }

    pub fn of(&self, id: Id) -> Result<Obligation> {
        match self.formulas[id] {
            Node::Constant(value) => Ok(Obligation::constant(value)),
            Node::And(a, b) => self.and(&self.of(a)?, &self.of(b)?),
            Node::Or(a, b) => self.or(&self.of(a)?, &self.of(b)?),
            _ => Ok(Obligation(Rc::new(vec![vec![id]]))),
        }
    }

    fn replace(
        &mut self,
        obligation: &Obligation,
        by: impl Fn(&mut Self, Id) -> Result<Obligation>,
    ) -> Result<Obligation> {
        let mut any = Obligation::constant(false);
        for clause in obligation.0.iter() {
            let mut all = Obligation::constant(true);
            for &id in clause {
                let part = by(self, id)?;
                all = self.and(&all, &part)?;
            }
            any = self.or(&any, &all)?;
        }
        Ok(any)
    }

    /// See `Formulas::advised`.
    pub fn advised(&mut self, obligation: &Obligation, recurring: &[Id]) -> Result<Obligation> {
        self.replace(obligation, |tableau, id| {
            let advised = tableau.formulas.advised(id, Limit::Strong, recurring);
            tableau.of(advised)
        })
    }

    pub fn step(&mut self, obligation: &Obligation, letter: usize) -> Result<Obligation> {
        self.replace(obligation, |tableau, id| tableau.after(id, letter))
    }

    fn after(&mut self, id: Id, letter: usize) -> Result<Obligation> {
        if let Some(known) = self.after.get(&(id, letter)) {
            return Ok(known.clone());
        }
        let node = self.formulas[id];
        let rest = match node {
            Node::Constant(value) => Obligation::constant(value),
            Node::Atom(atom, value) => Obligation::constant(self.letters[letter][atom] == value),
            Node::And(a, b) | Node::Or(a, b) => {
                let (a, b) = (self.after(a, letter)?, self.after(b, letter)?);
                if matches!(node, Node::And(..)) { self.and(&a, &b)? } else { self.or(&a, &b)? }
            }
            Node::Until { a, b, limit } | Node::Release { a, b, limit } => {
                let is_until = matches!(node, Node::Until { .. });
                let later = match limit {
                    Limit::Steps(0) => self.formulas.add(Node::Constant(!is_until)),
                    Limit::Steps(steps) => self.formulas.add(node.with_limit(Limit::Steps(steps - 1))),
                    _ => id,
                };
                let (a, b) = (self.after(a, letter)?, self.after(b, letter)?);
                let later = self.of(later)?;
                if is_until {
                    self.or(&b, &self.and(&a, &later)?)?
                } else {
                    self.and(&b, &self.or(&a, &later)?)?
                }
            }
            Node::Wait { a, then, steps, every } => {
                let later = self.formulas.add(Node::Wait { a, then, steps: steps - 1, every });
                let now = self.after(a, letter)?;
                if every { self.and(&now, &self.of(later)?)? } else { self.or(&now, &self.of(later)?)? }
            }
        };
        self.after.insert((id, letter), rest.clone());
        Ok(rest)
    }
}
