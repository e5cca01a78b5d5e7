#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dripmill_fuzz::control::mtconnect(bytes));
