//! The format that a name asks for.

use std::path::PathBuf;

use pscv_base::error::Result;
use pscv_formats::explicit::{Format, Name};

use super::listing::Listing;
use super::{drn, prism, umb};

pub struct Exported {
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

pub fn save(model: &Listing, name: &Name) -> Result<Exported> {
    let alone = |()| (vec![name.path.clone()], Vec::new());
    let (files, warnings) = match name.format {
        Format::Drn => drn::drn(model, name).map(alone),
        Format::Tra => prism::prism(model, name),
        Format::Umb => umb::umb(model, name).map(alone),
    }?;
    Ok(Exported { files, warnings })
}
