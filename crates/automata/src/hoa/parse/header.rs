//! The header of an automaton. Its items come in any order.

use std::collections::{BTreeMap, BTreeSet};

use pscv_base::error::{Error, Result, Span};

use super::{Class, MOST, MOST_ATOMS, MOST_VISITS, Parser};
use crate::{Condition, Hoa, Visit};

impl Parser {
    /// Everything up to `--BODY--`, as an automaton without states.
    pub(super) fn header(&mut self) -> Result<Hoa> {
        self.expect("HOA:")?;
        self.expect("v1")?;
        (self.states, self.atoms) = (self.announced("States:"), self.announced("AP:").unwrap_or(0));
        let (mut atoms, mut start, mut acceptance) = (Vec::new(), None, None);
        let mut seen = BTreeSet::from(["HOA:".to_string()]);
        while self.peek().0 == Class::Header && self.peek().1.text() != "State:" {
            let header = self.take();
            let name = header.text();
            if !matches!(name, "Start:" | "Alias:" | "properties:") && !seen.insert(name.into()) {
                return Err(Error::input(format!("the header `{name}` is given twice")).at(&header));
            }
            match name {
                "States:" => self.states = Some(self.number("a count", MOST)?),
                "Start:" => {
                    let state = self.state()?;
                    if *start.get_or_insert(state) != state {
                        return Err(
                            Error::unsupported("the automaton has several initial states").at(&header)
                        );
                    }
                }
                "AP:" => atoms = self.propositions()?,
                "Alias:" => self.alias()?,
                "Acceptance:" => acceptance = Some(self.acceptance(&header)?),
                // By the format, only a header with a capital can change the meaning.
                _ if name.starts_with(char::is_uppercase) => {
                    return Err(
                        Error::unsupported(format!("the header `{name}` is not supported")).at(&header)
                    );
                }
                _ => while self.tokens.pop_if(|token| is_value(token)).is_some() {},
            }
        }
        let body = self.peek().1.clone();
        self.expect("--BODY--")?;
        let acceptance =
            acceptance.ok_or_else(|| Error::input("the automaton has no `Acceptance:`").at(&body))?;
        Ok(Hoa { atoms, start, acceptance, states: BTreeMap::new() })
    }

    /// The count of an item that is still to come, since those before it may rely on it.
    fn announced(&self, header: &str) -> Option<usize> {
        let mut from = self.tokens.iter().rev().skip_while(|token| token.1.text() != header);
        from.nth(1)?.1.text().parse().ok()
    }

    fn propositions(&mut self) -> Result<Vec<Span>> {
        let (count, mut atoms) = (self.number("a count of propositions", MOST_ATOMS)?, Vec::new());
        let mut names = BTreeSet::new();
        while atoms.len() < count {
            let name = self.tokens.pop_if(|token| token.0 == Class::Text);
            let mut name = name.ok_or_else(|| self.expected("a proposition's name in quotes"))?.1;
            name.range = name.range.start + 1..name.range.end - 1;
            if !names.insert(name.text().to_owned()) {
                return Err(Error::input("this proposition is named twice").at(&name));
            }
            atoms.push(name);
        }
        if self.peek().0 == Class::Text {
            return Err(Error::input(format!("`AP:` counts {count}, but names more")).at(&self.take()));
        }
        Ok(atoms)
    }

    fn alias(&mut self) -> Result<()> {
        if !self.peek().1.text().starts_with('@') {
            return Err(self.expected("a name such as `@a`"));
        }
        self.expanded = 0;
        let (name, label) = (self.take(), self.condition(0, Self::literal)?);
        match self.aliases.insert(name.text().into(), label) {
            Some(_) => Err(Error::input("this alias is defined twice").at(&name)),
            None => Ok(()),
        }
    }

    fn acceptance(&mut self, header: &Span) -> Result<Condition<Visit>> {
        self.sets = self.number("a count", MOST)?;
        let condition = self.condition(0, Self::visit)?;
        if condition.leaves().len() > MOST_VISITS {
            let message = format!("the acceptance condition has more than {MOST_VISITS} terms");
            return Err(Error::limit(message).at(header));
        }
        Ok(condition)
    }
}

/// Whether a token may be part of an item that is ignored.
fn is_value((class, span): &(Class, Span)) -> bool {
    matches!(class, Class::Number | Class::Text)
        || (*class == Class::Word && span.text().starts_with(|c: char| c.is_ascii_alphabetic() || c == '_'))
}
