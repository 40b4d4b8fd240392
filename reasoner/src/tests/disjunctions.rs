//! Long disjunctions, which are lowered through chains, against the normal rules that they stand for.

use suppose_ui_protocol::Request;

use super::{Set, load, never, request, seeds, set};
use crate::KnowledgeBase;

fn models(base: &KnowledgeBase, semantics: &str) -> Vec<Set> {
    let request = request(&format!(r#"{{"limit": 0, "semantics": "{semantics}"}}"#));
    let mut models =
        Vec::from_iter(base.models(&request, &never()).unwrap().models.iter().map(|own| set(&own.true_atoms)));
    models.sort();
    models
}

#[test]
fn a_long_disjunction_means_what_its_shifted_rules_do() {
    for mut rng in seeds(300) {
        let parts = Vec::from_iter((0..rng.usize(4..8)).map(|_| format!("p({})", rng.u8(..7))));
        let body = rng.choice(["#true", "x", "d(X)", "not p(0)", "d(X), not y"]).unwrap();
        let others =
            ["p(1).", "p(2) :- x.", ":- p(3).", "y :- p(4).", "q(X) :- not p(X).", "q(X+9) :- p(X).", "{ p(5) }."];
        let rest =
            format!("#open x. #defined y/0. #defined q/1. d(1..2). {}", rng.choose_multiple(others, 2).join(" "));
        let shifted = parts.iter().map(|own| {
            let denials = parts.iter().filter(|other| *other != own).map(|other| format!(", not {other}"));
            format!("{own} :- {body}{}.\n", String::from_iter(denials))
        });
        let texts = [format!("{} :- {body}. {rest}", parts.join(" ; ")), String::from_iter(shifted) + &rest];
        let [long, plain] = texts.each_ref().map(|text| load(text));
        for semantics in ["answer-set", "stable"] {
            assert_eq!(models(&long, semantics), models(&plain, semantics), "{}", texts[0]);
        }
        for semantics in ["kripke-kleene", "well-founded", "dual-well-founded", "coherent", "conservative"] {
            let mut request = request(&format!(r#"{{"semantics": "{semantics}", "show": ["p(0..6)", "q(0..15)"]}}"#));
            request.scenario.set.extend((0..7).filter(|_| rng.bool()).map(|at| format!("-p({at})")));
            request.scenario.assume.push(format!("-p({})@*", rng.u8(..7)));
            let [long, plain] = [&long, &plain].map(|base| base.eval(&request, &never()).unwrap());
            assert_eq!(super::derived(&long), super::derived(&plain), "{} {request:?}", texts[0]);
        }
    }
}

#[test]
fn so_does_one_with_variables() {
    for mut rng in seeds(150) {
        let parts = ["p(X,1)", "p(X,2)", "r(X)", rng.choice(["p(X+1,3)", "s", "-r(X+1)"]).unwrap()];
        let body = rng.choice(["d(X)", "d(X), x", "e(X,_)", "e(X,Y), not r(Y)", "i(X)", "d(X), not not s"]).unwrap();
        let others = ["p(1,1).", "r(X) :- e(_,X), x.", ":- p(X,2).", "q(X) :- not r(X).", "d(3) :- r(1).", "{ s }."];
        let rest = "#open x. #open i(1..2). #defined q/1. #defined s/0. d(1..2). e(1,2). e(1,1). e(2,2). ".to_owned()
            + &rng.choose_multiple(others, 2).join(" ");
        let shifted = parts.map(|own| {
            let denials = parts.iter().filter(|other| **other != own).map(|other| format!(", not {other}"));
            format!("{own} :- {body}{}.\n", String::from_iter(denials))
        });
        let texts = [format!("{} :- {body}. {rest}", parts.join(" ; ")), shifted.concat() + &rest];
        let [long, plain] = texts.each_ref().map(|text| load(text));
        assert!(long.compiled.rules.rules.len() > plain.compiled.rules.rules.len());
        assert_eq!(models(&long, "answer-set"), models(&plain, "answer-set"), "{}", texts[0]);
        for semantics in ["kripke-kleene", "well-founded", "dual-well-founded"] {
            let show = r#"["p(1..3,1..3)", "q(1..3)", "r(1..3)", "s"]"#;
            let mut request = request(&format!(r#"{{"semantics": "{semantics}", "show": {show}}}"#));
            request.scenario.set =
                rng.choose_multiple(["-p(1,1)", "-p(1,2)", "-p(2,3)", "-s", "x", "i(1)"].map(String::from), 4);
            let [long, plain] = [&long, &plain].map(|base| base.eval(&request, &never()).unwrap());
            assert_eq!(super::derived(&long), super::derived(&plain), "{} {request:?}", texts[0]);
        }
    }
}

#[test]
fn any_two_parts_in_one_positive_loop_hold_together() {
    for (one, other) in (0..5).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let text = format!("a0 ; a1 ; a2 ; a3 ; a4. a{one} :- a{other}.");
        assert_eq!(models(&load(&text), "answer-set").len(), 4);
        let base = load(&format!("{text} a{other} :- a{one}."));
        let found = models(&base, "answer-set");
        assert!(found.len() == 4 && found.contains(&set([one, other].map(|at| format!("a{at}")))), "{found:?}");
        let message = base.eval(&Request::default(), &never()).unwrap_err().to_string();
        assert!(message.contains("head cycles") && [one, other].iter().all(|at| message.contains(&format!("`a{at}`"))));
    }
}

#[test]
fn twenty_thousand_parts_take_room_in_proportion() {
    let base = load(&(Vec::from_iter((0..20_000).map(|at| format!("a{at}"))).join(" ; ") + ". a77."));
    assert!(base.compiled.rules.leaves.len() <= 6 * 20_000);
    assert_eq!(base.eval(&Request::default(), &never()).unwrap().false_atoms.len(), 19_999);
    assert_eq!(models(&base, "answer-set"), [set(["a77"])]);
}
