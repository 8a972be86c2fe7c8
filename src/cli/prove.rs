//! `pscv prove`.

use super::arguments;
use super::console::{Console, Result};
use crate::api::{Limits, Prove};

pub fn run(flags: &arguments::Prove, limits: &Limits, console: &mut Console) -> Result<()> {
    let prove = Prove::new()
        .engine(flags.solving.engine.into())
        .epsilon(flags.solving.epsilon)
        .compare(flags.compare);
    let prove = flags.constants.iter().fold(prove, |prove, text| prove.constants(text));
    let outcome = prove.run(&flags.proof, console.control(limits))?;
    console.show(outcome);
    Ok(())
}
