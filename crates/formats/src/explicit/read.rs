//! From a file to a table.

use pscv_base::error::Result;
use pscv_model::table::Table;

use super::name::{Format, Name};
use super::reading::Reading;
use super::{drn, tra, umb};

pub fn read(name: &Name, reading: &Reading) -> Result<Table> {
    match name.format {
        Format::Drn => drn::read(&name.path, reading),
        Format::Tra => tra::read(name, reading),
        Format::Umb => umb::read(&name.path, reading),
    }
}
