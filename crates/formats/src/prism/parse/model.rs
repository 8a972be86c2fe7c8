//! Model files.

use std::sync::Arc;

use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result, Source, TRANSLATED};
use pscv_model::{ModelKind, Type};

use super::{Borrowed, Parser};
use crate::prism::syntax::{
    Body, Branch, Command, Definition, Form, ModelFile, Module, Name, RewardItem, Rewards, Role, Term,
    Variable,
};
use crate::prism::token::Class;

pub fn model_file(source: &Arc<Source>) -> Result<(ModelFile, Borrowed)> {
    let mut parser = Parser::new(source)?;
    let mut file = ModelFile::default();
    while parser.class() != Class::End {
        parser.declaration(&mut file)?;
    }
    // Without a type, PRISM takes a model with observables for a `pomdp`.
    if let (None, Some(observable)) = (file.kind, file.observables.first()) {
        return Err(Error::unsupported("partially observable models (`observables`) are not supported")
            .at(&observable.span)
            .remedy("declare the model an `mdp` to check it with every variable in sight"));
    }
    Ok((file, parser.borrowed))
}

/// The kind of model that a word belongs to, if pscv does not handle it.
fn foreign_model(word: &str) -> Option<&'static str> {
    Some(match word {
        "ctmdp" => "continuous-time Markov decision processes",
        "ma" => "Markov automata",
        "pta" | "popta" | "clock" | "invariant" => "probabilistic timed automata",
        "pomdp" => "partially observable models",
        "smg" | "csg" | "tsg" | "stpg" | "tptg" | "player" => "stochastic games",
        "lts" => "labelled transition systems",
        _ => return None,
    })
}

impl Parser<'_> {
    fn declaration(&mut self, file: &mut ModelFile) -> Result<()> {
        self.refuse_foreign()?;
        let keyword = self.here();
        let repeated = |what| Err(Error::input(format!("the model has {what} already")).at(&keyword));
        if self.at_definition() {
            file.definitions.push(self.definition()?);
        } else if let Some(kind) = self.model_kind() {
            if file.kind.replace(kind).is_some() {
                return repeated("a type");
            }
        } else if self.eat("global") {
            file.globals.push(self.variable()?);
        } else if self.eat("module") {
            file.modules.push((self.name("a module's name")?, self.module()?));
        } else if self.eat("rewards") {
            file.rewards.push(self.rewards()?);
        } else if self.eat("init") {
            if file.initial.replace(self.term()?).is_some() {
                return repeated("an `init` block");
            }
            self.expect("endinit")?;
        } else if self.eat("observables") {
            while !self.eat("endobservables") {
                let name = self.name("a variable or `endobservables`")?;
                file.observables.push(Term::new(Form::Name(name.clone()), name)?);
                self.eat(",");
            }
        } else if self.eat("observable") {
            self.label_name()?;
            self.expect("=")?;
            file.observables.push(self.term()?);
            self.expect(";")?;
        } else if self.at("system") {
            file.systems.push(self.system()?);
        } else {
            return Err(self.no_declaration());
        }
        Ok(())
    }

    fn no_declaration(&self) -> Error {
        let error = self.expected("a declaration, such as `module` or `const`");
        if self.at_query() || self.class() == Class::Quoted {
            return error.remedy("properties go in a file of their own, named after the model's");
        }
        if self.peek(1) == ":" {
            return error.remedy("a variable outside a module is declared with `global`");
        }
        let keywords =
            ["dtmc", "ctmc", "mdp", "const", "formula", "label", "global", "module", "rewards", "system"];
        did_you_mean(error, self.peek(0), keywords)
    }

    fn refuse_foreign(&self) -> Result<()> {
        let Some(models) = foreign_model(self.peek(0)) else { return Ok(()) };
        Err(Error::unsupported(format!("{models} (`{}`) are not supported", self.peek(0)))
            .at(&self.here())
            .remedy("pscv checks `dtmc` and `mdp` models, with or without intervals, and `ctmc` models"))
    }

    fn model_kind(&mut self) -> Option<ModelKind> {
        if self.eat("dtmc") || self.eat("probabilistic") {
            return Some(ModelKind::Dtmc);
        }
        if self.eat("ctmc") || self.eat("stochastic") {
            return Some(ModelKind::Ctmc);
        }
        (self.eat("mdp") || self.eat("nondeterministic")).then_some(ModelKind::Mdp)
    }

    pub(super) fn at_definition(&self) -> bool {
        // All but `const` may also be names.
        let is_named = matches!(self.token(1).class, Class::Word | Class::Quoted);
        self.at("const") || (is_named && matches!(self.peek(0), "rate" | "prob" | "formula" | "label"))
    }

    /// Storm does without the quotes.
    fn label_name(&mut self) -> Result<Name> {
        if self.class() == Class::Word {
            return Ok(self.take());
        }
        self.quoted().ok_or_else(|| self.expected("a name in double quotes"))
    }

    pub(super) fn definition(&mut self) -> Result<Definition> {
        let (role, name) = self.definition_head()?;
        let body = if self.at_open_end(role) {
            None
        } else {
            self.expect("=")?;
            Some(self.term()?)
        };
        self.expect(";").map(|()| Definition { role, name, body })
    }

    /// A definition up to its name.
    pub(super) fn definition_head(&mut self) -> Result<(Role, Name)> {
        let role = match self.take().text() {
            "label" => return Ok((Role::Label, self.label_name()?)),
            "formula" => Role::Formula,
            "const" if self.eat("bool") => Role::Constant(Type::Bool),
            "const" if !self.eat("double") => {
                self.eat("int");
                Role::Constant(Type::Int)
            }
            _ => Role::Constant(Type::Double),
        };
        Ok((role, self.name("a name")?))
    }

    /// Whether a definition ends after its name, as an open constant does.
    pub(super) fn at_open_end(&self, role: Role) -> bool {
        matches!(role, Role::Constant(_)) && (self.at(";") || (self.token(0).starts_line && !self.at("=")))
    }

    pub(super) fn variable(&mut self) -> Result<Variable> {
        let name = self.name("a variable's name")?;
        self.expect(":")?;
        self.refuse_foreign()?;
        let (ty, range) = if self.eat("bool") {
            (Type::Bool, None)
        } else if self.eat("int") {
            (Type::Int, None)
        } else if self.eat("[") {
            (Type::Int, Some(self.pair("..")?))
        } else {
            return Err(self.expected("a range such as `[0..3]`, `bool` or `int`"));
        };
        let initial = if self.eat("init") { Some(self.term()?) } else { None };
        self.expect(";")?;
        Ok(Variable { name, ty, range, initial })
    }

    fn module(&mut self) -> Result<Module> {
        if self.eat("=") {
            return self.renamed_module();
        }
        let (start, mut body) = (self.position, Body::default());
        while !self.eat("endmodule") {
            if self.at("[") {
                body.commands.push(self.command()?);
            } else if self.peek(1) == ":" {
                body.variables.push(self.variable()?);
            } else {
                self.refuse_foreign()?;
                return Err(self.expected("a variable, a command or `endmodule`"));
            }
        }
        Ok(Module::Written(Body { tokens: self.position - start, ..body }))
    }

    fn renamed_module(&mut self) -> Result<Module> {
        let base = self.name("the name of the module to copy")?;
        self.expect("[")?;
        let pairs = self.separated(",", |parser| {
            let old = parser.function_or_name("a name to replace")?;
            parser.expect("=")?;
            Ok((old, parser.function_or_name("a new name")?))
        })?;
        self.expect("]")?;
        self.expect("endmodule")?;
        Ok(Module::Renamed { base, pairs })
    }

    fn action(&mut self) -> Result<Option<Name>> {
        self.expect("[")?;
        let action = if self.at("]") { None } else { Some(self.name("an action or `]`")?) };
        self.expect("]")?;
        Ok(action)
    }

    fn command(&mut self) -> Result<Command> {
        let start = self.position;
        let action = self.action()?;
        let guard = self.term()?;
        self.expect("->")?;
        let certain = (self.at("true") && self.peek(1) != "?")
            || (self.at("(") && self.token(1).class == Class::Primed);
        let branches = if certain {
            vec![Branch { probability: None, upper: None, assignments: self.update()? }]
        } else {
            self.separated("+", Self::branch)?
        };
        if certain && self.at("+") {
            return Err(self.expected("`;`").remedy("give every branch a probability, as in `0.5 : (x'=1)`"));
        }
        self.expect(";")?;
        Ok(Command { action, guard, branches, span: self.since(start) })
    }

    fn branch(&mut self) -> Result<Branch> {
        let (probability, upper) = if self.eat("[") {
            let (lower, upper) = self.pair(",")?;
            (lower, Some(upper))
        } else {
            (self.term()?, None)
        };
        if !self.eat(":") {
            return Err(self
                .expected("`:`")
                .remedy("a branch reads `0.5 : (x'=1)`, or just `(x'=1)` if alone"));
        }
        Ok(Branch { probability: Some(probability), upper, assignments: self.update()? })
    }

    pub(super) fn update(&mut self) -> Result<Vec<(Name, Term)>> {
        if self.eat("true") {
            return Ok(Vec::new());
        }
        self.separated("&", |parser| {
            if !parser.eat("(") || parser.class() != Class::Primed {
                return Err(parser
                    .expected("an update")
                    .remedy("an update reads `(x'=1) & (y'=2)`, or `true`"));
            }
            let mut name = parser.take();
            name.range.end -= 1;
            parser.expect("=")?;
            let value = parser.term()?;
            parser.expect(")")?;
            Ok((name, value))
        })
    }

    fn rewards(&mut self) -> Result<Rewards> {
        let name = self.quoted();
        let mut items = Vec::new();
        while !self.eat("endrewards") {
            if self.class() == Class::End || self.at_definition() || self.at("rewards") || self.at("module") {
                return Err(self.expected("`endrewards`"));
            }
            let start = self.position;
            let action = if self.at("[") { Some(self.action()?) } else { None };
            let guard = self.term()?;
            self.expect(":")?;
            let (value, mut outcomes) = (self.term()?, Vec::new());
            while self.source.text.starts_with(TRANSLATED) && self.eat(",") {
                let chance = self.term()?;
                self.expect(":")?;
                outcomes.push((chance, self.term()?));
            }
            self.expect(";")?;
            items.push(RewardItem { action, guard, value, outcomes, span: self.since(start) });
        }
        Ok(Rewards { name, items })
    }
}
