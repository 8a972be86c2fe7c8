//! The text of the Hanoi format.

use std::collections::BTreeMap;
use std::sync::Arc;

use logos::Logos;

use super::{Edge, Hoa, Label};
use crate::automata::{Condition, Visit};
use crate::error::{Error, Result, Source, Span};

const DEEPEST: usize = 1000;
/// Aliases can double a label's size with each line.
const LARGEST_LABEL: usize = 100_000;

#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
enum Class {
    #[regex(r"[A-Za-z_][A-Za-z0-9_.-]*:")]
    Header,
    #[regex(r"@?[A-Za-z_][A-Za-z0-9_-]*|@[0-9-][A-Za-z0-9_-]*|[!&|()\[\]{}]|--[A-Z]+--")]
    Word,
    #[regex(r"[0-9]+")]
    Number,
    #[regex(r#""([^"\\]|\\[^\n])*""#)]
    Text,
    #[token("/*", skip_comment)]
    Stray,
    End,
}

/// Comments nest. One that is never closed is a stray token.
fn skip_comment(lexer: &mut logos::Lexer<Class>) -> logos::Filter<()> {
    let (rest, mut depth, mut length) = (lexer.remainder().as_bytes(), 1, 0);
    while depth > 0 {
        match rest.get(length..length + 2) {
            None => return logos::Filter::Emit(()),
            Some(b"/*") => (depth, length) = (depth + 1, length + 2),
            Some(b"*/") => (depth, length) = (depth - 1, length + 2),
            Some(_) => length += 1,
        }
    }
    lexer.bump(length);
    logos::Filter::Skip
}

struct Parser {
    /// The next one last.
    tokens: Vec<(Class, Span)>,
    atoms: Vec<Span>,
    sets: usize,
    aliases: BTreeMap<String, Label>,
    /// The leaves that aliases have added to the current label.
    expanded: usize,
}

impl Parser {
    fn peek(&self) -> &(Class, Span) {
        &self.tokens[self.tokens.len() - 1]
    }

    fn take(&mut self) -> Span {
        let (class, span) = self.peek().clone();
        self.tokens.truncate(self.tokens.len() - usize::from(class != Class::End));
        span
    }

    fn eat(&mut self, text: &str) -> bool {
        self.tokens.pop_if(|token| token.1.text() == text).is_some()
    }

    fn expected(&self, what: &str) -> Error {
        Error::input(format!("expected {what} in the automaton")).at(&self.peek().1)
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn number(&mut self, what: &str, below: usize) -> Result<usize> {
        let number = self.peek().1.text().parse().ok().filter(|&number| number < below);
        let number = number.ok_or_else(|| self.expected(&format!("{what} below {below}")))?;
        self.take();
        Ok(number)
    }

    fn state(&mut self, states: usize) -> Result<u32> {
        let state = self.number("a state", states)?;
        if self.peek().1.text() == "&" {
            return Err(Error::unsupported("alternating automata are not supported").at(&self.take()));
        }
        Ok(state as u32)
    }

    fn condition<T>(
        &mut self,
        depth: usize,
        leaf: fn(&mut Self, usize) -> Result<Condition<T>>,
    ) -> Result<Condition<T>> {
        if depth > DEEPEST {
            return Err(Error::unsupported(format!("this nests more than {DEEPEST} deep")).at(&self.take()));
        }
        let mut any = Vec::new();
        while any.is_empty() || self.eat("|") {
            let mut all = Vec::new();
            while all.is_empty() || self.eat("&") {
                all.push(leaf(self, depth + 1)?);
            }
            any.push(Condition::All(all));
        }
        Ok(Condition::Any(any))
    }

    /// A constant, or a condition in parentheses.
    fn group<T>(
        &mut self,
        depth: usize,
        leaf: fn(&mut Self, usize) -> Result<Condition<T>>,
    ) -> Result<Option<Condition<T>>> {
        Ok(if self.eat("t") {
            Some(Condition::All(Vec::new()))
        } else if self.eat("f") {
            Some(Condition::Any(Vec::new()))
        } else if self.eat("(") {
            Some(self.condition(depth, leaf).and_then(|inner| self.expect(")").map(|()| inner))?)
        } else {
            None
        })
    }

    fn literal(&mut self, depth: usize) -> Result<Label> {
        let mut is_negated = false;
        while self.eat("!") {
            is_negated = !is_negated;
        }
        let label = if let Some(group) = self.group(depth, Self::literal)? {
            group
        } else if self.peek().1.text().starts_with('@') {
            let name = self.take();
            let label =
                self.aliases.get(name.text()).ok_or_else(|| Error::input("no such alias").at(&name))?;
            self.expanded += size(label);
            if self.expanded > LARGEST_LABEL {
                return Err(Error::limit("this label is too large once its aliases are expanded").at(&name));
            }
            label.clone()
        } else {
            Condition::Is((self.number("a proposition's number", self.atoms.len())?, true))
        };
        Ok(if is_negated { label.negated(&|&(atom, value)| (atom, !value)) } else { label })
    }

    fn visit(&mut self, depth: usize) -> Result<Condition<Visit>> {
        if let Some(group) = self.group(depth, Self::visit)? {
            return Ok(group);
        }
        let recurs = self.eat("Inf");
        if !recurs && !self.eat("Fin") {
            return Err(self.expected("`Inf` or `Fin`"));
        }
        self.expect("(")?;
        let mark = usize::from(self.eat("!")) + 2 * self.number("an acceptance set", self.sets)?;
        self.expect(")").map(|()| Condition::Is(Visit { mark, recurs }))
    }

    fn label(&mut self) -> Result<Option<Label>> {
        self.expanded = 0;
        let label = self.eat("[").then(|| self.condition(0, Self::literal)).transpose()?;
        label.map(|label| self.expect("]").map(|()| label)).transpose()
    }

    fn sets(&mut self, mut sets: Vec<usize>) -> Result<Vec<usize>> {
        if self.eat("{") {
            while !self.eat("}") {
                sets.push(self.number("an acceptance set", self.sets)?);
            }
        }
        Ok(sets)
    }

    fn edges(&mut self, shared: Option<Label>, states: usize) -> Result<Vec<Edge>> {
        self.tokens.pop_if(|token| token.0 == Class::Text);
        let (sets, mut edges, mut implicit) = (self.sets(Vec::new())?, Vec::new(), 0usize);
        while self.peek().0 == Class::Number || self.peek().1.text() == "[" {
            let span = self.peek().1.clone();
            // Edges without labels stand for the letters in binary order.
            let label = self.label()?.or_else(|| shared.clone()).unwrap_or_else(|| {
                implicit += 1;
                let value = |atom: usize| (implicit - 1).unbounded_shr(atom as u32) & 1 == 1;
                Condition::All((0..self.atoms.len()).map(|atom| Condition::Is((atom, value(atom)))).collect())
            });
            edges.push(Edge { label, to: self.state(states)?, sets: self.sets(sets.clone())?, span });
        }
        if implicit > 0
            && (implicit != edges.len() || implicit != 1usize.unbounded_shl(self.atoms.len() as u32))
        {
            return Err(Error::input("edges without labels need one for each letter").at(&edges[0].span));
        }
        Ok(edges)
    }
}

fn size(label: &Label) -> usize {
    match label {
        Condition::Is(_) => 1,
        Condition::All(parts) | Condition::Any(parts) => 1 + parts.iter().map(size).sum::<usize>(),
    }
}

impl Hoa {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        const MOST: usize = 1 << 30;
        let (span, end) = (|range| Span { source: source.clone(), range }, source.text.trim_end().len());
        let found =
            Class::lexer(&source.text).spanned().map(|(class, at)| (class.unwrap_or(Class::Stray), span(at)));
        let mut tokens: Vec<_> = found.chain([(Class::End, span(end..end))]).collect();
        tokens.reverse();
        let mut parser = Parser { tokens, atoms: Vec::new(), sets: 0, aliases: BTreeMap::new(), expanded: 0 };
        parser.expect("HOA:")?;
        parser.expect("v1")?;
        let (mut count, mut start, mut acceptance) = (MOST, None, None);
        while parser.peek().0 == Class::Header {
            let header = parser.take();
            match header.text() {
                "States:" => count = parser.number("a count", MOST)?,
                "Start:" if start.is_none() => start = Some(parser.state(count)?),
                "Start:" => {
                    return Err(Error::unsupported("the automaton has several initial states").at(&header));
                }
                "AP:" => {
                    for _ in 0..parser.number("a count", MOST)? {
                        let name = parser.tokens.pop_if(|token| token.0 == Class::Text);
                        let range = name.ok_or_else(|| parser.expected("a name in quotes"))?.1.range;
                        parser.atoms.push(span(range.start + 1..range.end - 1));
                    }
                }
                "Alias:" => {
                    let (name, label) = (parser.take(), parser.condition(0, Parser::literal)?);
                    parser.aliases.insert(name.text().into(), label);
                }
                "Acceptance:" => {
                    parser.sets = parser.number("a count", MOST)?;
                    acceptance = Some(parser.condition(0, Parser::visit)?);
                }
                // By the format, only a header with a capital can change the meaning.
                name if name.starts_with(char::is_uppercase) => {
                    return Err(
                        Error::unsupported(format!("the header `{name}` is not supported")).at(&header)
                    );
                }
                _ => {
                    let is_value = |token: &mut (Class, Span)| {
                        matches!(token.0, Class::Word | Class::Number | Class::Text)
                            && !token.1.text().starts_with("--")
                    };
                    while parser.tokens.pop_if(is_value).is_some() {}
                }
            }
        }
        let start = start.ok_or_else(|| parser.expected("`Start:`"))?;
        let acceptance = acceptance.ok_or_else(|| parser.expected("`Acceptance:`"))?;
        parser.expect("--BODY--")?;
        let mut states = BTreeMap::new();
        while parser.eat("State:") {
            let (label, place) = (parser.label()?, parser.peek().1.clone());
            if states.insert(parser.state(count)?, parser.edges(label, count)?).is_some() {
                return Err(Error::input("this state is listed twice").at(&place));
            }
        }
        parser.expect("--END--")?;
        if parser.peek().0 != Class::End {
            return Err(parser.expected("nothing more").remedy("keep one automaton in a file"));
        }
        Ok(Self { atoms: parser.atoms, start, acceptance, states })
    }
}
