//! The text of the Hanoi format.

mod header;

use std::collections::BTreeMap;
use std::sync::Arc;

use logos::Logos;
use pscv_base::error::{Error, Result, Source, Span};

use super::{Edge, Hoa, Label};
use crate::{Condition, Visit};

/// Of states, and of acceptance sets.
const MOST: usize = 1 << 30;
const DEEPEST: usize = 1000;
/// Aliases can double a label's size with each line.
const LARGEST_LABEL: usize = 100_000;
/// In all: what aliases, labels and sets of states, and edges without labels stand for.
const MOST_REPEATED: usize = 1 << 24;
const MOST_TOKENS: usize = 1 << 25;
const MOST_ATOMS: usize = 1 << 14;
/// In the acceptance condition.
const MOST_VISITS: usize = 1 << 14;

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
    /// How many propositions there are.
    atoms: usize,
    /// How many states the header declares.
    states: Option<usize>,
    /// The highest state so far.
    highest: Option<u32>,
    sets: usize,
    aliases: BTreeMap<String, Label>,
    /// The leaves that aliases have added to the current label.
    expanded: usize,
    repeated: usize,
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
        let (class, span) = self.peek();
        let found = match (class, span.text().chars().next().unwrap_or_default()) {
            (Class::End, _) => "the end of the text".into(),
            (Class::Stray, '\u{1b}') => "a terminal's colour code (U+001B)".into(),
            (Class::Stray, '"') => "a quotation that is never closed".into(),
            (Class::Stray, _) if span.text() == "/*" => "a comment that is never closed".into(),
            (Class::Stray, c) if !c.is_ascii_graphic() => format!("the character U+{:04X}", u32::from(c)),
            _ => format!("`{}`", String::from_iter(span.text().chars().take(40))),
        };
        Error::input(format!("expected {what} in the automaton, found {found}")).at(span)
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn number(&mut self, what: &str, below: usize) -> Result<usize> {
        let text = self.peek().1.text();
        if text.len() > 1 && text.starts_with('0') {
            return Err(self.expected("a number without a leading 0"));
        }
        let number = text.parse().ok().filter(|&number| number < below);
        let number = number.ok_or_else(|| self.expected(&format!("{what} below {below}")))?;
        self.take();
        Ok(number)
    }

    fn repeat(&mut self, size: usize, place: &Span) -> Result<()> {
        self.repeated += size;
        if self.repeated > MOST_REPEATED {
            let message =
                format!("the automaton's labels and sets expand to more than {MOST_REPEATED} terms");
            return Err(Error::limit(message).at(place));
        }
        Ok(())
    }

    fn state(&mut self) -> Result<u32> {
        let state = self.number("a state", self.states.unwrap_or(MOST))? as u32;
        self.highest = self.highest.max(Some(state));
        if self.peek().1.text() == "&" {
            return Err(Error::unsupported("alternating automata are not supported").at(&self.take()));
        }
        Ok(state)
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
            any.push(joined(all, Condition::All));
        }
        Ok(joined(any, Condition::Any))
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
            let (size, label) = (size(label), label.clone());
            self.expanded += size;
            if self.expanded > LARGEST_LABEL {
                return Err(Error::limit("this label is too large once its aliases are expanded").at(&name));
            }
            self.repeat(size, &name).map(|()| label)?
        } else {
            Condition::Is((self.number("a proposition's number", self.atoms)?, true))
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
        sets.sort_unstable();
        sets.dedup();
        Ok(sets)
    }

    fn edges(&mut self, shared: Option<Label>) -> Result<Vec<Edge>> {
        self.tokens.pop_if(|token| token.0 == Class::Text);
        let (sets, mut edges, mut implicit) = (self.sets(Vec::new())?, Vec::new(), 0usize);
        while self.peek().0 == Class::Number || self.peek().1.text() == "[" {
            let span = self.peek().1.clone();
            let own = self.label()?;
            if own.is_some() && shared.is_some() {
                return Err(Error::input("this edge has a label, and so has its state")
                    .at(&span)
                    .remedy("label one of them"));
            }
            let implied = if own.is_some() { 0 } else { shared.as_ref().map_or(self.atoms, size) };
            self.repeat(implied + sets.len(), &span)?;
            // Edges without labels stand for the letters in binary order.
            let label = own.or_else(|| shared.clone()).unwrap_or_else(|| {
                implicit += 1;
                let value = |atom: usize| (implicit - 1).unbounded_shr(atom as u32) & 1 == 1;
                Condition::All((0..self.atoms).map(|atom| Condition::Is((atom, value(atom)))).collect())
            });
            edges.push(Edge { label, to: self.state()?, sets: self.sets(sets.clone())?, span });
        }
        if implicit > 0 && (implicit != edges.len() || implicit != 1usize.unbounded_shl(self.atoms as u32)) {
            return Err(Error::input("edges without labels need one for each letter").at(&edges[0].span));
        }
        Ok(edges)
    }
}

/// Most of a file's conditions have one part, and a list of one takes more room than the part.
fn joined<T>(parts: Vec<Condition<T>>, join: fn(Vec<Condition<T>>) -> Condition<T>) -> Condition<T> {
    <[_; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

/// The tokens, the first one last, without those of aborted automata. They end at a stray one, since looking for the end of each unclosed
/// comment would take quadratic time.
fn tokens(source: &Arc<Source>) -> Result<Vec<(Class, Span)>> {
    let (span, end) = (|range| Span { source: source.clone(), range }, source.text.trim_end().len());
    let found = || {
        let mut has_strayed = false;
        let all = Class::lexer(&source.text).spanned().map(|(class, at)| (class.unwrap_or(Class::Stray), at));
        all.take_while(move |token| !std::mem::replace(&mut has_strayed, token.0 == Class::Stray))
    };
    if end > MOST_TOKENS
        && let Some((_, at)) = found().nth(MOST_TOKENS)
    {
        return Err(Error::limit(format!("the automaton has more than {MOST_TOKENS} tokens")).at(&span(at)));
    }
    let (mut tokens, mut complete) = (Vec::new(), 0);
    for (class, at) in found() {
        let token = span(at);
        match token.text() {
            "--ABORT--" if complete == 0 && token.range.end == end => {
                return Err(Error::input("the program that wrote the automaton gave up on it").at(&token));
            }
            "--ABORT--" => {
                tokens.truncate(complete);
                continue;
            }
            "--END--" => complete = tokens.len() + 1,
            _ => {}
        }
        tokens.push((class, token));
    }
    tokens.push((Class::End, span(end..end)));
    tokens.reverse();
    Ok(tokens)
}

fn size(label: &Label) -> usize {
    match label {
        Condition::Is(_) => 1,
        Condition::All(parts) | Condition::Any(parts) => 1 + parts.iter().map(size).sum::<usize>(),
    }
}

impl Hoa {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let (tokens, aliases) = (tokens(source)?, BTreeMap::new());
        let mut parser = Parser {
            tokens,
            atoms: 0,
            states: None,
            highest: None,
            sets: 0,
            aliases,
            expanded: 0,
            repeated: 0,
        };
        let mut hoa = parser.header()?;
        while parser.eat("State:") {
            let (label, place) = (parser.label()?, parser.peek().1.clone());
            if hoa.states.insert(parser.state()?, parser.edges(label)?).is_some() {
                return Err(Error::input("this state is listed twice").at(&place));
            }
        }
        let end = parser.peek().1.clone();
        parser.expect("--END--")?;
        if parser.peek().0 != Class::End {
            return Err(parser.expected("nothing more").remedy("keep one automaton in a file"));
        }
        let count = parser.states.unwrap_or(parser.highest.map_or(0, |highest| highest as usize + 1));
        match (0..count as u32).find(|state| !hoa.states.contains_key(state)) {
            None => Ok(hoa),
            Some(missing) => Err(Error::input(format!("the automaton does not list its state {missing}"))
                .at(&end)
                .remedy(format!("each of 0 to {} needs a `State:`, even if it has no edge", count - 1))),
        }
    }
}
