//! The worked examples of vetoes, and what each command says of one.

use suppose_ui_protocol::{Request, Semantics, StepKind};

use super::{under, values};
use crate::KnowledgeBase;
use crate::tests::generate::{first_order, propositional};
use crate::tests::oracle::World;
use crate::tests::{derived, load, load_both, never, request, seeds, set};

#[test]
fn the_worked_examples_have_their_well_founded_models() {
    let examples = [
        (
            "grant :- applied. -grant :- fraud. refuse :- not grant. #closed grant/0.",
            ["refuse", "applied fraud grant", "", ""],
        ),
        ("grant :- applied. -grant :- fraud. refuse :- not grant.", ["", "applied fraud", "grant refuse", ""]),
        (
            "search :- not dead. -dead :- alive. -alive :- dead. #closed dead/0. #closed alive/0.",
            ["search", "alive dead", "", ""],
        ),
        ("a :- not b. b :- not a. -a. #closed a/0.", ["b", "a", "", ""]),
        ("c :- a. a :- b. b :- not b. -a. #closed a/0.", ["", "a c", "b", ""]),
        ("a. -a :- not b. #closed a/0.", ["", "b", "", "a"]),
        ("a :- not a. b :- not b. -a :- not b. -b :- not a. #closed a/0. #closed b/0.", ["", "", "a b", ""]),
    ];
    for (text, expected) in examples {
        assert_eq!(values(&load(text).eval(&under(Semantics::WellFounded), &never()).unwrap()), expected, "{text}");
    }
}

#[test]
fn without_conflicts_they_are_coherent_with_a_closed_world_rule() {
    let mut compared = 0;
    for mut rng in seeds(600) {
        let mut program =
            if rng.f32() < 0.7 { propositional(&mut rng, 6, false) } else { first_order(&mut rng, false, "ab") };
        program.inputs.clear();
        let program = program.with_vetoes(&mut rng);
        let world = World::new(&program, &Default::default());
        let ask = |text: &str, semantics| {
            load(text)
                .eval(&build!(Request { scenario: under(semantics).scenario, show: world.atoms.clone() }), &never())
                .unwrap()
        };
        let founded = ask(&program.text(), Semantics::WellFounded);
        if world.open.is_empty() && !program.closed.is_empty() && founded.conflict.is_empty() {
            let mut spelled = program.clone();
            spelled.closed.clear();
            let text = world.atoms.iter().fold(spelled.text(), |text, atom| format!("{text}-{atom} :- not {atom}.\n"));
            assert_eq!(derived(&ask(&text, Semantics::Coherent)), derived(&founded), "{text}");
            assert_eq!(derived(&ask(&program.text(), Semantics::Coherent)), derived(&founded), "{text}");
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn each_semantics_has_its_reading_of_a_veto() {
    let eval = |text, semantics| values(&load(text).eval(&under(semantics), &never()).unwrap());
    let (clash, waiting) = ("a. -a. #closed a/0. b :- a. c :- not a.", "#open v. a. -a :- v. #closed a/0.");
    assert_eq!(eval(clash, Semantics::KripkeKleene), ["", "", "", "a b c"]);
    assert_eq!(eval(clash, Semantics::Conservative), ["c", "b", "", "a"]);
    assert_eq!(eval(waiting, Semantics::KripkeKleene), ["a", "", "v", ""]);
    assert_eq!(eval(waiting, Semantics::Conservative), ["", "", "a v", ""]);
    let base = load("a :- not b. b :- not a. -a :- c. c. #closed a/0.");
    for semantics in [Semantics::Stable, Semantics::Supported, Semantics::Coherent] {
        let models = base.models(&under(semantics), &never()).unwrap().models;
        assert_eq!(Vec::from_iter(models.iter().map(|model| model.true_atoms.join(" "))), ["b c"], "{semantics}");
    }
    for semantics in [Semantics::PartialStable, Semantics::WellFounded] {
        assert!(base.models(&under(semantics), &never()).unwrap_err().to_string().contains("`a/0` has vetoes"));
    }
}

#[test]
fn reasons_and_why_name_the_veto_that_fires() {
    let rules = "#closed grant/1. #show grant/1. #open checked/1.
        grant(A) :- applicant(A,I,_), I > 10, checked(A).
        @risky -grant(A) :- applicant(A,_,D), D > 100.
        -grant(dee).";
    let table = [("applicant.csv", "id,income,debt\nann,20,500\nbob,5,0\ncy,20,0\ndee,20,0\n")];
    for base in load_both(rules, &table) {
        let answer = base.table(&request(r#"{"reasons": true}"#), &never()).unwrap();
        let text = serde_json::to_string(&answer).unwrap();
        assert_eq!(text.matches("vetoed by rule risky: debt 500 is above 100").count(), 1, "{text}");
        assert_eq!(text.matches("vetoed by the fact at a.lp:4").count(), 1, "{text}");
        let why = base.why(&request(r#"{"goal": ["grant(ann)"]}"#), &never()).unwrap();
        let step = &why.steps[0];
        assert_eq!((step.kind, step.ground().as_deref()), (Some(StepKind::Rule), Some("by rule risky, a veto")));
    }
}

#[test]
fn how_sees_a_conflict_that_a_veto_starts_far_from_the_goal() {
    let rules = "#closed p/1. link(a,b). link(b,c). p(c). -p(c). p(X) :- link(X,Y), p(Y). goal(X) :- link(X,_).";
    for base in load_both(rules, &[]) {
        assert_eq!(base.how(&request(r#"{"goal": ["goal(a)"]}"#), &never()).unwrap().count, 0);
    }
}

#[test]
fn the_dual_leaves_vetoes_out_and_slips_are_errors() {
    let listed =
        load("a :- b. -a :- c. #closed a/0. #open b. #open c.").rules(&request(r#"{"duals": true}"#), &never());
    assert_eq!(listed.unwrap().duals.map(set), Some(set(["-a :- -b."])));
    for (text, cause) in [
        ("#closed p/1. #open p/1.", "both `#closed` and `#open`"),
        ("#closed -p/1.", "no sign"),
        ("#closed p.", "`p/2`"),
    ] {
        assert!(KnowledgeBase::parse(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
