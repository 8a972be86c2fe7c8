//! One libFuzzer binary for all readers. `READER` picks one.

#![no_main]

use std::sync::LazyLock;

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pscv::fuzz::read(&READER, bytes));
