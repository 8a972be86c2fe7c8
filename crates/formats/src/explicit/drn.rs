//! Storm's direct encoding, as its `DirectEncodingParser` reads it.

use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_base::plural;
use pscv_model::ModelKind;
use pscv_model::table::{Branch, NumberId, Table};
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::lines;
use super::numbers::{self, quoted, whole};
use super::reading::{Reading, foreign_model};

/// What comes before `@model`.
#[derive(Default)]
struct Header {
    section: String,
    kind: Option<ModelKind>,
    states: Option<u64>,
    choices: Option<u64>,
    reward_names: String,
    placeholders: FxHashMap<String, String>,
}

/// The choice whose transitions are being read.
#[derive(Default)]
struct Open {
    line: usize,
    action: u32,
    rewards: Vec<NumberId>,
}

struct Body<'a> {
    path: &'a Path,
    reading: &'a Reading<'a>,
    header: Header,
    builder: Builder<'a>,
    /// The line of the state that is being read.
    state: Option<usize>,
    /// Of that state, if the file gives it.
    exit_rate: Option<NumberId>,
    choice: Option<Open>,
    row: Vec<Branch>,
    choices: u64,
}

pub fn read(path: &Path, reading: &Reading) -> Result<Table> {
    let (mut header, mut body) = (Header::default(), None::<Body>);
    lines::for_each(path, reading, |number, line| {
        match (line.trim_ascii(), &mut body) {
            (text, _) if text.starts_with("//") => {}
            (text, Some(body)) => body.line(number, text)?,
            ("@model", None) => body = Some(Body::new(std::mem::take(&mut header), path, reading)?),
            _ => reading.take(64 + line.len()).and_then(|()| header.line(line))?,
        }
        Ok(())
    })?;
    let missing = || {
        Error::input("there is no line `@model`")
            .remedy("a DRN file has its type, its size, and then its states")
    };
    body.ok_or_else(missing).and_then(Body::finish).map_err(|error| lines::in_file(error, path))
}

impl Header {
    fn line(&mut self, line: &str) -> Result<()> {
        const SECTIONS: [&str; 7] =
            ["type", "value_type", "parameters", "placeholders", "reward_models", "nr_states", "nr_choices"];
        let mut line = line;
        if let Some(text) = line.trim_ascii().strip_prefix('@') {
            let (section, rest) = text.split_once([':', ' ', '\t']).unwrap_or((text, ""));
            if !SECTIONS.contains(&section) {
                let error = Error::input(format!("{} is no section of a DRN file", quoted(section)));
                return Err(pscv_base::did_you_mean(error, section, SECTIONS.into_iter().chain(["model"])));
            }
            (self.section, line) = (section.into(), rest.trim_start_matches([':', ' ', '\t']));
        }
        let text = line.trim_ascii();
        match self.section.as_str() {
            _ if text.is_empty() => {}
            "type" if self.kind.is_none() => self.kind = Some(kind(text)?),
            "value_type" => {}
            "parameters" => {
                return Err(Error::unsupported("parametric models are not supported")
                    .remedy("give the parameters values before exporting"));
            }
            "placeholders" if let Some((name, value)) = text.split_once(':') => {
                self.placeholders.insert(name.trim_ascii().into(), value.into());
            }
            "reward_models" if self.reward_names.is_empty() => self.reward_names = line.into(),
            "nr_states" if self.states.is_none() => self.states = Some(whole(text, "the number of states")?),
            "nr_choices" if self.choices.is_none() => {
                self.choices = Some(whole(text, "the number of choices")?)
            }
            "" => return Err(Error::input("a DRN file starts with a line like `@type: MDP`")),
            section => {
                return Err(Error::input(format!("`@{section}` does not take this line"))
                    .remedy("the states come after `@model`"));
            }
        }
        Ok(())
    }
}

fn kind(text: &str) -> Result<ModelKind> {
    match text.to_ascii_lowercase().as_str() {
        "dtmc" => Ok(ModelKind::Dtmc),
        "ctmc" => Ok(ModelKind::Ctmc),
        "mdp" => Ok(ModelKind::Mdp),
        _ => Err(foreign_model(text).unwrap_or_else(|| {
            Error::input(format!("{} is no type of model", quoted(text)))
                .remedy("write `DTMC`, `CTMC` or `MDP`")
        })),
    }
}

/// The first word, and the rest.
fn word(text: &str) -> (&str, &str) {
    let (word, rest) = text
        .split_at(text.bytes().position(|it| it.is_ascii_whitespace() || it == b'[').unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

impl<'a> Body<'a> {
    fn new(header: Header, path: &'a Path, reading: &'a Reading) -> Result<Self> {
        let missing = |what: &str| Error::input(format!("`{what}` must come before `@model`"));
        let (kind, states) = (
            header.kind.ok_or_else(|| missing("@type"))?,
            header.states.ok_or_else(|| missing("@nr_states"))?,
        );
        let mut builder = Builder::new(kind, states, reading)?;
        for name in header.reward_names.split_ascii_whitespace() {
            builder.structure(Some(name))?;
        }
        Ok(Self {
            path,
            reading,
            header,
            builder,
            state: None,
            exit_rate: None,
            choice: None,
            row: Vec::new(),
            choices: 0,
        })
    }

    fn line(&mut self, number: usize, text: &str) -> Result<()> {
        let (first, rest) = if text.as_bytes()[0].is_ascii_digit() { ("", text) } else { word(text) };
        if first == "state" {
            return self.state(number, rest);
        }
        if self.state.is_none() {
            return Err(Error::input("expected `state 0`"));
        }
        if first == "action" {
            return self.action(number, rest);
        }
        let (target, value) = text
            .split_once(':')
            .ok_or_else(|| Error::input("expected `state`, `action`, or a transition like `3 : 0.5`"))?;
        let (target, bounds) =
            (numbers::state(target.trim_ascii(), self.builder.states)?, self.bounds(value)?);
        self.row.push(self.builder.branch(target, bounds)?);
        self.choice.get_or_insert_with(|| Open { line: number, ..Open::default() });
        Ok(())
    }

    fn bounds(&mut self, text: &str) -> Result<[NumberId; 2]> {
        let text = text.trim_ascii();
        let known = text.starts_with('$').then(|| self.header.placeholders.get(text)).flatten();
        self.builder.bounds(known.map_or(text, String::as_str))
    }

    fn state(&mut self, line: usize, text: &str) -> Result<()> {
        self.end_state()?;
        let ((number, mut rest), state) = (word(text), self.builder.table.states());
        if numbers::state(number, self.builder.states)? != state {
            return Err(Error::input(format!("expected state {state}"))
                .remedy("list every state, in ascending order from 0"));
        }
        (self.state, self.exit_rate) = (Some(line), None);
        if let Some(text) = rest.strip_prefix('!').filter(|_| self.builder.table.kind == ModelKind::Ctmc) {
            let (rate, after) = word(text);
            (self.exit_rate, rest) = (Some(self.bounds(rate)?[0]), after);
        }
        let (rewards, mut rest) = self.rewards(rest)?;
        (0..)
            .zip(rewards)
            .try_for_each(|(structure, it)| self.builder.earn_in_state(structure, state, it))?;
        while !rest.is_empty() {
            let (name, after) = match rest.strip_prefix('"') {
                Some(inside) => {
                    inside.split_once('"').ok_or_else(|| Error::input("a label's `\"` is not closed"))?
                }
                None => word(rest),
            };
            if name.is_empty() {
                return Err(
                    Error::input("expected a label").remedy("a state's rewards come before its labels")
                );
            }
            let label = self.builder.label(name)?;
            self.builder.mark(label, state)?;
            rest = after.trim_ascii_start();
        }
        Ok(())
    }

    fn action(&mut self, line: usize, text: &str) -> Result<()> {
        self.end_choice()?;
        let (name, rest) = word(text);
        let (rewards, rest) = self.rewards(rest)?;
        if !rest.is_empty() {
            return Err(Error::input(format!("expected the end of the line, but found {}", quoted(rest))));
        }
        // Storm numbers the choices of a model that has no names for them.
        let is_unnamed = name == "__NOLABEL__" || name.bytes().all(|byte| byte.is_ascii_digit());
        self.choice =
            Some(Open { line, action: self.builder.action(if is_unnamed { "" } else { name })?, rewards });
        Ok(())
    }

    /// The list at the start of a text, if there is one, and the rest.
    fn rewards<'t>(&mut self, text: &'t str) -> Result<(Vec<NumberId>, &'t str)> {
        let Some(inside) = text.strip_prefix('[') else { return Ok((Vec::new(), text)) };
        let (mut rewards, mut start, mut is_in_interval) = (Vec::new(), 0, false);
        for (at, byte) in inside.bytes().enumerate() {
            match (byte, is_in_interval) {
                (b'[', false) | (b']', true) => is_in_interval = !is_in_interval,
                (b',' | b']', false) => {
                    let bounds = self.bounds(&inside[start..at])?;
                    rewards.push(self.builder.reward(bounds)?);
                    start = at + 1;
                    if byte == b']' {
                        return self
                            .check_count(rewards.len())
                            .map(|()| (rewards, inside[start..].trim_ascii_start()));
                    }
                }
                _ => {}
            }
        }
        Err(Error::input("the `[` of the rewards is not closed"))
    }

    /// Storm gives a structure without a name the empty one, which sorts first.
    fn check_count(&mut self, count: usize) -> Result<()> {
        let (names, all) = (&self.header.reward_names, &self.builder.table.rewards);
        let is_untouched =
            || all.iter().all(|it| it.name.is_some() && it.on_states.is_empty() && it.on_choices.is_empty());
        if count > all.len()
            && (names.is_empty() || count == all.len() + 1 && names.starts_with(' '))
            && is_untouched()
        {
            let unnamed = count - all.len();
            (0..unnamed).try_for_each(|_| self.builder.structure(None).map(drop))?;
            self.builder.table.rewards.rotate_right(unnamed);
        }
        match self.builder.table.rewards.len() {
            wanted if wanted == count => Ok(()),
            wanted => Err(Error::input(format!(
                "expected {}, one for each structure, but found {count}",
                plural(wanted, "reward")
            ))
            .remedy("`@reward_models` names the structures, and a decimal is written with a point")),
        }
    }

    fn end_choice(&mut self) -> Result<()> {
        let Some(Open { line, action, rewards }) = self.choice.take() else { return Ok(()) };
        self.choices += 1;
        let fits = self.exit_rate.take().map_or(Ok(()), |exit| self.builder.check_exit_rate(&self.row, exit));
        let choice = fits.and_then(|()| self.builder.choice(action, &mut self.row));
        let Some(choice) = choice.map_err(|error| lines::place(error, self.path, line, self.reading))? else {
            return Ok(());
        };
        (0..)
            .zip(rewards)
            .try_for_each(|(structure, it)| self.builder.earn_by_choice(structure, choice, it.into()))
    }

    fn end_state(&mut self) -> Result<()> {
        self.end_choice()?;
        let Some(line) = self.state.take() else { return Ok(()) };
        self.builder.end_state().map_err(|error| lines::place(error, self.path, line, self.reading))
    }

    fn finish(mut self) -> Result<Table> {
        self.end_state()?;
        let (table, announced) = (&self.builder.table, self.builder.states);
        let misfit = |what: &str, announced: u64, found: u64| {
            Err(Error::input(format!("`@nr_{what}` is {announced}, but {found} {what} are listed"))
                .remedy("correct the number, and check that the file is complete"))
        };
        if table.states() != announced {
            return misfit("states", announced.into(), table.states().into());
        }
        // Storm counts a row for a state without a choice.
        match self.header.choices {
            Some(count) if count != self.choices && count != table.branch_starts.len() as u64 - 1 => {
                misfit("choices", count, self.choices)
            }
            _ => self.builder.finish(),
        }
    }
}
