//! The `.sta` and `.lab` files.

use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_base::plural;
use pscv_model::Type;
use pscv_model::table::Valuation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fields::{expected, is_comment};
use crate::explicit::builder::Builder;
use crate::explicit::lines;
use crate::explicit::numbers::{self, quoted, whole};
use crate::explicit::reading::Reading;

/// The items of `(a,b,c)`.
fn tuple(text: &str) -> Option<impl Iterator<Item = &str> + Clone> {
    let inside = text.trim_ascii().strip_prefix('(')?.strip_suffix(')')?;
    Some(inside.split(',').map(str::trim_ascii))
}

fn value(text: &str) -> Result<(Type, i32)> {
    match text.parse() {
        Ok(number) => Ok((Type::Int, number)),
        _ if text.eq_ignore_ascii_case("true") => Ok((Type::Bool, 1)),
        _ if text.eq_ignore_ascii_case("false") => Ok((Type::Bool, 0)),
        _ => Err(Error::input(format!(
            "expected `true`, `false` or an int of 32 bits, but found {}",
            quoted(text)
        ))),
    }
}

pub fn variables(path: &Path, builder: &mut Builder, reading: &Reading) -> Result<()> {
    let (mut variables, states) = (Vec::<Valuation>::new(), builder.states);
    let (mut is_listed, mut is_first) = (vec![false; states as usize], true);
    lines::for_each(path, reading, |_, line| {
        if is_comment(line) {
            return Ok(());
        }
        if variables.is_empty() {
            for name in tuple(line).ok_or_else(|| expected("(name,name)"))? {
                reading.take(64 + name.len() + 4 * states as usize)?;
                variables.push(Valuation {
                    name: name.into(),
                    ty: Type::Int,
                    values: vec![0; states as usize],
                });
            }
            return Ok(());
        }
        let parts = line.split_once(':').and_then(|(state, values)| Some((state, tuple(values)?)));
        let (state, mut values) = parts.ok_or_else(|| expected("state:(value,value)"))?;
        let (state, count) = (numbers::state(state.trim_ascii(), states)? as usize, variables.len());
        if std::mem::replace(&mut is_listed[state], true) {
            return Err(Error::input(format!("state {state} is listed twice")));
        }
        let misfit = || Error::input(format!("expected {}, one for each variable", plural(count, "value")));
        for variable in &mut variables {
            let (ty, value) = value(values.next().ok_or_else(misfit)?)?;
            if std::mem::replace(&mut variable.ty, ty) != ty && !is_first {
                return Err(Error::input(format!(
                    "{} is a number in some states and a truth value in others",
                    quoted(&variable.name)
                )));
            }
            variable.values[state] = value;
        }
        is_first = false;
        values.next().map_or(Ok(()), |_| Err(misfit()))
    })?;
    let missing = is_listed.iter().position(|is_listed| !is_listed).map(|state| {
        Error::input(format!("state {state} has no values"))
            .remedy("check that the files are complete and go together")
    });
    missing.map_or_else(|| builder.variables(variables), Err).map_err(|error| lines::in_file(error, path))
}

pub fn labels(path: &Path, builder: &mut Builder, reading: &Reading) -> Result<()> {
    let mut declared = FxHashMap::default();
    lines::for_each(path, reading, |_, line| {
        if is_comment(line) {
            return Ok(());
        }
        if declared.is_empty() {
            return declare(line, builder).map(|all| declared = all);
        }
        let (state, labels) = line.split_once(':').ok_or_else(|| expected("state: label label"))?;
        let state = numbers::state(state.trim_ascii(), builder.states)?;
        labels.split_ascii_whitespace().try_for_each(|text| {
            let number = whole(text, "the number of a label")?;
            let unknown = || Error::input(format!("the first line declares no label {number}"));
            builder.mark(*declared.get(&number).ok_or_else(unknown)?, state)
        })
    })?;
    if declared.is_empty() {
        return Err(lines::in_file(Error::input("no label is declared"), path));
    }
    Ok(())
}

/// The table's label for each number of the file.
fn declare(line: &str, builder: &mut Builder) -> Result<FxHashMap<u64, usize>> {
    let (mut declared, mut taken, mut rest) = (FxHashMap::default(), FxHashSet::default(), line.trim_ascii());
    while !rest.is_empty() {
        let parts = rest.split_once('=').and_then(|(number, rest)| {
            Some((number, rest.trim_ascii_start().strip_prefix('"')?.split_once('"')?))
        });
        let (number, (name, after)) =
            parts.ok_or_else(|| expected("0=\"init\" 1=\"deadlock\" 2=\"goal\""))?;
        let (number, label) = (whole(number.trim_ascii(), "the number of a label")?, builder.label(name)?);
        if !taken.insert(label) || declared.insert(number, label).is_some() {
            return Err(Error::input(format!(
                "the label {number} or its name {} is declared twice",
                quoted(name)
            )));
        }
        rest = after.trim_ascii_start();
    }
    Ok(declared)
}
