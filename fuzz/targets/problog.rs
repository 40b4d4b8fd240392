#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suppose_fuzz::read("a.pl", bytes, &Default::default()));
