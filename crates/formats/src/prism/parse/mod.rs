//! A recursive-descent parser from tokens to the untyped tree. This file is its cursor.

mod keywords;
mod model;
pub mod proof;
mod properties;
mod query;
mod system;
mod term;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use pscv_base::error::{Error, Result, Source, Span};

use super::limits::{MAX_DEPTH, too_deep};
use super::source::show_stray;
use super::syntax::{Name, Term};
use super::token::{Class, Token, is_operator, is_reserved, tokens};

pub use model::model_file;
pub use properties::property_file;

/// The operators' words that the texts so far use as names.
pub type Borrowed = BTreeSet<String>;

/// Parses `name=value,name=value`.
pub fn assignments(source: &Arc<Source>) -> Result<Vec<(Name, Term)>> {
    let mut parser = Parser::new(source)?;
    let pairs = parser.separated(",", |parser| {
        let name = parser.name("a constant's name")?;
        parser.expect("=")?;
        Ok((name, parser.term()?))
    })?;
    if parser.class() == Class::End { Ok(pairs) } else { Err(parser.expected("`,`")) }
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    /// Whether labels, queries and temporal operators are allowed.
    in_property: bool,
    /// In a step bound, `k (…)` is the bound and then the operand, not a call.
    in_bound: bool,
    /// In properties, the position of the bracket that closes each opening one.
    partners: Vec<Option<usize>>,
    /// In properties, the tokens that faulty items took before they failed.
    wasted: usize,
    borrowed: Borrowed,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Arc<Source>) -> Result<Self> {
        let (tokens, partners) = (tokens(source)?, Vec::new());
        Ok(Self {
            source,
            tokens,
            position: 0,
            depth: 0,
            in_property: false,
            in_bound: false,
            partners,
            wasted: 0,
            borrowed: Borrowed::new(),
        })
    }

    fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    fn class(&self) -> Class {
        self.token(0).class
    }

    fn peek(&self, ahead: usize) -> &'a str {
        &self.source.text[self.token(ahead).range.clone()]
    }

    fn previous(&self) -> &'a str {
        self.position.checked_sub(1).map_or("", |last| &self.source.text[self.tokens[last].range.clone()])
    }

    fn at(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span { source: self.source.clone(), range }
    }

    fn here(&self) -> Span {
        self.span(self.token(0).range.clone())
    }

    /// From the token at `start` to the last one taken.
    fn since(&self, start: usize) -> Span {
        let last = self.position.saturating_sub(1).max(start);
        self.span(self.tokens[start].range.start..self.tokens[last].range.end)
    }

    fn advance(&mut self) {
        self.position += usize::from(self.class() != Class::End);
    }

    fn take(&mut self) -> Span {
        let span = self.here();
        self.advance();
        span
    }

    /// Whether the `||` of a conditional probability is next.
    fn at_condition(&self) -> bool {
        self.in_property && self.at("|") && self.peek(1) == "|"
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            return Ok(());
        }
        let mut error = self.expected(&format!("`{text}`"));
        if text == ";" && self.token(0).starts_line && self.position > 0 {
            // The fault is on the line before.
            error.span = Some(self.since(self.position - 1));
            error.remedy.get_or_insert_with(|| "end the line with `;`".into());
        }
        Err(error)
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.class() {
            Class::End => "the end of the text".into(),
            Class::Stray => show_stray(self.peek(0)),
            _ => format!("`{}`", self.peek(0).chars().take(40).collect::<String>()),
        };
        let error = Error::input(format!("expected {what}, found {found}")).at(&self.here());
        match self.habit() {
            Some(remedy) => error.remedy(remedy),
            None => error,
        }
    }

    /// The remedy for a habit from another language, or for what a word processor did to the text.
    fn habit(&self) -> Option<&'static str> {
        Some(match (self.previous(), self.peek(0), self.peek(1)) {
            ("=", "=", _) => "equality is written `=`",
            ("&", "&", _) | (_, "and", _) => "conjunction is written `&`",
            ("|", "|", _) | (_, "|", "|") | (_, "or", _) => "disjunction is written `|`",
            ("<", ">", _) => "inequality is written `!=`",
            ("*", "*", _) => "a power is written `a^b`",
            ("/", "*", _) | (_, "/", "*") | (_, "#", _) => "comments start with `//` and end with the line",
            (_, "“" | "”" | "‘" | "’" | "′" | "−" | "–" | "≤" | "≥" | "→", _) => {
                "retype it in ASCII; this usually comes from copying out of a document"
            }
            (_, "'", _) => "names are quoted with `\"`, and a prime follows its variable directly",
            (_, "\"", _) => "close the quotation",
            _ => return None,
        })
    }

    fn name(&mut self, what: &str) -> Result<Name> {
        match self.class() {
            Class::Word if is_reserved(self.peek(0)) => Err(self
                .expected(what)
                .remedy(format!("`{}` is a keyword of the language and cannot be a name", self.peek(0)))),
            Class::Word => {
                if is_operator(self.peek(0)) {
                    self.borrowed.insert(self.peek(0).into());
                }
                Ok(self.take())
            }
            _ => Err(self.expected(what)),
        }
    }

    fn quoted(&mut self) -> Option<Name> {
        (self.class() == Class::Quoted).then(|| {
            let range = self.take().range;
            self.span(range.start + 1..range.end - 1)
        })
    }

    fn separated<T>(&mut self, separator: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while !self.at_condition() && self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Every cycle in the grammar passes through here, which bounds the stack.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MAX_DEPTH {
            return Err(too_deep(&self.here()));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }
}
