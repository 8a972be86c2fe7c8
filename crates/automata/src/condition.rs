//! Conjunctions and disjunctions of anything.

use pscv_base::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition<T> {
    Is(T),
    All(Vec<Self>),
    Any(Vec<Self>),
}

const MOST_CLAUSES: usize = 1 << 12;

impl<T> Condition<T> {
    /// Replaces each leaf by a condition.
    pub fn expand<U>(&self, leaf: &impl Fn(&T) -> Condition<U>) -> Condition<U> {
        let each = |parts: &[Self]| parts.iter().map(|part| part.expand(leaf)).collect();
        match self {
            Self::Is(value) => leaf(value),
            Self::All(parts) => Condition::All(each(parts)),
            Self::Any(parts) => Condition::Any(each(parts)),
        }
    }

    pub fn negated(&self, leaf: &impl Fn(&T) -> T) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.negated(leaf)).collect();
        match self {
            Self::Is(value) => Self::Is(leaf(value)),
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
        }
    }

    pub fn leaves(&self) -> Vec<&T> {
        match self {
            Self::Is(value) => vec![value],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
        }
    }

    pub fn holds(&self, leaf: &impl Fn(&T) -> bool) -> bool {
        match self {
            Self::Is(value) => leaf(value),
            Self::All(parts) => parts.iter().all(|part| part.holds(leaf)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(leaf)),
        }
    }

    /// The disjunctive normal form.
    pub fn clauses(&self) -> Result<Vec<Vec<&T>>> {
        let (mut clauses, parts) = match self {
            Self::Is(value) => return Ok(vec![vec![value]]),
            Self::All(parts) => (vec![Vec::new()], parts),
            Self::Any(parts) => (Vec::new(), parts),
        };
        for part in parts {
            let more = part.clauses()?;
            if matches!(self, Self::Any(_)) {
                clauses.extend(more);
            } else if let [only] = &more[..] {
                clauses.iter_mut().for_each(|clause| clause.extend(only));
            } else {
                let pairs = clauses.iter().flat_map(|a| more.iter().map(move |b| [&a[..], b].concat()));
                clauses = pairs.take(MOST_CLAUSES + 1).collect();
            }
            if clauses.len() > MOST_CLAUSES {
                return Err(Error::limit(format!(
                    "the property can be met in more than {MOST_CLAUSES} ways"
                )));
            }
        }
        Ok(clauses)
    }
}
