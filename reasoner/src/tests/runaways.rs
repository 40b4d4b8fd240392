//! Questions that must end, and agree with one another: recursion that makes terms, wide tables and new individuals.

use std::sync::Arc;

use serde_json::json;
use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::server::{ClientMessage, Event};
use suppose_ui_protocol::{Explanation, HowAnswer, Request, Truth};

use super::{load, load_as, never, request};
use crate::live::Session;
use crate::{KnowledgeBase, Scenarios};

const LOAN: &str = "#open insured(A) : applicant(A).
    applicant(A) :- application(A,_,_).
    @affordable affordable(A) :- application(A,Income,Repayment), Repayment <= Income * 0.35.
    @guaranteed guaranteed(A) :- guarantor(A,_).
    cleared(A) :- applicant(A), forall D (debt(A,D,_) -> debt(A,D,settled)).
    @approve approve(A) :- applicant(A), ?affordable(A), (insured(A) or guaranteed(A)), cleared(A).
    application(a2,3100,1240). guarantor(a2,family). application(a3,4200,900). debt(a3,card,settled).";

/// The grounding limit stands in for a time limit: no answer may need more than this.
fn how(base: &KnowledgeBase, fields: &str) -> HowAnswer {
    base.how(&request(&format!(r#"{{"max_ground": 200000, {fields}}}"#)), &never()).unwrap()
}

fn texts(explanations: &[Explanation]) -> Vec<String> {
    explanations.iter().map(|explanation| explanation.assume.join(" ")).collect()
}

fn loan(applicants: usize) -> KnowledgeBase {
    let case = |at: usize| {
        format!("application(c{at},{},{at}). guarantor(c{at},employer). debt(c{at},car,settled).", 2000 + at)
    };
    KnowledgeBase::parse(&(LOAN.to_owned() + &(0..applicants).map(case).collect::<String>())).unwrap()
}

#[test]
fn how_grounds_only_for_the_candidates_that_it_may_use() {
    for base in [loan(100), loan(10_000)] {
        let answer = how(&base, r#""goal": ["approve(a2)"]"#);
        assert_eq!(texts(&answer.with_override.unwrap()), ["affordable(a2)@approve.2"]);
        for among in ["marked", "occurrences", "literals"] {
            let answer = how(&base, &format!(r#""goal": ["approve(a2)"], "override": true, "among": "{among}""#));
            assert!(texts(&answer.explanations).iter().any(|own| own.starts_with("affordable(a2)@")), "{answer:?}");
        }
    }
}

#[test]
fn on_a_wide_table_how_names_what_fails_and_changes_as_few_cells_as_will_do() {
    let header = (0..15).map(|column| format!("c{column}")).collect::<Vec<_>>().join(",");
    let row = |row: usize| (1..15).fold(format!("\nk{row}"), |line, column| format!("{line},{}", 100 * row + column));
    let rule = "ok(K) :- t(K,A,B,C,D,E,F,G,H,I,J,L,M,N,O), A > 500.";
    let sources =
        vec![Source::new("rules.lp", rule), Source::new("t.csv", header + &(0..8).map(row).collect::<String>())];
    let base = KnowledgeBase::load(sources, &LoadOptions::default()).unwrap();
    assert_eq!(how(&base, r#""goal": ["ok(k1)"]"#).failing, ["rule r1 is blocked: 101 > 500 is false"]);
    let answer = how(&base, r#""goal": ["ok(k1)"], "override": true"#);
    assert_eq!(texts(&answer.explanations), ["t(k1,501,102,103,104,105,106,107,108,109,110,111,112,113,114)@r1.1"]);
    assert!(!answer.complete && answer.remarks.notes[0].contains("suggest"));
}

#[test]
fn a_column_s_own_values_come_first_and_a_narrow_search_goes_on_to_a_wider_one() {
    let base = loan(0);
    let answer = how(&base, r#""goal": ["approve(a3)"], "among": "occurrences", "override": true"#);
    let invented = answer.explanations.iter().find(|own| own.assume[0].starts_with("guarantor")).unwrap();
    assert_eq!(invented.assume, ["guarantor(a3,family)@guaranteed.1"]);
    assert_eq!(invented.pattern.as_deref().unwrap(), ["guarantor(a3,_)@guaranteed.1"]);
    assert_eq!(texts(&how(&base, r#""goal": ["approve(a3)"]"#).wider.unwrap()), ["insured(a3)@approve.3"]);
}

#[test]
fn working_back_through_time_stops_at_the_terms_that_the_base_has() {
    let base = load("holds(fan,0). holds(F,T+1) :- holds(F,T), T < 3.");
    let answer = base.why(&request(r#"{"goal": ["holds(lamp,2)"], "max_ground": 2000}"#), &never()).unwrap();
    assert!(answer.steps.last().unwrap().reason.as_ref().unwrap().contains("nothing starts it"));
    assert_eq!(answer.value, Some(Truth::False));
    assert_eq!(base.eval(&Request::default(), &never()).unwrap().remarks.warnings, []);

    let base = load("time(1..3). lit(T) :- press(T). lit(T) :- lit(T-1), time(T). #defined press/1.");
    let (hinted, all) =
        (how(&base, r#""goal": ["lit(2)"]"#), how(&base, r#""goal": ["lit(2)"], "override": true, "limit": 0"#));
    for found in [texts(&hinted.with_override.unwrap()), texts(&all.explanations)] {
        assert!(["press(1)@r1.1", "press(2)@r1.1"].iter().all(|press| found.contains(&press.to_string())), "{found:?}");
    }
}

#[test]
fn how_ends_on_the_towers_of_hanoi_among_all_candidates() {
    let base = load(
        "peg(a;b;c). disk(1..2). time(0..2). on(1,a,0). on(2,a,0). #defined move/3.
         on(D,P,T+1) :- move(D,P,T), time(T).
         on(D,P,T+1) :- on(D,P,T), time(T), not moved(D,T).
         moved(D,T) :- move(D,_,T).
         :- move(D,P,T), on(D,Q,T), on(E,Q,T), E < D.
         :- move(D,P,T), on(E,P,T), E < D.
         done :- on(1,c,3), on(2,c,3).",
    );
    for among in [r#""among": "occurrences""#, r#""among": "literals""#] {
        assert_eq!(how(&base, &format!(r#""goal": ["done"], "override": true, {among}"#)).count, 10);
    }
    let moves = how(&base, r#""goal": ["done"], "override": true, "among": "literals", "only": ["move/3"]"#);
    assert!(moves.count > 0 && texts(&moves.explanations).iter().all(|own| own.contains("move(2,c,")), "{moves:?}");
}

#[test]
fn a_rule_that_asks_for_ever_deeper_terms_is_false_or_under_a_depth_unknown() {
    let base = load("p(X) :- p(s(s(X))).");
    for (depth, value) in [("", Truth::False), (r#", "depth": 4"#, Truth::Unknown)] {
        let asked = request(&format!(r#"{{"goal": ["p(0)"], "show": ["p(0)"], "max_ground": 2000{depth}}}"#));
        let (why, eval) = (base.why(&asked, &never()).unwrap(), base.eval(&asked, &never()).unwrap());
        let is_cut = value == Truth::Unknown;
        assert_eq!((why.value, eval.unknown == ["p(0)"], eval.remarks.truncated), (Some(value), is_cut, is_cut));
    }
}

#[test]
fn an_individual_that_only_the_question_names_counts_in_every_command() {
    let (base, asked) =
        (load("eligible(X) :- not barred(X). barred(a)."), r#"{"goal": ["eligible(zed)"], "show": ["eligible(zed)"]}"#);
    assert_eq!(base.eval(&request(asked), &never()).unwrap().true_atoms, ["eligible(zed)"]);
    assert_eq!(base.why(&request(asked), &never()).unwrap().value, Some(Truth::True));

    for is_large in [false, true] {
        let base = load_as("n(1). #open i/1. q(X) :- not n(X). r(X) :- n(X), i(X).", is_large);
        let message = json!({"seq": 1, "type": "preview", "assume": ["i(k)@*"]});
        let ClientMessage { action, .. } = serde_json::from_value(message).unwrap();
        let event = Session::new((1, Arc::new(base)), Request::default()).handle(action, None, None, &never()).unwrap();
        assert!(matches!(event, Event::Previews { .. }));
        let changes = &serde_json::to_value(event).unwrap()["previews"][0]["changes"];
        assert!(
            changes.as_array().unwrap().iter().any(|own| own["atom"] == "q(k)" && own["to"] == "true"),
            "{changes}"
        );
    }
}

#[test]
fn too_few_individuals_are_told_from_rules_that_cannot_fire() {
    let reason = |text: &str| how(&load(text), r#""goal": ["valid"]"#).reason.unwrap();
    for facts in ["", "clerk(ann)."] {
        assert!(
            reason(&format!("#open signed/1. valid :- signed(X), signed(Y), X != Y. {facts}"))
                .starts_with("Too few individuals")
        );
    }
    assert!(reason("#open signed/1. valid :- signed(X), X != X.").starts_with("The rules refute valid"));
}

#[test]
fn a_sweep_over_an_input_with_a_condition_has_only_those_inputs() {
    let parts: String = (1..=6).map(|at| format!("part(p{at},0.00{at},shelf{at}). ")).collect();
    let base = load(&(parts + "#open failed(C) : part(C,_,_). down :- failed(p1), failed(p2)."));
    let asked = request(r#"{"sweep": "all", "over": ["failed(C)"], "set": ["-failed(C)"], "show": ["down"]}"#);
    assert_eq!(base.batch(&asked, Scenarios::Sweep, None, &|_| {}, &never()).unwrap().rows, 64);
}

#[test]
fn rows_of_value_columns_are_not_joined_with_one_another() {
    let base = load("income(1). debt(1). payment(1). ok :- income(I), debt(D), payment(P), (D+P)*12 <= I*0.4.");
    let table = (0..3000).fold("income(_),debt(_),payment(_)".to_owned(), |table, at| {
        format!("{table}\n{},{at},{}", 90_000 + at, 2 * at)
    });
    let (asked, mut output) = (request(r#"{"show": ["ok"], "max_ground": 20000}"#), Vec::new());
    base.batch(&asked, Scenarios::Csv(&mut table.as_bytes()), Some(&mut output), &|_| {}, &never()).unwrap();
    let passing = String::from_utf8(output).unwrap().lines().filter(|line| line.ends_with(",true,true,")).count();
    assert_eq!(passing, (0..3000).filter(|at| 3 * at * 12 * 10 <= (90_000 + at) * 4).count());
}

#[test]
fn an_aggregate_gives_the_same_values_whether_its_rule_is_grounded_forwards_or_backwards() {
    let text = "row(1). most(S) :- S = #max { W : row(W) }.";
    for is_large in [false, true] {
        let answer =
            load_as(text, is_large).eval(&request(r#"{"assume": ["row(3)@*"], "show": ["most(2)"]}"#), &never());
        assert_eq!(answer.unwrap().false_atoms, ["most(2)"]);
    }
}
