//! Words such as `F` and `S`, which PRISM reserves and Storm does not. In a property, one that the model
//! uses as a name is still the operator wherever the tokens after it fit the operator.

use pscv_base::error::{Error, Result};

use super::Parser;
use super::term::{comparison, is_function};
use crate::prism::token::{Class, is_operator, is_reserved};

impl Parser<'_> {
    /// Whether this word cannot be a name here.
    pub(super) fn is_keyword(&self, word: &str) -> bool {
        is_reserved(word) || (self.in_property && self.is_only_operator(word))
    }

    pub(super) fn is_only_operator(&self, word: &str) -> bool {
        is_operator(word) && !self.borrowed.contains(word)
    }

    /// Whether what follows this word makes it an operator like `P`.
    pub(super) fn heads_measure(&self) -> bool {
        self.asks_value(1)
            || matches!((self.peek(0), self.peek(1)), ("R", "{") | (_, "min" | "max"))
            || (comparison(self.peek(1)).is_some() && self.peek(self.after_sum(2)) == "[")
    }

    /// Whether this `X`, `F` or `G` is the operator.
    pub(super) fn heads_path(&self) -> Result<bool> {
        let word = self.peek(0);
        Ok(match self.peek(1) {
            _ if self.is_only_operator(word) => true,
            "-" => {
                return Err(Error::input(format!("`{word}` may be the temporal operator or the name here"))
                    .at(&self.here())
                    .remedy(format!("write `({word})-…` for the name, or `{word} (-…)` for the operator")));
            }
            "[" | "{" => true,
            "^" => self.peek(2) == "{",
            next if comparison(next).is_some() => self.starts_operand(self.after_sum(2)),
            _ => self.starts_operand(1),
        })
    }

    fn starts_operand(&self, ahead: usize) -> bool {
        let may_start = |ahead| {
            !matches!(self.token(ahead).class, Class::Symbol | Class::End)
                || matches!(self.peek(ahead), "(" | "!")
        };
        match self.peek(ahead) {
            word @ ("U" | "W" | "R") => self.borrowed.contains(word) && !may_start(ahead + 1),
            _ => may_start(ahead),
        }
    }

    /// How far ahead the arithmetic that starts `ahead` ends.
    fn after_sum(&self, mut ahead: usize) -> usize {
        loop {
            while self.peek(ahead) == "-" {
                ahead += 1;
            }
            ahead += usize::from(is_function(self.peek(ahead)) && self.peek(ahead + 1) == "(");
            let partner = self.partners.get(self.position + ahead).copied().flatten();
            ahead = partner.map_or(ahead, |partner| partner - self.position) + 1;
            if !matches!(self.peek(ahead), "+" | "-" | "*" | "/" | "%" | "^") {
                return ahead;
            }
            ahead += 1;
        }
    }
}
