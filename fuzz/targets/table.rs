//! The same bytes as a table of facts and as the scenarios of a batch. The last byte picks the options.
#![no_main]

use std::sync::LazyLock;

use suppose_kb::{DateOrder, DecimalMark, LoadOptions};
use suppose_reasoner::{Cancellation, KnowledgeBase, Scenarios};

static BASE: LazyLock<KnowledgeBase> =
    LazyLock::new(|| KnowledgeBase::parse("#open x. #open y/2. n(2). p :- x, not y(a,1), n(N), N > 1.").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choice = bytes.last().map_or(0, |last| last ^ b'\n');
    let mut options = LoadOptions::default();
    options.no_header = choice & 1 != 0;
    options.decimal_mark = (choice & 2 != 0).then_some(DecimalMark::Comma);
    options.date_order = (choice & 4 != 0).then_some(DateOrder::MonthFirst);
    suppose_fuzz::read(if choice & 8 == 0 { "t.csv" } else { "t.tsv" }, bytes, &options);

    let (mut request, mut input) = (suppose_fuzz::small_request(), bytes);
    request.threads = Some(1);
    let scenarios = if bytes.starts_with(b"{") { Scenarios::JsonLines(&mut input) } else { Scenarios::Csv(&mut input) };
    let _ = BASE.batch(&request, scenarios, Some(&mut Vec::new()), &|_| {}, &Cancellation::default());
});
