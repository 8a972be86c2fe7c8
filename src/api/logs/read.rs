//! From files to a table of traces.

use std::borrow::Cow;
use std::path::Path;

use pscv_base::error::{Error, Result};
use pscv_formats::logs::{self, Reader, Table};

use super::options::LogOptions;
use super::sampler::Sampler;
use crate::api::control::Job;
use crate::api::event::Event;

const PROGRESS_ROWS: usize = 2_000_000;

/// Why the logs have fewer than two traces.
fn too_few(path: &Path, options: &LogOptions, table: &Table) -> Error {
    let by = table.account.traces_by.0.first().map_or("file", String::as_str);
    let cause = match options.window {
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
    Error::input(format!("`{}` has {found}, and one run shows no probability; {cause}", path.display()))
        .remedy(remedy)
}

/// A `text` stands in for the file.
pub fn table(
    path: &Path,
    text: Option<&str>,
    options: &LogOptions,
    sampler: &mut Option<Sampler>,
    job: &Job,
) -> Result<Table> {
    let (mut table, mut shown) = (Table::default(), 0);
    let mut tick = |rows: usize| {
        job.tell(Event::Rows(rows));
        if rows / PROGRESS_ROWS > shown {
            shown = rows / PROGRESS_ROWS;
            job.tell(Event::Progress(format!("  read {} million rows", shown * PROGRESS_ROWS / 1_000_000)));
        }
        job.limits.poll()
    };
    let mut reader = Reader {
        options: &options.reading()?,
        memory: job.limits.memory,
        tick: &mut tick,
        warnings: Vec::new(),
    };
    for file in if text.is_some() { vec![path.into()] } else { logs::files(path)? } {
        let text = text.map_or_else(|| reader.text(&file).map(Cow::Owned), |text| Ok(text.into()))?;
        if let Some(sampler) = sampler {
            sampler.note(&text);
        }
        reader.append(&mut table, &text, &file.display().to_string())?;
    }
    let warnings = reader.warnings;
    warnings.iter().take(5).for_each(|warning| job.warn(warning));
    if warnings.len() > 5 {
        job.warn(format!("and {} more like these", warnings.len() - 5));
    }
    if let Some(width) = options.window {
        table.cut(width)?;
        job.warn("the confidence assumes that windows are independent, so make them longer than the system's memory");
    }
    if table.traces.len() < 2 && (sampler.is_none() || table.traces.is_empty()) {
        return Err(too_few(path, options, &table));
    }
    Ok(table)
}
