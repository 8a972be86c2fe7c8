//! Tests of the command line, in one binary to save link time.
//!
//! `PSCV_SEEDS` sets how many random models each comparison with the oracle takes, and `PSCV_FIRST_SEED`
//! where it starts. A test that needs a missing program says what it skips, or fails if `PSCV_ALL_TOOLS` is set.

mod api;
mod assumptions;
mod command_line;
mod contracts;
mod ctmc;
mod departures;
mod destinations;
mod dialect;
mod evidence;
mod export;
mod forged_lists;
mod forgeries;
mod imports;
mod jani;
mod kinds;
mod large;
mod library;
mod log_files;
mod log_rates;
mod logs;
#[cfg(unix)]
mod manual;
mod measures;
mod oracle;
#[cfg(unix)]
mod pages;
mod pitfalls;
mod plurals;
mod prism_lines;
#[cfg(unix)]
mod progress;
mod prove;
mod random_automata;
mod random_check;
mod random_ctmc;
mod random_listing;
mod random_liveness;
mod random_measures;
mod random_multi;
mod random_pios;
mod random_prove;
mod random_tables;
mod random_verify;
mod regressions;
mod released;
mod run;
#[cfg(unix)]
mod stopping;
mod strategies;
mod sweeps;
mod tables;
mod temporal;
#[cfg(unix)]
mod tools;
mod verify_command;
mod wide_ranges;
