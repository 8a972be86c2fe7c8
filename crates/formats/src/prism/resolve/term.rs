//! The typing rules of expressions.

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};
use pscv_model::{Binary, Comparison, Expr, Query, Type, Unary, fold};

use super::Scope;
use super::types::{require, require_constant};
use crate::prism::syntax::{Form, Name, Term};

#[rustfmt::skip]
const FUNCTIONS: [&str; 12] = [
    "min", "max", "floor", "ceil", "round", "pow", "mod", "log", "multi",
    "atLeastOneOf", "atMostOneOf", "exactlyOneOf",
];

/// A longer sum of ints is regrouped into a balanced tree. Its prefixes' lists of variables would
/// otherwise take quadratic space.
const LONG_SUM: usize = 32;

impl<'a> Scope<'a> {
    pub fn term(&mut self, term: &'a Term) -> Result<Expr> {
        let expr = self.below(1, &term.span, |scope| scope.form(term))?;
        self.made(expr, &term.span)
    }

    pub(super) fn typed(&mut self, term: &'a Term, wanted: Type, what: &str) -> Result<Expr> {
        let expr = self.term(term)?;
        require(&expr, wanted, what, &term.span)?;
        Ok(expr)
    }

    /// The value of a constant int or bool.
    pub(super) fn whole(&mut self, term: &'a Term, wanted: Type, what: &str) -> Result<i32> {
        let expr = self.typed(term, wanted, what)?;
        Ok(require_constant(&expr, what, &term.span)? as i32)
    }

    fn form(&mut self, term: &'a Term) -> Result<Expr> {
        Ok(match &*term.form {
            Form::Bool(value) => fold::boolean(*value),
            Form::Integer(value) => fold::integer(*value),
            Form::Decimal(span) => fold::decimal(span.text()),
            Form::Typed(expr) => expr.clone(),
            Form::Name(name) => self.name(name)?,
            Form::Quoted(name) => self.quoted(name)?,
            Form::Unary(op, a) => self.unary(*op, a)?,
            Form::Binary(Binary::Add, ..) => self.sum(term)?,
            Form::Binary(op, a, b) => self.binary(*op, a, b)?,
            Form::Iff(a, b) => {
                let a = self.typed(a, Type::Bool, "an operand of `<=>`")?;
                let b = self.typed(b, Type::Bool, "an operand of `<=>`")?;
                fold::binary(Binary::Compare(Comparison::Eq), a, b)
            }
            Form::Ite(condition, a, b) => {
                let condition = self.typed(condition, Type::Bool, "a condition")?;
                let (a, b) = self.alike(a, b, "like the first alternative, the second")?;
                fold::ite(condition, a, b)
            }
            Form::Call(name, arguments) => self.call(self.renamed(name), arguments)?,
            Form::Next(_) | Form::Temporal(..) | Form::Automaton(..) => {
                return Err(Error::input("a temporal operator is not allowed here").at(&term.span).remedy(
                    "path formulas go inside `P`, `R`, `E` or `A`, and combine by `!`, `&`, `|`, `=>` and `<=>`",
                ));
            }
            Form::Measure(measure) => self.filtered_measure(measure)?,
            Form::Exists(path) => self.quantifier(path, Query::Exists)?,
            Form::ForAll(path) => self.quantifier(path, Query::ForAll)?,
            Form::Filter(op, value, states) => self.filter(op, value, states.as_ref())?,
            Form::Invalid(error) => return Err(error.clone()),
        })
    }

    fn unary(&mut self, op: Unary, a: &'a Term) -> Result<Expr> {
        let a = match op {
            Unary::Not => self.typed(a, Type::Bool, "the operand of `!`")?,
            _ => self.typed(a, Type::Double, "an operand of arithmetic")?,
        };
        Ok(fold::unary(op, a))
    }

    /// Two bools or two numbers.
    fn alike(&mut self, a: &'a Term, b: &'a Term, what: &str) -> Result<(Expr, Expr)> {
        let a = self.term(a)?;
        let wanted = if a.ty == Type::Bool { Type::Bool } else { Type::Double };
        Ok((a, self.typed(b, wanted, what)?))
    }

    fn binary(&mut self, op: Binary, a: &'a Term, b: &'a Term) -> Result<Expr> {
        let (wanted, what) = match op {
            Binary::Compare(Comparison::Eq | Comparison::Ne) => {
                let (a, b) = self.alike(a, b, "like the left side of the comparison, the right")?;
                return Ok(fold::binary(op, a, b));
            }
            Binary::And | Binary::Or | Binary::Implies => (Type::Bool, "an operand of a connective"),
            Binary::Compare(_) => (Type::Double, "an operand of `<`, `<=`, `>=` or `>`"),
            Binary::Mod => (Type::Int, "an operand of `mod` or `%`"),
            _ => (Type::Double, "an operand of arithmetic"),
        };
        Ok(fold::binary(op, self.typed(a, wanted, what)?, self.typed(b, wanted, what)?))
    }

    fn sum(&mut self, sum: &'a Term) -> Result<Expr> {
        let (mut first, mut rest) = (sum, Vec::new());
        while let Form::Binary(Binary::Add, left, right) = &*first.form {
            first = left;
            rest.push(right);
        }
        let (first, rest) = self.below(rest.len() - 1, &sum.span, |scope| {
            Ok((scope.numbers([first])?, scope.numbers(rest.into_iter().rev())?))
        })?;
        let add = |a, b| fold::binary(Binary::Add, a, b);
        if rest.len() >= LONG_SUM && first.iter().chain(&rest).all(|operand| operand.ty == Type::Int) {
            return fold::balanced([first, rest].concat(), &|a, b| Ok(add(a, b)));
        }
        rest.into_iter().try_fold(first[0].clone(), |a, b| self.made(add(a, b), &sum.span))
    }

    fn numbers(&mut self, terms: impl IntoIterator<Item = &'a Term>) -> Result<Vec<Expr>> {
        terms.into_iter().map(|term| self.typed(term, Type::Double, "an operand of arithmetic")).collect()
    }

    /// Compares the number of true arguments with 1.
    fn compare_count(&mut self, name: &Name, arguments: &'a [Term], op: Comparison) -> Result<Expr> {
        let what = format!("an argument of `{}`", name.text());
        let ones = self.below(arguments.len().ilog2() as usize + 3, name, |scope| {
            let one = |term| {
                Ok(fold::ite(scope.typed(term, Type::Bool, &what)?, fold::integer(1), fold::integer(0)))
            };
            arguments.iter().map(one).collect()
        })?;
        let count = fold::balanced(ones, &|a, b| Ok(fold::binary(Binary::Add, a, b)))?;
        Ok(fold::binary(Binary::Compare(op), count, fold::integer(1)))
    }

    fn call(&mut self, name: &Name, arguments: &'a [Term]) -> Result<Expr> {
        let function = name.text();
        let takes = |count| Err(Error::input(format!("`{function}` takes {count}")).at(name));
        match (function, arguments) {
            ("min" | "max", _) => {
                let op = if function == "min" { Binary::Min } else { Binary::Max };
                let levels = arguments.len().ilog2() as usize;
                let operands = self.below(levels, name, |scope| scope.numbers(arguments))?;
                fold::balanced(operands, &|a, b| Ok(fold::binary(op, a, b)))
            }
            ("floor", [a]) => self.unary(Unary::Floor, a),
            ("ceil", [a]) => self.unary(Unary::Ceil, a),
            ("round", [a]) => self.unary(Unary::Round, a),
            ("pow", [a, b]) => self.binary(Binary::Pow, a, b),
            ("mod", [a, b]) => self.binary(Binary::Mod, a, b),
            ("log", [a, b]) => self.binary(Binary::Log, a, b),
            ("atLeastOneOf", _) => self.compare_count(name, arguments, Comparison::Ge),
            ("atMostOneOf", _) => self.compare_count(name, arguments, Comparison::Le),
            ("exactlyOneOf", _) => self.compare_count(name, arguments, Comparison::Eq),
            ("multi", _) => self.multi(arguments),
            ("floor" | "ceil" | "round", _) => takes("one argument"),
            ("log", _) => takes("two arguments, a number and a base"),
            ("pow" | "mod", _) => takes("two arguments"),
            _ => {
                let error = Error::input(format!("there is no function `{function}`"))
                    .at(name)
                    .remedy(format!("the functions are {}", FUNCTIONS.join(", ")));
                Err(did_you_mean(error, function, FUNCTIONS))
            }
        }
    }
}
