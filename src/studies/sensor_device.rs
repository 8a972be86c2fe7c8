//! The sensor and the device, which come in one size.

use super::Study;

pub const STUDY: Study = Study {
    name: "sensor-device",
    summary: "a sensor that may shut a device down without a warning",
    sizes: 1..=1,
    default_size: 1,
    model: |_| include_str!("../../case-studies/sensor-device/sensor-device.prism").into(),
    properties: |_| include_str!("../../case-studies/sensor-device/sensor-device.props").into(),
};
