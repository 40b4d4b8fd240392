//! What the fuzz targets check of any program that a reader accepts.

use suppose_kb::internal::Printer;
use suppose_kb::{LoadOptions, Program, Source, load};
use suppose_reasoner::{Cancellation, KnowledgeBase};
use suppose_ui_protocol::Request;

/// Limits that keep one input to milliseconds.
pub fn small_request() -> Request {
    let mut request = Request::default();
    (request.max_ground, request.timeout) = (Some(2000), Some(1.0));
    request
}

fn printed(program: &Program) -> String {
    let Program { values, facts, statements, .. } = program;
    let sign = |negative| if negative { "-" } else { "" };
    let facts = facts.iter().map(|fact| format!("{}{}.\n", sign(fact.negative), values.display(fact.atom)));
    facts.chain(statements.iter().map(|statement| Printer::new(values).statement(statement) + "\n")).collect()
}

/// Reads a file. If it is a program, its printed text must read as the same program, and it must compile and evaluate
/// without a panic.
pub fn read(name: &str, bytes: &[u8], options: &LoadOptions) {
    let Ok(source) = Source::decode(name, bytes.to_vec()) else { return };
    let Ok(program) = load(vec![source], options) else { return };
    let first = Source::new("printed.lp", printed(&program));
    match load(vec![first.clone()], &LoadOptions::default()) {
        Ok(again) => assert_eq!(printed(&again), first.text()),
        // Printing adds parentheses, which can pass the limit on nesting.
        Err(errors) => assert!(errors.iter().any(|error| error.limit), "{}{}", first.text(), errors[0]),
    }
    if let Ok(base) = KnowledgeBase::new(program) {
        let _ = base.eval(&small_request(), &Cancellation::default());
    }
}
