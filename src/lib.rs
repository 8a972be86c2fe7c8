//! A symbolic and compositional verifier for probabilistic systems.
//!
//! [`api`] has every job with typed options and results, and a guide. [`Model`] answers one question in one call,
//! and [`run`] is the whole command line.
//!
//! ```
//! use pscv::{Model, Verdict};
//!
//! let model = Model::from_text(
//!     "mdp
//!      const int TRIES;
//!      module sender
//!        lost : [0..TRIES];
//!        sent : bool;
//!        [] !sent & lost<TRIES -> 0.9 : (sent'=true) + 0.1 : (lost'=lost+1);
//!      endmodule",
//! )
//! .constant("TRIES", 3);
//!
//! let (lower, upper) = model.check("Pmax=? [ F lost=TRIES ]")?.bounds().unwrap();
//! assert!(lower <= 0.001 && 0.001 <= upper && upper - lower < 1e-9);
//!
//! assert_eq!(model.verify("P<=0.001 [ F lost=TRIES ]")?.verdict(), Some(Verdict::Holds));
//! assert_eq!(model.verify("P<0.001 [ F lost=TRIES ]")?.verdict(), Some(Verdict::Violated));
//!
//! let error = model.check("Pmax=? [ F lots=3 ]").unwrap_err();
//! assert!(error.to_string().contains("lost"));
//! # Ok::<(), pscv::Error>(())
//! ```

#![warn(missing_docs)]
#![forbid(unsafe_code)]

pub mod api;
mod cli;
#[cfg(fuzzing)]
pub mod fuzz;
mod library;
mod report;
mod studies;

pub use api::{Error, ErrorKind, Verdict};
pub use cli::{interrupt, main, main_with, run};
pub use library::{Answer, Model};
