//! What an encoding remembers of its work so far.

use std::rc::Rc;

use mtbdd::Add;
use pscv_base::error::Error;
use pscv_model::{Expr, Node};
use rustc_hash::FxHashMap;

use super::Exact;
use super::condition::Condition;
use crate::listing::Listed;

/// Results by the address of their expression, which is kept alive so that the address stays its own.
pub type Memo<T> = FxHashMap<*const Node, (Expr, T)>;

#[derive(Default)]
pub(super) struct Translations {
    pub(super) conditions: Memo<Condition>,
    pub(super) doubles: Memo<Add>,
    pub(super) exacts: Memo<Exact>,
    pub(super) variables: FxHashMap<usize, Add>,
}

/// How far the listing has come.
#[derive(Default)]
pub(super) struct Narrowing {
    /// There are more states than this.
    pub(super) beyond: usize,
    pub(super) list: Option<Rc<Listed>>,
    /// What the listing met in a reachable state.
    pub(super) fault: Option<Error>,
    /// During a turn of the diagrams, so that operands do not start turns of their own.
    pub(super) is_paused: bool,
    /// The expressions that were worked out on the list so far.
    pub(super) uses: usize,
}
