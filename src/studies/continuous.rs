//! Continuous-time chains: a stiff one, and one with infinitely many states.

use super::{File, Study};

pub const DISK_ARRAY: Study = Study {
    name: "disk-array",
    summary: "the reliability of two groups of disks with one technician, as a stiff CTMC",
    sizes: 1..=1,
    default_size: 1,
    files: |_| {
        vec![
            File::new(".prism", include_str!("../../case-studies/disk-array/disk-array.prism")),
            File::new(".props", include_str!("../../case-studies/disk-array/disk-array.props")),
        ]
    },
};

pub const EPIDEMIC: Study = Study {
    name: "epidemic",
    summary: "an outbreak in a population without bound, as a CTMC",
    sizes: 1..=1,
    default_size: 1,
    files: |_| {
        vec![
            File::new(".prism", include_str!("../../case-studies/epidemic/epidemic.prism")),
            File::new(".props", include_str!("../../case-studies/epidemic/epidemic.props")),
        ]
    },
};
