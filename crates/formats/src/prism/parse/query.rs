//! What only properties have: temporal operators, `P`, `R`, `S`, `T`, `E`, `A` and filters.

use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_model::Comparison;

use super::Parser;
use super::term::comparison;
use crate::prism::syntax::{Accumulation, Bounds, Form, Measure, Subject, Temporal, Term};
use crate::prism::token::Class;

fn optima(suffix: &str) -> Option<Vec<Optimum>> {
    use Optimum::{Max, Min};
    Some(match suffix {
        "" => vec![],
        "min" => vec![Min],
        "max" => vec![Max],
        "minmin" => vec![Min, Min],
        "minmax" => vec![Min, Max],
        "maxmin" => vec![Max, Min],
        "maxmax" => vec![Max, Max],
        _ => return None,
    })
}

impl Parser<'_> {
    /// An expression that may have temporal operators at its top. They bind loosest of all.
    pub(super) fn path(&mut self) -> Result<Term> {
        if !self.in_property {
            return self.term();
        }
        let start = self.position;
        let left = self.prefixed()?;
        let Some(op) = self.binary_temporal() else { return Ok(left) };
        self.advance();
        let bounds = self.bounds()?;
        let right = self.prefixed()?;
        if self.binary_temporal().is_some() {
            return Err(Error::input("`U`, `W` and `R` cannot be chained")
                .at(&self.here())
                .remedy("add parentheses, as in `a U (b U c)`"));
        }
        self.finish(Form::Temporal(op, Some(left), right, Box::new(bounds)), start)
    }

    fn binary_temporal(&self) -> Option<Temporal> {
        match self.peek(0) {
            "U" => Some(Temporal::Until),
            "W" => Some(Temporal::WeakUntil),
            "R" => Some(Temporal::Release),
            _ => None,
        }
    }

    fn prefixed(&mut self) -> Result<Term> {
        let start = self.position;
        let op = match self.peek(0) {
            "X" if self.heads_path()? => None,
            "F" if self.heads_path()? => Some(Temporal::Until),
            "G" if self.heads_path()? => Some(Temporal::Release),
            _ => return self.term(),
        };
        self.advance();
        let bounds = self.bounds()?;
        if op.is_none() && !matches!(bounds, Bounds::None) {
            return Err(Error::input("`X` takes no step bound")
                .at(&self.since(start))
                .remedy("`F=k a` says that `a` holds after exactly k steps"));
        }
        let operand = self.nested(Self::prefixed)?;
        let form = match op {
            Some(op) => Form::Temporal(op, None, operand, Box::new(bounds)),
            None => Form::Next(operand),
        };
        self.finish(form, start)
    }

    fn bounds(&mut self) -> Result<Bounds> {
        let is_braced = self.eat("^");
        if is_braced {
            self.expect("{")?;
        }
        let names_rewards = self.at("rew") && (is_braced || self.peek(1) == "{");
        let bounds = if names_rewards || self.at("{") {
            self.position += usize::from(names_rewards);
            self.reward_bound()?
        } else if !is_braced || self.eat("steps") || self.eat("time") {
            self.step_bounds()?
        } else {
            return Err(self.expected("`rew`, `steps` or `time`"));
        };
        if self.at(",") && !matches!(bounds, Bounds::None) {
            return Err(Error::unsupported("a path operator takes one bound only")
                .at(&self.here())
                .remedy("count the others in variables of the model"));
        }
        if is_braced {
            self.expect("}")?;
        }
        Ok(bounds)
    }

    fn reward_bound(&mut self) -> Result<Bounds> {
        let structure = if self.eat("{") { Some(self.structure()?) } else { None };
        let start = self.position;
        match self.step_bounds()? {
            Bounds::None => Err(self.expected("`<=`, `<`, `>=` or `>`")),
            Bounds::Compare(op, bound) if op != Comparison::Eq => Ok(Bounds::Reward(structure, op, bound)),
            _ => Err(Error::unsupported("a reward is bounded from one side only")
                .at(&self.since(start))
                .remedy("use `<=`, `<`, `>=` or `>`")),
        }
    }

    fn step_bounds(&mut self) -> Result<Bounds> {
        if self.eat("[") {
            let (from, to) = self.pair(",")?;
            return Ok(Bounds::Between(from, to));
        }
        let Some(op) = comparison(self.peek(0)).filter(|&op| op != Comparison::Ne) else {
            return Ok(Bounds::None);
        };
        self.advance();
        let outer = std::mem::replace(&mut self.in_bound, true);
        let bound = self.term();
        self.in_bound = outer;
        Ok(Bounds::Compare(op, bound?))
    }

    /// `HOA: { "file", "atom" <- condition, … }`.
    pub(super) fn automaton(&mut self) -> Result<Form> {
        self.position += 3;
        let (file, mut atoms) =
            (self.quoted().ok_or_else(|| self.expected("a file's name in quotes"))?, Vec::new());
        while self.eat(",") {
            let atom =
                self.quoted().ok_or_else(|| self.expected("a proposition of the automaton, in quotes"))?;
            if !(self.eat("->") || self.eat("<") && self.eat("-")) {
                return Err(self.expected("`<-`"));
            }
            atoms.push((atom, self.term()?));
        }
        self.expect("}")?;
        Ok(Form::Automaton(file, atoms))
    }

    /// The rest of `[a, b]` or `[a..b]`.
    pub(super) fn pair(&mut self, separator: &str) -> Result<(Term, Term)> {
        let first = self.term()?;
        self.expect(separator)?;
        let second = self.term()?;
        self.expect("]")?;
        Ok((first, second))
    }

    fn measure_keyword(&self) -> Option<(char, Vec<Optimum>)> {
        let word = self.peek(0);
        let mut letters = [("P", 'P'), ("R", 'R'), ("S", 'S'), ("T", 'T'), ("LRA", 'S')].into_iter();
        let found = letters.find_map(|(stem, letter)| Some((letter, optima(word.strip_prefix(stem)?)?)));
        found.filter(|_| self.is_only_operator(word) || self.heads_measure())
    }

    pub(super) fn asks_value(&self, ahead: usize) -> bool {
        self.peek(ahead) == "=" && self.peek(ahead + 1) == "?"
    }

    pub(super) fn at_query(&self) -> bool {
        let (word, next) = (self.peek(0), self.peek(1));
        matches!((word, next), ("E" | "A" | "[", "[") | ("filter", "(") | ("<", "<"))
            || (matches!(word, "E" | "A" | "filter") && self.is_only_operator(word))
            || self.measure_keyword().is_some()
            || (self.class() == Class::Word && self.asks_value(1))
    }

    pub(super) fn query(&mut self) -> Result<Form> {
        if let Some((letter, optima)) = self.measure_keyword() {
            return self.measure(letter, optima).map(|measure| Form::Measure(Box::new(measure)));
        }
        let keyword = self.take();
        match keyword.text() {
            "filter" => self.filter(),
            "E" | "A" => {
                self.open_bracket()?;
                let path = self.path()?;
                self.expect("]")?;
                Ok(if keyword.text() == "E" { Form::Exists(path) } else { Form::ForAll(path) })
            }
            "<" | "[" => Err(Error::unsupported("strategy operators are not supported")
                .at(&keyword)
                .remedy("use `Pmin`, `Pmax`, `Rmin` or `Rmax`")),
            word => Err(Error::input(format!("`{word}` is not an operator that `=?` can follow"))
                .at(&keyword)
                .remedy(
                    "the operators are `P`, `R`, `S` and `T`, with `min` or `max` where there are choices",
                )),
        }
    }

    /// Failing here keeps an unfinished query from swallowing the properties below it.
    fn open_bracket(&mut self) -> Result<()> {
        if self.at("[") && self.partners[self.position].is_none() {
            return Err(Error::input("this `[` is never closed").at(&self.here()).remedy("add `]`"));
        }
        self.expect("[")
    }

    fn filter(&mut self) -> Result<Form> {
        self.expect("(")?;
        let op = match self.peek(0) {
            "+" | "&" | "|" => self.take(),
            _ => self.function_or_name("a filter's name, such as `max` or `forall`")?,
        };
        self.expect(",")?;
        let value = self.term()?;
        let states = if self.eat(",") { Some(self.term()?) } else { None };
        self.expect(")")?;
        Ok(Form::Filter(op, value, states))
    }

    fn measure(&mut self, letter: char, mut chosen: Vec<Optimum>) -> Result<Measure> {
        let start = self.position;
        self.advance();
        if self.at("(") {
            return Err(Error::unsupported(format!("`{letter}` takes no modifier")).at(&self.here()));
        }
        let structure = if letter == 'R' && self.eat("{") { Some(self.structure()?) } else { None };
        while self.class() == Class::Word
            && let Some(more) = optima(self.peek(0)).filter(|more| chosen.len() + more.len() <= 2)
        {
            chosen.extend(more);
            self.advance();
        }
        let threshold = self.threshold()?;
        let head = self.since(start);
        if threshold.is_some() && chosen.len() > 1 {
            return Err(Error::input("an operator with a threshold takes one `min` or `max` at most")
                .at(&head)
                .remedy("ask for the value with `=?`, and compare that"));
        }
        self.open_bracket()?;
        let subject = match letter {
            'P' => self.event()?,
            'S' => Subject::LongRun(self.term()?),
            'T' => Subject::Steps(self.path()?),
            _ => Subject::Reward(structure, self.accumulation()?),
        };
        if self.at_condition() && letter != 'S' {
            return Err(Error::unsupported("only a probability takes a condition, and only one")
                .at(&self.here())
                .remedy("disjunction is written `|`"));
        }
        let filter = if self.eat("{") { Some(self.older_filter()?) } else { None };
        self.expect("]")?;
        Ok(Measure { head, optima: chosen, threshold, subject, filter })
    }

    fn event(&mut self) -> Result<Subject> {
        let event = self.path()?;
        if !self.at_condition() {
            return Ok(Subject::Probability(event));
        }
        let bars = self.span(self.token(0).range.start..self.token(1).range.end);
        self.position += 2;
        let condition = self.path()?;
        if !event.temporal || !condition.temporal {
            return Err(Error::input("`||` needs a temporal operator on each side, as in `F a || F b`")
                .at(&bars)
                .remedy("disjunction is written `|`"));
        }
        Ok(Subject::Conditional(event, condition))
    }

    fn structure(&mut self) -> Result<Term> {
        let structure = self.term()?;
        self.expect("}")?;
        if self.at("/") {
            return Err(Error::unsupported("ratios of rewards are not supported").at(&self.here()));
        }
        Ok(structure)
    }

    fn threshold(&mut self) -> Result<Option<(Comparison, Term)>> {
        if self.asks_value(0) {
            self.position += 2;
            return Ok(None);
        }
        match comparison(self.peek(0)) {
            None | Some(Comparison::Eq | Comparison::Ne) => Err(self
                .expected("`=?` or a threshold")
                .remedy("ask for the value with `=?`, or compare it by `<`, `<=`, `>=` or `>`")),
            Some(op) => {
                self.advance();
                Ok(Some((op, self.term()?)))
            }
        }
    }

    fn accumulation(&mut self) -> Result<Accumulation> {
        Ok(if self.eat("C") {
            if self.eat("<=") { Accumulation::Cumulative(self.term()?) } else { Accumulation::Total }
        } else if self.eat("I") {
            self.expect("=")?;
            Accumulation::Instant(self.term()?)
        } else if matches!(self.peek(1), "]" | "{") && ["S", "LRA", "MP"].iter().any(|word| self.eat(word)) {
            Accumulation::LongRun
        } else {
            Accumulation::Until(self.path()?)
        })
    }

    fn older_filter(&mut self) -> Result<(Term, Vec<Optimum>)> {
        let states = self.term()?;
        self.expect("}")?;
        let mut wanted = Vec::new();
        while self.eat("{") {
            wanted.push(match self.peek(0) {
                "min" => Optimum::Min,
                "max" => Optimum::Max,
                _ => return Err(self.expected("`min` or `max`")),
            });
            self.advance();
            self.expect("}")?;
        }
        Ok((states, wanted))
    }
}
