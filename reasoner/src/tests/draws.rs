//! Draws as inputs and over tables, and the sources that are made into draws.

use fastrand::Rng;
use suppose_kb::{LoadOptions, Source};

use super::{derived, eval_both, load_both, never, request, seeds, set};
use crate::KnowledgeBase;

fn chances(base: &KnowledgeBase, json: &str) -> Result<Vec<f64>, String> {
    let answer = base.chance(&request(json), &never()).map_err(|error| error.to_string())?;
    Ok(answer.chances.iter().map(|own| own.holds).collect())
}

fn load_named(name: &str, text: &str) -> KnowledgeBase {
    KnowledgeBase::load(vec![Source::new(name, text)], &LoadOptions::default())
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
}

fn assert_near(found: &[f64], wanted: &[f64], case: &str) {
    let is_near =
        found.len() == wanted.len() && found.iter().zip(wanted).all(|(own, other)| (own - other).abs() < 1e-9);
    assert!(is_near, "{found:?} is not {wanted:?}\n{case}");
}

const DAYS: &str = "P::sky(D,dry); Q::sky(D,wet) :- day(id: D, dry: P, wet: Q). 0.5::late(D) :- sky(D,S), S != dry.
    fine(D) :- day(id: D), not late(D).";
const TABLE: [(&str, &str); 1] = [("day.csv", "id,dry,wet,note\n1,0.7,0.2,a\n2,0.1,0.9,\n")];

#[test]
fn alternatives_exclude_one_another_as_inputs() {
    let answer = eval_both(
        DAYS,
        &TABLE,
        r#"{"set": ["sky(1,wet)", "late_by_r2(1,wet)"], "show": ["sky(1,dry)", "late(1)", "late(2)"]}"#,
    )
    .unwrap();
    assert_eq!((derived(&answer), answer.consistent), (set(["-sky(1,dry)", "late(1)"]), true));
    assert!(!eval_both(DAYS, &TABLE, r#"{"set": ["sky(1,wet)", "sky(1,dry)"]}"#).unwrap().consistent);
}

#[test]
fn one_case_has_the_same_chances_as_in_the_whole_table() {
    for base in load_both(DAYS, &TABLE) {
        for (scenario, wanted) in
            [("", 0.9), (r#""sky(1,dry)""#, 1.0), (r#""sky(1,wet)""#, 0.5), (r#""-sky(1,dry)""#, 0.9)]
        {
            let found = chances(&base, &format!(r#"{{"goal": ["fine(1)"], "set": [{scenario}]}}"#)).unwrap();
            assert_near(&found, &[wanted], scenario);
        }
        let supposed = chances(&base, r#"{"goal": ["fine(1)"], "value": ["day(1).wet=0.3"]}"#).unwrap();
        assert_near(&supposed, &[0.85], "a supposed value");
        let twice = chances(&base, r#"{"goal": ["fine(1)"], "set": ["day(1,0.5,0.5,b)"]}"#).unwrap_err();
        assert!(twice.contains("a second set of alternatives"), "{twice}");
    }
}

#[test]
fn a_bad_probability_is_an_error_with_its_instance() {
    for (cells, cause) in [
        ("1.5,0", "the probability of `sky(1,dry)` is 1.5, which is not between 0 and 1"),
        ("0.5,", "the probability of `sky(1,wet)` is blank"),
        ("low,0", "the probability of `sky(1,dry)` is `low`, which is not a number"),
        ("0.5,0.6", "`sky(1,dry)` and its alternatives add up to 1.1, which is more than 1"),
    ] {
        for base in load_both(DAYS, &[("day.csv", &format!("id,dry,wet\n1,{cells}\n"))]) {
            let error = chances(&base, r#"{"goal": ["fine(1)"]}"#).unwrap_err();
            assert!(error.starts_with("a.lp:1:1") && error.contains(cause), "{error}");
        }
    }
    for (text, cause) in [
        ("-0.1::a.", "between 0 and 1"),
        ("1/0::a.", "undefined"),
        ("0.6::a; 0.6::b.", "add up"),
        ("P::a.", "nothing gives `P`"),
    ] {
        assert!(KnowledgeBase::parse(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn a_goal_asks_for_the_arguments_that_a_clause_needs() {
    let base = load_named("a.pl", "up(0). 0.5::up(T) :- T > 0, S is T-1, up(S). query(up(1)).");
    assert_near(&chances(&base, "{}").unwrap(), &[0.5], "the query");
    assert_near(&chances(&base, r#"{"goal": ["up(3)"]}"#).unwrap(), &[0.125], "another goal");
    let guarded = "d(0). d(4). 0.5::a(X) :- d(X), (X =\\= 0, 8/X > 1 ; X == 0), \\+ (X > 0, 8/X > 3 ; d(Y), Y - 9 > 0). query(a(_)).";
    assert_near(&chances(&load_named("a.pl", guarded), "{}").unwrap(), &[0.5, 0.5], guarded);
    let misread = chances(&load_named("a.pl", "a :- b; c. b. c :- fail. query(a)."), "{}").unwrap_err();
    assert!(misread.contains("ProbLog's meaning"), "{misread}");
}

const EVENTS: usize = 4;

/// A formula, and for each state of the events, as a bit, whether it holds.
fn formula(rng: &mut Rng, depth: usize) -> (String, u16) {
    let table = |holds: &dyn Fn(usize) -> bool| (0..1 << EVENTS).map(|state| u16::from(holds(state)) << state).sum();
    if depth == 0 || rng.f32() < 0.2 {
        let event = rng.usize(..EVENTS);
        return (format!("<event name='e{event}'/>"), table(&|state| state >> event & 1 == 1));
    }
    let name = ["and", "or", "not", "xor", "nand", "nor", "atleast"][rng.usize(..7)];
    let parts = Vec::from_iter((0..if name == "not" { 1 } else { rng.usize(2..5) }).map(|_| formula(rng, depth - 1)));
    let least = rng.usize(1..=parts.len());
    let holds = |state: usize| match (name, parts.iter().filter(|own| own.1 >> state & 1 == 1).count()) {
        ("and", count) => count == parts.len(),
        ("or", count) => count > 0,
        ("xor", count) => count % 2 == 1,
        ("nand", count) => count < parts.len(),
        ("atleast", count) => count >= least,
        (_, count) => count == 0,
    };
    (format!("<{name} min='{least}'>{}</{name}>", String::from_iter(parts.iter().map(|own| &*own.0))), table(&holds))
}

#[test]
fn a_fault_tree_has_the_chance_of_its_truth_table() {
    let (risks, mut uncertain) = ([0.1, 0.25, 0.4, 0.7], 0);
    let events = String::from_iter(
        (0..EVENTS)
            .map(|at| format!("<define-basic-event name='e{at}'><float value='{}'/></define-basic-event>", risks[at])),
    );
    for mut rng in seeds(150) {
        let (text, table) = formula(&mut rng, 3);
        let weight = |state: usize| {
            (0..EVENTS).map(|at| if state >> at & 1 == 1 { risks[at] } else { 1.0 - risks[at] }).product::<f64>()
        };
        let wanted = (0..1 << EVENTS).filter(|state| table >> state & 1 == 1).map(weight).sum();
        let base =
            load_named("t.xml", &format!("<opsa-mef><define-gate name='top'>{text}</define-gate>{events}</opsa-mef>"));
        assert_near(&chances(&base, "{}").unwrap(), &[wanted], &text);
        uncertain += usize::from(table != 0 && table != u16::MAX);
    }
    assert!(uncertain > 75, "{uncertain}");
}

#[test]
fn edges_with_a_cycle_are_inconsistent_outside_models() {
    let text = "#open arc/2. n(1..3). #edge (X,Y) : arc(X,Y), n(X), n(Y).";
    assert!(eval_both(text, &[], r#"{"set": ["arc(1,2;2,3;1,3)"]}"#).unwrap().consistent);
    assert!(!eval_both(text, &[], r#"{"set": ["arc(1,2;2,3;3,1)"]}"#).unwrap().consistent);
}
