//! What happens at a limit: optional work is dropped, and an iteration hands over what it has.

use mtbdd::{Kernel, Limit};
use pscv_base::error::{Error, ErrorKind, Result, Stop};

use super::Detail;

/// `None` if the work failed for its own cost. It is still an error if the user's time, or a budget around
/// this one, is up.
pub fn if_affordable<T>(kernel: &Kernel, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind == ErrorKind::Limit => Ok(kernel.check_limits().map(|()| None)?),
        result => result.map(Some),
    }
}

/// Passes the error on, unless it is the user's limit and the bounds so far are wanted.
pub fn wind_down(kernel: &Kernel, detail: Detail, error: Error) -> Result<()> {
    /// A few tenths of a second.
    const GRACE: u64 = 2_000_000;
    let limit = match error.stop {
        Some(Stop::Signal) => Some(Limit::Stopped),
        Some(Stop::Memory) => Some(Limit::Memory),
        _ => None,
    };
    let limit = limit.filter(|_| detail == Detail::Anytime).ok_or(error)?;
    kernel.wind_down(limit, GRACE);
    Ok(())
}
