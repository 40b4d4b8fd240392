//! Worked cases for what the random programs leave out: numbers, gaps, depth, limits and size.

use suppose_kb::{LoadOptions, Source};

use super::{load, never, request};
use crate::{ErrorKind, KnowledgeBase};

/// An answer of `eval` as "true | false | unknown".
fn values(base: &KnowledgeBase, json: &str) -> String {
    let answer = base.eval(&request(json), &never()).unwrap();
    [answer.true_atoms, answer.false_atoms, answer.unknown].map(|atoms| atoms.join(" ")).join(" | ")
}

fn eval(text: &str, json: &str) -> String {
    values(&load(text), json)
}

fn warnings(text: &str) -> String {
    load(text)
        .eval(&request("{}"), &never())
        .unwrap()
        .remarks
        .warnings
        .iter()
        .map(|warning| warning.message.clone() + "\n")
        .collect()
}

fn refusal(text: &str, json: &str) -> (ErrorKind, String) {
    let error = KnowledgeBase::parse(text).and_then(|base| base.eval(&request(json), &never())).unwrap_err();
    (error.kind(), error.to_string())
}

fn with_table(rules: &str, table: &str) -> KnowledgeBase {
    KnowledgeBase::load(vec![Source::new("rules.lp", rules), Source::new("t.csv", table)], &LoadOptions::default())
        .unwrap()
}

#[test]
fn decimals_are_exact() {
    assert_eq!(
        eval("a :- 0.1 + 0.2 = 0.3. b :- 1.0 = 1. c :- 1960 <= 5600 * 0.35. p(@ratio(1,8)). p(7/2; -7/2; 7\\2).", "{}"),
        "a b c p(-3) p(0.125) p(1) p(3) |  | "
    );
    assert_eq!(eval("w(a,0.25). w(b,0.5). s(S) :- S = #sum { W,I : w(I,W) }. #show s/1.", "{}"), "s(0.75) |  | ");
}

#[test]
fn arithmetic_that_cannot_be_done_names_the_rule() {
    assert!(refusal("n(10). @big p(X**60) :- n(X).", "{}").1.contains("rule big ends in overflow"));
    assert!(refusal("n(2.5). p(X/2) :- n(X).", "{}").1.contains("@ratio"));
    assert!(warnings("n(1). n(a). p(X+1) :- n(X).").contains("rule r1 has instances with undefined arithmetic"));
    assert!(warnings("n(3,10). p :- n(R,I), R / I <= 0.35.").contains("truncated"));
    assert!(warnings("n(3,10). p :- n(R,I), Q = R / I, Q <= 0.35.").contains("truncated"));
    assert!(warnings("n(a). p :- n(X), X > 5.").contains("orders a number"));
    assert!(warnings("n(a). p(Y) :- n(X).").contains("binds `Y`"));
    assert_eq!(warnings("#open i/1. n(1). p(X) :- i(X). q(X) :- n(X), not i(X), X * 2 > 1."), "");
}

#[test]
fn the_universe_has_the_terms_that_follow() {
    assert_eq!(
        eval("n(1). n(X+1) :- n(X), X < 3, not stop. stop. q(X) :- not n(X). #show q/1.", "{}"),
        "q(2) q(3) |  | "
    );
    assert_eq!(eval("p(f(a)). q(X) :- p(f(X)). r(X) :- not q(X). #show r/1.", "{}"), "r(f(a)) |  | ");
    assert_eq!(eval("#open i/1. q(0). q(X+1) :- q(X), i(X). #show q/1.", "{}"), "q(0) |  | q(1) q(2)");
}

#[test]
fn a_gap_in_the_data_decides_nothing() {
    let table = "id,amount\na,5\nb,\n";
    let shown = |rules: &str| values(&with_table(rules, table), r#"{"show": ["p/1"]}"#);
    assert_eq!(shown("p(A) :- t(A,_)."), "p(a) p(b) |  | ");
    assert_eq!(shown("p(A) :- t(A,X), X * 2 > 3."), "p(a) |  | p(b)");
    assert_eq!(shown("p(A) :- t(A,5)."), "p(a) |  | p(b)");
    assert_eq!(shown("p(A) :- t(A,_), not t(A,7)."), "p(a) |  | p(b)");
    assert_eq!(shown("k(5). p(A) :- t(A,X), k(X)."), "p(a) |  | p(b)");
    assert_eq!(shown("p(A) :- t(A,X), X = X."), "p(a) |  | p(b)");
    assert_eq!(shown("p(Y) :- t(_,X), Y = X + 1."), "p(6) p(#missing) |  | ");
    assert_eq!(shown("d(A,X+1) :- t(A,X). p(A) :- d(A,6)."), "p(a) |  | p(b)");
    assert_eq!(shown("p(S) :- S = #sum { X,A : t(A,X) }."), "p(#missing) |  | ");
    assert_eq!(shown("p(1) :- #sum { X,A : t(A,X) } > 100."), " |  | p(1)");
    assert_eq!(shown("p(1) :- forall A,X (t(A,X) -> X > 1)."), " |  | p(1)");
    let error = with_table("p(A) :- t(A,X), X > 3.", table).models(&request("{}"), &never()).unwrap_err();
    assert!(error.to_string().starts_with("t.csv:3:1: this row has an empty cell"), "{error}");
}

#[test]
fn aggregates_are_decided_once_their_unknown_elements_cannot_matter() {
    let text = "#open x. #open y. a. p :- 1 { a; x }. q :- 3 { a; x }. r :- { a; x; y } 2. s :- #sum { 2 : a; -1 : x } > 0. t :- #max { 1 : a; 5 : x } < 3.";
    assert_eq!(eval(text, "{}"), "a p s | q | r t x y");
    assert_eq!(eval(text, r#"{"set": ["-x"]}"#), "a p r s t | q x | y");
    assert_eq!(eval("{ a }. b :- a.", "{}"), " |  | a b");
    assert_eq!(eval("{ a }. b :- a.", r#"{"assume": ["a@r1.1"]}"#), "a b |  | ");
}

#[test]
fn inputs_can_have_a_condition() {
    let text = "n(a). m(b). #open i(X) : n(X). p(X) :- (n(X) or m(X)), not i(X).";
    assert_eq!(eval(text, r#"{"show": ["p/1", "i(b)"]}"#), "p(b) | i(b) | p(a)");
}

#[test]
fn what_depth_decides_is_right() {
    let text =
        "n(z). n(s(X)) :- n(X). small(z). big :- n(X), not small(X), X != s(z). far :- n(s(s(s(z)))). odd :- n(a).";
    assert_eq!(
        eval(text, r#"{"depth": 1, "show": ["big", "far", "n/1", "n(a)"]}"#),
        "n(z) n(s(z)) | n(a) | big far n(s(s(z))) n(s(s(s(z))))"
    );
    assert!(load(text).eval(&request(r#"{"depth": 1}"#), &never()).unwrap().remarks.truncated);
}

#[test]
fn a_symmetric_relation_over_many_terms_is_truncated_rather_than_refused() {
    let base =
        load("n(1..3000). m(1,2). m(X,Y) :- m(Y,X). single(X) :- n(X), not m(X,_). lonely :- single(2999). #show m/2.");
    assert_eq!(
        values(&base, r#"{"max_ground": 200000, "show": ["m(2,1)", "m(7,9)", "single(7)", "lonely"]}"#),
        "m(2,1) |  | lonely m(7,9) single(7)"
    );
    assert_eq!(values(&base, r#"{"semantics": "well-founded"}"#), "m(1,2) m(2,1) |  | ");
}

#[test]
fn recursion_over_data_with_no_cycle_needs_no_universe() {
    let answer = load("e(X,X+1) :- X = 1..4000. far(X,Y) :- e(X,Y), Y > 3990. far(X,Y) :- e(X,Z), far(Z,Y).")
        .eval(&request(r#"{"max_ground": 200000}"#), &never());
    assert!(answer.is_ok_and(|answer| !answer.remarks.truncated && answer.unknown.is_empty()));
}

#[test]
fn runaway_grounding_stops_at_a_limit_and_names_the_rule() {
    for (text, json, wanted) in [
        ("n(0). @up n(X+1) :- n(X).", r#"{"max_ground": 10000}"#, "rule up grew past the grounding limit"),
        ("n(1..2000000000).", "{}", "grew past the grounding limit"),
        ("n(z). n(s(X)) :- n(X).", "{}", "rule r1 builds terms past the limit"),
        ("n(z). n(f(X,X)) :- n(X).", "{}", "rule r1 builds terms past the limit"),
        ("n(1..9000). :- n(X), n(Y), n(Z), X + Y + Z < 0.", r#"{"timeout": 0.05}"#, "time limit"),
    ] {
        let (kind, message) = refusal(text, json);
        assert!(kind == ErrorKind::Limit && message.contains(wanted), "{message}");
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (text, name) in [("#script (python) x = 1. #end. a.", "scripts"), ("a :- &diff { x } > 1.", "theory atoms")] {
        let message = refusal(text, "{}").1;
        assert!(message.contains(name) && message.contains("not supported"), "{message}");
    }
}

#[test]
fn long_chains_and_loops_need_no_stack() {
    const LENGTH: usize = 100_000;
    let links: String = (1..LENGTH).map(|at| format!("p{at} :- p{}.\n", at - 1)).collect();
    let count = |first: &str, json: &str| {
        let answer = load(&format!("{first}{links}")).eval(&request(json), &never()).unwrap();
        [answer.true_atoms.len(), answer.false_atoms.len(), answer.unknown.len()]
    };
    let closing = format!("p0 :- p{}.", LENGTH - 1);
    assert_eq!(count("p0.", "{}"), [LENGTH, 0, 0]);
    assert_eq!(count(&closing, "{}"), [0, 0, LENGTH]);
    assert_eq!(count(&closing, r#"{"semantics": "well-founded"}"#), [0, LENGTH, 0]);
}

#[test]
fn the_deepest_nesting_allowed_is_answered() {
    let deep = |levels: usize| {
        format!(
            "a. p :- {}a{}. q({}1{}).",
            "(b or a, ".repeat(levels),
            ")".repeat(levels),
            "f(".repeat(levels),
            ")".repeat(levels)
        )
    };
    let run = move || (eval(&deep(495), r#"{"show": ["p"]}"#), refusal(&deep(501), "{}").0);
    let outcome = std::thread::Builder::new().stack_size(4 << 20).spawn(run).unwrap().join().unwrap();
    assert_eq!(outcome, ("p |  | ".to_owned(), ErrorKind::Limit));
}

#[test]
fn a_search_that_is_stopped_answers_with_what_it_has() {
    let (base, stop) = (load("{ p(1..40) }."), never());
    let each = |_| {
        stop.cancel();
        std::ops::ControlFlow::Continue(())
    };
    let answer = base.stream_models(&request(r#"{"limit": 0}"#), &stop, each).unwrap();
    assert!(answer.count == 1 && !answer.complete && answer.remarks.interrupted);
}

#[test]
fn constants_and_gaps_are_found_inside_the_compound_arguments_of_facts() {
    assert_eq!(eval("#const n = 3. p(f(n),n,a). q(n). #show p/3. #show q/1.", "{}"), "p(f(3),3,a) q(3) |  | ");
    assert_eq!(eval("p(f(#missing)). ok :- p(f(X)), X > 1. #show ok/0.", "{}"), " |  | ok");
}
