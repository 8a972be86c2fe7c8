//! Proof files, and their untyped tree.

use std::sync::Arc;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result, Source, Span};
use pscv_model::Comparison;

use super::term::comparison;
use super::{Borrowed, Parser};
use crate::prism::syntax::{Definition, Name, Term, Variable};
use crate::prism::token::Class;

pub struct ProofFile {
    pub model: Name,
    pub definitions: Vec<Definition>,
    pub items: Vec<(Name, Item)>,
    /// The text of each declaration that is no step.
    pub declarations: Vec<Span>,
}

pub enum Item {
    Component(Vec<Name>),
    Monitor(Vec<Variable>, Vec<Watching>),
    Formula { path: Term, is_safety: bool, over: Vec<Name> },
    Never(Term),
    Reward(Vec<(Vec<Name>, Term)>),
    Premise { is_fair: bool, modules: Vec<Name>, guarantees: Vec<Mention>, given: Vec<Mention> },
    Rule { is_fair: bool, rule: Name, steps: Vec<Name> },
}

pub struct Watching {
    pub actions: Vec<Name>,
    pub guard: Term,
    /// `None` for `error`.
    pub updates: Option<Vec<(Name, Term)>>,
    pub span: Span,
}

/// A step, or a property with a bound that may be `?`.
pub struct Mention {
    pub name: Name,
    pub bound: Option<(Comparison, Option<Term>)>,
    pub span: Span,
}

/// The file that a proof names in its first line.
pub fn model_name(source: &Arc<Source>) -> Result<Name> {
    Parser::new(source)?.model_line()
}

pub fn proof_file(source: &Arc<Source>, borrowed: Borrowed) -> Result<ProofFile> {
    const KEYWORDS: [&str; 6] = ["const", "component", "safety", "ltl", "reward", "step"];
    let mut parser = Parser::new(source)?;
    parser.match_brackets();
    parser.borrowed = borrowed;
    let model = parser.model_line()?;
    let mut file = ProofFile { model, definitions: Vec::new(), items: Vec::new(), declarations: Vec::new() };
    while parser.class() != Class::End {
        let (start, keyword) = (parser.position, parser.peek(0));
        if parser.at_definition() {
            file.definitions.push(parser.definition()?);
        } else if KEYWORDS.contains(&keyword) {
            parser.advance();
            file.items.push((parser.name("a name")?, parser.item(keyword)?));
        } else {
            return Err(did_you_mean(
                parser.expected("a declaration, such as `safety` or `step`"),
                keyword,
                KEYWORDS,
            ));
        }
        file.declarations.extend((keyword != "step").then(|| parser.since(start)));
    }
    Ok(file)
}

impl Parser<'_> {
    fn model_line(&mut self) -> Result<Name> {
        if !self.eat("model") {
            return Err(self
                .expected("`model`")
                .remedy("a proof starts by naming its model, as in `model \"ring.prism\";`"));
        }
        let model = self.quoted().ok_or_else(|| self.expected("the model's file in double quotes"))?;
        self.expect(";")?;
        Ok(model)
    }

    fn item(&mut self, keyword: &str) -> Result<Item> {
        if keyword == "safety" && !self.at("=") {
            return self.monitor();
        }
        self.expect(if keyword == "step" { ":" } else { "=" })?;
        let item = match keyword {
            "step" => self.step()?,
            "component" => Item::Component(self.modules()?),
            "reward" => Item::Reward(self.separated("+", |parser| {
                let actions = parser.action_list()?;
                Ok((actions, parser.factor()?))
            })?),
            "safety" if self.eat("never") => Item::Never(self.term()?),
            _ => {
                self.in_property = true;
                let path = self.path()?;
                self.in_property = false;
                let over = if self.eat("over") { self.action_list()? } else { Vec::new() };
                Item::Formula { path, is_safety: keyword == "safety", over }
            }
        };
        self.expect(";").map(|()| item)
    }

    fn action_list(&mut self) -> Result<Vec<Name>> {
        self.expect("[")?;
        let actions = self.separated(",", |parser| parser.name("an action"))?;
        self.expect("]").map(|()| actions)
    }

    fn modules(&mut self) -> Result<Vec<Name>> {
        let mut names = Vec::new();
        loop {
            names.push(self.name("a module or a component")?);
            if [self.peek(0), self.peek(1)] != ["|", "|"] {
                return Ok(names);
            }
            self.position += 2;
        }
    }

    fn monitor(&mut self) -> Result<Item> {
        let (mut variables, mut commands) = (Vec::new(), Vec::new());
        while !self.eat("endsafety") {
            if self.peek(1) == ":" {
                variables.push(self.variable()?);
                continue;
            }
            if !self.at("[") {
                return Err(self.expected("a variable, a command or `endsafety`"));
            }
            let (start, actions, guard) = (self.position, self.action_list()?, self.term()?);
            self.expect("->")?;
            let updates = if self.eat("error") { None } else { Some(self.update()?) };
            self.expect(";")?;
            commands.push(Watching { actions, guard, updates, span: self.since(start) });
        }
        Ok(Item::Monitor(variables, commands))
    }

    fn step(&mut self) -> Result<Item> {
        let is_fair = self.peek(1) != "|" && self.eat("fair");
        if self.peek(1) == "(" {
            let rule = self.take();
            self.advance();
            let steps = self.separated(",", |parser| parser.name("a step's name"))?;
            return self.expect(")").map(|()| Item::Rule { is_fair, rule, steps });
        }
        let modules = self.modules()?;
        if !(self.eat("|") && self.eat("=")) {
            return Err(self
                .expected("`|=`")
                .remedy("a premise reads `device |= intact >= 0.98 given warned >= 0.8`"));
        }
        let guarantees = self.separated(",", Self::mention)?;
        let given = if self.eat("given") { self.separated(",", Self::mention)? } else { Vec::new() };
        Ok(Item::Premise { is_fair, modules, guarantees, given })
    }

    fn mention(&mut self) -> Result<Mention> {
        let (start, name) = (self.position, self.name("a property or a step")?);
        let bound = match comparison(self.peek(0)) {
            None => None,
            Some(Comparison::Eq | Comparison::Ne) => {
                return Err(Error::input("a bound needs a direction")
                    .at(&self.here())
                    .remedy("write `>= ?` or `<= ?`"));
            }
            Some(comparison) => {
                self.advance();
                Some((comparison, if self.eat("?") { None } else { Some(self.term()?) }))
            }
        };
        Ok(Mention { name, bound, span: self.since(start) })
    }
}
