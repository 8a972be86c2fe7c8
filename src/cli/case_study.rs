//! `pscv case-study`.

use pscv_base::error::Error;

use super::arguments::CaseStudy;
use super::console::{Console, Result};
use crate::report;
use crate::studies::{STUDIES, Study};

pub fn run(options: &CaseStudy, console: &mut Console) -> Result<()> {
    let Some(name) = &options.name else {
        STUDIES.iter().for_each(|study| console.report(report::case_study::entry(study)));
        return Ok(());
    };
    let files = Study::named(name)?.files(options.size, options.rounds)?;
    let folder = options.output.clone().unwrap_or_default();
    std::fs::create_dir_all(&folder)
        .map_err(|cause| Error::input(format!("cannot create {}: {}", folder.display(), cause.kind())))?;
    for file in &files {
        report::file::write(&folder.join(&file.name), &file.text)?;
    }
    console.report(report::case_study::written(&Vec::from_iter(
        files.iter().map(|file| folder.join(&file.name)),
    )));
    Ok(())
}
