//! Work that is only worth doing if it is cheap.

use mtbdd::Kernel;

use crate::error::{ErrorKind, Result};

/// `None` if the work failed for its own cost. It is still an error if the user's time, or a budget around
/// this one, is up.
pub fn if_affordable<T>(kernel: &Kernel, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind == ErrorKind::Limit => Ok(kernel.check_limits().map(|()| None)?),
        result => result.map(Some),
    }
}
