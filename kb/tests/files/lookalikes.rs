//! `Ann` in one place and `ann` in another.

use super::read_all;

fn warnings(rules: &str, one: &str, other: &str) -> Vec<String> {
    let files = [("r.lp", rules.as_bytes()), ("a.csv", one.as_bytes()), ("b.csv", other.as_bytes())];
    let text = read_all(&files, &Default::default());
    assert!(!text.starts_with("error"), "{text}");
    text.lines().skip(1).map(|line| line["warning: ".len()..].split(" (").next().unwrap().to_owned()).collect()
}

#[test]
fn values_that_meet_and_look_alike_get_one_warning() {
    for (rules, one, other, warning) in [
        (
            "p(X) :- a(X), b(X).",
            "x\nAnn\nBo",
            "x\nann\nbo",
            "b.csv:2:1: `ann` here will not match `\"Ann\"` at a.csv:2",
        ),
        ("q(X) :- a(X). p :- q(ann).", "x\nAnn", "x", "a.csv:2:1: `\"Ann\"` here will not match `ann` at r.lp:1"),
        ("p :- a(X), X != \"ann\".", "x\nann", "x", "a.csv:2:1: `ann` here will not match `\"ann\"` at r.lp:1"),
        ("c(ann). p :- a(X), c(Y), X = Y.", "x\nANN", "x", "a.csv:2:1: `\"ANN\"` here will not match `ann` at r.lp:1"),
        ("", "x\nBo Li\nbo  li", "x", "a.csv:3:1: `\"bo  li\"` here will not match `\"Bo Li\"` at a.csv:2"),
        ("p :- a(true).", "x\nYes", "x", "a.csv:2:1: `yes` here will not match `true` at r.lp:1"),
        ("p :- a(true).", "x\n1.0", "x", "a.csv:2:1: `1` here will not match `true` at r.lp:1"),
        (
            "p :- a(Ann).",
            "x\nAnn",
            "x",
            "r.lp:1:6: `Ann` is a variable, so it matches any value and not only `\"Ann\"` at a.csv:2",
        ),
    ] {
        assert_eq!(warnings(rules, one, other), [warning]);
    }
}

#[test]
fn values_that_never_meet_get_none() {
    let rules = "p(Name) :- a(Id,Name), b(Id,true), b(ann,_), a(_,\"Ann\").";
    assert_eq!(warnings(rules, "id,name\nann,Ann\n1,yes", "id,ok\nann,TRUE"), [""; 0]);
}
