//! Models that are given state by state: Storm's DRN, PRISM's `.tra` family, and UMB.

mod builder;
mod drn;
mod lines;
mod name;
mod numbers;
mod packing;
mod read;
mod reading;
mod tra;
mod umb;

pub use lines::first_lines;
pub use name::{Format, Name};
pub use packing::{Packer, Packing};
pub use read::read;
pub use reading::Reading;
