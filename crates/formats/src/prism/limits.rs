//! How large a text may be, as written and once expanded. `docs/limits.md` lists these.

use pscv_base::error::{Error, Span};

pub const MAX_BYTES: usize = 512 << 20;

/// A model's count includes the text of each copy of a module.
pub const MAX_TOKENS: usize = 1 << 26;

/// In bytes. Messages and copies repeat names.
pub const MAX_NAME: usize = 4096;

/// For modules, too.
pub const MAX_VARIABLES: usize = 1_000_000;

/// How deep an expression may nest once its formulas are expanded. Everything that walks one recurses.
pub const MAX_DEPTH: usize = 20_000;

/// The terms that resolution may make. Each copy of a module has its own of every formula that it uses.
pub const MAX_TERMS: usize = 1 << 28;

/// What resolution may make besides terms, such as lists of variables and long numbers: this many bytes, and
/// as many again as the terms take.
pub const MAX_EXTRA: usize = 1 << 30;
pub const TERM_BYTES: usize = 128;

/// The operators over queries in one property. Unlike others, they are evaluated anew at each use.
pub const MAX_EVALUATED: usize = 100_000;

pub fn too_deep(span: &Span) -> Error {
    Error::unsupported(format!("this expression nests more than {MAX_DEPTH} operators deep"))
        .at(span)
        .remedy("group the terms of a long chain with parentheses, so that it forms a shallower tree")
}
