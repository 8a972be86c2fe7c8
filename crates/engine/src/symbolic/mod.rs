//! The typed model as decision diagrams.
//!
//! An `Encoding` gives each variable its bits and turns expressions and commands into diagrams. A
//! `Composition` lists the commands of a component, as they are or abstracted, and composes into a `System`.

mod caches;
mod command;
mod compose;
mod composition;
mod condition;
mod encoding;
mod exact;
mod exits;
mod factored;
mod hiding;
mod narrow;
mod order;
mod piece;
mod pinned;
mod product;
mod ranges;
mod rates;
mod reorder;
mod rewards;
mod shift;
mod spread;
mod system;
mod tabular;
#[cfg(test)]
mod tests;
mod translate;

pub use composition::{Composition, Move};
pub use encoding::{Encoding, Listing, MEMORY, Scope};
pub use exact::{Exact, Numbers};
pub use exits::Exits;
pub use factored::{Factor, Factored};
pub use hiding::Hiding;
pub use piece::Piece;
pub use product::{AcceptanceAtom, Event, Letters, Observer, Product};
pub use ranges::Ranges;
pub use rates::Rates;
pub use rewards::Signs;
pub use spread::Spread;
pub use system::{Choice, Size, System, stack};
