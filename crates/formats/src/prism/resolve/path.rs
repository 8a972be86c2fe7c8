//! Path formulas, rewritten into not, and, or, next and until.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use pscv_automata::Hoa;
use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Rational;
use pscv_model::{
    Binary, Comparison, Path, Period, Polarity, RewardBound, Structure, Type, Unary, Window, fold,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Scope;
use super::types::require;
use crate::prism::limits::TERM_BYTES;
use crate::prism::source::read_beside;
use crate::prism::syntax::{Bounds, Form, Name, Temporal, Term};

/// `W` and `<=>` repeat an operand, which nesting makes exponential.
const MAX_REPEATED: usize = 10_000;

fn not(path: Path) -> Path {
    match path {
        Path::State(expr) => Path::State(fold::unary(Unary::Not, expr)),
        Path::Not(inner) => *inner,
        _ => Path::Not(Box::new(path)),
    }
}

fn and(a: Path, b: Path) -> Path {
    match (a, b) {
        (Path::State(a), Path::State(b)) => Path::State(fold::binary(Binary::And, a, b)),
        (a, b) => Path::And(Box::new(a), Box::new(b)),
    }
}

/// One operand is temporal.
fn or(a: Path, b: Path) -> Path {
    Path::Or(Box::new(a), Box::new(b))
}

/// When an until may be fulfilled.
enum Extent {
    Steps(Window),
    Reward(RewardBound),
    Time(Period),
}

impl Extent {
    fn opens_late(&self) -> bool {
        match self {
            Self::Steps(window) => window.from > 0,
            Self::Time(period) => period.opens_late,
            Self::Reward(bound) => matches!(bound.comparison, Comparison::Ge | Comparison::Gt),
        }
    }
}

fn until(a: Path, b: Path, extent: Extent) -> Path {
    match extent {
        Extent::Steps(window) => Path::Until(Box::new(a), Box::new(b), window),
        Extent::Time(period) => Path::TimedUntil(Box::new(a), Box::new(b), Box::new(period)),
        Extent::Reward(bound) => Path::RewardUntil(Box::new(a), Box::new(b), Box::new(bound)),
    }
}

fn size(path: &Path) -> usize {
    1 + match path {
        Path::State(_) | Path::Automaton(..) => 0,
        Path::Not(a) | Path::Next(a) => size(a),
        Path::And(a, b)
        | Path::Or(a, b)
        | Path::Until(a, b, _)
        | Path::RewardUntil(a, b, _)
        | Path::TimedUntil(a, b, _) => size(a) + size(b),
    }
}

/// Whether no until is negated, so that a finite prefix shows that a path satisfies the formula.
pub(super) fn is_co_safe(path: &Path, polarity: Polarity) -> bool {
    match path {
        Path::State(_) => true,
        Path::Not(a) => is_co_safe(a, polarity.opposite()),
        Path::Next(a) => is_co_safe(a, polarity),
        Path::Automaton(..) => false,
        Path::Until(..) | Path::RewardUntil(..) | Path::TimedUntil(..) if polarity.is_negated() => false,
        Path::And(a, b)
        | Path::Or(a, b)
        | Path::Until(a, b, _)
        | Path::RewardUntil(a, b, _)
        | Path::TimedUntil(a, b, _) => is_co_safe(a, polarity) && is_co_safe(b, polarity),
    }
}

impl<'a> Scope<'a> {
    pub(super) fn path(&mut self, term: &'a Term) -> Result<Path> {
        self.below(1, &term.span, |scope| scope.path_form(term))
    }

    /// A path formula, and a second one like it.
    fn twice(&mut self, term: &'a Term, whole: &Span) -> Result<(Path, Path)> {
        let before = self.evaluated;
        let path = self.path(term)?;
        let size = size(&path);
        if size > MAX_REPEATED {
            return Err(
                Error::limit("this path formula is too large once `W` and `<=>` are expanded").at(whole)
            );
        }
        self.spend(size * TERM_BYTES, whole)?;
        self.evaluate(self.evaluated - before, whole)?;
        Ok((path.clone(), path))
    }

    fn path_form(&mut self, term: &'a Term) -> Result<Path> {
        Ok(match (term.temporal, &*term.form) {
            (true, Form::Unary(Unary::Not, a)) => not(self.path(a)?),
            (true, Form::Binary(Binary::And, a, b)) => and(self.path(a)?, self.path(b)?),
            (true, Form::Binary(Binary::Or, a, b)) => or(self.path(a)?, self.path(b)?),
            (true, Form::Binary(Binary::Implies, a, b)) => or(not(self.path(a)?), self.path(b)?),
            (true, Form::Iff(a, b)) => {
                let (a, b) = (self.twice(a, &term.span)?, self.twice(b, &term.span)?);
                or(and(a.0, b.0), and(not(a.1), not(b.1)))
            }
            (_, Form::Automaton(file, given)) => self.automaton(file, given)?,
            (_, Form::Next(a)) => Path::Next(Box::new(self.path(a)?)),
            (_, Form::Temporal(op, a, b, bounds)) => {
                let extent = self.extent(bounds)?;
                let a = match a {
                    Some(a) => self.path(a)?,
                    None => Path::State(fold::boolean(*op == Temporal::Until)),
                };
                match op {
                    Temporal::Until => until(a, self.path(b)?, extent),
                    Temporal::Release => not(until(not(a), not(self.path(b)?), extent)),
                    Temporal::WeakUntil if extent.opens_late() => {
                        return Err(Error::unsupported("`W` takes no lower bound").at(&term.span));
                    }
                    Temporal::WeakUntil => {
                        let b = self.twice(b, &term.span)?;
                        not(until(not(b.0), and(not(a), not(b.1)), extent))
                    }
                }
            }
            _ => Path::State(self.typed(term, Type::Bool, "a condition on states")?),
        })
    }

    /// An atom that is given no condition is the label of its name.
    fn automaton(&mut self, file: &'a Name, given: &'a [(Name, Term)]) -> Result<Path> {
        let hoa = match self.automata.entry((&file.source.name, file.text())) {
            Entry::Occupied(known) => known.get().clone()?,
            Entry::Vacant(new) => new.insert(Hoa::parse(&read_beside(file)?).map(Arc::new)).clone()?,
        };
        self.spend(hoa.atoms.len() * TERM_BYTES, file)?;
        let (names, mut conditions) =
            (FxHashSet::from_iter(hoa.atoms.iter().map(Span::text)), FxHashMap::default());
        for (name, term) in given {
            if !names.contains(name.text()) {
                let error =
                    Error::input(format!("the automaton has no proposition \"{}\"", name.text())).at(name);
                return Err(self.suggest(error, name.text(), names));
            }
            if conditions.insert(name.text(), term).is_some() {
                return Err(Error::input("this proposition has a condition already").at(name));
            }
        }
        let condition = |atom: &Span| match conditions.get(atom.text()) {
            Some(term) => self.typed(term, Type::Bool, "a proposition's condition"),
            None => self
                .quoted(atom)
                .and_then(|label| require(&label, Type::Bool, "a proposition", atom).map(|()| label)),
        };
        let atoms = hoa.atoms.iter().map(condition).collect::<Result<_>>()?;
        Ok(Path::Automaton(hoa, atoms))
    }

    pub(super) fn steps(&mut self, term: &'a Term) -> Result<u64> {
        self.shifted_steps(term, 0)
    }

    fn shifted_steps(&mut self, term: &'a Term, shift: i64) -> Result<u64> {
        let written = self.whole(term, Type::Int, "a step bound")?;
        u64::try_from(i64::from(written) + shift).map_err(|_| {
            let message = match written {
                0 => "no step comes before step 0".into(),
                _ => format!("the step bound {written} is negative"),
            };
            Error::input(message).at(&term.span)
        })
    }

    pub(super) fn time(&mut self, term: &'a Term) -> Result<Rational> {
        let time = self.rational(term, "a time bound")?;
        if time < Rational::ZERO {
            return Err(
                Error::input(format!("the time bound {} is negative", time.to_f64().value())).at(&term.span)
            );
        }
        Ok(time)
    }

    fn period(&mut self, bounds: &'a Bounds) -> Result<Extent> {
        let (from, to) = match bounds {
            Bounds::Reward(_, _, bound) => {
                return Err(Error::unsupported("a CTMC takes no reward bound").at(&bound.span));
            }
            Bounds::None => (Rational::ZERO, None),
            Bounds::Compare(comparison, term) => match (comparison, self.time(term)?) {
                (Comparison::Lt, time) if time.is_zero() => {
                    return Err(Error::input("no time comes before 0").at(&term.span));
                }
                (Comparison::Lt | Comparison::Le, time) => (Rational::ZERO, Some(time)),
                (Comparison::Ge | Comparison::Gt, time) => (time, None),
                (_, time) => (time.clone(), Some(time)),
            },
            Bounds::Between(first, last) => match (self.time(first)?, self.time(last)?) {
                (from, to) if from > to => {
                    return Err(Error::input("this window of time ends before it starts").at(&first.span));
                }
                (from, to) => (from, Some(to)),
            },
        };
        let opens_late = !from.is_zero() || matches!(bounds, Bounds::Compare(Comparison::Gt, _));
        Ok(match to {
            None if !opens_late => Extent::Steps(Window::default()),
            to => Extent::Time(Period { from, to, opens_late }),
        })
    }

    fn extent(&mut self, bounds: &'a Bounds) -> Result<Extent> {
        if self.facts.has_rates {
            return self.period(bounds);
        }
        let (from, to) = match bounds {
            Bounds::Reward(structure, comparison, bound) => {
                let index = self.reward_index(structure.as_ref()).map_err(|error| error.at(&bound.span))?;
                let (structure, amount) =
                    (Structure::Written(index), self.rational(bound, "a reward bound")?);
                return Ok(Extent::Reward(RewardBound { structure, comparison: *comparison, amount }));
            }
            Bounds::None => (0, None),
            Bounds::Compare(Comparison::Lt, k) => (0, Some(self.shifted_steps(k, -1)?)),
            Bounds::Compare(Comparison::Le, k) => (0, Some(self.steps(k)?)),
            Bounds::Compare(Comparison::Ge, k) => (self.steps(k)?, None),
            Bounds::Compare(Comparison::Gt, k) => (self.shifted_steps(k, 1)?, None),
            Bounds::Compare(_, k) => self.steps(k).map(|k| (k, Some(k)))?,
            Bounds::Between(first, last) => {
                let (from, to) = (self.steps(first)?, self.steps(last)?);
                if from > to {
                    return Err(
                        Error::input(format!("the window of steps [{from},{to}] is empty")).at(&first.span)
                    );
                }
                (from, Some(to))
            }
        };
        Ok(Extent::Steps(Window { from, to }))
    }
}
