//! A system with infinitely many states, which no checker can build.

use super::{File, Study};

pub const STUDY: Study = Study {
    name: "retry-storm",
    summary: "an overloaded server with an unbounded queue, whose clients try again",
    sizes: 1..=1,
    default_size: 1,
    files: |_| {
        vec![
            File::new(".prism", include_str!("../../case-studies/retry-storm/retry-storm.prism")),
            File::new(".props", include_str!("../../case-studies/retry-storm/retry-storm.props")),
        ]
    },
};
