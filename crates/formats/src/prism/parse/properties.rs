//! Property files. A fault spoils one item, so the work is to find where the next begins without the
//! help of semicolons.

use std::sync::Arc;

use pscv_base::error::{Result, Source};

use super::{Borrowed, Parser};
use crate::prism::syntax::{Definition, PropertyFile, Term};
use crate::prism::token::Class;

pub fn property_file(source: &Arc<Source>, borrowed: &mut Borrowed) -> Result<PropertyFile> {
    let mut parser = Parser::new(source)?;
    (parser.in_property, parser.borrowed) = (true, std::mem::take(borrowed));
    parser.match_brackets();
    let mut file = PropertyFile::default();
    while parser.class() != Class::End {
        if parser.eat(";") {
            continue;
        }
        if parser.at_definition() {
            parser.tolerant_definition(&mut file);
            continue;
        }
        let name = if parser.at_property_name() { parser.quoted() } else { None };
        parser.position += usize::from(name.is_some());
        file.properties.push((name, parser.tolerant(Parser::property)));
    }
    *borrowed = parser.borrowed;
    Ok(file)
}

impl Parser<'_> {
    fn at_property_name(&self) -> bool {
        self.class() == Class::Quoted && self.peek(1) == ":"
    }

    fn tolerant_definition(&mut self, file: &mut PropertyFile) {
        let start = self.position;
        match self.definition_head() {
            Ok((role, name)) => {
                let body = (!self.at_open_end(role)).then(|| {
                    self.tolerant(|parser| {
                        parser.expect("=")?;
                        parser.property()
                    })
                });
                file.definitions.push(Definition { role, name, body });
            }
            Err(error) => {
                file.warnings.push(format!("a declaration is ignored: {error}"));
                self.skip_item(start);
            }
        }
    }

    fn tolerant(&mut self, parse: impl FnOnce(&mut Self) -> Result<Term>) -> Term {
        let start = self.position;
        parse(self).unwrap_or_else(|error| {
            // If every item ran on to the end of the file, going back each time would take quadratic time.
            self.wasted += self.position - start;
            let is_hopeless = self.wasted > 8 * self.tokens.len() + 100_000;
            self.skip_item(if is_hopeless { self.position } else { start });
            Term::invalid(error, self.since(start))
        })
    }

    fn property(&mut self) -> Result<Term> {
        let term = self.term()?;
        let ended = self.at(";")
            || self.class() == Class::End
            || self.at_definition()
            || self.at_property_name()
            || self.at_query()
            || (self.token(0).starts_line && self.at_operand());
        if ended { Ok(term) } else { Err(self.expected("the end of the property")) }
    }

    fn at_operand(&self) -> bool {
        self.class() != Class::Symbol || self.at("(") || self.at("!")
    }

    fn follows_operand(&self) -> bool {
        match self.tokens[self.position - 1].class {
            Class::Symbol => matches!(self.previous(), ")" | "]"),
            Class::Word => !self.is_keyword(self.previous()) || matches!(self.previous(), "true" | "false"),
            _ => true,
        }
    }

    /// Moves to the end of the faulty item that begins at `start`.
    fn skip_item(&mut self, start: usize) {
        self.position = start;
        let mut unclosed = false;
        while !self.at(";") && self.class() != Class::End {
            if self.position > start && self.token(0).starts_line {
                let opens = self.at_query() || self.at("multi");
                let continues_list = unclosed && matches!(self.previous(), "," | "(");
                if self.at_definition()
                    || self.at_property_name()
                    || (opens && (unclosed || self.previous() == "?") && !continues_list)
                    || (self.at_operand() && self.follows_operand())
                {
                    return;
                }
            }
            match self.partners[self.position] {
                Some(partner) => self.position = partner,
                None => unclosed |= matches!(self.peek(0), "(" | "[" | "{"),
            }
            self.advance();
        }
    }

    pub(super) fn match_brackets(&mut self) {
        self.partners = vec![None; self.tokens.len()];
        // One stack for each kind, so that a missing bracket does not unpair those of other kinds.
        let mut open: [Vec<usize>; 3] = Default::default();
        for (position, token) in self.tokens.iter().enumerate() {
            let text = &self.source.text[token.range.clone()];
            if text == ";" {
                open.iter_mut().for_each(Vec::clear);
            } else if let Some(kind) = ["(", "[", "{"].iter().position(|&opening| opening == text) {
                open[kind].push(position);
            } else if let Some(kind) = [")", "]", "}"].iter().position(|&closing| closing == text)
                && let Some(opening) = open[kind].pop()
            {
                self.partners[opening] = Some(position);
                for inner in &mut open {
                    inner.truncate(inner.partition_point(|&other| other < opening));
                }
            }
        }
    }
}
