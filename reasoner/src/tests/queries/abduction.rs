//! Each instance of an explanation replays in `eval`, and each explanation of `how` includes an instance.

use fastrand::Rng;
use suppose_ui_protocol::{QueryExplanation, Request};

use super::{Term, Values, asking, items, load, meets, never, tuples};
use crate::tests::generate::pick;
use crate::tests::{Set, seeds};

const CONSTANTS: [&str; 5] = ["a", "b", "n1", "n2", "n3"];

fn program(rng: &mut Rng) -> String {
    let mut text = "#open i/1. #open j/2. d(a). e(a,b).\n".to_owned();
    let below = ["i(X)", "i(Y)", "i(a)", "j(X,Y)", "j(Y,X)", "j(X,b)", "d(X)", "d(Y)", "e(X,Y)", "X = Y", "Y = b"];
    let body = |rng: &mut Rng, more: &[&str]| {
        let condition = |rng: &mut Rng| {
            let atoms = if !more.is_empty() && rng.bool() { more } else { &below };
            format!("{}{}", pick(rng, &["", "", "not "]), pick(rng, atoms))
        };
        (0..rng.usize(1..3)).map(|_| condition(rng)).collect::<Vec<_>>().join(", ")
    };
    for (head, more, counts) in [
        ("q(X)", &[][..], 1..3),
        ("p(X)", &["q(X)", "q(Y)"], 1..3),
        ("", &["q(X)", "i(b)"], 0..2),
        ("-i(X)", &[], 0..1),
    ] {
        (0..rng.usize(counts)).for_each(|_| text += &format!("{head} :- {}.\n", body(rng, more)));
    }
    text + pick(rng, &["", "", "", "-i(b).", "#exclusive i(X); j(X,X)."])
}

/// Each way to give values to some more variables.
fn extensions(values: &Values, names: &[String]) -> Vec<Values> {
    let extended = |tuple| values.clone().into_iter().chain(names.iter().cloned().zip(tuple)).collect();
    tuples(&CONSTANTS, names.len()).into_iter().map(extended).collect()
}

/// The sets of ground hypotheses that an explanation offers for a ground goal.
fn instances(explanation: &QueryExplanation, goal: &Term) -> Vec<Set> {
    let mut values = Values::new();
    if !Term::read(&explanation.goal).matches(goal, &mut values) {
        return Vec::new();
    }
    values.insert("X".into(), goal.1[0].clone());
    let expanded = |hypothesis: &String, values: &Values| {
        let (literal, conditions) =
            hypothesis.split_once(" for every ").or(hypothesis.split_once(" if ")).unwrap_or((hypothesis, ""));
        let literal = Term::read(literal).with(values);
        let every: Vec<String> = literal.1.iter().filter(|own| own.is_variable()).map(|own| own.0.clone()).collect();
        let is_meant =
            |values: &Values| items(conditions).into_iter().all(|own| !own.contains(' ') || meets(own, values));
        extensions(values, &every)
            .into_iter()
            .filter(is_meant)
            .map(|values| literal.with(&values).to_string() + "@*")
            .collect::<Vec<_>>()
    };
    let allowed = extensions(&values, &explanation.some)
        .into_iter()
        .filter(|values| explanation.conditions.iter().all(|own| meets(own, values)));
    allowed.map(|values| explanation.assume.iter().flat_map(|own| expanded(own, &values)).collect()).collect()
}

#[test]
fn explanations_replay_and_leave_none_out() {
    let (mut some, mut every, mut compared) = (0, 0, 0);
    for mut rng in seeds(150) {
        let (text, name) = (program(&mut rng), pick(&mut rng, &["p", "-p"]));
        let answer =
            load(&text).query(&asking(&format!("{name}(X)"), r#"{"abduce":true,"limit":0}"#), &never()).unwrap();
        let (found, larger) = (answer.explanations.unwrap(), load(&format!("{text} new({}).", CONSTANTS.join(";"))));
        let goal = Term::read(&format!("{name}({})", pick(&mut rng, &CONSTANTS[..3])));
        let (mut offered, case) =
            (Vec::new(), format!("{goal} in\n{text}\n{:#?}", found.iter().map(|own| &own.text).collect::<Vec<_>>()));
        for explanation in found.iter().filter(|own| !own.unchecked && own.some.len() < 3) {
            let sets = instances(explanation, &goal);
            for assumed in sets.iter().take(1).chain(rng.choice(&sets)) {
                let mut request = Request::default();
                request.scenario.assume = assumed.iter().cloned().collect();
                request.show = vec![goal.to_string().trim_start_matches('-').into()];
                let result = larger.eval(&request, &never()).unwrap();
                let has_pair = assumed.iter().any(|own| assumed.contains(&format!("-{own}")));
                let is_derived = crate::tests::derived(&result).contains(&goal.to_string());
                assert!(
                    is_derived && result.consistent && result.refuted.is_empty() && !has_pair,
                    "{assumed:?} for {case}"
                );
                some += usize::from(!explanation.some.is_empty());
                every += usize::from(explanation.text.contains("every"));
            }
            offered.extend(sets);
        }
        if found.iter().all(|own| !own.unchecked && own.some.len() < 3) {
            for ground in larger.how(&asking(&goal.to_string(), r#"{"limit":5}"#), &never()).unwrap().explanations {
                let assumed: Set = ground.assume.into_iter().collect();
                assert!(offered.iter().any(|own| own.is_subset(&assumed)), "{assumed:?} is missing for {case}");
                compared += 1;
            }
        }
    }
    assert!(some > 20 && every > 10 && compared > 80, "{some} {every} {compared}");
}
