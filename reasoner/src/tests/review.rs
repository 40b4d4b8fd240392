//! The further semantics against their definitions, the relations among them all, `compare` and `lint`.

use std::collections::BTreeSet;

use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::{BaseClass, Basis, FindingKind, Model, Request, Scenario, Semantics, Standing, Truth};

use super::generate::{any_program, first_order, pick, propositional, scenario};
use super::oracle::{World, opposite};
use super::{Set, case, derived, load, never, request, seeds, set};
use crate::KnowledgeBase;

fn under(semantics: Semantics, request: &Request) -> Request {
    let mut request = request.clone();
    (request.scenario.semantics, request.limit) = (Some(semantics), Some(0));
    request
}

#[test]
fn coherent_and_conservative_follow_their_definitions() {
    let mut contradictory = 0;
    for mut rng in seeds(2500) {
        let size = rng.usize(3..9);
        let program = if rng.bool() { propositional(&mut rng, size, true) } else { first_order(&mut rng, true, "ab") };
        let mut scenario = if rng.bool() { scenario(&mut rng, &program) } else { Scenario::default() };
        let semantics = pick(&mut rng, &[Semantics::Coherent, Semantics::Conservative]);
        scenario.semantics = Some(semantics);
        let mut world = World::new(&program, &scenario);
        world.scenario.overrides = true;
        let request = build!(Request { scenario, show: world.atoms.clone() });
        let (answer, case) = (load(&program.text()).eval(&request, &never()).unwrap(), case(&program.text(), &request));
        match world.with_explicit_negation(semantics) {
            Some(expected) => assert_eq!(derived(&answer), expected, "{case}"),
            None => {
                let is_named = |note: &String| note.contains("contradictory");
                assert!(!answer.consistent && answer.remarks.notes.iter().any(is_named), "{case}");
                contradictory += 1;
            }
        }
    }
    assert!(contradictory > 10);
}

#[test]
fn the_semantics_are_related_as_the_theory_says() {
    let mut seen = BTreeSet::new();
    for mut rng in seeds(1200) {
        let size = rng.usize(3..9);
        let mut program =
            if rng.f32() < 0.8 { propositional(&mut rng, size, false) } else { first_order(&mut rng, false, "a") };
        program.rules.retain(|rule| rule.head.is_some());
        let atoms = World::new(&program, &Scenario::default()).atoms;
        let (base, text, plain) = (load(&program.text()), program.text(), build!(Request { show: atoms.clone() }));
        let eval = |semantics| derived(&base.eval(&under(semantics, &plain), &never()).unwrap());
        let decided = |model: &Model| -> Set {
            let unknown = model.unknown.clone().unwrap_or_default();
            let known = atoms.iter().filter(|atom| !unknown.contains(atom));
            known.map(|atom| if model.true_atoms.contains(atom) { atom.clone() } else { opposite(atom) }).collect()
        };
        let models = |semantics| {
            base.models(&under(semantics, &plain), &never())
                .unwrap()
                .models
                .iter()
                .map(decided)
                .collect::<BTreeSet<_>>()
        };
        let (least, founded) = (eval(Semantics::KripkeKleene), eval(Semantics::WellFounded));
        let (partial, stable) = (models(Semantics::PartialStable), models(Semantics::Stable));
        assert!(least.is_subset(&founded) && least.is_subset(&eval(Semantics::DualWellFounded)), "{text}");
        assert!(!partial.is_empty() && partial.iter().all(|model| founded.is_subset(model)), "{text}");
        assert!(stable.is_subset(&partial) && stable.is_subset(&models(Semantics::Supported)), "{text}");

        let compared = base.compare(&plain, &never()).unwrap();
        assert_eq!((compared.has_stable_model, compared.rows.len()), (Some(!stable.is_empty()), atoms.len()), "{text}");
        for row in compared.rows {
            let literals = [row.atom.clone(), opposite(&row.atom)];
            let standing = match literals.each_ref().map(|literal| partial.iter().any(|model| model.contains(literal)))
            {
                _ if literals.iter().any(|literal| founded.contains(literal)) => Standing::Settled,
                [true, true] => Standing::Contested,
                [true, false] => Standing::TrueWhereverDecided,
                [false, true] => Standing::FalseWhereverDecided,
                [false, false] => Standing::Paradoxical,
            };
            let count = (!stable.is_empty()).then(|| stable.iter().filter(|model| model.contains(&row.atom)).count());
            assert_eq!(
                (row.standing, row.brave, row.cautious),
                (Some(standing), count.map(|count| count > 0), count.map(|count| count == stable.len())),
                "{text}{}",
                row.atom
            );
            seen.insert(standing.name());
        }
    }
    assert_eq!(seen.len(), Standing::ALL.len());
}

#[test]
fn each_column_is_what_eval_gives_and_each_difference_has_a_reason() {
    for mut rng in seeds(500) {
        let program = any_program(&mut rng);
        let scenario = if rng.bool() { scenario(&mut rng, &program) } else { Scenario::default() };
        let (base, request) = (load(&program.text()), Request::from(scenario));
        let (compared, case) = (base.compare(&request, &never()).unwrap(), case(&program.text(), &request));
        let mut asked = request.clone();
        asked.show = compared.rows.iter().map(|row| row.atom.clone()).collect();
        for semantics in crate::live::semantics() {
            let known = derived(&base.eval(&under(semantics, &asked), &never()).unwrap());
            for row in &compared.rows {
                let at = usize::from(known.contains(&row.atom)) + 2 * usize::from(known.contains(&opposite(&row.atom)));
                let value = [Truth::Unknown, Truth::True, Truth::False, Truth::Conflict][at];
                assert_eq!(row.values[semantics.name()], value, "{case} {semantics} {}", row.atom);
            }
        }
        assert!(compared.rows.is_sorted_by_key(|row| row.agrees), "{case}");
        compared.rows.iter().for_each(|row| assert_eq!(row.reasons.is_empty(), row.agrees, "{case} {row:?}"));
    }
}

#[test]
fn a_true_atom_is_proved_or_rests_on_a_default() {
    let base = load(
        "fact. sure :- fact. presumed :- fact, not risk. later :- presumed. either :- presumed or sure. risk :- #false. \
        n(1). none :- n(X), not e(X,_). all :- forall X (n(X)). e(X,X) :- n(X), risk.",
    );
    let rows = base.compare(&request("{}"), &never()).unwrap().rows;
    let with = |basis| set(rows.iter().filter(|row| row.basis == Some(basis)).map(|row| &row.atom));
    assert_eq!(
        (with(Basis::Proved), with(Basis::Default)),
        (set(["all", "either", "fact", "n(1)", "sure"]), set(["later", "none", "presumed"]))
    );
}

#[test]
fn conservative_warns_only_of_rules_that_fire_on_a_contested_default() {
    let base = load("r. p :- r. -p :- r. @fires q :- not p. @idle s :- not p, not r. @plain t :- p.");
    let warnings = base.eval(&request(r#"{"semantics": "conservative"}"#), &never()).unwrap().remarks.warnings;
    let messages: Vec<_> = warnings.iter().map(|warning| &warning.message).collect();
    assert_eq!(messages, ["what rule fires concludes rests on `not` of p, which is contested"]);
}

#[test]
fn steady_states_satisfy_the_update_functions() {
    const VARIABLES: usize = 7;
    let mut found = 0;
    for mut rng in seeds(200) {
        // The last two variables have no line, so they are inputs. Each function is an or of ands.
        let mut term = || (0..rng.usize(1..4)).map(|_| (rng.usize(..VARIABLES), rng.f32() < 0.7)).collect::<Vec<_>>();
        let mut functions: Vec<Vec<Vec<(usize, bool)>>> = (2..VARIABLES).map(|_| vec![term(), term()]).collect();
        functions[0].push(vec![(VARIABLES - 2, true), (VARIABLES - 1, false)]);
        let spelled = |term: &Vec<(usize, bool)>| {
            term.iter()
                .map(|&(at, sign)| format!("{}v{at}", if sign { "" } else { "!" }))
                .collect::<Vec<_>>()
                .join(" & ")
        };
        let line = |(at, terms): (usize, &Vec<_>)| {
            format!("v{at}, {}\n", terms.iter().map(spelled).collect::<Vec<_>>().join(" | "))
        };
        let text: String = functions.iter().enumerate().map(line).collect();
        let base = KnowledgeBase::load(vec![Source::new("net.bnet", text.clone())], &LoadOptions::default()).unwrap();
        let (inputs, atom) = (rng.usize(..4) << (VARIABLES - 2), |at: usize| format!("on(\"v{at}\")"));
        let set_inputs =
            (VARIABLES - 2..VARIABLES).map(|at| if inputs >> at & 1 == 1 { atom(at) } else { opposite(&atom(at)) });
        let request = under(Semantics::Supported, &build!(Scenario { set: set_inputs.collect() }).into());
        let is_steady = |state: &usize| {
            let is_on = |at: usize| state >> at & 1 == 1;
            let holds = |term: &Vec<(usize, bool)>| term.iter().all(|&(at, sign)| is_on(at) == sign);
            functions.iter().enumerate().all(|(at, terms)| terms.iter().any(holds) == is_on(at))
        };
        let states = (0..1 << (VARIABLES - 2)).map(|state| state | inputs).filter(is_steady);
        let expected: BTreeSet<Set> =
            states.map(|state| set((0..VARIABLES).filter(|at| state >> at & 1 == 1).map(atom))).collect();
        let models = base.models(&request, &never()).unwrap().models;
        assert_eq!(models.iter().map(|model| set(&model.true_atoms)).collect::<BTreeSet<_>>(), expected, "{text}");
        found += models.len();
    }
    assert!(found > 200);
}

#[test]
fn an_exclusion_refutes_the_open_others_and_forbids_two_together() {
    let answer = |text: &str, json: &str| {
        let answer = load(text).eval(&request(json), &never()).unwrap();
        format!(
            "{} | {} | {} | {}",
            answer.true_atoms.join(" "),
            answer.false_atoms.join(" "),
            answer.unknown.join(" "),
            answer.violated.len()
        )
    };
    let whole = "#open low/1. #open high/1. #exclusive low(X); high(X). low(a).";
    assert_eq!(answer(whole, r#"{"show": ["low(a)", "high(a)", "high(b)"]}"#), "low(a) | high(a) | high(b) | 0");
    assert_eq!(answer(whole, r#"{"set": ["high(b)"], "show": ["low(b)"]}"#), " | low(b) |  | 0");
    assert_eq!(answer(whole, r#"{"set": ["high(a)"], "show": ["high(a)"]}"#), "high(a) |  |  | 1");
    let some = "k(a;b). #open low(X) : k(X). #open high(X) : k(X). #exclusive low(X); high(X). low(a). #show low/1. #show high/1.";
    assert_eq!(answer(some, r#"{"show": ["high(a)", "high(b)", "high(c)"]}"#), " | high(a) high(c) | high(b) | 0");
    assert_eq!(answer("#exclusive a; b. a. b :- b.", "{}"), "a |  | b | 0");
    assert_eq!(answer("#exclusive a; b. a. b :- a.", "{}"), "a b |  |  | 1");
    let values = "#open size/2. #exclusive size(X,A); size(X,B). size(box,1). n(2).";
    assert_eq!(answer(values, r#"{"show": ["size(box,1)", "size(box,2)"]}"#), "size(box,1) | size(box,2) |  | 0");
    for text in [
        "#open a. #open b. #open c. #exclusive a; b; c.",
        "k. #open a : k. #open b : k. #open c : k. #exclusive a; b; c.",
    ] {
        for semantics in [Semantics::AnswerSet, Semantics::Stable] {
            assert_eq!(
                load(text).models(&under(semantics, &request("{}")), &never()).unwrap().models.len(),
                4,
                "{text} {semantics}"
            );
        }
    }
}

#[test]
fn lint_gives_the_narrowest_class() {
    for (text, class) in [
        ("e(1,2). r(X,Y) :- e(X,Y). r(X,Z) :- r(X,Y), e(Y,Z).", BaseClass::Definite),
        ("n(1). p(X) :- n(X), not q(X). q(X) :- n(X), q(X).", BaseClass::Stratified),
        ("move(1,2). move(2,3). win(X) :- move(X,Y), not win(Y).", BaseClass::LocallyStratified),
        ("move(1,2). move(2,1). win(X) :- move(X,Y), not win(Y).", BaseClass::None),
        ("{ a }.", BaseClass::None),
    ] {
        assert_eq!(load(text).lint(&request("{}"), &never()).unwrap().class, Some(class), "{text}");
    }
}

#[test]
fn each_loop_that_lint_reports_is_a_shortest_one_of_its_kind() {
    let mut seen = [0; 3];
    for mut rng in seeds(600) {
        let edges: Vec<(usize, usize, bool)> =
            (0..rng.usize(2..9)).map(|_| (rng.usize(..5), rng.usize(..5), rng.f32() < 0.4)).collect();
        let rule = |&(from, to, negated): &(usize, usize, bool)| {
            format!("p{from} :- {}p{to}.\n", if negated { "not " } else { "" })
        };
        let text: String = edges.iter().map(rule).collect();
        let mut shortest = [None::<usize>; 3];
        let mut paths: Vec<(Vec<usize>, usize)> = (0..5).map(|start| (vec![start], 0)).collect();
        while let Some((path, negations)) = paths.pop() {
            for &(_, to, negated) in edges.iter().filter(|edge| Some(&edge.0) == path.last()) {
                let negations = negations + usize::from(negated);
                if to == path[0] {
                    let best = &mut shortest[if negations == 0 { 0 } else { 1 + negations % 2 }];
                    *best = Some(best.map_or(path.len(), |best| best.min(path.len())));
                } else if !path.contains(&to) {
                    paths.push(([&path[..], &[to]].concat(), negations));
                }
            }
        }
        let findings = load(&text).lint(&request("{}"), &never()).unwrap().findings;
        let reported = [FindingKind::PositiveLoop, FindingKind::EvenLoop, FindingKind::OddLoop]
            .map(|kind| findings.iter().filter(|own| own.kind == Some(kind)).map(|own| own.example.len()).min());
        assert_eq!(reported, shortest, "{text}");
        assert!(
            findings.iter().all(|own| own.diagnostic.position.is_some() && own.diagnostic.help.is_some()),
            "{text}"
        );
        seen.iter_mut().zip(reported).for_each(|(count, length)| *count += usize::from(length.is_some()));
    }
    assert!(seen.iter().all(|&count| count > 10));
}
