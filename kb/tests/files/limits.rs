//! Sources that are vast, or would become so.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicU32, Ordering};

use suppose_kb::internal::Stop;
use suppose_kb::{Diagnostic, LoadOptions};

use super::{options, read, read_all};

/// Stops at the check with this number, from 0.
pub fn stop_at(last: u32) -> Stop {
    let checks = AtomicU32::new(0);
    Stop::new(move || (checks.fetch_add(1, Ordering::Relaxed) >= last).then(|| Diagnostic::new("time is up")))
}

#[test]
fn every_reader_stops_in_the_middle_of_a_source() {
    fn assert_plain(_: &(impl Clone + Default + Send + Sync + UnwindSafe + RefUnwindSafe)) {}
    assert_plain(&LoadOptions::default());
    let many = |part: &dyn Fn(u32) -> String| (0..100_000).map(part).collect::<String>();
    for (name, text) in [
        ("rules.lp", many(&|n| format!("p{n} :- q.\n"))),
        ("facts.lp", many(&|n| format!("p({n}).\n")).repeat(8)),
        ("head.lp", many(&|n| format!("a{n} ; ")) + "b."),
        ("term.lp", format!("p({}0).", many(&|n| format!("{n};")))),
        ("net.bnet", many(&|n| format!("x{n}, y\n"))),
        ("table.csv", many(&|n| format!("case{n},some words,{n}.5\n"))),
    ] {
        // Each source is checked before it is read, and that check passes.
        let stopped = read_all(&[(name, text.as_bytes())], &options(|it| it.stop = stop_at(2)));
        assert!(stopped == "error: time is up", "{name}");
    }
}

#[test]
fn a_small_file_cannot_stand_for_a_vast_table() {
    let header = (0..20_000).map(|n| format!("c{n}")).collect::<Vec<_>>().join(",");
    let short = read("t.csv", format!("{header}\n{}", "1,2\n".repeat(20_000)));
    assert!(short.starts_with("error: t.csv:2:1: this row has 2 cells, but the first has 20000"), "{}", &short[..200]);
    assert_eq!(read("t.csv", "a,".repeat(100_001)), "error: t.csv:1:1: this row is over the limit of 100000 columns");
}

#[test]
fn no_nesting_overflows_a_small_stack() {
    let chains = ["1..", "1+", "2**", "-", "f(", "(", "|", "@ratio(1,", "@max(1,", "f(a: "]
        .map(|link| format!("p({}1).", link.repeat(100_000)));
    let bodies =
        ["not ", "(", "forall X ", "(a -> ", "#count{1:"].map(|link| format!("p :- {}a.", link.repeat(100_000)));
    let networks = ["(", "all(", "maj(a,!"].map(|link| format!("a, {}", link.repeat(100_000)));
    let rules = chains.into_iter().chain(bodies).map(|text| ("a.lp", text));
    for (name, text) in rules.chain(networks.map(|text| ("a.bnet", text))) {
        assert!(read(name, &text).contains("nests deeper than the limit"), "{}", &text[..30]);
    }
}
