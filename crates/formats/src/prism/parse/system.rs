//! `system` blocks. Tightest first: hiding and renaming, `|[a]|`, `||`, `|||`.

use pscv_base::error::Result;

use super::Parser;
use crate::prism::syntax::{Name, Operation, Process, SystemBlock};

fn chain(first: Process, operations: Vec<Operation>) -> Process {
    if operations.is_empty() { first } else { Process::Chain(Box::new(first), operations) }
}

impl Parser<'_> {
    pub(super) fn system(&mut self) -> Result<SystemBlock> {
        let span = self.take();
        // A quoted word is the block's name if a process follows, and otherwise refers to another block.
        let is_reference = matches!(self.peek(1), "|" | "/" | "{" | "endsystem");
        let name = if is_reference { None } else { self.quoted() };
        let process = self.interleaving()?;
        self.expect("endsystem")?;
        Ok(SystemBlock { name, process, span })
    }

    fn eat_bars(&mut self, count: usize) -> bool {
        let found = (0..count).all(|ahead| self.peek(ahead) == "|") && self.peek(count) != "|";
        self.position += if found { count } else { 0 };
        found
    }

    fn interleaving(&mut self) -> Result<Process> {
        let first = self.parallel()?;
        let mut operations = Vec::new();
        while self.eat_bars(3) {
            operations.push(Operation::Synchronise(Vec::new(), self.parallel()?));
        }
        Ok(chain(first, operations))
    }

    fn parallel(&mut self) -> Result<Process> {
        let first = self.restricted()?;
        let mut operations = Vec::new();
        while self.eat_bars(2) {
            operations.push(Operation::Parallel(self.restricted()?));
        }
        Ok(chain(first, operations))
    }

    fn restricted(&mut self) -> Result<Process> {
        let first = self.relabelled()?;
        let mut operations = Vec::new();
        while self.eat_bars(1) {
            let actions = self.actions("[", "]")?;
            self.expect("|")?;
            operations.push(Operation::Synchronise(actions, self.relabelled()?));
        }
        Ok(chain(first, operations))
    }

    fn actions(&mut self, open: &str, close: &str) -> Result<Vec<Name>> {
        self.expect(open)?;
        let actions = self.separated(",", |parser| parser.name("an action"))?;
        self.expect(close)?;
        Ok(actions)
    }

    fn relabelled(&mut self) -> Result<Process> {
        let first = self.process()?;
        let mut operations = Vec::new();
        loop {
            if self.eat("/") {
                operations.push(Operation::Hide(self.actions("{", "}")?));
            } else if self.eat("{") {
                operations.push(Operation::Rename(self.separated(",", Self::action_renaming)?));
                self.expect("}")?;
            } else {
                return Ok(chain(first, operations));
            }
        }
    }

    fn action_renaming(&mut self) -> Result<(Name, Name)> {
        let old = self.name("an action")?;
        // `<-` is two tokens, so that `x<-1` is a comparison.
        if !(self.eat("<") && self.eat("-")) {
            return Err(self.expected("`<-`"));
        }
        Ok((old, self.name("an action")?))
    }

    fn process(&mut self) -> Result<Process> {
        if let Some(name) = self.quoted() {
            return Ok(Process::Reference(name));
        }
        if !self.eat("(") {
            return self.name("a module's name").map(Process::Module);
        }
        let inner = self.nested(Self::interleaving)?;
        self.expect(")")?;
        Ok(inner)
    }
}
