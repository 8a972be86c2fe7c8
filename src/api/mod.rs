#![doc = include_str!("../../docs/library.md")]

mod build;
mod built;
mod check;
mod control;
mod error;
mod event;
mod facts;
mod limits;
mod logs;
mod model;
mod outcome;
mod prove;
mod recheck;
mod rival;
mod rule;
mod seed;
mod simulate;
mod solving;
mod strategy;
mod verify;
mod worker;

pub use build::Build;
pub use check::Check;
pub use control::Control;
pub use error::{Error, ErrorKind, Stop};
pub use event::{Event, Phase};
pub use facts::{Counterexample, DecidedBy, Path, Round, Size, Value, Verdict};
pub use limits::Canceller;
pub use logs::{Dates, LogOptions, Logs, Missing, Order, Restarts, Spelling};
pub use model::{Loader, Model, Property, Variable};
pub use outcome::{Format, Outcome};
pub use prove::Prove;
pub use recheck::Evidence;
pub use rule::Rule;
pub use simulate::Simulate;
pub use solving::Engine;
pub use strategy::{Decision, Strategy};
pub use verify::{Learner, Refinement, Verify};

// The command line shares one deadline among its jobs, and writes what they save.
pub(crate) use limits::Limits;
pub(crate) use outcome::Saved;
pub(crate) use seed::fresh_seed;
pub(crate) use worker::affordable_workers;
