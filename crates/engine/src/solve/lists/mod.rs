//! From diagrams to numbered states and lists of transitions, for graph analysis and for the sparse back end.

mod flags;
mod odd;
mod plan;
mod predecessors;

pub use odd::Odd;
pub use plan::Plan;
pub use predecessors::Predecessors;
