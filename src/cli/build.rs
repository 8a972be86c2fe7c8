//! `pscv build`.

use pscv_base::error::Error;

use super::arguments::{self, ModelFile};
use super::console::{Console, Result};
use super::{input, ranges};
use crate::api::{Build, Limits, Outcome};

pub fn run(flags: &arguments::Build, limits: &Limits, console: &mut Console) -> Result<()> {
    let Some(cases) = ranges::cases(&flags.file.constants)? else {
        return once(flags, &flags.file, limits, console).map(|outcome| console.show(outcome));
    };
    if flags.export.is_some() {
        return Err(Error::input("a sweep saves no file, since each case would replace it").into());
    }
    for case in cases {
        console.say(&case);
        let mut outcome =
            once(flags, &ModelFile { constants: vec![case.clone()], ..flags.file.clone() }, limits, console)?;
        outcome.entry.report.json["constants"] = case.into();
        console.show(outcome);
        if console.is_closed() {
            break;
        }
    }
    Ok(())
}

fn once(
    flags: &arguments::Build,
    file: &ModelFile,
    limits: &Limits,
    console: &mut Console,
) -> Result<Outcome> {
    let model = file.loaded.clone().map_or_else(|| input::loader(file).load(console.control(limits)), Ok)?;
    let build = flags.export.iter().fold(Build::new().modules(&flags.modules), Build::export);
    Ok(build.run(&model, console.control(limits))?)
}
