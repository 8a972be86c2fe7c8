//! Binary and multi-terminal decision diagrams in one arena.
//!
//! A [`Kernel`] owns the nodes. A [`Bdd`] is a set and an [`Add`] is a function into doubles; both are
//! handles that keep their nodes alive, and equal functions are equal handles. Running out of memory or
//! time is a [`Limit`] value, after which every handle is still good.
//!
//! ```
//! use mtbdd::{Kernel, Limit};
//!
//! # fn main() -> Result<(), Limit> {
//! let kernel = Kernel::default();
//! let (x, y) = (kernel.variable(0)?, kernel.variable(1)?);
//! let price = x.or(&y)?.select(&kernel.constant(2.5)?, &kernel.zero())?;
//! let both = kernel.cube([0, 1])?;
//! assert_eq!(price.sum_over(&both)?.value(), Some(7.5));
//! assert_eq!(price.nonzero()?.count(&[0, 1]), 3u8.into());
//! # Ok(())
//! # }
//! ```
//!
//! A variable is named by its level, and level 0 is on top. Relations and matrices live in a [`Space`],
//! where bit `b` has its row at level `2b` and its column at level `2b + 1`.
//!
//! Operations recurse once per level, so diagrams with thousands of levels need a large stack.
//!
//! # Panics
//!
//! Mixing the handles of two kernels panics, and so does calling the kernel from a closure that it runs.

#![deny(unsafe_code, missing_docs)]

mod abstraction;
mod add;
mod apply;
mod bdd;
mod bellman;
mod builder;
mod halving;
mod image;
mod inspect;
mod kernel;
mod limit;
mod process;
mod race;
#[cfg(test)]
mod samples;
mod saturation;
mod search;
mod space;
#[allow(unsafe_code)]
mod store;

pub use apply::Algebra;
pub use bellman::{Extreme, SMALLEST_PRODUCT};
pub use builder::Builder;
pub use image::Direction;
pub use inspect::{NodeId, Shape, View};
pub use kernel::{Add, Bdd, Kernel, limit_process};
pub use limit::{Limit, Limits, Result};
pub use process::{has_room, resident_bytes, spare_bytes};
pub use saturation::Events;
pub use space::Space;
pub use store::large_vec;

/// A variable's place in the order.
pub type Level = u32;
