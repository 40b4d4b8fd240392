//! Short sources that stand for vast work: each is stopped or refused, with its rule.

use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::Request;

use super::{load_as, never, request};
use crate::budget::Budget;
use crate::rules::Rules;
use crate::{Cancellation, Error, ErrorKind, KnowledgeBase, Loader};

fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

fn cancelled() -> Cancellation {
    let cancellation = Cancellation::default();
    cancellation.cancel();
    cancellation
}

fn limit(error: Error) -> String {
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    error.to_string()
}

fn lowered(text: &str, request: &Request, cancellation: &Cancellation) -> Result<Rules, Error> {
    let program = suppose_kb::load(vec![Source::new("a.lp", text)], &LoadOptions::default()).unwrap();
    Ok(Rules::lower(program, &Budget::new(request, cancellation).unwrap())?)
}

#[test]
fn every_stage_of_loading_can_be_cancelled() {
    let loader = Loader::new(None, &cancelled()).unwrap();
    assert!(limit(loader.decode("a.csv", b"a\n1\n".into()).unwrap_err()).contains("interrupted"));
    assert!(
        limit(loader.load(vec![Source::new("a.lp", "p.")], &LoadOptions::default()).unwrap_err())
            .contains("being read")
    );
    let long = format!("p :- {}.", list(5000, ",", |at| format!("q(X{at})")));
    let message = limit(lowered(&long, &Request::default(), &cancelled()).unwrap_err());
    assert!(message.starts_with("a.lp:1:1: this statement was still being compiled when"), "{message}");
}

#[test]
fn planning_can_be_cancelled_and_is_then_tried_again() {
    let text = format!("q(1). p(X0) :- {}.", list(40, ",", |at| format!("q(X{at})")));
    for is_large in [false, true] {
        let base = load_as(&text, is_large);
        assert!(limit(base.eval(&Request::default(), &cancelled()).unwrap_err()).contains("interrupted"));
        assert_eq!(base.eval(&Request::default(), &never()).unwrap().true_atoms, ["p(1)", "q(1)"]);
        assert_eq!(base.compiled.is_mostly_columns(), is_large);
    }
}

#[test]
fn a_statement_that_repeats_its_parts_is_refused_at_a_limit() {
    let body = list(1000, ",", |at| format!("b{at}"));
    for text in [
        format!("{{ {} }} :- {body}.", list(1000, ";", |at| format!("a{at}"))),
        format!("p({}) :- {body}.", list(1000, ";", |at| at.to_string())),
        format!("{} :- d(X).", list(1000, ";", |at| format!("p(X+{at})"))),
        format!("p :- {} a {}.", "#count { 1 : ".repeat(40), "} = (1;2)".repeat(40)),
        format!("#exclusive {}.", list(300, ";", |at| format!("a{at}"))),
    ] {
        let message = limit(lowered(&text, &request(r#"{"max_ground": 100000}"#), &never()).unwrap_err());
        assert!(message.starts_with("a.lp:1:1: this statement expands past the limit of 50000 "), "{message}");
    }
    let product = format!("f({})", list(16, ",", |_| "(a;b)".into()));
    for text in [list(3000, ";", |_| product.clone()), format!("{product},{}", list(3000, ",", |_| "a".into()))] {
        assert!(limit(KnowledgeBase::parse(&format!("p({text}).")).unwrap_err()).contains("the pools here"));
    }
}

#[test]
fn neither_evaluator_recurses_or_doubles_a_term_without_end() {
    let variables = list(2500, ",", |at| format!("X{at}"));
    let scope = |depth| {
        let own = list(30, ",", |at| format!("X{depth}_{at}"));
        format!("exists {own} ({},", list(30, ",", |at| format!("q(X{depth}_{at})")))
    };
    let doubling = list(200, ",", |at| format!("X{} = f(X{at},X{at})", at + 1));
    for (rule, cause) in [
        (format!("p :- not q(f({variables}))."), "conditions in one conjunction"),
        (format!("p :- {} q(1) {}.", list(70, " ", scope), ")".repeat(70)), "inside one another"),
        (format!("p :- q(X0), {doubling}, X200 < 3."), "builds terms past the limit"),
    ] {
        for is_large in [false, true] {
            let ask = || load_as(&format!("q(1). {rule}"), is_large).eval(&Request::default(), &never());
            // The stack of a thread of the server.
            let thread = std::thread::Builder::new().stack_size(16 << 20);
            let outcome = std::thread::scope(|scope| thread.spawn_scoped(scope, ask).unwrap().join().unwrap());
            let message = limit(outcome.unwrap_err());
            assert!(message.contains("rule r1") && message.contains(cause), "{message}");
        }
    }
}

#[test]
fn only_the_first_errors_are_reported() {
    let error = KnowledgeBase::parse(&list(500, " ", |at| format!("@same p{at} :- q."))).unwrap_err();
    assert_eq!(error.diagnostics().len(), 100);
}

#[test]
fn writing_out_duals_can_be_cancelled() {
    let base = KnowledgeBase::parse("a ; b ; c.").unwrap();
    assert!(limit(base.rules(&request(r#"{"duals": true}"#), &cancelled()).unwrap_err()).contains("interrupted"));
}
