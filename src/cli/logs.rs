//! `pscv logs`.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use pscv_base::error::{Error, Result, Source, Span};
use pscv_engine::check::{Checker, Value};
use pscv_engine::solve::{Engine, Settings};
use pscv_engine::symbolic::System;
use pscv_formats::logs::{self, Question, Reader, Table};
use pscv_formats::prism::{self, Constants};
use pscv_model::Property;
use pscv_rules::Verdict;
use pscv_rules::lar::{self, Chain, Lar, Options};

use super::arguments::{self, Logs};
use super::console::Console;
use super::limits::Limits;
use super::outputs;
use super::sampler::Sampler;
use crate::report;

const PROGRESS_ROWS: usize = 2_000_000;

fn reading_options(flags: &Logs) -> logs::Options {
    let given = &flags.reading;
    let order = given.order.map(|order| match order {
        arguments::Order::File => logs::Order::File,
        arguments::Order::Reverse => logs::Order::Reverse,
    });
    let restarts = given.restarts.map(|restarts| match restarts {
        arguments::Restarts::Split => logs::Restarts::Split,
        arguments::Restarts::Join => logs::Restarts::Join,
    });
    // Whoever asks for windows, and names no ids, has said that a file is one run.
    let is_one_run = flags.window.is_some() && given.trace_column.is_none();
    logs::Options {
        trace_column: given.trace_column.clone(),
        separator: given.separator,
        order: given.order_by.clone().map(logs::Order::Column).or(order),
        dates: given.dates.map(|dates| match dates {
            arguments::Dates::DayFirst => logs::Dates::DayFirst,
            arguments::Dates::MonthFirst => logs::Dates::MonthFirst,
        }),
        restarts: restarts.or(is_one_run.then_some(logs::Restarts::Join)),
        spelling: given.spelling.map(|spelling| match spelling {
            arguments::Spelling::Loose => logs::Spelling::Loose,
            arguments::Spelling::Exact => logs::Spelling::Exact,
        }),
        missing: given.missing.map(|missing| match missing {
            arguments::Missing::Skip => logs::Missing::Skip,
            arguments::Missing::Text => logs::Missing::Text,
        }),
        unseen: given.unseen.clone(),
    }
}

/// Why the logs have fewer than two traces.
fn too_few(flags: &Logs, table: &Table) -> Error {
    let by = table.account.traces_by.0.first().map_or("file", String::as_str);
    let cause = match flags.window {
        _ if table.rows == 0 => "it has no rows".into(),
        Some(width) => format!("its rows do not fill two windows of {width}"),
        None if table.traces.is_empty() => "all its rows were left out".into(),
        None if by == "file" => {
            format!(
                "none of its columns is called `trace`: it has {}",
                table.column_names(0..table.columns.len())
            )
        }
        None => format!("going by {by}, all its rows belong together"),
    };
    let found = if table.traces.is_empty() { "no trace" } else { "one trace" };
    let mut remedy = "give a folder with a file for each trace, or `--trace-column NAME`, or cut a long run with `--window ROWS`".to_string();
    if table.account.left_out.iter().any(|it| it.reason.contains("repeated")) {
        remedy += "; `--restarts split` starts a trace at each header";
    }
    Error::input(format!("`{}` has {found}, and one run shows no probability; {cause}", flags.path.display()))
        .remedy(remedy)
}

fn read(
    flags: &Logs,
    options: &logs::Options,
    limits: &Limits,
    sampler: &mut Option<Sampler>,
    console: &mut Console,
) -> Result<Table> {
    let (mut table, mut shown) = (Table::default(), 0);
    let mut tick = |rows: usize| {
        if rows / PROGRESS_ROWS > shown {
            shown = rows / PROGRESS_ROWS;
            console.progress(&format!("  read {} million rows", shown * PROGRESS_ROWS / 1_000_000));
        }
        limits.poll()
    };
    let mut reader = Reader { options, memory: limits.memory(), tick: &mut tick, warnings: Vec::new() };
    for file in logs::files(&flags.path)? {
        if flags.chain.as_ref().is_some_and(|chain| outputs::is_same(chain, &file)) {
            return Err(Error::input(format!("`--chain` would overwrite the log `{}`", file.display())));
        }
        let text = reader.text(&file)?;
        if let Some(sampler) = sampler {
            sampler.note(&text);
        }
        reader.append(&mut table, &text, &file.display().to_string())?;
    }
    let warnings = reader.warnings;
    warnings.iter().take(5).for_each(|warning| console.warn(warning));
    if warnings.len() > 5 {
        console.warn(&format!("and {} more like these", warnings.len() - 5));
    }
    if let Some(width) = flags.window {
        table.cut(width)?;
        console.warn("the confidence assumes that windows are independent, so make them longer than the system's memory");
    }
    if table.traces.len() < 2 && (sampler.is_none() || table.traces.is_empty()) {
        return Err(too_few(flags, &table));
    }
    Ok(table)
}

/// On the symbolic kernel, from the same text that `--chain` saves.
fn check(chain: &Chain, rows: usize, limits: &Limits) -> Result<f64> {
    let texts = [report::chain::prism(chain, &[]), format!("P=? [ F<={rows} \"goal\" ]")];
    let [model, formula] = texts.map(|text| Arc::new(Source { name: "the learned chain".into(), text }));
    let mut loaded = prism::load(&model, None, &[formula], &Constants::parse(&[] as &[String])?)?;
    let system = System::whole(&limits.encode(&Rc::new(loaded.model), Engine::Auto, Default::default())?)?;
    let settings = Settings { engine: Engine::Auto, epsilon: 1e-6, threads: 1, memory: limits.memory() };
    match Checker::new(&system, settings).check(&loaded.properties.remove(0).formula?)?.value {
        Value::Number(value) => Ok(value.lower.nearest()),
        _ => Err(Error::limit("the learned chain could not be checked")),
    }
}

pub fn run(flags: &Logs, limits: &Limits, console: &mut Console) -> Result<()> {
    if flags.chain.is_some() && flags.formulas.len() > 1 {
        return Err(Error::input("`--chain` saves the result of one property"));
    }
    let seed = flags.seed.unwrap_or_else(super::simulate::fresh_seed);
    let mut sampler =
        flags.sampler.as_ref().map(|command| Sampler::new(command, limits, seed, flags.max_traces));
    let reading = reading_options(flags);
    let mut table = read(flags, &reading, limits, &mut sampler, console)?;
    let options = Options { alpha: flags.alpha, beta: flags.beta, indifference: flags.indifference, seed };
    for text in &flags.formulas {
        let source = Arc::new(Source { name: "--formula".into(), text: text.clone() });
        let property = Property {
            name: None,
            span: Span { source: source.clone(), range: 0..text.len() },
            formula: Ok(pscv_model::fold::boolean(true)),
        };
        console.announce(&property);
        let mut answer = |console: &mut Console| {
            let (start, question) = (Instant::now(), Question::new(&source, &mut table, &reading)?);
            question.warnings.iter().for_each(|warning| console.warn(warning));
            let mut tick = |_| limits.poll();
            let mut reader =
                Reader { options: &reading, memory: limits.memory(), tick: &mut tick, warnings: Vec::new() };
            let mut draw =
                sampler.as_mut().map(|sampler| |table: &mut Table| sampler.draw(&mut reader, table));
            let mut outcome = Lar {
                table: &mut table,
                question: &question,
                options,
                sampler: draw.as_mut().map(|draw| draw as lar::Sampler),
                check: &|chain, rows| check(chain, rows, limits),
                poll: &|| limits.poll(),
                show: &mut |round| console.progress(&report::logs::round(&question, round)),
            }
            .run()?;
            reader.warnings.iter().take(5).for_each(|warning| console.warn(warning));
            if let Verdict::Undecided(reason) = &mut outcome.verdict {
                limits.explain_reason(reason);
            }
            console.exhibit(|| report::logs::exhibits(&table, &question, &outcome));
            let mut result = report::logs::outcome(&table, &question, &outcome, start.elapsed());
            report::logs::add_seed(&mut result, seed, flags.seed.is_some());
            console.report(Some(&property), result);
            let Some(path) = &flags.chain else { return Ok(()) };
            let chain = outcome.chain.as_ref().ok_or(Error::limit("no chain was learned"))?;
            let write = if outputs::is_drawing(path) { report::chain::dot } else { report::chain::prism };
            report::file::write(path, &write(chain, &report::logs::predicates(&table, &outcome)))
        };
        if let Err(error) = answer(console) {
            console.fail(Some(&property), &limits.explain(error));
        }
    }
    Ok(())
}
