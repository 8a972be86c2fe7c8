//! How a property's variables read the cells of a row.

/// What a variable of the property reads from its column.
pub struct Slot {
    pub column: usize,
    pub test: Test,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    Number,
    Boolean,
    /// Whether it is this boolean, in any words.
    Truth(f64),
    /// Whether it holds this code.
    Is(f64, Gaps),
}

/// How a missing text compares with another.
#[derive(Clone, Copy, PartialEq)]
pub enum Gaps {
    Differ,
    Unknown,
}
