//! The error for evidence that proves less than it says.

use std::fmt::Display;

use pscv_base::error::Error;

pub fn rejected(reason: impl Display) -> Error {
    Error::input(format!("the evidence is rejected: {reason}"))
}
