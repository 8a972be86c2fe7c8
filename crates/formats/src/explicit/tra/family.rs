//! A `.tra` file with the files beside it.

use std::path::PathBuf;

use pscv_base::error::Result;
use pscv_model::table::Table;

use super::{rewards, states, transitions};
use crate::explicit::lines;
use crate::explicit::name::Name;
use crate::explicit::packing::Packing;
use crate::explicit::reading::Reading;

/// It may be compressed in another way, unless it goes with a `.tra` file that is.
fn beside(name: &Name, ending: &str) -> Option<PathBuf> {
    let is_free = |&packing: &Packing| packing != name.packing && !name.sibling(".tra", packing).exists();
    let packings = [name.packing].into_iter().chain(Packing::ALL.into_iter().filter(is_free));
    let spellings =
        |packing| [ending.into(), ending.to_ascii_uppercase()].map(|it: String| name.sibling(&it, packing));
    packings.flat_map(spellings).find(|path| path.exists())
}

/// Those of `NAME.srew` and `NAME.trew`, or failing both those of `NAME1.srew` and so on.
fn reward_files(name: &Name, reading: &Reading) -> Vec<[Option<PathBuf>; 2]> {
    let pair = |number: &str| ["srew", "trew"].map(|it| beside(name, &format!("{number}.{it}")));
    if pair("") != [None, None] {
        return vec![pair("")];
    }
    let mut all = Vec::new();
    while let number = (all.len() + 1).to_string()
        && let files = pair(&number)
        && let Some(path) = files.iter().flatten().next()
    {
        if let Some(other) = beside(name, &format!("{number}.tra")) {
            reading.warn(format!(
                "`{}` is not read, since it may go with `{}`",
                path.display(),
                other.display()
            ));
            break;
        }
        all.push(files);
    }
    all
}

pub fn read(name: &Name, reading: &Reading) -> Result<Table> {
    let (mut builder, zeros) = transitions::read(&name.path, reading)?;
    if let Some(path) = beside(name, ".sta") {
        states::variables(&path, &mut builder, reading)?;
    }
    if let Some(path) = beside(name, ".lab") {
        states::labels(&path, &mut builder, reading)?;
    }
    if builder.table.initial().is_empty() {
        let labels = name.sibling(".lab", name.packing);
        reading.warn(format!(
            "state 0 is taken as initial, since no `{}` gives a state the label \"init\"",
            labels.display()
        ));
        builder.mark(0, 0)?;
    }
    for files in reward_files(name, reading) {
        rewards::read(&files, &mut builder, zeros, reading)?;
    }
    builder.finish().map_err(|error| lines::in_file(error, &name.path))
}
