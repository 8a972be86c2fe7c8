//! Expressions, by precedence climbing.

use pscv_base::error::{Error, Result, Span};
use pscv_model::fold::balanced;
use pscv_model::{Binary, Comparison, Unary};

use super::Parser;
use crate::prism::syntax::{Form, Term};
use crate::prism::token::Class;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Ite,
    Implies,
    Iff,
    Or,
    And,
    Not,
    Equality,
    Order,
    Sum,
    Product,
    /// As in Storm, which alone has `%`.
    Remainder,
    Power,
    Minus,
}

pub(super) fn comparison(symbol: &str) -> Option<Comparison> {
    Some(match symbol {
        "=" => Comparison::Eq,
        "!=" => Comparison::Ne,
        "<" => Comparison::Lt,
        "<=" => Comparison::Le,
        ">=" => Comparison::Ge,
        ">" => Comparison::Gt,
        _ => return None,
    })
}

pub(super) fn is_function(name: &str) -> bool {
    matches!(name, "min" | "max" | "func" | "floor" | "ceil" | "round" | "pow" | "mod" | "log")
}

/// An operator, its level, and the level of its right operand.
fn infix(symbol: &str) -> Option<(Binary, Level, Level)> {
    Some(match symbol {
        "=>" => (Binary::Implies, Level::Implies, Level::Implies),
        "<=>" => (Binary::Compare(Comparison::Eq), Level::Iff, Level::Or),
        "|" => (Binary::Or, Level::Or, Level::And),
        "&" => (Binary::And, Level::And, Level::Not),
        "=" | "!=" => (Binary::Compare(comparison(symbol)?), Level::Equality, Level::Order),
        "+" => (Binary::Add, Level::Sum, Level::Product),
        "-" => (Binary::Sub, Level::Sum, Level::Product),
        "*" => (Binary::Mul, Level::Product, Level::Remainder),
        "/" => (Binary::Div, Level::Product, Level::Remainder),
        "%" => (Binary::Mod, Level::Remainder, Level::Power),
        "^" => (Binary::Pow, Level::Power, Level::Power),
        _ => (Binary::Compare(comparison(symbol)?), Level::Order, Level::Sum),
    })
}

impl Parser<'_> {
    /// An expression whose temporal operators, if any, are in parentheses.
    pub(super) fn term(&mut self) -> Result<Term> {
        self.climb(Level::Ite)
    }

    /// An expression that stops at `+`.
    pub(super) fn factor(&mut self) -> Result<Term> {
        self.climb(Level::Product)
    }

    pub(super) fn finish(&self, form: Form, start: usize) -> Result<Term> {
        Term::new(form, self.since(start))
    }

    fn climb(&mut self, floor: Level) -> Result<Term> {
        self.nested(|parser| {
            let start = parser.position;
            let mut left = parser.operand()?;
            while let Some((op, level, right_level)) = infix(parser.peek(0))
                && level >= floor
                && !parser.at_condition()
            {
                let symbol = parser.peek(0);
                parser.advance();
                left = if matches!(op, Binary::And | Binary::Or) {
                    // Generated models have connectives by the thousand, and their grouping does not matter.
                    let mut operands = parser.separated(symbol, |parser| parser.climb(right_level))?;
                    operands.insert(0, left);
                    balanced(operands, &|a: Term, b: Term| {
                        let span = parser.span(a.span.range.start..b.span.range.end);
                        Term::new(Form::Binary(op, a, b), span)
                    })?
                } else {
                    let right = parser.climb(right_level)?;
                    let iff = level == Level::Iff;
                    parser.finish(
                        if iff { Form::Iff(left, right) } else { Form::Binary(op, left, right) },
                        start,
                    )?
                };
            }
            if floor == Level::Ite && parser.eat("?") {
                let then = parser.term()?;
                parser.expect(":")?;
                let otherwise = parser.term()?;
                return parser.finish(Form::Ite(left, then, otherwise), start);
            }
            Ok(left)
        })
    }

    fn operand(&mut self) -> Result<Term> {
        let start = self.position;
        let form = if self.eat("!") {
            Form::Unary(Unary::Not, self.climb(Level::Not)?)
        } else if self.eat("-") {
            Form::Unary(Unary::Neg, self.climb(Level::Minus)?)
        } else if self.eat("(") {
            let mut inner = self.path()?;
            self.expect(")")?;
            inner.span = self.since(start);
            return Ok(inner);
        } else if self.in_property && [0, 1, 2].map(|ahead| self.peek(ahead)) == ["HOA", ":", "{"] {
            self.automaton()?
        } else if self.in_property && self.at_query() {
            self.query()?
        } else {
            self.atom()?
        };
        self.finish(form, start)
    }

    fn atom(&mut self) -> Result<Form> {
        let text = self.peek(0);
        match self.class() {
            Class::Integer => integer(&self.take()),
            Class::Decimal => Ok(Form::Decimal(self.take())),
            Class::Word if self.eat("true") || self.eat("false") => Ok(Form::Bool(text == "true")),
            Class::Word if self.at_call() => self.call(),
            Class::Word if !self.is_keyword(text) => Ok(Form::Name(self.take())),
            _ if self.in_property => self.quoted().map(Form::Quoted).ok_or_else(|| self.no_operand()),
            _ => Err(self.no_operand()),
        }
    }

    fn no_operand(&self) -> Error {
        let error = self.expected("an expression");
        match self.class() {
            Class::Quoted => error.remedy("labels are for properties; in a model, use a formula"),
            Class::Primed => error.remedy("a prime belongs only on the left of an update, as in `(x'=x+1)`"),
            _ if self.in_property && matches!(self.peek(0), "X" | "F" | "G") => error.remedy(
                "a temporal operator goes inside a query, in parentheses if it follows a connective: \
                 `P=? [ (F a) & (G b) ]`",
            ),
            _ => error,
        }
    }

    fn at_call(&self) -> bool {
        let name = self.peek(0);
        // Any other name is taken for a function only where nothing else can be meant.
        let other = || !self.is_keyword(name) && !self.in_bound && !self.token(1).starts_line;
        self.peek(1) == "("
            && self.token(2).class != Class::Primed
            && (is_function(name) || name == "multi" || other())
    }

    fn call(&mut self) -> Result<Form> {
        let mut name = self.take();
        self.expect("(")?;
        if name.text() == "func" {
            name = self.function_or_name("a function's name")?;
            self.expect(",")?;
        }
        let arguments = self.separated(",", Self::path)?;
        self.expect(")")?;
        Ok(Form::Call(name, arguments))
    }

    pub(super) fn function_or_name(&mut self, what: &str) -> Result<Span> {
        if self.at("min") || self.at("max") { Ok(self.take()) } else { self.name(what) }
    }
}

fn integer(span: &Span) -> Result<Form> {
    span.text().parse().map(Form::Integer).map_err(|_| {
        Error::input("this integer does not fit in 32 bits").at(span).remedy("add `.0` to make it a double")
    })
}
