//! Tests of the command line, in one binary to save link time.
//!
//! `PSCV_SEEDS` sets how many random models each comparison with the oracle takes, and `PSCV_FIRST_SEED`
//! where it starts.

mod assumptions;
mod command_line;
mod departures;
mod evidence;
mod forgeries;
mod large;
mod logs;
mod oracle;
mod pitfalls;
mod prove;
mod random_automata;
mod random_check;
mod random_multi;
mod random_pios;
mod random_prove;
mod random_verify;
mod regressions;
mod run;
mod strategies;
mod sweeps;
mod temporal;
mod verify_command;
