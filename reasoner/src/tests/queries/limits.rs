//! What is refused, what is stopped, and what has to be quick.

use super::{attempt, lines, query};

#[test]
fn what_cannot_be_answered_is_refused_by_name() {
    for (program, goal, json, cause) in [
        ("d(1). @many p :- #count { X : d(X) } > 0.", "p", "{}", "rule many, which has an aggregate"),
        ("{ a }. p :- a.", "p", "{}", "rule r1, which has a choice"),
        ("@square p(X) :- X * X > 4.", "p(X)", "{}", "rule square has arithmetic"),
        ("p(X) :- X > \"2024-01-01\".", "p(X)", "{}", "an order of texts"),
        ("p(X) :- X = 3 * Y, Y > 0.", "p(X)", "{}", "rule r1 has arithmetic"),
        ("#open i/1. p :- i(X), X * X > 4.", "p", r#"{"abduce":true}"#, "rule r1 has arithmetic"),
        ("#open i/1. p :- i(a). :- #count { X : i(X) } > 1.", "p", r#"{"abduce":true}"#, "an aggregate"),
        ("p(a).", "p(X)", r#"{"depth":2}"#, "--depth"),
        ("p(a).", "X * X = 4", "{}", "the goal has arithmetic"),
        ("p(a).", "p(X)", r#"{"set":["p(b)","-p(b)"]}"#, "set both true and false"),
        ("p(a).", "q(X)", "{}", "no predicate `q/1`"),
        ("p(a).", "p(1..3)", "{}", "a pool or an interval"),
        ("p(a).", "p(X),", "{}", "in ``"),
        ("p(a).", "p(X) or p(b)", "{}", "in `p(X) or p(b)`"),
        ("p(a).", "p(X)", r#"{"semantics":"stable"}"#, "no `stable` semantics"),
        ("p(a). -p(b).", "p(X)", r#"{"semantics":"coherent"}"#, "no `coherent` answer"),
    ] {
        let error = attempt(program, goal, json).expect_err(program);
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(lines(&query("{ a }. p :- #count { 1 : a } > 0. q.", "q", "{}")), ["true"]);
}

#[test]
fn a_query_that_does_not_end_stops_with_what_it_has() {
    let counting = "n(0). n(N+1) :- n(N).";
    let limited = query(counting, "n(X)", r#"{"limit":3}"#);
    assert_eq!(lines(&limited)[..3], ["true X = 0", "true X = 1", "true X = 2"]);
    assert_eq!((limited.true_regions.len(), limited.complete), (3, false));
    let usual = query(counting, "n(X)", "{}");
    assert!(!usual.complete && !usual.remarks.interrupted && (1..100).contains(&usual.true_regions.len()));
    let timed = query(counting, "n(X)", r#"{"timeout":0.05}"#);
    assert!(timed.remarks.interrupted && !timed.complete && !timed.undecided.is_empty());
    let doubling = query("t(a). t(f(X,X)) :- t(X).", "t(X)", r#"{"limit":0}"#);
    assert!(!doubling.complete && doubling.remarks.notes.concat().contains("too large"));
}

#[test]
fn an_endless_branch_does_not_starve_the_others() {
    let program = "up(N) :- up(N+1). yes :- up(0). yes :- sure. sure :- #true. no :- up(0), never. never :- #false.";
    assert_eq!(lines(&query(program, "yes", "{}")), ["true"]);
    assert_eq!(lines(&query(program, "no", "{}")), ["false"]);
}

#[test]
fn long_chains_need_no_deep_stack() {
    let edges: String = (0..5000).map(|at| format!("edge({at},{}).", at + 1)).collect();
    let program =
        edges + "path(X,Y) :- edge(X,Y). path(X,Z) :- path(X,Y), edge(Y,Z). down(0). down(N) :- N > 0, down(N-1).";
    assert_eq!(lines(&query(&program, "path(0,5000)", "{}")), ["true"]);
    assert_eq!(lines(&query(&program, "path(1,0)", "{}")), ["false"]);
    assert_eq!(lines(&query(&program, "down(5000)", "{}")), ["true"]);
}
