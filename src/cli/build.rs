//! `pscv build`.

use std::rc::Rc;
use std::time::Instant;

use pscv_base::error::Result;
use pscv_engine::solve::Engine;
use pscv_engine::symbolic::{Hiding, Scope, System};
use pscv_formats::prism::Loaded;
use pscv_model::explicit;

use super::arguments::Build;
use super::console::Console;
use super::input;
use super::limits::Limits;
use super::outputs::has_extension;
use crate::report;
use crate::report::export::{self, Explicit};

pub fn run(options: &Build, limits: &Limits, console: &mut Console) -> Result<()> {
    let start = Instant::now();
    let Loaded { mut model, labels, .. } = input::model(&options.file, console)?;
    explicit::infer_ranges(&mut model)?;
    let modules = input::modules(&model, &options.modules)?;
    let is_whole = modules.is_empty() || (0..model.modules.len()).all(|module| modules.contains(&module));
    let scope = if is_whole { Scope::Reachable } else { Scope::AllStates };
    let encoding = limits.encode(&Rc::new(model), Engine::Auto, scope)?;
    let system = if is_whole {
        System::whole(&encoding).inspect(|system| input::warn_of_deadlocks(system, console))?
    } else {
        Hiding::of_modules(&encoding, &modules)?.component(&modules)?.compose(&encoding)?
    };
    let mut report = report::build::size(&system, &system.size()?, start.elapsed());
    if let Some(path) = &options.export {
        let write = if has_extension(path, &["drn"]) { export::drn } else { export::prism };
        let exported = write(&Explicit::new(&system, &labels, limits.memory())?, path)?;
        exported.warnings.iter().for_each(|warning| console.warn(warning));
        report::build::exported(&mut report, &exported.files);
    }
    console.report(None, report);
    Ok(())
}
