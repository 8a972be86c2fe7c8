//! Keeps what a text expands to within the limits.

use std::sync::Arc;

use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Real;
use pscv_model::{Expr, Kind};

use super::Scope;
use crate::prism::limits::{MAX_DEPTH, MAX_EVALUATED, MAX_EXTRA, MAX_TERMS, TERM_BYTES, too_deep};

/// The bytes of a node's number, or of its list of variables unless that is an operand's.
fn extra_bytes(expr: &Expr) -> usize {
    let is_shared = |operands: &[&Expr]| operands.iter().any(|it| Arc::ptr_eq(&it.reads, &expr.reads));
    match &expr.kind {
        Kind::Literal { exact, .. } => exact.as_ref().map_or(0, Real::bits) / 8,
        Kind::Binary(_, a, b) if !is_shared(&[a, b]) => size_of_val(&*expr.reads),
        Kind::Ite(condition, a, b) if !is_shared(&[condition, a, b]) => size_of_val(&*expr.reads),
        _ => 0,
    }
}

impl Scope<'_> {
    /// Pays for what is not a term.
    pub(super) fn spend(&mut self, bytes: usize, span: &Span) -> Result<()> {
        self.spent += bytes;
        if self.spent.saturating_sub(MAX_EXTRA) / TERM_BYTES > self.terms {
            return Err(Error::limit(format!("the text expands by more than {} MiB", MAX_EXTRA >> 20))
                .at(span)
                .remedy("look for long chains over many variables, or many long numbers or path formulas"));
        }
        Ok(())
    }

    /// Fails unless there is room for so many more terms.
    pub(super) fn foresee(&self, terms: usize, span: &Span) -> Result<()> {
        if self.terms.saturating_add(terms) > MAX_TERMS {
            return Err(Error::limit(format!("the text expands to more than {MAX_TERMS} terms"))
                .at(span)
                .remedy("look for a long formula that many copies of a module use"));
        }
        Ok(())
    }

    /// Pays for a term. A node that has another owner has been paid for, and counts for its time only.
    pub(super) fn made(&mut self, expr: Expr, span: &Span) -> Result<Expr> {
        self.foresee(1, span)?;
        self.terms += 1;
        self.spend(if Arc::strong_count(&expr) == 1 { extra_bytes(&expr) } else { 0 }, span)?;
        if expr.needs_model {
            self.evaluate(1, span)?;
        }
        Ok(expr)
    }

    pub(super) fn evaluate(&mut self, operators: usize, span: &Span) -> Result<()> {
        self.evaluated += operators;
        if self.evaluated > MAX_EVALUATED {
            return Err(Error::limit(format!(
                "this expands to more than {MAX_EVALUATED} operators over queries and built-in labels"
            ))
            .at(span)
            .remedy("a name counts in full at each use, and the operands of `W` and `<=>` count twice"));
        }
        Ok(())
    }

    pub(super) fn reach(&mut self, depth: usize, span: &Span) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        if depth > MAX_DEPTH { Err(too_deep(span)) } else { Ok(()) }
    }

    /// Runs `resolve` further down the tree that is being built.
    pub(super) fn below<T>(
        &mut self,
        levels: usize,
        span: &Span,
        resolve: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == 0 {
            self.evaluated = 0;
        }
        self.reach(self.depth + levels, span)?;
        self.depth += levels;
        let result = resolve(self);
        self.depth -= levels;
        result
    }
}
