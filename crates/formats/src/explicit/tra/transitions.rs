//! The `.tra` file. Its lines may come in any order.

use std::ops::Range;
use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_model::ModelKind;
use pscv_model::table::Branch;

use super::fields::{Fields, check_count, expected, is_comment};
use super::heading::Heading;
use crate::explicit::builder::Builder;
use crate::explicit::lines;
use crate::explicit::numbers::{self, quoted, whole};
use crate::explicit::reading::{Reading, foreign_model, within_limit};

/// Whether the file may list transitions that can never be taken, which the table leaves out.
#[derive(Clone, Copy, PartialEq)]
pub enum Zeros {
    Absent,
    Listed,
}

/// Lines of one choice that follow each other.
struct Run {
    state: u32,
    position: u32,
    action: u32,
    line: usize,
    branches: Range<u32>,
}

struct Body<'a> {
    builder: Builder<'a>,
    /// The line with the counts, and its choices and transitions.
    head: (usize, Option<u64>, u64),
    runs: Vec<Run>,
    branches: Vec<Branch>,
}

pub fn read<'a>(path: &Path, reading: &'a Reading) -> Result<(Builder<'a>, Zeros)> {
    let (mut body, mut heading) = (None::<Body>, Heading::default());
    lines::for_each(path, reading, |number, line| {
        if body.is_none() || is_comment(line) {
            line.split_once('#').inspect(|(_, comment)| heading.note(comment));
        }
        match &mut body {
            None if is_comment(line) => {
                let kind = line.split_once("Transitions (").and_then(|(_, rest)| rest.split_once(')'));
                kind.and_then(|(kind, _)| foreign_model(kind)).map_or(Ok(()), Err)
            }
            None => Body::new(number, line, heading.chain(), reading).map(|it| body = Some(it)),
            Some(body) => body.line(number, Fields::of(line).all(), reading),
        }
    })?;
    let body = body.ok_or_else(|| lines::in_file(Error::input("there are no transitions"), path))?;
    if let Some(warning) = heading.warning(body.builder.table.kind) {
        reading.warn(warning.into());
    }
    body.finish(path, reading)
}

/// Whether a field could go on with a number, as in `1 500`, `1 /3` and `2 e-3`.
fn continues_a_number(field: &str) -> bool {
    matches!(field.as_bytes(), [b'0'..=b'9' | b'.' | b',' | b'/' | b'*', ..] | [b'e' | b'E', b'-' | b'+', ..])
}

impl<'a> Body<'a> {
    /// `chain` is the kind that the heading gives to a model without choices.
    fn new(number: usize, line: &str, chain: ModelKind, reading: &'a Reading) -> Result<Self> {
        let (kind, states, choices, transitions) = match *Fields::of(line).all() {
            [states, transitions] => (chain, states, None, transitions),
            [_, _, _] if chain == ModelKind::Ctmc => {
                return Err(expected("states transitions").remedy("a CTMC has no choices"));
            }
            [states, choices, transitions] => (ModelKind::Mdp, states, Some(choices), transitions),
            [word] if let Some(refusal) = foreign_model(word) => return Err(refusal),
            ["dtmc" | "ctmc" | "mdp" | "DTMC" | "CTMC" | "MDP"] => {
                return Err(Error::unsupported("Storm's form of `.tra` files is not supported").remedy(
                    "start with the counts of states, choices and transitions as PRISM does, or use DRN",
                ));
            }
            ref fields => {
                let is_partial =
                    fields.len() == 4 && fields.iter().all(|it| it.parse::<u64>().is_ok_and(|it| it > 0));
                return Err(foreign_model("POMDP").filter(|_| is_partial).unwrap_or_else(|| {
                    expected("states transitions").remedy("an MDP starts with `states choices transitions`")
                }));
            }
        };
        let states = whole(states, "the number of states")?;
        let choices = choices.map(|it| whole(it, "the number of choices")).transpose()?;
        let head = (number, choices, whole(transitions, "the number of transitions")?);
        Ok(Self {
            builder: Builder::new(kind, states, reading)?,
            head,
            runs: Vec::new(),
            branches: Vec::new(),
        })
    }

    fn line(&mut self, line: usize, fields: &[&str], reading: &Reading) -> Result<()> {
        let (state, position, target, value, action) = match (self.builder.table.kind, fields) {
            (_, []) => return Ok(()),
            (_, [_, second, ..]) if second.contains(':') => {
                return Err(Error::unsupported("the row form of `.tra` files is not supported")
                    .remedy("export with one transition on each line"));
            }
            // No sum would show that a rate has lost its end.
            (ModelKind::Ctmc, &[_, _, _, action]) if continues_a_number(action) => {
                return Err(Error::input(format!("{} is not the name of an action", quoted(action)))
                    .remedy("a line is `source target rate`, and a rate has no blank in it"));
            }
            // The actions of a chain make no difference.
            (ModelKind::Dtmc | ModelKind::Ctmc, &[state, target, value] | &[state, target, value, _]) => {
                (state, "0", target, value, "")
            }
            (ModelKind::Dtmc, _) => return Err(expected("source target probability")),
            (ModelKind::Ctmc, _) => return Err(expected("source target rate")),
            (_, &[state, position, target, value]) => (state, position, target, value, ""),
            (_, &[state, position, target, value, action]) => (state, position, target, value, action),
            _ => return Err(expected("source choice target probability [action]")),
        };
        let builder = &mut self.builder;
        let (state, target) =
            (numbers::state(state, builder.states)?, numbers::state(target, builder.states)?);
        let position = within_limit(whole(position, "the number of a choice")?, "choices")?;
        let (bounds, action) = (builder.bounds(value)?, builder.action(action)?);
        self.branches.push(builder.branch(target, bounds)?);
        let end = within_limit(self.branches.len() as u64, "transitions")?;
        match self.runs.last_mut() {
            Some(run) if (run.state, run.position, run.action) == (state, position, action) => {
                run.branches.end = end
            }
            _ => {
                reading.take(size_of::<Run>())?;
                self.runs.push(Run { state, position, action, line, branches: end - 1..end });
            }
        }
        reading.take(size_of::<Branch>())
    }

    fn finish(self, path: &Path, reading: &Reading) -> Result<(Builder<'a>, Zeros)> {
        let Self { mut builder, head: (head, choices, transitions), mut runs, branches } = self;
        let at = |line: usize| move |error| lines::place(error, path, line, reading);
        check_count("transitions", transitions, branches.len() as u64).map_err(at(head))?;
        runs.sort_unstable_by_key(|run| (run.state, run.position, run.line));
        builder.table.branches.reserve(branches.len());
        let (mut row, mut count) = (Vec::new(), 0);
        for of_state in runs.chunk_by(|a, b| a.state == b.state) {
            (builder.table.states()..of_state[0].state).try_for_each(|_| builder.end_state())?;
            for (position, of_choice) in (0..).zip(of_state.chunk_by(|a, b| a.position == b.position)) {
                let Run { state, action, line, .. } = of_choice[0];
                if of_choice[0].position != position {
                    let error = Error::input(format!("state {state} has no choice {position}"));
                    return Err(at(line)(error.remedy("number the choices of each state from 0")));
                }
                if let Some(other) = of_choice.iter().find(|run| run.action != action) {
                    let name =
                        (action as usize).checked_sub(1).map(|it| quoted(&builder.table.action_names[it]));
                    let message = format!(
                        "this choice has {} on line {line}",
                        name.map_or("no action".into(), |it| format!("the action {it}"))
                    );
                    return Err(at(other.line)(
                        Error::input(message).remedy("give all its transitions the same action"),
                    ));
                }
                of_choice.iter().for_each(|run| {
                    row.extend(&branches[run.branches.start as usize..run.branches.end as usize])
                });
                builder.choice(action, &mut row).map_err(at(line))?;
                count += 1;
                if count % 4096 == 0 {
                    (reading.poll)()?;
                }
            }
            builder.end_state()?;
        }
        (builder.table.states()..builder.states).try_for_each(|_| builder.end_state())?;
        check_count("choices", choices.unwrap_or(count), count).map_err(at(head))?;
        Ok((
            builder,
            if branches.iter().any(|branch| branch.lower == 0) { Zeros::Listed } else { Zeros::Absent },
        ))
    }
}
