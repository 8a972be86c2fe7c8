//! Plain questions about a table, straight on a sparse matrix. All others go through its diagrams, which are large
//! where the numbering of the states has no pattern.

mod answer;
mod equations;
mod question;

pub use answer::check;
