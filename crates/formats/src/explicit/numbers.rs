//! The numbers in a file, each kept once as far as that pays.

use std::fmt::Write;

use pscv_base::error::{Error, Result};
use pscv_base::plural;
use pscv_model::table::{Number, NumberId};
use rustc_hash::FxHashMap;

use super::reading::{Reading, within_limit};

/// So many are remembered. Where they hardly repeat, remembering all would take longer than reading.
const MOST_KNOWN: usize = 1 << 16;
/// Sums of rewards must stay finite as doubles.
const LARGEST: f64 = 1e300;

pub struct Numbers<'a> {
    reading: &'a Reading<'a>,
    known: FxHashMap<Number, NumberId>,
    doubles: FxHashMap<u64, NumberId>,
    digits: String,
}

/// A piece of a file, for a message.
pub fn quoted(text: &str) -> String {
    let mut shown = String::from_iter(text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }));
    shown.extend(text.chars().nth(40).map(|_| '…'));
    format!("`{shown}`")
}

/// A count or an index. Scripts that hold everything in doubles write one as `3.0` or `3.0e+00`.
pub fn whole(text: &str, what: &str) -> Result<u64> {
    let padded = || {
        Number::parse(text).filter(|_| !text.contains('/')).map(|it| it.rational()).filter(|it| it.is_int())
    };
    let value = text.parse().ok().or_else(|| padded()?.numerator().try_into().ok());
    value.ok_or_else(|| Error::input(format!("expected {what}, but found {}", quoted(text))))
}

pub fn state(text: &str, states: u32) -> Result<u32> {
    state_among(whole(text, "the number of a state")?, states)
}

pub fn state_among(number: u64, states: u32) -> Result<u32> {
    if number >= states.into() {
        return Err(Error::input(format!("there is no state {number}"))
            .remedy(format!("the model has {}, numbered from 0", plural(states, "state"))));
    }
    Ok(number as u32)
}

impl<'a> Numbers<'a> {
    pub fn new(reading: &'a Reading) -> Self {
        Self { reading, known: FxHashMap::default(), doubles: FxHashMap::default(), digits: String::new() }
    }

    pub fn keep(&mut self, all: &mut Vec<Number>, number: Number) -> Result<NumberId> {
        if let Some(&id) = self.known.get(&number) {
            return Ok(id);
        }
        if number.roughly().abs() > LARGEST {
            return Err(Error::unsupported(format!("a number is beyond {LARGEST:e}")));
        }
        let is_unit = number.compare(&Number::ONE).is_eq();
        let id = if number.sign().is_eq() || is_unit {
            is_unit.into()
        } else {
            let long = if let Number::Fraction(it) = &number {
                64 + it.denominator().as_words().len() * 16
            } else {
                0
            };
            self.reading.take(size_of::<Number>() + long)?;
            all.push(number.clone());
            within_limit(all.len() as u64 - 1, "different numbers")?
        };
        if self.known.len() == MOST_KNOWN {
            self.known.clear();
        }
        Ok(*self.known.entry(number).or_insert(id))
    }

    pub fn parse(&mut self, all: &mut Vec<Number>, text: &str) -> Result<NumberId> {
        let number = Number::parse(text.trim_ascii()).ok_or_else(|| {
            let has_comma = Number::parse(&text.trim_ascii().replace(',', ".")).is_some();
            Error::input(format!("expected a number, but found {}", quoted(text.trim_ascii()))).remedy(
                if has_comma {
                    "write decimals with a point"
                } else {
                    "write one like `0.25`, `2.5e-1` or `1/4`"
                },
            )
        })?;
        self.keep(all, number)
    }

    /// A double stands for the shortest decimal that rounds to it, so that `0.1` is one tenth in every format.
    pub fn double(&mut self, all: &mut Vec<Number>, value: f64) -> Result<NumberId> {
        // Round numbers differ in their high bits only, which this hasher would ignore.
        let key = value.to_bits().swap_bytes();
        if let Some(&id) = self.doubles.get(&key) {
            return Ok(id);
        }
        let mut digits = std::mem::take(&mut self.digits);
        digits.clear();
        let _ = write!(digits, "{value:e}");
        let number =
            Number::parse(&digits).ok_or_else(|| Error::input(format!("{value} is not a finite number")))?;
        let id = self.keep(all, number)?;
        if self.doubles.len() == MOST_KNOWN {
            self.doubles.clear();
        }
        self.digits = digits;
        Ok(*self.doubles.entry(key).or_insert(id))
    }
}
