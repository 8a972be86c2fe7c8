//! The two ends of a scale.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimum {
    Min,
    Max,
}

impl Optimum {
    pub fn opposite(self) -> Self {
        match self {
            Self::Min => Self::Max,
            Self::Max => Self::Min,
        }
    }
}
