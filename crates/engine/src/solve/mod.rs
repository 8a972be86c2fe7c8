//! From a system to numbers, as a pipeline. Each stage takes a value and returns one.
//!
//! | stage | from | to |
//! | --- | --- | --- |
//! | `objective`, on `graph` | a question | `Equations` over the states that the graph does not settle |
//! | `reduce` | equations | smaller ones, and the way back from their values |
//! | `backend`: `diagrams` or `sparse` | equations | vectors of doubles at rest |
//! | `diagrams::proof`, `sparse::proof` | those vectors | `Values`: a lower and an upper bound |
//!
//! `solver` joins them, and is the way in. `reward_bound`, `long_run`, `signed` and `timed` put their questions to it.
//! The margins for rounding are in `pscv_numeric::rounding`.

mod backend;
mod budget;
mod dense;
mod diagrams;
mod equations;
mod graph;
mod lists;
mod long_run;
mod objective;
mod qualitative;
mod reduce;
mod request;
mod reward_bound;
mod sample;
mod signed;
mod solver;
mod sparse;
mod step;
mod strategy;
#[cfg(test)]
mod tests;
mod timed;
mod uneven;
mod values;

pub use budget::if_affordable;
pub use equations::earning;
pub use graph::{Graph, RabinPair, Rules, united};
pub(crate) use lists::{Odd, Plan};
pub use long_run::long_run;
pub use request::{Detail, Engine, Precision, Settings};
pub use reward_bound::CostlyUntil;
pub use signed::Signed;
pub use solver::Solver;
pub(crate) use sparse::MOST_EXACT_STATES;
pub use step::Step;
pub use strategy::{Picker, Ranking, Strategy};
pub use timed::Timed;
pub use values::Values;
