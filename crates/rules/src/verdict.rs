//! What a rule says of a requirement.

#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    Violated,
    /// For `=?`: the bounds are within epsilon.
    Measured,
    Undecided(String),
}
