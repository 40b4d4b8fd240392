#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suppose_fuzz::read("a.bnet", bytes, &Default::default()));
