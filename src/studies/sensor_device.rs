//! The sensor and the device, which come in one size.

use super::{File, Study};

pub const STUDY: Study = Study {
    name: "sensor-device",
    summary: "a sensor that may shut a device down without a warning",
    sizes: 1..=1,
    default_size: 1,
    files: |_| {
        vec![
            File::new(".prism", include_str!("../../case-studies/sensor-device/sensor-device.prism")),
            File::new(".props", include_str!("../../case-studies/sensor-device/sensor-device.props")),
            File::new("safety.proof", include_str!("../../case-studies/sensor-device/safety.proof")),
            File::new("trade-off.proof", include_str!("../../case-studies/sensor-device/trade-off.proof")),
        ]
    },
};
