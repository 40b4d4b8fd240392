//! Worked cases for what `why` says: every failing condition, blank cells, figures, other derivations and clashes.

use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::{StepKind, Truth, WhyAnswer};

use super::{load, never, request};
use crate::KnowledgeBase;

const PEOPLE: &str = "id,income,score,age,home\nk1,900,500,80,rent\nk2,,700,,\nk3,5000,700,,own\n";

/// The answers of a small base and of a large one, which must say the same.
fn why(rules: &str, fields: &str) -> WhyAnswer {
    let [small, large] = [false, true].map(|is_large| {
        let sources = vec![Source::new("rules.lp", rules), Source::new("p.csv", PEOPLE)];
        let mut base = KnowledgeBase::load(sources, &LoadOptions::default()).unwrap();
        std::sync::Arc::get_mut(&mut base.compiled).unwrap().count_as_large(is_large);
        base.why(&request(&format!("{{{fields}}}")), &never()).unwrap()
    });
    let sorted = |answer| {
        let mut said = said(answer);
        said.sort();
        said
    };
    assert_eq!(sorted(&small), sorted(&large));
    small
}

/// Each step's claim and reason, but for the incidental ones.
fn said(answer: &WhyAnswer) -> Vec<String> {
    let steps = answer.steps.iter().filter(|step| !step.incidental);
    steps.map(|step| step.reason.iter().fold(step.text.clone(), |text, reason| format!("{text}: {reason}"))).collect()
}

fn about(rules: &str, goal: &str) -> Vec<String> {
    said(&why(rules, &format!(r#""goal": ["{goal}"]"#))).split_off(1)
}

#[test]
fn a_blocked_rule_gives_every_condition_that_fails_and_the_row() {
    assert_eq!(
        about("resident(k3). ok(A) :- p(A,I,S,G,_), I > 1000, S >= 600, S > 0, G = 18..70, resident(A).", "ok(k1)"),
        [
            "rule r1 is blocked: 900 > 1000 is false; 500 >= 600 is false; 80 is not in 18..70",
            "p(k1,900,500,80,rent)",
            "resident(k1) is false"
        ]
    );
    assert_eq!(about("b. ok :- a, not b, c, d. d.", "ok"), ["rule r1 is blocked", "a is false", "b", "c is false"]);
    assert_eq!(
        about("has(k2,x). due(k1,3). ok(A) :- has(A,_), due(A,D), D > 5.", "ok(k1)")[0],
        "rule r1 is blocked: 3 > 5 is false; no has(k1,_) holds"
    );
    assert_eq!(
        about("ok(A) :- p(A,I,S,_,_), (I > 1000 or S > 600).", "ok(k1)")[0],
        "rule r1 is blocked: 900 > 1000 is false; 500 > 600 is false"
    );
    let set = why("#open a/1. n(1). ok(X) :- n(X), X > 1, a(X).", r#""goal": ["ok(1)"], "set": ["-a(1)"]"#);
    assert!(set.steps.iter().any(|step| step.kind == Some(StepKind::Setting)));
}

#[test]
fn a_condition_that_would_overflow_behind_a_failed_one_is_passed_over() {
    let rules = "n(1000). ok(X) :- n(X), X < 10, m(Y), Y ** X > 5. m(7).";
    assert_eq!(about(rules, "ok(1000)")[0], "rule r1 is blocked: 1000 < 10 is false");
}

#[test]
fn a_blank_is_traced_to_its_own_cell() {
    let cells = |rules: &str, goal| {
        let cell = |text: String| Some(text.strip_prefix("a value is missing from the data: ")?.to_owned());
        about(rules, goal).into_iter().filter_map(cell).collect::<Vec<_>>()
    };
    let [income, age, home] = ["income", "age", "home"].map(|column| format!("p.csv:3, column `{column}`"));
    assert_eq!(cells("ok(A) :- p(A,I,_,G,_), G > 17.", "ok(k2)"), [&*age]);
    assert_eq!(cells("ok(A) :- p(A,I,_,G,_), I > G.", "ok(k2)"), [&*income, &age]);
    assert_eq!(cells("ok(A) :- p(A,_,_,_,own).", "ok(k2)"), [home]);
    assert_eq!(cells("r(A,G,R) :- p(A,I,_,G,_), R = I * 2. ok(A) :- r(A,_,R), R > 5.", "ok(k2)"), [&*income]);
    assert_eq!(cells("t(T) :- T = #sum { I,A : p(A,I,_,_,_) }. ok :- t(T), T > 5.", "ok"), [&*income]);
    assert_eq!(cells("ok :- #count { A : p(A,_,_,G,_), G > 17 } > 2.", "ok"), [age, "p.csv:4, column `age`".into()]);
    assert_eq!(cells("w(1,#missing). ok :- w(_,X), X > 1.", "ok"), ["rules.lp:1, argument 2 of w(1,#missing)"]);
}

#[test]
fn an_aggregate_gives_its_figure_and_its_rows() {
    let said =
        |rule: &str| about(&format!("sale(a,1). sale(b,2.5). paid(a). paid(b). #open late/1. ok :- {rule}."), "ok");
    let rows = ["sale(a,1)", "sale(b,2.5)"];
    assert_eq!(said("#count { K : sale(K,_) } >= 4")[1..], ["the count is 2, and 2 >= 4 is false", rows[0], rows[1]]);
    assert_eq!(said("#max { V : sale(_,V) } < 4"), ["the greatest of 2 values is 2.5, and 2.5 < 4", rows[0], rows[1]]);
    assert_eq!(
        said("S = #sum { V,K : sale(K,V) }, S > 9"),
        ["rule r1 is blocked: 3.5 > 9 is false", "the sum of 2 values is 3.5", rows[0], rows[1]]
    );
    assert_eq!(
        said("paid(K) : sale(K,_)"),
        ["the condition holds for all 2 values of K", rows[0], "paid(a)", rows[1], "paid(b)"]
    );
    assert_eq!(said("V > 1 : sale(_,V)")[1..], ["the condition fails for 1 of 2 values of V: 1 > 1 is false", rows[0]]);
    assert_eq!(
        said("#count { K : sale(K,_), late(K) } >= 1")[1],
        "the count is 0 so far, with 2 more undecided, and has to be >= 1"
    );
}

#[test]
fn other_derivations_are_counted_and_listed_unless_they_rest_on_the_literal_itself() {
    let rules = "x :- n(K). n(K) :- K = 1..2, y. x :- y. y. x :- z. z :- x. x :- never.";
    let (one, all) = (why(rules, r#""goal": ["x"]"#), why(rules, r#""goal": ["x"], "all": true"#));
    assert_eq!((one.steps[0].other_derivations, one.steps.len(), all.steps[0].alternatives.len()), (2, 2, 2));
    let mut instances: Vec<&str> =
        all.steps.iter().filter_map(|step| step.instance.as_deref()).filter(|own| own.starts_with('x')).collect();
    instances.sort_unstable();
    assert_eq!(instances, ["x :- n(1).", "x :- n(2).", "x :- y."]);
}

#[test]
fn a_base_with_no_model_is_explained_by_the_instances_that_clash() {
    let base = load(
        "node(1..6). edge(1,2). edge(2,3). edge(3,4). edge(4,5). edge(5,1). edge(2,5). edge(5,6). colour(r;g).
         1 { has(N,C) : colour(C) } 1 :- node(N).
         :- edge(X,Y), has(X,C), has(Y,C).",
    );
    let asked = ["{}", r#"{"semantics": "answer-set", "goal": ["has(1,r)"]}"#].map(request);
    let by_why = asked.each_ref().map(|asked| base.why(asked, &never()).unwrap().clash);
    for clash in by_why.into_iter().chain([base.models(&asked[0], &never()).unwrap().clash]) {
        let instances = clash.unwrap().instances;
        let mut edges: Vec<&str> =
            instances.iter().filter_map(|own| own.text.strip_prefix(":- ")?.split(", ").next()).collect();
        edges.dedup();
        assert_eq!(edges, ["edge(1,2)", "edge(2,5)", "edge(5,1)"]);
    }
    assert_eq!(load("{ a }. :- a.").why(&asked[0], &never()).unwrap().clash, None);
}

#[test]
fn an_atom_of_an_answer_set_has_its_derivation_there() {
    let rules = "#open i. a :- not b, i. b :- not a. { c } :- a.";
    let answer = why(rules, r#""goal": ["c"], "semantics": "answer-set""#);
    assert_eq!(
        said(&answer),
        ["c: chosen in this model", "a", "b is false: a choice of this model", "i", "rule r2 is blocked"]
    );
    assert_eq!((answer.value, answer.steps[3].kind), (Some(Truth::True), Some(StepKind::Choice)));
    assert_eq!(why(rules, r#""goal": ["-c"], "semantics": "stable""#).value, Some(Truth::False));
    assert!(why(rules, r#""goal": ["b"]"#).remarks.notes[0].contains("--semantics answer-set"));
    let cheapest = why("1 { a; b } 1. :~ a. [1]", r#""goal": ["a"], "semantics": "answer-set""#);
    assert!(cheapest.remarks.notes[0].starts_with("a holds in no optimal model"));
}
