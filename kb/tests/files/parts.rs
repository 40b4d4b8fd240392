//! `#program` parts, and clingo's other directives for the search.

use super::{brief, read};

#[test]
fn the_directives_print_as_they_read() {
    let text = "#project p/1. #project -p(X) : q(X). #edge (a,b; X,1) : q(X). #heuristic p(X) : q(X). [X@2,sign]";
    assert_eq!(read("a.lp", text), text);
}

#[test]
fn only_base_is_grounded() {
    assert_eq!(
        brief(&read(
            "a.lp",
            "a. #program p(t). b(1). c :- a. #const n = 1. #show a/0. #program base. d(2). #program base(x). e."
        )),
        "a. d(2). #const n = 1. #show a/0.\na.lp:1:4: this part is not grounded"
    );
}

#[test]
fn a_step_that_could_see_a_later_one_is_refused() {
    let is_refused = |part: &str| {
        read("a.lp", format!("#include <incmode>. #program step(t). p(f(X,t)) :- d(X). {part}")).contains("later step")
    };
    for part in [
        ":- p(f(1,t-1)), not p(f(2,t)).",
        ":- p(f(_,T)), T = 1..t.",
        ":- #count{ T : p(f(1,T)), t > T } > 1.",
        ":- p(_), query(t).",
        "#program base. :- p(f(1,0)).",
    ] {
        assert!(!is_refused(part), "{part}");
    }
    for part in [
        ":- not p(f(1,t+1)).",
        ":- p(f(_,T)), T >= t.",
        ":- p(X).",
        ":- p(f(1,T)), not T < t.",
        "#program base. :- p(f(1,1)).",
        "q :- d(t). :- q.",
    ] {
        assert!(is_refused(part), "{part}");
    }
}

#[test]
fn dlv_gets_hints() {
    assert!(read("a.lp", "a v b.").contains("where DLV has `v`"));
    assert!(read("a.lp", "#maxint = 3.").contains("#const maxint"));
}
