//! Pieces of PRISM's language, and the text that they are put together in.

use std::collections::BTreeMap;

use pscv_base::Names;
use pscv_base::error::{Error, Result, TRANSLATED};
use rustc_hash::FxHashMap;

use super::json::Json;

/// Functions, arrays and assignment levels repeat text. This bounds all that is ever written.
const MAX_WRITTEN: usize = 1 << 30;
/// A longer expression becomes a formula, so that repeating it is cheap.
const LONG: usize = 1 << 10;

/// What an expression depends on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Needs {
    Constants,
    State,
    Model,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Scalar {
    pub text: String,
    pub is_bool: bool,
    pub needs: Needs,
    /// Whether it needs no parentheses as an operand.
    pub is_atom: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shaped<T> {
    One(T),
    Array(Vec<Shaped<T>>),
}

/// An index into the model's variables, where each element of an array counts as one.
pub type SlotId = usize;
/// The values that assignments have given.
pub type Assigned = BTreeMap<SlotId, Scalar>;

impl Scalar {
    pub fn number(text: impl ToString) -> Self {
        let text = text.to_string();
        Self { is_atom: !text.starts_with('-'), text, is_bool: false, needs: Needs::Constants }
    }

    pub fn truth(value: bool) -> Self {
        Self { is_bool: true, ..Self::number(value) }
    }

    /// It has no value, so a state that reads it is a fault.
    pub fn undefined(is_bool: bool) -> Self {
        Self { is_bool, ..Self::number(if is_bool { "(mod(0,0)=0)" } else { "mod(0,0)" }) }
    }

    pub fn operand(&self) -> String {
        if self.is_atom { self.text.clone() } else { format!("({})", self.text) }
    }

    pub fn is(&self, number: f64) -> bool {
        self.text.parse() == Ok(number)
    }
}

impl<T> Shaped<T> {
    pub fn try_map<U>(&self, change: &mut impl FnMut(&T) -> Result<U>) -> Result<Shaped<U>> {
        Ok(match self {
            Self::One(value) => Shaped::One(change(value)?),
            Self::Array(items) => {
                Shaped::Array(items.iter().map(|it| it.try_map(change)).collect::<Result<_>>()?)
            }
        })
    }

    /// `None` if the shapes differ.
    pub fn zip<'a, U>(&'a self, other: &'a Shaped<U>) -> Option<Shaped<(&'a T, &'a U)>> {
        match (self, other) {
            (Self::One(a), Shaped::One(b)) => Some(Shaped::One((a, b))),
            (Self::Array(a), Shaped::Array(b)) if a.len() == b.len() => {
                a.iter().zip(b).map(|(a, b)| a.zip(b)).collect::<Option<_>>().map(Shaped::Array)
            }
            _ => None,
        }
    }
}

/// One line, which ends with the place that it stands for.
pub fn line(text: &str, origin: &Json) -> String {
    let (line, column) = origin.span().position();
    format!("{text} {TRANSLATED}{line}:{column}\n")
}

pub struct Script {
    /// Constants, formulas and labels.
    pub definitions: String,
    pub names: Names,
    formulas: FxHashMap<String, String>,
    written: usize,
}

impl Script {
    pub fn new(is_reserved: fn(&str) -> bool) -> Self {
        let definitions = format!("{TRANSLATED}1:1\n");
        Self { definitions, names: Names::avoiding(is_reserved), formulas: FxHashMap::default(), written: 0 }
    }

    pub fn spend(&mut self, bytes: usize, origin: &Json) -> Result<()> {
        self.written = self.written.saturating_add(bytes).saturating_add(64);
        if self.written > MAX_WRITTEN {
            let message =
                "the model is too large once its functions, arrays and synchronisations are written out";
            return Err(Error::limit(message).at(&origin.span()));
        }
        Ok(())
    }

    /// Fills each `$` of a pattern with an operand, and each `#` with one that needs no parentheses there.
    pub fn fill(
        &mut self,
        pattern: &str,
        operands: &[&Scalar],
        is_bool: bool,
        origin: &Json,
    ) -> Result<Scalar> {
        let (mut text, mut next) = (String::new(), operands.iter());
        for c in pattern.chars() {
            match matches!(c, '$' | '#').then(|| next.next()).flatten() {
                Some(operand) if c == '$' => text += &operand.operand(),
                Some(operand) => text += &operand.text,
                None => text.push(c),
            }
        }
        self.spend(text.len(), origin)?;
        let needs = operands.iter().map(|it| it.needs).max().unwrap_or(Needs::Constants);
        let is_atom = pattern.starts_with(|c: char| c.is_ascii_alphabetic()) && pattern.ends_with(')');
        if text.len() < LONG || needs == Needs::Model {
            return Ok(Scalar { text, is_bool, needs, is_atom });
        }
        let name = self.formulas.entry(text).or_insert_with_key(|text| {
            let name = self.names.like("_part");
            self.definitions += &line(&format!("formula {name} = {text};"), origin);
            name
        });
        Ok(Scalar { text: name.clone(), is_bool, needs, is_atom: true })
    }

    pub fn choose(&mut self, condition: &Scalar, a: &Scalar, b: &Scalar, origin: &Json) -> Result<Scalar> {
        match &*condition.text {
            "true" => Ok(a.clone()),
            "false" => Ok(b.clone()),
            _ => self.fill("$ ? $ : $", &[condition, a, b], a.is_bool, origin),
        }
    }

    pub fn and(&mut self, a: &Scalar, b: &Scalar, origin: &Json) -> Result<Scalar> {
        match (&*a.text, &*b.text) {
            ("true", _) => Ok(b.clone()),
            (_, "true") => Ok(a.clone()),
            _ => self.fill("$ & $", &[a, b], true, origin),
        }
    }

    pub fn times(&mut self, a: &Scalar, b: &Scalar, origin: &Json) -> Result<Scalar> {
        match (a.is(1.0), b.is(1.0)) {
            (true, _) => Ok(b.clone()),
            (_, true) => Ok(a.clone()),
            _ => self.fill("$*$", &[a, b], false, origin),
        }
    }

    pub fn equals(&mut self, a: &Scalar, b: &Scalar, origin: &Json) -> Result<Scalar> {
        self.fill("$=$", &[a, b], true, origin)
    }
}
