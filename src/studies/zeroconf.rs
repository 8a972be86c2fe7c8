//! Zeroconf, whose size is a constant of the model.

use super::{File, Study};

pub const STUDY: Study = Study {
    name: "zeroconf",
    summary: "a host that picks an address and probes for its owner; set K with --const",
    sizes: 1..=1,
    default_size: 1,
    files: |_| {
        vec![
            File::new(".prism", include_str!("../../case-studies/zeroconf/zeroconf.prism")),
            File::new(".props", include_str!("../../case-studies/zeroconf/zeroconf.props")),
            File::new("fresh.proof", include_str!("../../case-studies/zeroconf/fresh.proof")),
            File::new("deadline.proof", include_str!("../../case-studies/zeroconf/deadline.proof")),
            File::new("time.proof", include_str!("../../case-studies/zeroconf/time.proof")),
        ]
    },
};
